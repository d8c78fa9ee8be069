"""What is known of the position's radio. Data that is too old is not knowledge."""

from typing import Literal

from node.sources.events import Radio


class RadioState:
    def __init__(self) -> None:
        self._last: Radio | None = None
        self._heard = 0.0

    def hear(self, radio: Radio, now: float) -> None:
        self._last, self._heard = radio, now

    def condition(self, now: float) -> Literal["unheard", "live", "stale"]:
        if self._last is None:
            return "unheard"
        silent = self._last.stale_after is not None and now - self._heard > self._last.stale_after
        return "stale" if silent or self._last.frequency is None else "live"

    def current(self, now: float) -> Radio:
        return self._last if self._last and self.condition(now) == "live" else _UNKNOWN

    def age(self, now: float) -> float | None:
        return round(now - self._heard, 1) if self._last else None


_UNKNOWN = Radio(None)
