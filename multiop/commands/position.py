"""`node`."""

import asyncio
import time
from pathlib import Path

from broker.clock import Clock
from broker.files import make_folder, sole_use
from broker.invites import Invite
from broker.link import LinkError
from contest.errors import InputError
from multiop.narration import Console
from multiop.node_narration import NodeNarrator
from multiop.running import alongside, run_until_stopped
from multiop.targets import read_invite
from node.equipment import sources_for
from node.gates.spec import gate_for
from node.journal import Journal
from node.service import Node
from node.settings import OFF, default_folder, load_settings, save_settings

_FIRST_CONTACT = 8.0


def run_node(given: str | None, data: Path | None, headless: bool, options: dict[str, str | None]) -> None:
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
        _introduce(invite, folder, settings.options, console)
        run_until_stopped(_run(Node(invite, journal, Clock(), sources, gate), console))


def _introduce(invite: Invite, folder: Path, options: dict[str, str], console: Console) -> None:
    given = " ".join(f"--{name} {value}" for name, value in options.items())
    console.say(
        f"Position {invite.user}, {given or 'with no logger (add --n1mm 12060)'}. Journal in {folder}"
    )


async def _run(node: Node, console: Console) -> None:
    node.on_step = NodeNarrator(node, console).tell
    async with alongside(node.run()):
        await _first_contact(node)
        await asyncio.Future()


async def _first_contact(node: Node) -> None:
    """A new node that reaches no broker was set up wrongly. One that has work to do never gives up."""
    deadline = time.monotonic() + _FIRST_CONTACT
    while not (node.link.up or node.has_met_coordinator or node.desk.heard_logger):
        if node.link.refused or (time.monotonic() > deadline and node.link.failures):
            raise LinkError(node.link.problem)
        await asyncio.sleep(0.1)
