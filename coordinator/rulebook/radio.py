"""The read-only view of a radio that the rules get. The arbiter's seats implement it."""

from collections.abc import Sequence
from typing import Protocol

from broker.messages import NoMult, Permit, Report
from coordinator.log.view import LogView
from coordinator.rulebook.rulings import Reason


class Radio(Protocol):
    @property
    def position(self) -> str: ...

    @property
    def report(self) -> Report | None:
        """The last report. It is None only for a radio that is known from the records of an earlier run."""

    @property
    def present(self) -> bool:
        """Whether it is in contact, and follows this coordinator."""

    @property
    def band(self) -> str | None: ...

    @property
    def mode(self) -> str:
        """The radio's mode. It is empty unless the contest has several modes."""

    @property
    def held(self) -> Permit | None:
        """The permit under which its gate may be open, even if that permit is being withdrawn."""

    @property
    def permit(self) -> Permit | None:
        """The radio's permit, unless it has been withdrawn."""

    @property
    def last_band(self) -> str | None:
        """The band on which the radio last had a permit."""

    @property
    def bar(self) -> Reason | None:
        """The rule that forbade the radio to transmit when it was last reviewed, if any did."""

    @property
    def no_mult(self) -> NoMult | None: ...

    @property
    def wants(self) -> str | None:
        """The band for which it has keyed, or given `take`, and has no permit yet."""

    @property
    def wants_until(self) -> float: ...

    @property
    def taking(self) -> bool: ...

    @property
    def asking(self) -> bool:
        """Whether its key is down without a permit."""

    @property
    def on_air(self) -> bool:
        """Whether nothing would stop it, if it keyed."""

    @property
    def blind_gate(self) -> bool:
        """Whether it has a gate and nothing senses its key, so that keying cannot ask for the permit."""

    @property
    def caught_up(self) -> bool:
        """Whether its journal has been judged since it came into contact."""

    @property
    def keyed_at(self) -> float: ...

    @property
    def granted_at(self) -> float: ...

    @property
    def on_band_at(self) -> float:
        """When the radio was last tuned to its permit's band."""

    def drained(self, log: LogView) -> bool:
        """Whether every QSO that it has reported is judged."""


class Radios(Protocol):
    @property
    def seats(self) -> Sequence[Radio]: ...

    def at(self, position: str) -> Sequence[Radio]: ...


def report_of(radio: Radio) -> Report:
    """The last report of a radio that is being ruled on, which always has one."""
    assert radio.report
    return radio.report
