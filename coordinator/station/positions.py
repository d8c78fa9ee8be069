"""An operating position, as the captain set it up."""

import re
from typing import Annotated, Literal

from msgspec import Meta, Struct

from broker.messages import Brief
from broker.topics import ROLES
from contest.rules.contests import Category
from contest.rules.entry import Entry
from contest.text import listed

MAX_POSITIONS = 64
ANY_SITE = "any"


class Position(Struct, frozen=True, forbid_unknown_fields=True):
    signal: str | None = None
    """None where each band is a signal, and in watch mode until the logger has shown its role."""
    site: str = ""
    on_link_loss: Literal["hold", "stop"] = "hold"
    lease_seconds: Annotated[float, Meta(ge=1, le=60)] = 3.0
    priority: bool = False
    hang_time_ms: Annotated[int, Meta(ge=0, le=5000)] = 0

    gate_non_multipliers: bool = False

    follow_logger: bool = False
    logger_name: str = ""

    def brief(self, entry: Entry) -> Brief:
        contest = entry.contest
        period = entry.period
        signals = entry.category.signals
        return Brief(
            contest.id,
            period.start,
            period.end,
            signals,
            self.follow_logger,
            contest.mode,
            contest.bands,
            tuple(field for field in contest.fields_sent(True) if field not in ("name", "power", "itu")),
            self.site,
            entry.closed_frequencies,
            self.gate_non_multipliers,
            entry.rehearsal,
            contest.exchange,
            contest.modes if contest.other_modes else (),
            entry.category.stay_by_mode,
        )

    @property
    def lease(self) -> float | None:
        return self.lease_seconds if self.on_link_loss == "stop" else None


def name_problem(name: str) -> str | None:
    if name.casefold() in (*ROLES, ANY_SITE):
        return f'"{name}" has a meaning of its own here; choose another'
    if not re.fullmatch(r"\w[\w-]{0,31}", name):
        return f'"{name}" will not do as a name; use up to 32 letters, digits, - and _'
    return None


def signal_problem(signal: str | None, category: Category) -> str | None:
    """Return what is wrong with a signal, if anything, as words to follow `positions.mult1.signal`."""
    if signal in category.signals or (signal is None and not category.signals):
        return None
    stated = "is missing" if signal is None else f'is "{signal}"'
    if not category.signals:
        return f"{stated}; in {category.name} a position's signal is the band that it is on, so leave it out"
    return f"{stated}; {category.name} has " + listed(f'"{known}"' for known in category.signals)


def likely_signal(name: str, category: Category) -> str | None:
    return signal_in_name(name, category.signals)


def signal_in_name(name: str, signals: tuple[str, ...]) -> str | None:
    """Return the signal that a position's name begins with, or else the only signal, or else None."""
    named = (signal for signal in signals if name.lower().startswith(signal))
    return next(named, signals[0] if len(signals) == 1 else None)
