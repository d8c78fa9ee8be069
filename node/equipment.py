"""From a node's options to its sources."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from broker.addresses import parse_address
from broker.invites import Invite
from contest.errors import InputError
from node.sources.base import Source
from node.sources.n1mm.database import N1mmDatabase
from node.sources.n1mm.source import N1mmSource
from node.sources.ownership import Ownership
from node.sources.rigctld import Rigctld
from node.sources.scout import Scout
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource

_LISTENERS = {"n1mm": N1mmSource, "wintest": WinTestSource, "wsjtx": WsjtxSource}
_USUAL = {
    "n1mm": ("N1MM, DXLog, Not1MM or TR4W", ("12060", "12061", "12062", "12063")),
    "wsjtx": ("WSJT-X, JTDX or MSHV", ("2237",)),
    "wintest": ("Win-Test", ("0.0.0.0:9871",)),
}
_SCOUTING = 60.0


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


def has_logger(options: dict[str, str]) -> bool:
    return any(name in options for name in _LISTENERS)


def scouts_for(
    invite: Invite, options: dict[str, str], remember: Callable[[dict[str, str]], None]
) -> tuple[list[Source], list[str]]:
    """Open sources on the usual ports that are free, and what to tell the operator.

    The likeliest is remembered at once, and any other when it is heard.
    """
    ownership = Ownership(options.get("logger-name", invite.user), certain="logger-name" in options)
    likeliest = "wsjtx" if invite.brief.mode == "DG" else "n1mm"
    scouts, notes = list[Source](), []
    for name, (programs, addresses) in _USUAL.items():
        for address in addresses:
            source = _LISTENERS[name](parse_address(address, f"--{name}"), ownership)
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
        f"another program has the usual ports of {_USUAL[likeliest][0]}; choose one with --{likeliest}"
    ]
