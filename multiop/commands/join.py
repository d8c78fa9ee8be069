"""`join`: from a short code to a running node."""

import sys
from pathlib import Path

from broker.invites import is_invite
from broker.topics import SPARE
from multiop.commands.arguments.codes import redeemed
from multiop.commands.arguments.targets import read_invite
from multiop.commands.node import equipment_for, options_in, run_node
from multiop.commands.status import tui
from multiop.text.printing import print_lines


def join(code: list[str], host: str | None, data: Path | None, headless: bool, **flags: str | None) -> None:
    text = " ".join(code)
    options = options_in(flags)
    # Check the options first, so that a mistake in them does not use the code up.
    equipment_for(options, "")
    invite = read_invite(text) if is_invite(text) else redeemed(text, host)
    print_lines([f"Joined as {invite.user}, at {invite.brokers[0]}"])
    sys.stdout.flush()
    if invite.user == SPARE:
        # This is imported here because a node does not need it.
        from multiop.commands.start import start_as_spare

        start_as_spare(invite, data, headless)
    elif invite.is_position:
        run_node(invite, data, headless, options, scouting=True)
    else:
        tui(invite.line())
