"""A real team's log is played through the arbiter, while a rival's QSOs come in as spots.

Each of the rival's QSOs becomes one person's spot when its minute ends. The team's radios follow the team's
own log, and never the advice. Once a minute each wanted station and each move is put to the judge, as a QSO
at its `legal_at` with the exchange that the rival logged.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from msgspec import structs

from contest.qso import Qso
from contest.spots import Spot
from coordinator.spots.advice import Adviser, ranking_of
from coordinator.spots.finder import Finder
from tests.simulation.teams import read_team
from tests.support.bench import Bench

K3LR = "cqww-cw-2024-k3lr-multi-multi.log"
W3LPL = "cqww-cw-2024-w3lpl-multi-two.log"
P33W = "cqww-cw-2016-p33w-multi-single.log"
K3LR_IN_WPX = "cqwpx-cw-2025-k3lr-multi-multi.log"
NI4W_IN_WPX = "cqwpx-cw-2025-ni4w-multi-two.log"
K3MM_IN_RTTY = "cqww-rtty-2024-k3mm-single-op.log"
CR3DX_IN_RTTY = "cqww-rtty-2024-cr3dx-multi-two.log"

_RUN_WITHIN = 10 * 60
_QSOS_OF_A_RUN = 3


@dataclass
class Outcome:
    counts: Counter = field(default_factory=Counter)
    faults: list = field(default_factory=list)
    """Each of the judge's objections, with the QSO and the advice that led to it."""
    worked: set = field(default_factory=set)
    """The multipliers that the team really worked."""
    listed_first: set = field(default_factory=set)
    """Those of them that had been on the list before."""
    missed: int = 0
    """How many multipliers were listed as legal at once, and were never worked."""
    missed_share: float = 0.0
    """What they would have added, as a share of the team's score."""


def searched_for(qsos):
    """The QSOs that were made by search and pounce, as far as their frequencies tell.

    A QSO is part of a run if it is one of three or more on the same frequency, within ten minutes either way.
    """
    times = defaultdict(list)
    for qso in qsos:
        times[qso.frequency].append(qso.time)

    def is_in_a_run(qso):
        return sum(abs(time - qso.time) <= _RUN_WITHIN for time in times[qso.frequency]) >= _QSOS_OF_A_RUN

    return [qso for qso in qsos if not is_in_a_run(qso)]


def _scored_qsos(log):
    return [structs.replace(each.qso, signal=each.signal) for each in log.judged().verdicts if each.raw]


