"""Keeps the list of spotted stations that would be new multipliers, as spots and QSOs come. It does no I/O.

Only what a spot or a QSO can have changed is worked out again, a few stations at a time.
"""

from collections.abc import Iterable

from msgspec import Struct

from contest.bands import EDGES
from contest.calls.call_areas import likeliest_zones
from contest.judging.judge import Judge
from contest.judging.outlook import prospect
from contest.judging.tally import Credit
from contest.qso import Exchange, Qso
from contest.spots import Spot
from coordinator.spots.board import Board, Place, Sighting
from coordinator.spots.passes import Passes


class Find(Struct, frozen=True, gc=False):
    call: str
    band: str
    sighting: Sighting
    credit: Credit
    """What the station would add to the score, if it sends its likeliest exchange."""
    is_sure: bool
    """Whether the station is a new multiplier whatever it sends."""
    listed_at: float
    """The time of the spot that put the station on the list. Later spots do not change this time."""


class Finder:
    def __init__(self, judge: Judge) -> None:
        self.finds: dict[Place, Find] = {}
        self.board = Board(judge.entry)
        self.passes = Passes(judge)
        self._judge = judge
        self._exchanges: dict[str, Exchange] = {}
        """What each station in the log has sent."""
        self._unsettled: dict[Place, None] = {}
        self._worked: list[Qso] = []
        self._has_lost_a_qso = False
        self._may_send_otherwise: set[Place] = set()
        """The finds that are sure only while each zone that they could send is new."""
        for verdict in judge.verdicts:
            self.on_change(None, verdict.qso)

    @property
    def is_settled(self) -> bool:
        return not (self._unsettled or self._worked or self._has_lost_a_qso)

    def on_spot(self, spot: Spot, clock: float) -> None:
        if place := self.board.add(spot, clock):
            self._unsettled[place] = None
            self._unsettled |= dict.fromkeys(self.board.look_alikes(place, spot.frequency))

    def on_change(self, old: Qso | None, new: Qso | None) -> None:
        """Note that a QSO was added, edited or deleted."""
        if old:
            self._exchanges.pop(old.call, None)
        if new and not new.x_qso:
            self._exchanges[new.call] = new.received
        if len(self.board) == 0:
            return
        if old:
            self._has_lost_a_qso = True
        elif new:
            self._worked.append(new)

    def expire(self, places: Iterable[Place], clock: float) -> None:
        for place in places:
            if self.board.expire(place, clock):
                self._unsettled[place] = None

    def settle(self, most: int | None = None) -> None:
        """Reassess up to `most` stations, or all that need it. The whole log must have been judged."""
        self._note_the_log()
        for _ in range(min(len(self._unsettled), most or len(self._unsettled))):
            place, _ = self._unsettled.popitem()
            self._may_send_otherwise.discard(place)
            if find := self._find(place):
                self.finds[place] = find
            else:
                self.finds.pop(place, None)

    def drop_worked(self) -> None:
        """Drop at once each find that has a multiplier which the latest QSOs have worked.

        `settle` puts back any that would still give another multiplier.
        """
        for place, find in list(self.finds.items()):
            if not self._judge.lacks(find.credit.multipliers):
                del self.finds[place]
                self._unsettled[place] = None

    def _note_the_log(self) -> None:
        """Mark the stations that the latest changes to the log may affect.

        A QSO that is dated before others can invalidate them, so it affects every station, as an edit does.
        """
        latest = self._judge.verdicts[-len(self._worked) :] if self._worked else []
        are_latest = {verdict.qso.call for verdict in latest} == {qso.call for qso in self._worked}
        if self._has_lost_a_qso or not are_latest:
            self._unsettled |= dict.fromkeys([*self.board.places(), *self.finds])
        elif latest:
            self.drop_worked()
            if any(verdict.checked and verdict.checked.multipliers for verdict in latest):
                self._unsettled |= dict.fromkeys(self._may_send_otherwise)
            # A QSO tells what the station sends, and so what it would give on the other bands.
            self._unsettled |= {(band, qso.call): None for qso in self._worked for band in EDGES}
        self._worked = []
        self._has_lost_a_qso = False

    def _find(self, place: Place) -> Find | None:
        band, call = place
        judge = self._judge
        sighting = self.board.sighting(place)
        if sighting is None or call == judge.entry.call:
            return None
        known = self._exchanges.get(call)
        qso = Qso(
            0, sighting.frequency, sighting.mode, call, known or self._likeliest_exchange(call, sighting)
        )
        if judge.entry.bar_to(qso):
            return None
        self.passes.on_sighting(qso, band, sighting)
        credit = judge.credit(qso, band)
        if not credit.multipliers or self.board.is_miscopy(place, sighting):
            return None
        is_sure = prospect(judge, call, known or Exchange(), band, sighting.mode) == "multiplier"
        if is_sure and all(kind == "zone" for _, kind, _ in credit.multipliers):
            self._may_send_otherwise.add(place)
        listed_at = self.finds[place].listed_at if place in self.finds else sighting.time
        return Find(call, band, sighting, credit, is_sure, listed_at)

    def _likeliest_exchange(self, call: str, sighting: Sighting) -> Exchange:
        """Guess a station's exchange from its call and its spot.

        A call tells the zones, but not the state or province. Those count only once the station is in the
        log.
        """
        entry = self._judge.entry
        zones = likeliest_zones(call, entry.countries)
        may_be_a_society = "society" in entry.kinds and call.endswith("HQ")
        guesses = {
            "report": "599",
            "serial": "1",
            "zone": str(zones.cq) if zones else "",
            "itu": str(zones.itu) if zones and zones.itu and not may_be_a_society else "",
            "grid": sighting.grid,
        }
        return Exchange(
            offers=(), **{name: word for name, word in guesses.items() if name in entry.contest.fields}
        )
