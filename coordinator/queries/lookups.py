"""Answers the screens' questions. A walk through the whole log yields often, so permits do not wait."""

import asyncio
import time
from collections.abc import AsyncIterator

from msgspec import structs

from broker.messages import Query, Typing
from broker.status import BandOutlook, DeletedQso, LogPage
from contest.bands import band_of
from contest.judging.exchanges import typed_exchange
from contest.judging.judge import Verdict
from contest.judging.summary import BLANK
from contest.qso import tidy_call
from contest.review.analysis import Analysis, Analyst
from contest.times import hhmm, moment
from coordinator.log.edits import edits_to_make
from coordinator.log.service import LogService
from coordinator.permits.arbiter import Arbiter
from coordinator.spots.service import SpotService

_SLICE = 100


async def _slices(log: LogService) -> AsyncIterator[list[tuple[str, Verdict]]]:
    """Yield the whole log as it is now, in slices, oldest first."""
    await log.settled()
    places = log.places()
    verdicts = list(log.judge.verdicts)
    for start in range(0, len(verdicts), _SLICE):
        window = slice(start, start + _SLICE)
        yield [(place[-1], verdict) for place, verdict in zip(places[window], verdicts[window], strict=True)]
        await asyncio.sleep(0)


async def analysis(log: LogService, analyst: Analyst, clock: float) -> Analysis:
    await log.settled()
    for number, verdict in enumerate(analyst.unseen(), 1):
        analyst.add(verdict)
        if number % _SLICE == 0:
            await asyncio.sleep(0)
    await log.settled()
    return structs.replace(analyst.analysis(clock), edits=edits_to_make(log))


async def search(log: LogService, query: Query, clock: float) -> LogPage:
    """The latest QSOs that have every word of the query, newest first."""
    words = query.text.upper().split()
    found = []
    async for some in _slices(log):
        if query.about == "violations":
            some = [
                (key, verdict)
                for key, verdict in some
                if verdict.violation and verdict.violation.rule != BLANK
            ]
        found += [pair for pair in some if _has(words, log, *pair)] if words else some
    page = []
    relabels, _ = (
        await log.tried_remedies()
        if any(verdict.violation for _, verdict in found[-query.most :])
        else ({}, None)
    )
    for number, (key, verdict) in enumerate(reversed(found[-query.most :])):
        if number % (_SLICE // 4) == 0:
            await asyncio.sleep(0)
            await log.settled()
        page.append(log.logged(key, verdict, clock, relabels))
    return LogPage(len(found), page)


async def deleted(log: LogService) -> list[DeletedQso]:
    """Return the deleted QSOs that can be brought back, the most recently deleted first."""
    found = []
    for number, key in enumerate(list(log.ledger)):
        if number % (10 * _SLICE) == 0:
            await asyncio.sleep(0)
        version = None if log.get(key) else log.ledger.deleted_version(key)
        if version and (qso := version.qso):
            position = log.ledger.position(key)
            found.append(DeletedQso(key, moment(qso.time), qso.call, band_of(qso.frequency), position))
    return sorted(found, key=lambda qso: log.ledger.last(qso.key).at, reverse=True)


def _has(words: list[str], log: LogService, key: str, verdict: Verdict) -> bool:
    qso = verdict.qso
    credit = verdict.checked
    state = (
        verdict.violation.rule
        if verdict.violation
        else "x-qso"
        if qso.x_qso
        else ("dupe" if credit and credit.dupe else "")
    )
    state += " warning" if verdict.warnings else ""
    text = (
        f"{qso.call} {qso.operator} {verdict.band} {verdict.signal} {state} "
        f"{hhmm(qso.time)} {log.ledger.position(key)}"
    ).upper()
    return all(word in text for word in words)


async def outlook(
    log: LogService, arbiter: Arbiter, spots: SpotService, position: str, typed: str
) -> list[BandOutlook]:
    """For each band: whether this position may go there, and what the typed call would be worth."""
    await spots.read_log()
    permits = arbiter.snapshot(time.monotonic(), position)
    contest = permits.entry.contest
    call, *words = typed.upper().split() or [""]
    seat = next((seat for seat in permits.seats if seat.report and seat.online), None)
    if seat is None or seat.report is None:
        return []
    typing = (
        Typing(tidy_call(call), typed_exchange(contest.exchange, words))
        if call
        else seat.report.readings.typing
    )
    outlooks = []
    for band in contest.bands:
        refusal = arbiter.outlook(position, seat.run, band)
        until = moment(refusal.until) if refusal and refusal.until else None
        worth = log.view.prospect(typing, band, seat.report.mode) if typing else None
        is_needed = typing is not None and worth == "multiplier"
        outlooks.append(
            BandOutlook(
                band,
                refusal.wire_kind if refusal else None,
                until,
                typing.call if typing else "",
                worth,
                bool(refusal and refusal.ready),
                bool(typing and is_needed and spots.is_worth_a_pass(typing, band, seat.report.mode)),
            )
        )
    return outlooks
