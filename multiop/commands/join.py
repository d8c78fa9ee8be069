"""`join`: from a short code to a running node."""

import socket
import sys
from contextlib import suppress
from pathlib import Path

from broker.addresses import LOOPBACK, Address, parse_host
from broker.invites import Invite, is_invite
from broker.pairing.codes import digits_of, is_code
from broker.pairing.discovery import stations
from broker.pairing.talk import redeem
from contest.errors import InputError
from multiop.commands.arguments.targets import read_invite
from multiop.commands.node import equipment_for, options_in, run_node
from multiop.commands.status import tui
from multiop.text.printing import print_lines
from system.running import run

_PORT, _SEARCH = 8883, 5.0


def join(code: list[str], host: str | None, data: Path | None, headless: bool, **flags: str | None) -> None:
    text, options = " ".join(code), options_in(flags)
    equipment_for(options, "")  # a mistake in them must not use the code up
    invite = read_invite(text) if is_invite(text) else _redeemed(text, host)
    print_lines([f"Joined as {invite.user}, at {invite.brokers[0]}"])
    sys.stdout.flush()
    if invite.is_position:
        run_node(invite, data, headless, options, scouting=True)
    else:
        tui(invite.line())


def _redeemed(code: str, host: str | None) -> Invite:
    if not is_code(code):
        raise InputError(
            f'"{code[:40]}" is no code, which is like 123-456-789; the captain makes one with: multiop invite DIR NAME --code'
        )
    found = [[parse_host(host, _PORT)]] if host else stations(_SEARCH) or _on_this_pc()
    error = InputError(
        "no station on this network has a code out, so that one may be used or expired; ask the captain for another. "
        "Across a router or a VPN, add --host with the address of the captain's PC"
    )
    for addresses in found:
        try:
            return run(redeem(digits_of(code), addresses))
        except InputError as refusal:
            error = refusal
    raise error


def _on_this_pc() -> list[list[Address]]:
    with suppress(OSError), socket.create_connection(own := Address(LOOPBACK, _PORT), 1):
        return [[own]]
    return []
