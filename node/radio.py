"""What is known of the position's radio. Data that is too old is not knowledge.

Rig control, where the node has it, is the only authority on the frequency. The logger still says who
is operating and whether that is a CQ. But flrig can freeze, so where it disagrees with the logger the band
is unknown. A band set by hand counts until either of them next gives one:
most loggers say nothing when they die.
"""

import math
from dataclasses import replace
from typing import Literal

from contest.bands import band_of
from node.sources.events import Radio

_UNKNOWN = Radio(None, keying="unknown")
_KEYED_LASTS = 20.0
"""A "transmitting" that is not repeated is from a logger that has died, or whose key-up was lost."""
_WIRE_OUTRANKS_AFTER = 1.0


class RadioState:
    def __init__(self) -> None:
        self._by_hand: Radio | None = None
        self._heard: dict[bool, tuple[Radio, float]] = {}
        self._wire_quiet_since = math.inf
        self._outranked = False

    def update(self, radio: Radio, now: float) -> None:
        self._heard[radio.from_rig] = radio, now
        if self._is_known(now):
            self._by_hand = None

    def set_by_hand(self, frequency: int | None) -> None:
        self._by_hand = replace(_UNKNOWN, frequency=frequency)

    def condition(self, now: float) -> Literal["unheard", "live", "stale", "by hand"]:
        if self._by_hand:
            return "by hand"
        if self._is_known(now):
            return "live"
        return "stale" if self._heard else "unheard"

    def rig_is_live(self, now: float) -> bool:
        return self._has_rig and self._is_known(now)

    def current(self, now: float) -> Radio:
        if self._by_hand:
            return self._by_hand
        rig = self._fresh(True, now)
        logger = self._fresh(False, now)
        if not self._is_known(now):
            return _UNKNOWN
        if rig and logger:
            keying = rig.keying if rig.keying == "sensed" else logger.keying
            return replace(logger, frequency=rig.frequency, keyed=rig.keyed or logger.keyed, keying=keying)
        return (rig if self._has_rig else logger) or _UNKNOWN

    def keyed(self, told: bool, wire: bool | None, gate_open: bool, now: float) -> bool:
        """`wire` is None without one. It outranks a logger that says "transmitting" while nothing goes out."""
        if told and gate_open and wire is False:
            self._wire_quiet_since = min(self._wire_quiet_since, now)
        else:
            self._wire_quiet_since = math.inf
        self._outranked = told and (self._outranked or now - self._wire_quiet_since > _WIRE_OUTRANKS_AFTER)
        return bool(wire) or (told and not self._outranked)

    def of_logger(self) -> Radio:
        """The logger's last word about its radios, however old it is."""
        return self._heard[False][0] if False in self._heard else _UNKNOWN

    def age(self, now: float) -> float | None:
        return round(now - self._heard[self._has_rig][1], 1) if self._heard else None

    @property
    def _has_rig(self) -> bool:
        return True in self._heard

    def _is_known(self, now: float) -> bool:
        radio = self._fresh(self._has_rig, now)
        logger = self._fresh(False, now) if radio and radio.may_freeze else None
        disagree = radio and logger and band_of(radio.frequency or 0) != band_of(logger.frequency or 0)
        return radio is not None and not disagree

    def _fresh(self, from_rig: bool, now: float) -> Radio | None:
        radio, heard = self._heard.get(from_rig, (_UNKNOWN, now))
        if not radio.frequency or (radio.stale_after is not None and now - heard > radio.stale_after):
            return None
        return replace(radio, keyed=False) if radio.keyed and now - heard > _KEYED_LASTS else radio
