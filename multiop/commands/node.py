"""`node`."""

import asyncio
import time
from pathlib import Path

from broker.invites import Invite
from broker.link import LinkError
from contest.errors import InputError
from multiop.commands.targets import read_invite
from multiop.text.node_narration import NodeNarrator
from node.equipment import sources_for
from node.gates.spec import gate_for
from node.journal import Journal
from node.service import Node
from node.settings import OFF, default_folder, load_settings, save_settings
from system.clock import Clock
from system.console import Console, has_terminal
from system.files import make_folder, sole_use
from system.running import alongside, run_until_stopped

_FIRST_CONTACT = 8.0


def node(given: str | None, data: Path | None, headless: bool, **flags: str | None) -> None:
    options = {name.replace("_", "-"): value for name, value in flags.items()}
    if (database := options["n1mm-db"]) and database.lower() != OFF:
        options["n1mm-db"] = str(Path(database).absolute())
    new = read_invite(given) if given else None
    folder = data or default_folder(new.user if new else None)
    settings = load_settings(folder).updated(new.line() if new else None, options)
    if not settings.invite:
        raise InputError("this node has no invite yet; the captain prints one with: multiop invite DIR NAME")
    invite = read_invite(settings.invite)
    if not invite.is_position:
        raise InputError(f"this invite is the {invite.user}'s, for multiop tui; a node needs a position's")
    sources = sources_for(settings.options, invite.user)
    gate = gate_for(settings.options["gate"]) if "gate" in settings.options else None
    make_folder(folder)
    in_use = f"another node is using {folder}; stop it, or give this one its own --data folder"
    with sole_use(folder / "lock", in_use), Journal(folder, invite.station) as journal, Console() as console:
        for source in sources:
            source.open()
        save_settings(folder, settings)
        node = Node(invite, journal, Clock(), sources, gate)
        if headless or not has_terminal():
            _introduce(invite, folder, settings.options, console)
            node.on_step = NodeNarrator(node, console).tell
            run_until_stopped(_run(node))
        else:
            _run_with_screen(node, console)


def _run_with_screen(node: Node, console: Console) -> None:
    from multiop.hosts.position import HostedPosition
    from tui.operator.app import OperatorApp

    async def screen() -> None:
        app, ended = OperatorApp(node.invite, position), asyncio.create_task(position.end())
        ended.add_done_callback(lambda _: app.exit())
        await app.run_async()
        if app.return_code:
            console.say("The screen has failed, and the node goes on. Ctrl+C stops it.")
            node.on_step = NodeNarrator(node, console).tell
            await asyncio.wait([ended])

    position = HostedPosition(node)
    position.start(lambda: _run(node))
    try:
        run_until_stopped(screen(), first=position.begin_farewell)  # a closed window may hang the screen
    finally:
        position.stop()


def _introduce(invite: Invite, folder: Path, options: dict[str, str], console: Console) -> None:
    given = " ".join(f"--{name} {value}" for name, value in options.items())
    console.say(
        f"Position {invite.user}, {given or 'with no logger (add --n1mm 12060)'}. Journal in {folder}"
    )


async def _run(node: Node) -> None:
    async with alongside(node.run()):
        await _first_contact(node)
        await asyncio.Future()


async def _first_contact(node: Node) -> None:
    """A new node that reaches no broker was set up wrongly. One that has work to do never gives up."""
    deadline = time.monotonic() + _FIRST_CONTACT
    while not (node.link.up or node.has_met_coordinator or node.intake.heard_logger):
        if (node.link.refused and node.link.failures > 3) or (
            time.monotonic() > deadline and node.link.failures
        ):
            raise LinkError(node.link.problem)
        await asyncio.sleep(0.1)
