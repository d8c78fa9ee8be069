"""Exchanges a short code for the invite that it stands for."""

import socket
from contextlib import suppress

from broker.addresses import LOOPBACK, Address, parse_host
from broker.invites import Invite
from broker.pairing.codes import digits_of, is_code
from broker.pairing.discovery import stations
from broker.pairing.talk import redeem
from contest.errors import InputError
from system.running import run

_PORT = 8883
_SEARCH = 5.0


def redeemed(code: str, host: str | None) -> Invite:
    if not is_code(code):
        raise InputError(
            f'"{code[:40]}" is no code, which is like 123-456-789; '
            "the captain makes one with: multiop invite DIR NAME --code"
        )
    found = [[parse_host(host, _PORT)]] if host else stations(_SEARCH) or _on_this_pc()
    error = InputError(
        "no station on this network has a code out, so that one may be used or expired; "
        "ask the captain for another. "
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
