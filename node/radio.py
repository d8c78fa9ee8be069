"""Combines what the rig and the logger report about the position's radio. Stale reports are ignored.

If the node has rig control, that is the only authority on the frequency. The logger still says who is
operating and whether a transmission is a CQ. But flrig can freeze, so the band is unknown while flrig and the
logger disagree.

A band that was set by hand overrides both until one of them reports again, because most loggers send nothing
when they die.
"""

import math
from dataclasses import replace
from typing import Literal

from contest.bands import band_of
from node.sources.events import Radio

_UNKNOWN = Radio(None, keying="unknown")
_KEYED_LASTS = 20.0
"""Seconds for which a report of "transmitting" is believed without being repeated.

After that, either the logger has died or its report of the key-up was lost.
"""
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
        """Decide whether the radio is keyed, from the sources' report (`told`) and the sense wire.

        `wire` is None if there is no such wire. The wire overrules a logger that keeps saying "transmitting"
        while nothing goes out.
        """
        if told and gate_open and wire is False:
            self._wire_quiet_since = min(self._wire_quiet_since, now)
        else:
            self._wire_quiet_since = math.inf
        self._outranked = told and (self._outranked or now - self._wire_quiet_since > _WIRE_OUTRANKS_AFTER)
        return bool(wire) or (told and not self._outranked)

    def of_logger(self) -> Radio:
        """Return the logger's last report about its radios, however old it is."""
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
