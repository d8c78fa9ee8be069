"""The values of --position and --site."""

import re

import msgspec

from contest.errors import InputError
from contest.rules.contests import Category
from coordinator.station.positions import Position
from coordinator.station.sites import Site


def parse_positions(specs: list[str], category: Category, in_turn: bool = True) -> dict[str, Position]:
    """Parse each NAME[:SIGNAL][@SITE].

    A missing signal is the one that the name begins with. Failing that, with `in_turn`, the signals are given
    out in order if there are no more positions than signals.
    """
    positions: dict[str, Position] = {}
    for number, spec in enumerate(specs):
        rest, _, site = spec.partition("@")
        name, _, signal = rest.partition(":")
        if name.casefold() in map(str.casefold, positions):
            raise InputError(f'--position names "{name}" twice; give each position its own name')
        if not category.signals and re.fullmatch(r"[0-9]+m", signal):
            # In a category without named signals, a position's signal is whichever band it is tuned to.
            signal = ""
        elif not signal:
            likely = [known for known in category.signals if name.lower().startswith(known)]
            likely += (
                category.signals[number : number + 1]
                if in_turn and len(specs) <= len(category.signals)
                else ()
            )
            signal = next(iter(likely), "")
        positions[name] = Position(signal.lower() or None, site)
    return positions


def parse_sites(specs: list[str]) -> dict[str, Site]:
    sites = {}
    for spec in specs:
        name, *settings = re.split(r",(?=\s*[a-z]+=)", spec)
        given = {key.strip(): value for key, _, value in (setting.partition("=") for setting in settings)}
        try:
            if not given.keys() <= {"location", "country", "zone", "power"}:
                raise msgspec.ValidationError
            sites[name] = msgspec.convert(given, Site, strict=False)
        except msgspec.ValidationError:
            raise InputError(
                f'--site is "{spec}"; write it like north,location=KO50ab,country=UR,zone=16,power=1000'
            ) from None
    return sites
