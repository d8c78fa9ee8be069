"""Learns how far each logger's clock is from its node's, from the times of fresh QSOs. It does no I/O."""

from collections import defaultdict, deque

from coordinator.rulebook.facts import LAGS_AGREE

_QSOS_THAT_AGREE = 3


class LoggerClocks:
    def __init__(self) -> None:
        self._lags: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_QSOS_THAT_AGREE))

    def is_seen(self, position: str) -> bool:
        """Whether the logger's clock is known: its last QSOs' lags agree, or its latest QSO was on time."""
        lags = self._lags[position]
        return self._agree(lags) or (bool(lags) and abs(lags[-1]) <= LAGS_AGREE)

    @staticmethod
    def _agree(lags: deque[float]) -> bool:
        return len(lags) == _QSOS_THAT_AGREE and max(lags) - min(lags) <= LAGS_AGREE

    def learn(self, position: str, lag: float, known_lag: float) -> float:
        """Note the seconds from a QSO's timestamp to its announcement, and return the logger's lag.

        Three QSOs with the same lag show a clock offset. One late QSO shows nothing, but one QSO that is on
        time ends the offset.
        """
        lags = self._lags[position]
        lags.append(lag)
        if self._agree(lags):
            return round(min(lags)) if abs(min(lags)) > LAGS_AGREE else 0.0
        is_on_time = abs(lag) <= LAGS_AGREE
        was_slow = known_lag > LAGS_AGREE
        is_less_slow = lag < known_lag - LAGS_AGREE
        return 0.0 if is_on_time or (was_slow and is_less_slow) else known_lag
