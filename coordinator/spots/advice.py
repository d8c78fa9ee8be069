"""Advises who should work each spotted multiplier, when, and what a band change would gain.

This module does no I/O.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator

from msgspec import Struct

from broker.status import BandMove, WantedStation
from contest.judging.judge import Judge
from contest.judging.scoring import Multiplier
from contest.judging.summary import Score
from contest.times import moment
from coordinator.rulebook.openings import Opening
from coordinator.spots.finder import Find

MOST_WANTED = 50
_MOST_RANKED = 150

Openings = Callable[[str, str], list[Opening]]
"""Who may work a station on a band and in a mode, and when."""


class Group(Struct, frozen=True, gc=False):
    """Stations for which the rules give the same answer."""

    band: str
    mode: str
    is_sure: bool


class Haul(Struct):
    """All that a group of stations would add. Two stations that give the same multiplier count once."""

    multipliers: set[Multiplier] = set()
    points: int = 0

    def add(self, multipliers: Collection[Multiplier], points: int) -> None:
        if not self.multipliers.issuperset(multipliers):
            self.multipliers.update(multipliers)
            self.points += points


class Ranking(Struct, frozen=True):
    """The part of the advice that changes only with spots and QSOs, so that each status can reuse it."""

    best: list[Find] = []
    groups: dict[Group, list[Find]] = {}
    hauls: dict[Group, Haul] = {}


def ranking_of(finds: Collection[Find], score: Score) -> Ranking:
    groups: defaultdict[Group, list[Find]] = defaultdict(list)
    hauls: defaultdict[Group, Haul] = defaultdict(Haul)
    for find in finds:
        group = _group_of(find)
        groups[group].append(find)
        hauls[group].add(find.credit.multipliers, find.credit.points)
    return Ranking(_best_of(finds, score), dict(groups), dict(hauls))


def _best_of(finds: Collection[Find], score: Score) -> list[Find]:
    """Rank the stations by worth, in an order that another spot of a listed station does not change.

    A station that only other continents hear comes after all the rest, because we may not hear it at all.
    Among stations of equal worth, each multiplier gets one station before any gets two, and the most recently
    listed comes first.
    """
    alike: Counter[tuple[bool, tuple[Multiplier, ...]]] = Counter()
    ranked = []
    for place, find in enumerate(sorted(finds, key=lambda find: (-find.listed_at, find.call))):
        is_far = not find.sighting.is_near
        multipliers = find.credit.multipliers
        alike[is_far, multipliers] += 1
        worth = _rise(score, find.credit.points, len(multipliers))
        ranked.append((is_far, -worth, alike[is_far, multipliers], place, find))
    return [find for *_, find in heapq.nsmallest(_MOST_RANKED, ranked)]


class Adviser:
    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._category = judge.entry.category
        self.sent: dict[Group, Opening] = {}
        """For each group, the opening of the one radio that is advised to work its stations."""

    def advise(self, ranking: Ranking, openings: Openings) -> tuple[list[WantedStation], list[BandMove]]:
        places = {(group.band, group.mode) for group in ranking.groups}
        answers = {place: openings(*place) for place in places}
        allowed = {group: self._allowed(group, answers[group.band, group.mode]) for group in ranking.groups}
        self.sent = {group: self._choice(group, each) for group, each in allowed.items() if each}
        score = self._judge.checked_score
        return list(self._wanted(ranking, score)), self._moves(ranking, allowed, score)

    def _allowed(self, group: Group, openings: list[Opening]) -> list[Opening]:
        """Leave out MULT's openings if the stations may turn out not to be multipliers."""
        return [each for each in openings if group.is_sure or each.signal != self._category.multiplier_signal]

    def _choice(self, group: Group, openings: list[Opening]) -> Opening:
        """Choose the soonest opening.

        A tie keeps the earlier choice, so that the advice does not jump between radios.
        """
        before = self.sent.get(group)

        def rank(opening: Opening) -> tuple[object, ...]:
            is_hunter = opening.signal == self._category.multiplier_signal
            was_sent = before is not None and before.radio == opening.radio
            has_no_radio = opening.position is None
            return (
                opening.legal_at or 0,
                has_no_radio,
                opening.is_change,
                not opening.is_tuned,
                not is_hunter,
                not was_sent,
                opening.is_busy,
                -(opening.changes_left or 0),
                opening.position or "",
            )

        return min(openings, key=rank)

    def _wanted(self, ranking: Ranking, score: Score) -> Iterator[WantedStation]:
        hunters: dict[Multiplier, tuple[str, str | None]] = {}
        count = 0
        for find in ranking.best:
            opening = self.sent.get(_group_of(find))
            if opening is None or count == MOST_WANTED:
                continue
            # Where a multiplier counts only once, two radios must not go after it on two bands.
            radio = opening.radio
            if all(hunters.get(each, radio) != radio for each in find.credit.multipliers):
                continue
            for multiplier in find.credit.multipliers:
                hunters.setdefault(multiplier, radio)
            count += 1
            yield WantedStation(
                call=find.call,
                frequency=find.sighting.frequency,
                band=find.band,
                multipliers=find.credit.names,
                worth=_rise(score, find.credit.points, len(find.credit.multipliers)),
                signal=opening.signal,
                legal_at=moment(opening.legal_at) if opening.legal_at else None,
                spotted=moment(find.sighting.time),
                position=opening.position,
                mode=find.sighting.mode,
                sure=find.is_sure,
                near=find.sighting.is_near,
            )

    def _moves(self, ranking: Ranking, allowed: dict[Group, list[Opening]], score: Score) -> list[BandMove]:
        """Return a move for each signal and band, with the advised moves first."""
        hauls: defaultdict[tuple[str, str], Haul] = defaultdict(Haul)
        soonest: dict[tuple[str, str], Opening] = {}
        advised: set[tuple[str, str]] = set()
        for group in sorted(allowed, key=lambda group: not group.is_sure):
            for signal in {opening.signal for opening in allowed[group]}:
                key = (signal, group.band)
                opening = self._choice(group, [each for each in allowed[group] if each.signal == signal])
                soonest.setdefault(key, opening)
                if (opening.legal_at or 0) <= (soonest[key].legal_at or 0):
                    hauls[key].add(ranking.hauls[group].multipliers, ranking.hauls[group].points)
            if group in self.sent and all(band != group.band for _, band in advised):
                advised.add((self.sent[group].signal, group.band))
        moves = [self._move(key[1], soonest[key], haul, key in advised, score) for key, haul in hauls.items()]
        return sorted(moves, key=lambda move: (not move.advised, -move.worth, move.band, move.signal))

    def _move(self, band: str, opening: Opening, haul: Haul, is_advised: bool, score: Score) -> BandMove:
        worth = _rise(score, haul.points, len(haul.multipliers))
        an_ordinary_qso = score.score / max(1, len(self._judge.verdicts))
        return BandMove(
            signal=opening.signal,
            band=band,
            multipliers=len(haul.multipliers),
            worth=worth,
            qsos=round(worth / an_ordinary_qso) if an_ordinary_qso else None,
            legal_at=moment(opening.legal_at) if opening.legal_at else None,
            change=opening.is_change,
            minutes=self._category.minimum_stay if opening.is_change else 0,
            changes_left=opening.changes_left if opening.is_change else None,
            advised=is_advised,
            position=opening.position,
        )


def _group_of(find: Find) -> Group:
    return Group(find.band, find.sighting.mode, find.is_sure)


def _rise(score: Score, points: int, multipliers: int) -> int:
    return (score.points + points) * (score.multipliers + multipliers) - score.score
