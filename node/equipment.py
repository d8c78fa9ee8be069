"""From a node's options to its sources."""

from pathlib import Path

from broker.addresses import parse_address
from contest.errors import InputError
from node.sources.base import Source
from node.sources.n1mm.database import N1mmDatabase
from node.sources.n1mm.source import N1mmSource
from node.sources.ownership import Ownership
from node.sources.rigctld import Rigctld
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource

_LISTENERS = {"n1mm": N1mmSource, "wintest": WinTestSource, "wsjtx": WsjtxSource}


def sources_for(options: dict[str, str], position: str | None) -> list[Source]:
    """Without a position, they hear every logger."""
    ownership = Ownership(options.get("logger-name", position), certain="logger-name" in options)
    sources: list[Source] = [
        listener(parse_address(options[name], f"--{name}"), ownership)
        for name, listener in _LISTENERS.items()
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
        from node.sources.flrig import Flrig  # late: XML-RPC is large, and few need it

        sources.append(Flrig(parse_address(options["flrig"], "--flrig")))
    return sources
