"""Creates a node's sources from its options."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from broker.addresses import parse_address
from broker.invites import Invite
from contest.errors import InputError
from node.sources.base import Source
from node.sources.loggers import LOGGERS
from node.sources.n1mm.database import N1mmDatabase
from node.sources.ownership import Ownership
from node.sources.rigctld import Rigctld
from node.sources.scout import Scout

_SCOUTING = 60.0


def sources_for(options: dict[str, str], position: str) -> list[Source]:
    ownership = Ownership(options.get("logger-name", position), certain="logger-name" in options)
    sources: list[Source] = [
        logger.source(parse_address(options[name], f"--{name}"), ownership)
        for name, logger in LOGGERS.items()
        if name in options
    ]
    if "n1mm-db" in options:
        sources.append(N1mmDatabase(Path(options["n1mm-db"]), ownership))
    if "rigctld" in options and "flrig" in options:
        raise InputError(
            "--rigctld and --flrig are both set, and a position has one radio; give one the value off"
        )
    if "rigctld" in options:
        sources.append(Rigctld(parse_address(options["rigctld"], "--rigctld")))
    if "flrig" in options:
        # This import is deferred, because XML-RPC is large and few stations need it.
        from node.sources.flrig import Flrig

        sources.append(Flrig(parse_address(options["flrig"], "--flrig")))
    return sources


def has_logger(options: dict[str, str]) -> bool:
    return any(name in options for name in LOGGERS)


def scouts_for(
    invite: Invite, options: dict[str, str], remember: Callable[[dict[str, str]], None]
) -> tuple[list[Source], list[str]]:
    """Listen for loggers on those of their usual ports that are free.

    Returns the open sources and the notes to show to the operator. The port of the most likely logger is
    saved in the settings at once. Any other port is saved when a logger is heard on it.
    """
    ownership = Ownership(options.get("logger-name", invite.user), certain="logger-name" in options)
    likeliest = "wsjtx" if invite.brief.mode == "DG" else "n1mm"
    scouts = list[Source]()
    notes = []
    for name, logger in LOGGERS.items():
        programs = logger.programs
        for address in logger.usual_addresses:
            source = logger.source(parse_address(address, f"--{name}"), ownership)
            with suppress(InputError):
                source.open()
                found = partial(remember, {name: address})
                scouts.append(
                    Scout(source, programs, found, None if name in (likeliest, "n1mm") else _SCOUTING)
                )
                if name == likeliest:
                    found()
                    notes.append(f"no logger is heard yet; point {programs} at {source.address}")
                break
    return scouts, notes or [
        f"another program has the usual ports of {LOGGERS[likeliest].programs}; choose one with --{likeliest}"
    ]
