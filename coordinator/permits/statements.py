"""Keeps what has been said about each position's signal, and whether that is still believed. It does no I/O.

1. A pinned signal never lapses. It comes from station.toml without `follow_logger`, from the captain's
   "always", or from a name such as MULT-PC until its logger says otherwise.
2. Otherwise the last statement stands. An order outranks a logger that goes on saying what it said
   before, and a logger that changes its statement outranks the order.
3. A statement becomes a guess when something contradicts it. Time alone does not.
4. With a guess or no statement, the likeliest signal is assumed: see `coordinator.rulebook.signals`.
"""

from collections.abc import Iterable

from broker.messages import Report
from coordinator.permits.seats import Seat
from coordinator.rulebook.facts import Facts
from coordinator.rulebook.signals import contradicted_by_keying, likeliest_signal
from coordinator.station.positions import signal_in_name
from coordinator.storage.permit_book import Move, StandingOrders


class Statements:
    def __init__(self, orders: StandingOrders) -> None:
        self.assumed: dict[str, str] = {}
        """The likeliest signal of each position whose signal is a guess."""
        self._orders = orders
        self._ruled_out: dict[str, tuple[str, str]] = {}
        """The signal that a position's own transmission has contradicted, and the band on which it did."""

    def on_order(self, facts: Facts, position: str, signal: str, always: bool) -> None:
        """Set a position's signal from the captain's order or the operator's own choice."""
        before = facts.stated_signal(position)
        overruled = facts.overruled(position) or before
        despite = overruled if overruled != signal and facts.settings(position).follow_logger else None
        self._state(position, Move(signal, facts.settings(position).signal, despite, always))

    def on_report(self, facts: Facts, position: str, before: Report | None, report: Report) -> None:
        """Take up a new statement of its signal by a position's logger.

        A node of an earlier release does not count the statements, so a changed value counts as one too.
        """
        said = report.readings.logger_signal
        is_counted = report.readings.statements != (before.readings.statements if before else 0)
        is_new_value = said is not None and said != (before.readings.logger_signal if before else None)
        if not ((is_counted or is_new_value) and facts.follows_logger(position)):
            return
        if said is None:
            # The focus has gone to a radio that has stated nothing.
            self._doubt(facts, position)
        elif said in facts.entry.category.signals and said != facts.overruled(position):
            self._state(position, Move(said, facts.settings(position).signal, by_logger=True))

    def on_use(self, facts: Facts, position: str, signal: str, band: str) -> None:
        """Note that a position has used a signal. That casts doubt on radios with that signal on other
        bands.
        """
        for radio in facts.radios.seats:
            is_elsewhere = radio.position != position and not facts.history.habits(radio.position).is_on(band)
            if is_elsewhere and facts.stated_signal(radio.position) == signal:
                self._doubt(facts, radio.position)
        if self._ruled_out.get(position, ("", ""))[0] == signal:
            del self._ruled_out[position]

    def review(self, facts: Facts, seats: Iterable[Seat]) -> None:
        """Work out again what each guess is likeliest to be."""
        for position in [each for each in self.assumed if not self._may_be_guessed(facts, each)]:
            del self.assumed[position]
        for seat in seats:
            if seat.band and seat.report and self._may_be_guessed(facts, seat.position):
                self._review_one(facts, seat, seat.band)

    def _review_one(self, facts: Facts, seat: Seat, band: str) -> None:
        position = seat.position
        if position in self._ruled_out and self._ruled_out[position][1] != band:
            del self._ruled_out[position]
        is_guess = position in self.assumed or facts.stated_signal(position) is None
        if is_guess:
            ruled_out = self._ruled_out.get(position, (None, band))[0]
            self.assumed[position] = likeliest_signal(facts, seat, band, ruled_out)
        # A second radio that keys over its partner is a fault to report, unless its signal was a guess
        # already.
        may_be_contradicted = is_guess or facts.signal_of(position) == facts.mult
        signal = contradicted_by_keying(facts, seat, band) if may_be_contradicted else None
        calls_cq = seat.report is not None and seat.report.readings.cq
        if signal and (is_guess or calls_cq):
            self._ruled_out[position] = (signal, band)
            self.assumed[position] = likeliest_signal(facts, seat, band, signal)
            self.on_use(facts, position, self.assumed[position], band)

    def _state(self, position: str, move: Move) -> None:
        self._orders.moves[position] = move
        self.assumed.pop(position, None)
        self._ruled_out.pop(position, None)

    def _doubt(self, facts: Facts, position: str) -> None:
        stated = facts.stated_signal(position)
        if stated and self._may_be_guessed(facts, position):
            self.assumed.setdefault(position, stated)

    def _may_be_guessed(self, facts: Facts, position: str) -> bool:
        signals = facts.entry.category.signals
        if len(signals) < 2 or not facts.follows_logger(position):
            return False
        move = self._orders.moves.get(position)
        stated = facts.stated_signal(position)
        is_named_for_it = stated is not None and stated == signal_in_name(position, signals)
        return not (is_named_for_it and (move is None or move.by_logger))
