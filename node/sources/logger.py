"""The description that each logger's module provides. The commands, settings and help are built from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from contest.qso import MAX_FIELD_LENGTH, Exchange
from contest.rules.offers import OfferTable, offers_from
from node.sources.udp import UdpSource

ExchangeTable = Mapping[str, tuple[str, ...]]
"""For each field of an `Exchange`, the logger's own fields that hold it. Several are joined by spaces."""


@dataclass(frozen=True)
class Logger:
    """One protocol, and the programs that speak it."""

    source: type[UdpSource]
    programs: str
    """The names of the programs, written as they would appear in a sentence."""
    help: str
    """The help text of the option."""
    usual_addresses: tuple[str, ...]
    """Where a new node looks for these programs."""
    set_up: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each program, the lines that say how to make it send to `{address}`."""
    can_be_watched: bool = True
    """Whether one PC can listen to all the positions, because each datagram says which position sent it."""

    @property
    def option(self) -> str:
        """The name of the setting, which is the flag without its dashes."""
        return self.source.flag.removeprefix("--")


def exchange_from(table: ExchangeTable, offers: OfferTable, values: Mapping[str, str]) -> Exchange:
    """Build an exchange from the values of a logger's own fields."""
    fields = {}
    for name, sources in table.items():
        words = " ".join(values[source] for source in sources)
        fields[name] = words.strip()[:MAX_FIELD_LENGTH]
    return Exchange(offers=offers_from(offers, values), **fields)
