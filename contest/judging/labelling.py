"""Works out which signal made each QSO, where the logger does not say.

A greedy choice fails badly, because a QSO that is legal as either signal can make a later one illegal. So
this is a beam search: it keeps a few candidate labellings of the log, called readings. Each reading is ranked
by its violations, and then by a cost for things that teams seldom do. The search also explains real breaches
away, so a clean result proves little.
"""

from collections.abc import Sequence
from operator import attrgetter
from typing import TypeVar

from msgspec import Struct, structs

from contest.bands import is_nominal
from contest.judging.faults import fault_of
from contest.judging.scoring import Scorer
from contest.judging.signal_clock import SignalClock
from contest.qso import Qso
from contest.rules.entry import Entry

_READINGS = 4
_SETTLES_EVERY = 1800
"""The interval in seconds. At the end of each interval, the labels from before its start become final."""
_CHECKPOINT_EVERY = 64
_INTERLEAVED_WITHIN = 600
_CALLING_WITHIN = 120
_HOP_WITHIN = 600

_VIOLATION = 1000
"""The cost of a violation. It outweighs any difference in other costs between close readings."""
_HOPELESS = 2 * _VIOLATION + _VIOLATION // 2
"""A reading that is this far behind the best is dropped."""
_BAND_CHANGE = 1
_RUNS_BAND_CHANGE = 2
_MULT_ON_RUNS_BAND = 2
_RADIO_CHANGES_SIGNAL = 3
_MULT_ON_A_CQ_FREQUENCY = 4

_Value = TypeVar("_Value")
_Path = tuple[int, "_Path"] | None
"""A linked list of labels: the index of the latest QSO's signal, and the path before that QSO."""


class _Facts(Struct, frozen=True, gc=False):
    """What is known of one QSO whichever signal made it."""

    time: int
    slot: str | None
    """The QSO's `Entry.slot`, or None for a QSO that moves no signal's clock, such as an X-QSO."""
    stated: int | None
    radio: str
    is_multiplier: bool = False
    is_on_cq_frequency: bool = False
    """Whether the previous QSO on this band had the same frequency, which suggests calling CQ."""
    has_hopped: bool = False
    """Whether the same radio made its previous QSO on another band within the last ten minutes."""


class _Reading(Struct, frozen=True, gc=False):
    """One candidate labelling of the log so far. A lower rank is better."""

    rank: int
    clocks: tuple[SignalClock, ...]
    slots: tuple[str | None, ...]
    """The slot that each signal is on."""
    latest: tuple[int, ...]
    """For each signal, the index of its last QSO, or -1 if it has none."""
    radios: dict[str, int]
    """The signal of each radio's last QSO. Readings share this dict, so copy it before changing it."""
    path: _Path
    settled_path: _Path
    """The path as it was when the current interval of `_SETTLES_EVERY` began."""


