"""What is known of the position's radio. Data that is too old is not knowledge.

Rig control, where the node has it, is the only authority on the frequency. The logger still says who
is operating and whether that is a CQ. A band set by hand counts only while nothing else is known.
"""

from dataclasses import replace
from typing import Literal

from node.sources.events import Radio

_UNKNOWN = Radio(None)


class RadioState:
    def __init__(self) -> None:
        self.by_hand: int | None = None
        self._heard: dict[bool, tuple[Radio, float]] = {}

    def update(self, radio: Radio, now: float) -> None:
        self._heard[radio.from_rig] = radio, now
        if self._fresh(True in self._heard, now):
            self.by_hand = None

    def condition(self, now: float) -> Literal["unheard", "live", "stale", "by hand"]:
        if self._fresh(True in self._heard, now):
            return "live"
        return "by hand" if self.by_hand else "stale" if self._heard else "unheard"

    def current(self, now: float) -> Radio:
        rig, logger = self._fresh(True, now), self._fresh(False, now)
        if rig and logger:
            return replace(logger, frequency=rig.frequency, keyed=rig.keyed or logger.keyed)
        known = rig if True in self._heard else logger
        return known or (Radio(self.by_hand) if self.by_hand else _UNKNOWN)

    def age(self, now: float) -> float | None:
        return round(now - self._heard[True in self._heard][1], 1) if self._heard else None

    def _fresh(self, from_rig: bool, now: float) -> Radio | None:
        radio, heard = self._heard.get(from_rig, (_UNKNOWN, now))
        silent = radio.stale_after is not None and now - heard > radio.stale_after
        return radio if radio.frequency and not silent else None
