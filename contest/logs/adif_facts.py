"""Finds one contest in an ADIF file, which may be a whole logbook and never names a category."""

from collections import Counter
from functools import cache

from msgspec import Struct, structs

from contest.bands import band_of
from contest.errors import InputError, UnreadableError
from contest.judging.summary import LogWarning
from contest.logs.adif import Adif, qso_from_adif
from contest.logs.log_facts import Given, LogFacts, unreadable_line
from contest.modes import cabrillo_mode, true_mode
from contest.qso import Qso, tidy_call
from contest.rules.contests import Contest
from contest.rules.loading import OTHER_CONTESTS, contest_ids, contest_like, contest_named
from contest.rules.schedule import Period
from contest.rules.tidying import repaired_call
from contest.text import counted, listed
from contest.times import moment


class _Read(Struct, frozen=True):
    qso: Qso
    fields: dict[str, str]

    @property
    def tag(self) -> str:
        return self.fields.get("CONTEST_ID", "")


def adif_facts(adif: Adif, given: Given) -> LogFacts:
    everything, warnings = _read(adif)
    contest = given.contest or _contest(adif.source, everything, warnings)
    period = (
        contest.schedule.starting(given.start)
        if given.start
        else _period(adif.source, contest, everything, given.year)
    )
    chosen = _of_the_contest(contest, period, everything)
    if not chosen:
        raise InputError(
            f"{adif.source} has no QSO in {contest.name} {period.year}; "
            "check --contest, and --year or --start"
        )
    call = given.call or _call(adif.source, chosen, given.expected_call)
    if (stated := call) != (call := repaired_call(stated)):
        message = f'the station\'s call is "{stated}"; taken as {call}'
        warnings.append(LogWarning("header", None, message, "If that is wrong, give --call."))
    chosen = [read for read in chosen if repaired_call(read.qso.own_call or call) == call] or chosen
    category = contest.category(
        given.category or _category(adif.source, contest, period, chosen), period.year
    )
    signals = {str(number): signal for number, signal in enumerate(category.signals, 1)}
    qsos = [
        structs.replace(
            qso_from_adif(read.fields, read.qso.line, read.qso.order, has_zone=True)
            if "zone" in contest.exchange and read.fields.keys() & {"SRX_STRING", "APP_N1MM_EXCHANGE1"}
            else read.qso,
            signal=signals.get(read.fields.get("APP_N1MM_RUN1RUN2", ""), ""),
        )
        for read in chosen
    ]
    if others := len(everything) - len(chosen):
        message = f"{counted(others, 'QSO')} of other dates, contests or calls left out"
        warnings.append(
            LogWarning("header", None, message, "If that is wrong, give --contest, --year or --call.")
        )
    if len(signals) > 1 and not any(qso.signal for qso in qsos):
        message = (
            "the file does not say which signal made any QSO, so its band changes cannot be judged rightly"
        )
        warnings.append(LogWarning("header", None, message, "Check the logger's Cabrillo file instead."))
    return LogFacts(contest, category, period, call, qsos, warnings)


def _read(adif: Adif) -> tuple[list[_Read], list[LogWarning]]:
    everything = []
    warnings = []
    for order, record in enumerate(adif.records, 1):
        try:
            everything.append(_Read(qso_from_adif(record.fields, record.line, order), record.fields))
        except UnreadableError as error:
            warnings.append(unreadable_line(record.line, error))
    if adif.unfinished:
        warnings.append(unreadable_line(adif.unfinished, "the file ends before its <EOR>"))
    if not everything:
        raise InputError(
            f"{adif.source} has no readable QSO" + "".join(f"; {w.message}" for w in warnings[:1])
        )
    return everything, warnings


def _contest(source: str, everything: list[_Read], warnings: list[LogWarning]) -> Contest:
    named = {c.id: c for tag in {read.tag for read in everything} if (c := contest_named(tag))}
    middle = everything[len(everything) // 2]
    if (
        not named
        and middle.tag
        and (like := contest_like(middle.tag, cabrillo_mode(middle.qso.mode), middle.qso.time))
    ):
        message = f'CONTEST_ID is "{middle.tag}"; taken as {like.name}'
        warnings.append(LogWarning("header", None, message, "If that is wrong, give --contest."))
        return like
    if not named and middle.tag:
        raise InputError(
            f'{source}: CONTEST_ID is "{middle.tag}"; give --contest {listed(contest_ids(), "or")} '
            f"if it is one of them. {OTHER_CONTESTS}"
        )
    if len(named) != 1:
        what = "has QSOs of several contests" if named else "does not say which contest it is"
        raise InputError(f"{source} {what}; give --contest {listed(sorted(named) or contest_ids(), 'or')}")
    return named.popitem()[1]


def _period(source: str, contest: Contest, everything: list[_Read], year: int | None) -> Period:
    """Choose the running of the contest that the file's QSOs belong to.

    A running whose QSOs are tagged with the contest's name is preferred to one that only matches by date.
    """
    runnings = cache(contest.schedule.runnings)
    during = [
        (period, read)
        for read in everything
        for period in runnings(year or moment(read.qso.time).year)
        if read.qso.time in period
    ]
    marked = {period for period, read in during if contest.is_called(read.tag)}
    found = sorted(
        marked or {p for p, read in during if _could_count(contest, read.qso)}, key=lambda p: p.start
    )
    if not found and year:
        return runnings(year)[0]
    if not found:
        raise InputError(
            f"{source} has no QSO in any running of {contest.name}; check --contest, or give --start"
        )
    if len(found) > 1:
        choices = f"--year {listed((str(period.year) for period in found), 'or')}"
        if len({period.year for period in found}) < len(found):
            choices = (
                f"--start {listed((f'{moment(period.start):%Y-%m-%dT%H:%MZ}' for period in found), 'or')}"
            )
        raise InputError(f"{source} has QSOs in several runnings of {contest.name}; give {choices}")
    return found[0]


def _of_the_contest(contest: Contest, period: Period, everything: list[_Read]) -> list[_Read]:
    near = [read for read in everything if period.is_near(read.qso.time)]
    ours = {tag for tag in {read.tag for read in near} if contest.is_called(tag)}
    return [
        read
        for read in near
        if read.tag in ours
        or (not (ours and read.tag) and read.qso.time in period and _could_count(contest, read.qso))
    ]


def _could_count(contest: Contest, qso: Qso) -> bool:
    mode, is_guess = true_mode(qso.mode, contest.mode)
    return not is_guess and cabrillo_mode(mode) in contest.modes and band_of(qso.frequency) in contest.bands


def _call(source: str, chosen: list[_Read], expected: str | None) -> str:
    for name in ("STATION_CALLSIGN", "OWNER_CALLSIGN"):
        if calls := Counter(filter(None, (read.fields.get(name) for read in chosen))):
            return tidy_call(calls.most_common(1)[0][0])
    if expected:
        return expected
    raise InputError(f"{source} does not give the station's call; give --call")


def _category(source: str, contest: Contest, period: Period, chosen: list[_Read]) -> str:
    """Return the category that the file states. Only multiop's own ADIF exports state one."""
    if stated := chosen[0].fields.get("APP_MULTIOP_CATEGORY"):
        return stated
    choices = listed(
        (category.id for category in contest.categories if category.exists_in(period.year)), "or"
    )
    raise InputError(f"{source} is ADIF, which does not state a category; give --category {choices}")
