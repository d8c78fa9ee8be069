"""Infers the signal of each QSO in the station's log whose logger stated none."""

from collections.abc import Callable, Iterator

from msgspec import structs

from contest.judging.labelling import Labeller
from contest.judging.log import Log, Place, place_of
from contest.qso import Qso


class Labels:
    def __init__(self, log: Log, radio_of: Callable[[str], str]) -> None:
        """`radio_of` takes a QSO's key, and returns the position that made the QSO."""
        self.unstated: set[str] = set()
        """The keys of the QSOs whose signals are worked out."""
        self._log = log
        self._radio_of = radio_of
        self._labeller = Labeller(log.judge.entry)
        self._changed_from: Place | None = None

    def note_change(self, key: str, *versions: Qso | None) -> None:
        places = [place_of(key, qso) for qso in versions if qso]
        self._changed_from = min(filter(None, [self._changed_from, *places]), default=None)

    def changes(self) -> Iterator[tuple[str, Qso]]:
        """Yield each QSO whose inferred signal must change. This costs nothing if all signals are stated."""
        if self._changed_from is None or not self.unstated:
            return
        log = self._log
        kept = self._labeller.keep_first(log.count_before(self._changed_from))
        self._changed_from = None
        first = self._labeller.extend(
            [(self._as_stated(key), self._radio_of(key)) for key in log.keys_from(kept)]
        )
        for key, label in zip(log.keys_from(first), self._labeller.labels[first:], strict=True):
            qso = log.get(key)
            if key in self.unstated and qso and qso.signal != label:
                yield key, structs.replace(qso, signal=label)

    def _as_stated(self, key: str) -> Qso:
        qso = self._log.get(key)
        assert qso
        return structs.replace(qso, signal="") if key in self.unstated else qso
