"""The `node` command, which runs one position's node beside its logger."""

import asyncio
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path

from broker.invites import Invite
from broker.link import LinkError
from broker.messages import NO_SOURCE
from broker.pairing.codes import is_code
from broker.topics import SPARE
from contest.errors import InputError
from multiop.commands.arguments.targets import read_invite
from multiop.text.node_narration import NodeNarrator
from node.equipment import has_logger, scouts_for, sources_for
from node.gates.base import Gate
from node.gates.proofs import proof_of
from node.gates.spec import gate_for
from node.guard import Guard
from node.journal import Journal
from node.service import Node
from node.settings import OFF, default_folder, load_settings, remember, save_settings
from node.sources.base import Source
from system.clock import Clock
from system.console import Console, has_terminal
from system.files import make_folder, sole_use
from system.keyboard import CAN_HOOK, hooked
from system.running import alongside, run_until_stopped

_FIRST_CONTACT = 8.0


def node(given: str | None, data: Path | None, headless: bool, **flags: str | None) -> None:
    if given and is_code(given):
        raise InputError(f"that is a code; use it with: multiop join {given}")
    run_node(read_invite(given) if given else None, data, headless, options_in(flags))


def options_in(flags: dict[str, str | None]) -> dict[str, str]:
    options = {name.replace("_", "-"): value for name, value in flags.items() if value is not None}
    if options.get("n1mm-db", OFF).lower() != OFF:
        options["n1mm-db"] = str(Path(options["n1mm-db"]).absolute())
    return options


def equipment_for(options: dict[str, str], position: str) -> tuple[list[Source], Gate | None]:
    options = {name: value for name, value in options.items() if value.lower() != OFF}
    if "guard" in options and not CAN_HOOK:
        raise InputError("--guard works only on Windows; leave it out, or forget it with --no-guard")
    return sources_for(options, position), gate_for(options["gate"], position) if "gate" in options else None


def run_node(
    new: Invite | None, data: Path | None, headless: bool, options: dict[str, str], scouting: bool = False
) -> None:
    """Run a node until it is stopped. With `scouting`, a node that has no logger set looks for one."""
    folder = data or default_folder(new.user if new else None)
    settings = load_settings(folder).updated(new.line() if new else None, options)
    if not settings.invite:
        raise InputError(
            "this node has no invite yet; the captain makes a code with: multiop invite DIR NAME --code, "
            "and you use it with: multiop join CODE"
        )
    invite = read_invite(settings.invite)
    if invite.user == SPARE:
        raise InputError("this invite is for a spare; use it with: multiop start DIR --spare INVITE")
    if not invite.is_position:
        raise InputError(f"this invite is the {invite.user}'s, for multiop tui; a node needs a position's")
    sources, gate = equipment_for(settings.options, invite.user)
    make_folder(folder)
    in_use = f"another node is using {folder}; stop it, or give this one its own --data folder"
    with (
        sole_use(folder / "lock", in_use),
        Journal(folder, invite.station) as journal,
        Console() as console,
        ExitStack() as radio,
    ):
        if scouting:
            # The code is used up, so save the invite now, in case a later step fails.
            save_settings(folder, load_settings(folder).updated(settings.invite, {}))
        if gate:
            radio.enter_context(gate.reserved())
        for source in sources:
            source.open()
        save_settings(folder, settings)
        notes: list[str] = []
        if scouting and not has_logger(settings.options):
            scouts, notes = scouts_for(invite, settings.options, lambda found: remember(folder, found))
            sources += scouts
        guard = Guard() if "guard" in settings.options else None
        proof = proof_of(settings.options["gate"]) if gate else None
        node = Node(invite, journal, Clock(), sources, gate, guard=guard, gate_test=proof)
        node.intake.notices.extend(notes)
        try:
            with hooked(guard.swallows, guard.on_hook) if guard else nullcontext():
                if headless or not has_terminal():
                    _introduce(invite, folder, load_settings(folder).options, console)
                    node.on_step = NodeNarrator(node, console).tell
                    run_until_stopped(_run(node))
                else:
                    _run_with_screen(node, console)
        finally:
            if node.last_words:
                console.say(node.last_words)


def _run_with_screen(node: Node, console: Console) -> None:
    from multiop.hosts.position import HostedPosition
    from tui.operator.app import OperatorApp

    async def screen() -> None:
        app = OperatorApp(node.invite_for_screens, position)
        ended = asyncio.create_task(position.end())
        ended.add_done_callback(lambda _: app.exit())
        await app.run_async()
        if app.return_code:
            console.say("The screen has failed, and the node goes on. Ctrl+C stops it.")
            node.on_step = NodeNarrator(node, console).tell
            await asyncio.wait([ended])

    position = HostedPosition(node)
    position.start(lambda: _run(node))
    try:
        # The node is told to stop first, because the screen may hang once its window is closed.
        run_until_stopped(screen(), first=position.begin_farewell)
    finally:
        position.stop()


def _introduce(invite: Invite, folder: Path, options: dict[str, str], console: Console) -> None:
    given = " ".join(f"--{name} {value}" for name, value in options.items())
    console.say(f"Position {invite.user}, {given or NO_SOURCE}. Journal in {folder}")


async def _run(node: Node) -> None:
    async with alongside(node.run()):
        await _first_contact(node)
        await asyncio.Future()


async def _first_contact(node: Node) -> None:
    """Wait for the first contact, and raise `LinkError` if a new node reaches no broker.

    Such a node was set up wrongly. A node that has met its coordinator or heard its logger never gives up.
    """
    deadline = time.monotonic() + _FIRST_CONTACT
    while not (node.link.up or node.has_met_coordinator or node.intake.heard_logger):
        if (node.link.refused and node.link.failures > 3) or (
            time.monotonic() > deadline and node.link.failures
        ):
            raise LinkError(node.link.problem)
        await asyncio.sleep(0.1)
