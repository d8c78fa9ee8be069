"""Finds each of our QSOs in the other stations' logs, allowing for clocks and for slips in calls."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from contest.bands import band_of, spoken
from contest.judging.judge import Judge
from contest.modes import cabrillo_mode
from contest.qso import Exchange, Qso
from contest.rules.sides import area_given
from contest.rules.values import itu_zone_of, square_of, watts_of, zone_of
from contest.times import hhmm

TOLERANCE = 5
"""Minutes by which two logs may differ about one QSO."""


@dataclass(frozen=True, eq=False)
class _Theirs:
    """A QSO in another station's log."""

    station: str
    qso: Qso


class Matcher:
    """Pairs our QSOs with other stations': first where both calls are right, then where one is nearly so."""

    def __init__(self, judge: Judge, logs: dict[str, list[Qso]]) -> None:
        self._entry = judge.entry
        self._logs = logs
        self._pairs: dict[int, _Theirs] = {}
        self._taken: set[_Theirs] = set()
        self._ours: defaultdict[tuple[str | None, int], list[Qso]] = defaultdict(list)
        for verdict in judge.verdicts:
            self._ours[verdict.band, verdict.qso.time // 60].append(verdict.qso)
        call = self._entry.call
        calls = {
            name for name in {qso.call for qsos in logs.values() for qso in qsos} if is_near_miss(name, call)
        }
        with_us = [
            _Theirs(station, qso) for station, qsos in logs.items() for qso in qsos if qso.call in calls
        ]
        exact = [theirs for theirs in with_us if theirs.qso.call == call]
        self._pair(exact, we_may_err=False)
        self._pair(
            [each for each in with_us if each.qso.call != call and not self._is_anothers(each)],
            we_may_err=False,
        )
        self._pair(exact, we_may_err=True)
        self.confirmed = sum(
            self._pairs.get(id(v.qso), _NOBODY).station == v.qso.call for v in judge.verdicts if v.checked
        )

    def _pair(self, candidates: list[_Theirs], we_may_err: bool) -> None:
        fits = [
            (abs(ours.time // 60 - theirs.qso.time // 60), ours, theirs)
            for theirs in candidates
            if theirs not in self._taken
            for ours in self._around(theirs.qso)
            if cabrillo_mode(ours.mode) == cabrillo_mode(theirs.qso.mode)
            or not self._entry.contest.other_modes
            if ours.call == theirs.station or (we_may_err and is_near_miss(ours.call, theirs.station))
        ]
        for _, ours, theirs in sorted(fits, key=lambda fit: fit[0]):
            if id(ours) not in self._pairs and theirs not in self._taken:
                self._pairs[id(ours)] = theirs
                self._taken.add(theirs)

    def _around(self, qso: Qso) -> Iterator[Qso]:
        for minute in range(qso.time // 60 - TOLERANCE, qso.time // 60 + TOLERANCE + 1):
            yield from self._ours.get((band_of(qso.frequency), minute), ())

    def _is_anothers(self, theirs: _Theirs) -> bool:
        """Whether the QSO was really with a station whose call is like ours, as its own log shows."""
        qso = theirs.qso
        return any(
            other.call == theirs.station
            and band_of(other.frequency) == band_of(qso.frequency)
            and abs(other.time // 60 - qso.time // 60) <= TOLERANCE
            for other in self._logs.get(qso.call, ())
        )

    def fault(self, qso: Qso) -> tuple[str, str] | None:
        theirs = self._pairs.get(id(qso))
        if theirs is None:
            where = f"{spoken(band_of(qso.frequency) or '')} around {hhmm(qso.time)}"
            return (
                ("not-in-log", f"{qso.call}'s log has no QSO with {self._entry.call} on {where}")
                if qso.call in self._logs
                else None
            )
        if theirs.station != qso.call:
            return "busted-call", f"{qso.call} was really {theirs.station}, whose log has this QSO"
        copied = self._comparable(qso.call, qso.received)
        sent = self._comparable(qso.call, theirs.qso.sent)
        for name in self._entry.fields_of(qso):
            if sent.get(name) and sent[name] != copied[name] and qso.received.grid != "ZZ00":
                return (
                    "wrong-exchange",
                    f'{qso.call} sent {name} {sent[name]}, and "{getattr(qso.received, name)}" is logged',
                )
        return None

    def _comparable(self, sender: str, exchange: Exchange) -> dict[str, object]:
        """Each field as the sponsor compares it. Reports are not checked."""
        entry = self._entry
        areas = (
            area_given(rule, entry.countries, sender, exchange.area)[0] for rule in entry.contest.multipliers
        )
        area = next(filter(None, areas), None)
        watts = watts_of(exchange.power)
        return {
            "zone": zone_of(exchange.zone),
            "grid": square_of(exchange.grid),
            "serial": exchange.serial.lstrip("0"),
            "area": area,
            "name": exchange.name,
            "power": f"{watts:g}" if watts else None,
            "itu": itu_zone_of(exchange.itu) or exchange.itu,
        }


_NOBODY = _Theirs("", Qso(0, 0, "", "", Exchange()))


def is_near_miss(one: str, other: str) -> bool:
    """Whether two calls are equal or nearly so.

    They may differ by a part such as /P, or by one slip, or by two slips if both have five characters or
    more.
    """
    most = 2 if min(len(one), len(other)) > 4 else 1
    return one in other.split("/") or other in one.split("/") or _within(one, other, most)


def _within(one: str, other: str, slips: int) -> bool:
    """Whether two calls differ by at most `slips` characters that are wrong, missing, added or swapped."""
    if one == other or abs(len(one) - len(other)) > slips or not slips:
        return one == other
    start = next(
        (n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other))
    )
    one = one[start:]
    other = other[start:]
    ways = [(one[1:], other[1:]), (one[1:], other), (one, other[1:]), (one[1:2] + one[:1] + one[2:], other)]
    return any(_within(a, b, slips - 1) for a, b in ways)
