"""Compares the loggers' QSO counts with the log. That also shows whether an unknown logger is one of ours."""

from collections.abc import Callable, Iterator

from broker.status import Gap
from contest.rules.schedule import Period
from contest.times import moment
from coordinator.gaps.finder import CountResult
from coordinator.service import Coordinator
from watch.entries import Ruling
from watch.senders import Sender, Senders
from watch.steps import Count


class Counts:
    def __init__(self, senders: Senders, record: Callable[[Ruling], None]) -> None:
        self._senders = senders
        self._record = record
        self._agreeing: dict[int, set[str]] = {}
        """For each undecided sender, the loggers whose count has matched ours since that sender's first QSO.
        """

    def compare(self, count: Count, coordinator: Coordinator, may_accept: bool) -> None:
        """Compare one count with the log, and accept an undecided sender if the count includes its QSOs.

        `may_accept` is false in a replay, because the recording already has that ruling.
        """
        contest = coordinator.station.entry.contest
        if count.contest and not contest.may_be_called(count.contest):
            return
        gaps = coordinator.gaps
        gaps.review()
        undecided = [
            each for each in self._senders.known if each.id in count.undecided and each.undecided_qsos
        ]
        waiting = count.undecided[undecided[0].id] if len(undecided) == 1 and may_accept else 0
        result = gaps.finder.on_count(count.logger, count.count, waiting, count.time, count.by_band)
        if result is CountResult.INCLUDES_WAITING:
            self._record(Ruling(undecided[0].name, undecided[0].host, accept=True))
        elif result is CountResult.AGREES:
            for sender in undecided:
                self._note_agreement(sender, count.logger)

    def _note_agreement(self, stranger: Sender, logger: str) -> None:
        """Note that a logger's count leaves out the stranger's QSOs. The second such count settles it.

        One count is not enough, because it may have been made before the stranger's QSO reached that logger.
        """
        agreeing = self._agreeing.setdefault(stranger.id, set())
        if logger in agreeing:
            stranger.is_known_stranger = True
            stranger.undecided_qsos = 0
            del self._agreeing[stranger.id]
        agreeing.add(logger)

    def undecided_gaps(self, period: Period) -> Iterator[Gap]:
        for sender in self._senders.known:
            first, last = sender.undecided_times
            if sender.undecided_qsos and last in period:
                yield Gap(moment(first // 60 * 60), moment(last // 60 * 60 + 60), None)