class Labeller:
    """Labels QSOs incrementally, so that adding one at the end takes no longer in a long log than a short."""

    def __init__(self, entry: Entry) -> None:
        self.labels: list[str] = []
        """The signal of each QSO that has been added."""
        self._entry = entry
        self._signals = entry.category.signals
        mult = entry.category.multiplier_signal
        self._mult = self._signals.index(mult) if mult else None
        self._worth = Scorer(entry).worth
        self._facts: list[_Facts] = []
        self._frequencies: list[int] = []
        self._first_worked: dict[object, int] = {}
        clocks = tuple(SignalClock(signal, entry.category) for signal in self._signals)
        self._checkpoints = [
            [_Reading(0, clocks, (None,) * len(clocks), (-1,) * len(clocks), {}, None, None)]
        ]
        self._readings = self._checkpoints[0]
        self._shown: list[_Path] = []

    def keep_first(self, count: int) -> int:
        """Forget all but the first `count` QSOs, and return how many were kept.

        That may be fewer than `count`, because the labeller goes back to a checkpoint.
        """
        if count >= len(self._facts):
            return len(self._facts)
        del self._checkpoints[count // _CHECKPOINT_EVERY + 1 :]
        kept = (len(self._checkpoints) - 1) * _CHECKPOINT_EVERY
        self._readings = self._checkpoints[-1]
        for each in (self._facts, self._frequencies, self.labels, self._shown):
            del each[kept:]
        self._first_worked = {what: place for what, place in self._first_worked.items() if place < kept}
        return kept

    def extend(self, qsos: Sequence[tuple[Qso, str]]) -> int:
        """Add QSOs in time order, and return the index of the first label that is new or may have changed.

        Each QSO comes with the name of its radio, or with "" if the radio is not known.
        """
        for qso, radio in qsos:
            facts = self._facts_of(qso, radio)
            if self._facts and facts.time // _SETTLES_EVERY != self._facts[-1].time // _SETTLES_EVERY:
                self._settle()
            self._facts.append(facts)
            self._frequencies.append(qso.frequency)
            self._readings = self._advanced(facts)
            if len(self._facts) % _CHECKPOINT_EVERY == 0:
                self._checkpoints.append(self._readings)
        return self._show(self._readings[0].path)

    def _show(self, path: _Path) -> int:
        """Copy the best reading into `labels`, back to where the two agree, and return that index."""
        place = len(self._facts)
        new = place - len(self.labels)
        self.labels += [""] * new
        self._shown += [None] * new
        while path and self._shown[place - 1] is not path:
            place -= 1
            self._shown[place] = path
            self.labels[place] = self._signals[path[0]]
            path = path[1]
        return place

    def _settle(self) -> None:
        best = self._readings[0].settled_path
        agreeing = (each for each in self._readings if each.settled_path is best)
        self._readings = [structs.replace(each, settled_path=each.path) for each in agreeing]

    # What is known of a QSO

    def _facts_of(self, qso: Qso, radio: str) -> _Facts:
        entry = self._entry
        band = entry.band_of(qso.frequency)
        stated = self._signals.index(qso.signal) if qso.signal in self._signals else None
        if band is None or qso.x_qso or fault_of(entry, qso, band):
            return _Facts(qso.time, None, stated, radio)
        slot = entry.slot(band, qso.mode)
        has_hopped = bool(radio) and self._has_hopped(radio, slot, qso.time)
        if self._mult is None:
            return _Facts(qso.time, slot, stated, radio, has_hopped=has_hopped)
        is_multiplier = self._note_multipliers(qso, band)
        is_on_cq_frequency = is_multiplier and self._follows_on_frequency(qso, slot)
        return _Facts(qso.time, slot, stated, radio, is_multiplier, is_on_cq_frequency, has_hopped)

    def _note_multipliers(self, qso: Qso, band: str) -> bool:
        new = [each for each in self._worth(qso, band).multipliers if each not in self._first_worked]
        for each in new:
            self._first_worked[each] = len(self._facts)
        return bool(new)

    def _recent(self, time: int, seconds: int) -> range:
        """Return the indexes of the QSOs in the `seconds` before `time`, the latest first."""
        first = len(self._facts)
        while first and time - self._facts[first - 1].time <= seconds:
            first -= 1
        return range(len(self._facts) - 1, first - 1, -1)

    def _follows_on_frequency(self, qso: Qso, slot: str) -> bool:
        for place in self._recent(qso.time, _CALLING_WITHIN):
            if self._facts[place].slot == slot:
                return self._frequencies[place] == qso.frequency and not is_nominal(qso.frequency)
        return False

    def _has_hopped(self, radio: str, slot: str, time: int) -> bool:
        for earlier in reversed(self._facts):
            if time - earlier.time > _HOP_WITHIN:
                break
            if earlier.radio == radio and earlier.slot:
                return earlier.slot != slot
        return False

    # The readings

    def _advanced(self, qso: _Facts) -> list[_Reading]:
        """Return the best readings once this QSO is added.

        Of several readings that would treat all later QSOs alike, only the best is kept.
        """
        found = []
        for reading in self._readings:
            if routine := self._with_routine(reading, qso):
                found.append(routine)
            else:
                found += [self._with(reading, qso, signal) for signal in self._choices(reading, qso)]
        if len(found) == 1:
            return found
        has_branched = len(found) > len(self._readings)
        found.sort(key=attrgetter("rank"))
        while found[-1].rank - found[0].rank > _HOPELESS:
            found.pop()
        if not has_branched:
            return found
        minute = qso.time - qso.time % 60
        distinct: dict[object, _Reading] = {}
        for reading in found:
            stays = [_stay_of(clock, minute) for clock in reading.clocks]
            distinct.setdefault((*stays, *reading.radios.values()), reading)
        return _best_of(list(distinct.values()))

    def _with_routine(self, reading: _Reading, qso: _Facts) -> _Reading | None:
        """Extend a reading in the usual case, where the only signal on the QSO's band stays there at no cost.

        Return None if this short cut does not apply.
        """
        if qso.is_multiplier or qso.slot is None or reading.slots.count(qso.slot) != 1:
            return None
        signal = reading.slots.index(qso.slot)
        is_usual_radio = not qso.radio or reading.radios.get(qso.radio) == signal
        if signal == self._mult or qso.stated not in (None, signal) or not is_usual_radio:
            return None
        latest = _replaced(reading.latest, signal, len(self._facts) - 1)
        return structs.replace(reading, latest=latest, path=(signal, reading.path))

    def _choices(self, reading: _Reading, qso: _Facts) -> Sequence[int]:
        """Return the signals to try for this QSO.

        If a signal is on its band already, others seldom need it.
        """
        if qso.stated is not None:
            return (qso.stated,)
        usual = reading.radios.get(qso.radio)
        if qso.slot is None:
            return (usual or 0,)
        there = [signal for signal, slot in enumerate(reading.slots) if slot == qso.slot]
        if self._mult is not None and not qso.is_multiplier and usual != self._mult:
            running_there = [signal for signal in there if signal != self._mult]
            if running_there:
                return running_there
        if self._mult is None and len(there) == 1 and usual in (None, there[0]):
            return there
        return range(len(self._signals))

    def _with(self, reading: _Reading, qso: _Facts, signal: int) -> _Reading:
        rank, clocks, slots, latest, radios, path, settled_path = structs.astuple(reading)
        path = (signal, path)
        if qso.slot is None:
            return _Reading(rank, clocks, slots, latest, radios, path, settled_path)
        clock = clocks[signal]
        is_change = slots[signal] != qso.slot
        if qso.radio and radios.get(qso.radio) != signal:
            if qso.radio in radios:
                # A radio that has just changed band must keep its signal, or every breach would pass for a
                # swap of signals. The radio may still take over a signal that is already on its new band, as
                # happens when run and mult swap.
                takes_over = self._mult is not None and not is_change
                hides_a_move = qso.has_hopped and qso.stated is None and not takes_over
                rank += _RADIO_CHANGES_SIGNAL + _VIOLATION * hides_a_move
            radios = radios | {qso.radio: signal}
        is_early = is_change and clock.wait(qso.slot, qso.time) is not None
        is_no_multiplier = signal == self._mult and not qso.is_multiplier
        if is_no_multiplier or (is_early and not self._entry.category.breach_makes):
            return _Reading(rank + _VIOLATION, clocks, slots, latest, radios, path, settled_path)
        rank += _VIOLATION * is_early + self._cost(reading, qso, signal, is_change)
        if is_change:
            clocks = _replaced(clocks, signal, clock.after(qso.slot, qso.time))
            slots = _replaced(slots, signal, qso.slot)
        latest = _replaced(latest, signal, len(self._facts) - 1)
        return _Reading(rank, clocks, slots, latest, radios, path, settled_path)

    def _cost(self, reading: _Reading, qso: _Facts, signal: int, is_change: bool) -> int:
        """The cost of a legal QSO."""
        is_mult = signal == self._mult
        cost = _MULT_ON_A_CQ_FREQUENCY if is_mult and qso.is_on_cq_frequency else 0
        own = reading.latest[signal]
        if is_change:
            is_run_moving = self._mult is not None and not is_mult and own >= 0
            cost += _RUNS_BAND_CHANGE if is_run_moving else _BAND_CHANGE
        for other, place in enumerate(reading.latest):
            if other == signal or place < 0 or self._facts[place].slot != qso.slot:
                continue
            if is_change and is_mult:
                cost += _MULT_ON_RUNS_BAND
            is_back_soon = not is_change and qso.time - self._facts[own].time <= _INTERLEAVED_WITHIN + 59
            if is_back_soon and place > own:
                cost += _VIOLATION
        return cost


def _replaced(values: tuple[_Value, ...], place: int, value: _Value) -> tuple[_Value, ...]:
    changed = list(values)
    changed[place] = value
    return tuple(changed)


def _stay_of(clock: SignalClock, time: int) -> object:
    """Return the parts of a clock's state that decide when its signal may move."""
    return clock.bands[-1:], clock.free_at(time), clock.changes_left(time)


def _best_of(readings: list[_Reading]) -> list[_Reading]:
    """Keep the best few readings, plus the best that puts the first signal on a band that those do not.

    Without that extra reading, a single mistake by mult would be read as a move by run, and all of run's QSOs
    in the next ten minutes as violations.
    """
    best = readings[:_READINGS]
    bands = {reading.slots[0] for reading in best}
    elsewhere = [reading for reading in readings[_READINGS:] if reading.slots[0] not in bands]
    return best + elsewhere[:1]


def with_worked_out_signals(entry: Entry, qsos: Sequence[Qso]) -> list[str]:
    """Return the signal of each QSO, for a log that is in time order and does not name its radios."""
    labeller = Labeller(entry)
    labeller.extend([(qso, "") for qso in qsos])
    return labeller.labels