def _by_minute(qsos, start):
    minutes = defaultdict(list)
    for qso in qsos:
        minutes[(qso.time - start) // 60].append(qso)
    return minutes


class AdvisedTeam:
    """It has one radio for each signal, or one for each band where each band is a signal."""

    def __init__(self, entry, spotter):
        self.outcome = Outcome()
        self._entry = entry
        self._spotter = spotter
        signals = entry.category.signals
        positions = {signal: signal for signal in signals} or dict.fromkeys(entry.contest.bands)
        self._bench = Bench(entry, entry.period.start, gated=False, alerting=False, **positions)
        self._finder = Finder(self._bench.judge)
        self._adviser = Adviser(self._bench.judge)
        self._really_sent = {}
        """The exchange that the rival logged, by band and call."""
        self._listed = set()
        self._callable = {}
        """For each multiplier, the first advised QSO that was legal at once and would have given it."""

    def play_minute(self, qsos, rival_qsos):
        start = self._bench.clock
        for place, qso in enumerate(qsos):
            self._wait_until(start + 60 * (place + 0.5) / len(qsos))
            self._work(qso)
        self._wait_until(start + 60)
        for qso in rival_qsos:
            self._really_sent[self._entry.band_of(qso.frequency), qso.call] = qso.received
            self._finder.on_spot(Spot(qso.call, qso.frequency, self._spotter), self._bench.clock)
        self._check_advice()

    def conclude(self):
        """Add one QSO for each multiplier that was missed.

        The run time that those QSOs would cost is left out.
        """
        judge = self._bench.judge
        score = judge.checked_score
        gained = set()
        points = 0
        for qso in self._callable.values():
            credit = judge.credit(qso, self._entry.band_of(qso.frequency))
            if not gained.issuperset(credit.multipliers):
                gained.update(credit.multipliers)
                points += credit.points
        better_score = (score.points + points) * (score.multipliers + len(gained))
        self.outcome.missed = len(gained)
        self.outcome.missed_share = better_score / score.score - 1
        return self.outcome

    def _wait_until(self, clock):
        self._bench.wait(clock - self._bench.clock, step=30)

    def _work(self, qso):
        bench = self._bench
        if bench[qso.signal].holder.band != self._entry.band_of(qso.frequency):
            bench.tune(qso.signal, qso.frequency)
        bench.journal(qso.signal, structs.replace(qso, time=int(bench.clock), order=0))
        verdict = bench.judge.verdicts[-1]
        self._finder.on_change(None, verdict.qso)
        credit = verdict.checked
        if credit:
            self.outcome.worked.update(credit.multipliers)
            self.outcome.listed_first.update(self._listed.intersection(credit.multipliers))

    def _check_advice(self):
        finder = self._finder
        finder.expire(finder.board.places(), self._bench.clock)
        finder.settle()
        ranking = ranking_of(finder.finds.values(), self._bench.judge.checked_score)
        wanted, moves = self._adviser.advise(ranking, self._bench.arbiter.openings)
        for station in wanted:
            self._check_station(station, finder.finds[station.band, station.call])
        for move in moves:
            on_band = [find for find in finder.finds.values() if find.band == move.band]
            self._try("moves", move, max(on_band, key=lambda find: find.is_sure))

    def _check_station(self, station, find):
        verdict = self._try("stations", station, find)
        if verdict.violation:
            return
        multipliers = verdict.checked.multipliers
        self.outcome.counts["no multiplier after all"] += not multipliers
        self._listed.update(multipliers)
        if station.legal_at is None:
            for multiplier in multipliers:
                self._callable.setdefault(multiplier, verdict.qso)

    def _try(self, kind, advice, find):
        """Ask the judge about the QSO that a piece of advice would lead to. The log stays as it is."""
        time = advice.legal_at.timestamp() if advice.legal_at else self._bench.clock
        received = self._really_sent[find.band, find.call]
        sighting = find.sighting
        qso = Qso(int(time), sighting.frequency, sighting.mode, find.call, received, signal=advice.signal)
        verdict = self._bench.judge.probe(qso)
        counts = self.outcome.counts
        counts[kind] += 1
        counts["for later"] += advice.legal_at is not None
        counts["for MULT"] += advice.signal == self._entry.category.multiplier_signal
        if verdict.violation:
            counts["violations"] += 1
            self.outcome.faults.append((verdict.violation.rule, qso, advice))
        elif any(warning.kind == "same-band" for warning in verdict.warnings):
            counts["same-band warnings"] += 1
            self.outcome.faults.append(("same-band", qso, advice))
        return verdict


def advise(team_name, rival_name, hours=48, is_search_only=False):
    """Play a team's first hours. A rival's log from another year is moved to the team's weekend."""
    team = read_team(team_name)
    rival = read_team(rival_name)
    rival_qsos = _scored_qsos(rival)
    if is_search_only:
        rival_qsos = searched_for(rival_qsos)
    own_minutes = _by_minute(_scored_qsos(team), team.entry.period.start)
    rival_minutes = _by_minute(rival_qsos, rival.entry.period.start)
    advised = AdvisedTeam(team.entry, rival.entry.call)
    advised.outcome.counts["spots"] = sum(len(rival_minutes[minute]) for minute in range(hours * 60))
    for minute in range(hours * 60):
        advised.play_minute(own_minutes[minute], rival_minutes[minute])
    return advised.conclude()
