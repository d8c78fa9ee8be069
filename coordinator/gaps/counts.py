"""Compares a logger's count of QSOs with the number that we have. It does no I/O.

Some loggers count dupes and X-QSOs and some do not, and a logger can hold QSOs that we should not have. So
the two numbers need not be equal. What matters is whether the logger's count has grown more than ours since
the last time that they agreed.
"""

from collections import Counter
from itertools import product

from msgspec import Struct, field

from contest.bands import band_of
from contest.modes import cabrillo_mode
from contest.qso import Qso

_PROOFS = 2
_COUNTS_IN_STEP = 3
"""A logger that is behind by the same number this many times really has fewer QSOs. It is not just slow."""


class Convention(Struct, frozen=True):
    """Which QSOs a logger leaves out of its count."""

    skips_dupes: bool = False
    skips_x_qsos: bool = False


_CONVENTIONS = [Convention(*choices) for choices in product((False, True), repeat=2)]


class Tally(Struct, frozen=True):
    """Our own numbers at one moment."""

    total: int = 0
    dupes: int = 0
    x_qsos: int = 0
    known_missing: int = 0
    """QSOs that we lack and have already reported, including those that the captain has written off."""

    def as_counted(self, convention: Convention) -> int:
        """The count that a logger with this convention should give."""
        count = self.total + self.known_missing
        if convention.skips_dupes:
            count -= self.dupes
        if convention.skips_x_qsos:
            count -= self.x_qsos
        return count


class Tallier:
    """Keeps our own numbers up to date, one QSO at a time. A dupe here is a dupe as a logger sees it."""

    def __init__(self) -> None:
        self.by_band = Counter[str]()
        self._total = 0
        self._x_qsos = 0
        self._contacts = Counter[int]()

    def change(self, old: Qso | None, new: Qso | None) -> None:
        for qso, step in ((old, -1), (new, 1)):
            if qso is None:
                continue
            self._total += step
            self.by_band[band_of(qso.frequency) or ""] += step
            if qso.x_qso:
                self._x_qsos += step
                continue
            contact = hash((qso.call, band_of(qso.frequency), cabrillo_mode(qso.mode)))
            self._contacts[contact] += step
            if not self._contacts[contact]:
                del self._contacts[contact]

    def tally(self, known_missing: int) -> Tally:
        dupes = self._total - self._x_qsos - len(self._contacts)
        return Tally(self._total, dupes, self._x_qsos, known_missing)


class Reading(Struct, frozen=True):
    """A logger's count, with our own numbers at the same moment."""

    count: int = 0
    ours: Tally = field(default_factory=Tally)


class LoggerCount(Struct):
    """What is known of one logger's counts."""

    base: Reading
    """The last count that agreed with ours. Before there is one, it is that of an empty log."""
    agreed_at: float | None = None
    """When that count came, by this PC's clock."""
    agreed_stamp: float | None = None
    """The moment of `agreed_at`, as the loggers would have stamped a QSO."""
    convention: Convention = Convention()
    dupe_proofs: int = 0
    x_qso_proofs: int = 0
    """How often the counts have agreed under `convention` after dupes, or X-QSOs, were added."""
    previous: Reading | None = None
    """The last reading that differed from ours. It is None once the counts agree."""
    repeats: int = 0
    """How many counts in a row have differed from ours by the same number."""
    total_at_first_repeat: int = 0

    def excess(self, reading: Reading, convention: Convention | None = None) -> int:
        """By how many QSOs the logger's count has grown more than ours since they last agreed."""
        convention = convention or self.convention
        our_growth = reading.ours.as_counted(convention) - self.base.ours.as_counted(convention)
        return reading.count - self.base.count - our_growth

    def note_difference(self, reading: Reading) -> int:
        """Note a count that differs from ours. Return the part of the excess that the last count had too."""
        previous = self.previous
        self.previous = reading
        if previous:
            self._learn_convention(previous, reading)
        now = self.excess(reading)
        before = self.excess(previous) if previous else 0
        if previous and now == before:
            self.repeats += 1
        else:
            self.repeats = 1
            self.total_at_first_repeat = reading.ours.total
        if now > 0:
            return max(0, min(now, before))
        return min(0, max(now, before))

    def has_fewer_for_good(self, reading: Reading, is_confirmed: bool) -> bool:
        """Whether a count that is behind ours will stay behind, as after a delete that we did not hear.

        `is_confirmed` says that another logger has just given the same count.
        """
        if self.repeats < 2:
            return False
        is_first_comparison = self.agreed_at is None
        has_fallen = reading.count < self.base.count
        is_steady = is_confirmed or self.repeats >= _COUNTS_IN_STEP
        has_kept_step = is_steady and reading.ours.total != self.total_at_first_repeat
        return is_first_comparison or has_fallen or has_kept_step

    def agree(self, reading: Reading, clock: float, stamp: float) -> None:
        if self.excess(reading) == 0:
            self.dupe_proofs += reading.ours.dupes != self.base.ours.dupes
            self.x_qso_proofs += reading.ours.x_qsos != self.base.ours.x_qsos
        self.base = reading
        self.agreed_at = clock
        self.agreed_stamp = stamp
        self.previous = None
        self.repeats = 0

    def _learn_convention(self, previous: Reading, reading: Reading) -> None:
        """Change to a convention under which both counts agree with ours, if there is one."""
        for convention in filter(self._may_be, (self.convention, *_CONVENTIONS)):
            if self.excess(previous, convention) == 0 == self.excess(reading, convention):
                self.convention = convention
                return

    def _may_be(self, convention: Convention) -> bool:
        """Whether the logger may follow this convention, given what has been proved about it.

        A proved convention is never given up. Otherwise a lost QSO that came beside a dupe would be mistaken
        for a logger that counts dupes.
        """
        fits_dupes = convention.skips_dupes == self.convention.skips_dupes or self.dupe_proofs < _PROOFS
        fits_x_qsos = convention.skips_x_qsos == self.convention.skips_x_qsos or self.x_qso_proofs < _PROOFS
        return fits_dupes and fits_x_qsos
