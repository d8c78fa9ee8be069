"""`rehearse`, `next` and `country`."""

import time
from contextlib import suppress
from pathlib import Path

from broker.client import fetch_status
from broker.topics import VIEWER
from contest.errors import InputError
from contest.qso import tidy_call
from contest.rules.contests import Contest
from contest.rules.schedule import Period
from contest.text import listed, quoted
from contest.times import date_and_time, moment
from coordinator.station.editing import edited_settings
from coordinator.station.settings import Station, is_call, load_station
from coordinator.station.switching import (
    begin_rehearsal,
    end_rehearsal,
    filed_folder,
    set_up_next,
    switching,
)
from multiop.commands.arguments.questions import Questions, period_lines, period_of
from multiop.hosts.station import is_running
from multiop.text.printing import print_lines
from system.running import run

_FOLLOWING = 30
_JUDGED_AGAIN_WITHIN = 60 * 86400


def rehearse(folder: Path, end: bool) -> None:
    with switching(folder) as before:
        if end and not before.real:
            print_lines(["There is no rehearsal; the real log is open."])
            return
        station = (end_rehearsal if end else begin_rehearsal)(before, time.time())
    lines = [f"The rehearsal is over, and the real log is open: {station.entry.title}."]
    if not end:
        lines = [
            "REHEARSAL: the timers run, and QSOs go into a log of its own.",
            "At each position, turn the dial and log a QSO. The captain's screen ticks off what it has seen.",
            f"It ends by itself at {date_and_time(station.logs.rehearsals[-1].end)} UTC, or with: "
            f"multiop rehearse {quoted(folder)} --end",
        ]
    print_lines([*lines, *followed(station)])


def next_contest(
    folder: Path, contest: str | None, category: str | None, start: str | None, grid: str | None
) -> None:
    ask = Questions()
    known = load_station(folder)
    wanted, rules = ask.contest(contest)
    period = _period_meant(known, rules, category, start)
    leaves_a_contest = _confirm_leaving(known, rules, period, ask)
    entered = ask.category(category, rules, period.year)
    grid = ask.grid(grid or known.entry.grid or None, rules)
    paperwork = known.paperwork
    has = {
        "name": paperwork.sent_name,
        "power": paperwork.sent_power,
        "area": paperwork.area,
        "itu": str(known.entry.itu_zone or ""),
    }
    ask.can_ask &= not (contest and category)
    sent = ask.sent(known.entry.call, rules, known.entry.countries, has) | ({"grid": grid} if grid else {})
    with switching(folder) as old:
        station = set_up_next(old, wanted, rules, entered, period.start, time.time(), sent)
    is_same_log = station.contest_log.name == old.contest_log.name
    about_the_log = ["The log stays, and is judged again."] if is_same_log else period_lines(period)
    lines = [f"Now {station.entry.call}, {station.entry.title}", *about_the_log]
    if signals := [f"{name} is {each.signal}" for name, each in station.positions.items() if each.signal]:
        lines.append(listed(signals))
    if station.paperwork.power != old.paperwork.power:
        lines.append(
            f"Note: {entered.name} has no {old.paperwork.power} power class, "
            f"so it is now {station.paperwork.power}"
        )
    if leaves_a_contest:
        lines.append(_way_back(old, folder))
    if not is_same_log:
        filed = quoted(filed_folder(old, old.contest_log.name))
        lines.append(f"The last log is filed away. To submit it: multiop export {filed}")
    print_lines([*lines, *followed(station)])


def country(folder: Path, call: str, prefix: str) -> None:
    call = tidy_call(call)
    if not is_call(call):
        raise InputError(f'the call is "{call}"; write it as it is logged, such as TX8F')
    with edited_settings(folder, refusal="cannot set this country") as settings:
        settings.setdefault("country_overrides", {})[call] = prefix
    place = load_station(folder).entry.countries.locate(call)
    print_lines([f"{call} is now in {place.name if place else prefix}, and the log is judged again."])


def _period_meant(station: Station, contest: Contest, category: str | None, start: str | None) -> Period:
    """Return the period that the user means.

    Naming the same contest means the open log while that contest is on. So does changing only the category,
    until the contest is long past.
    """
    entry = station.real or station.entry
    is_same_contest = start is None and contest.id == entry.contest.id
    is_same_category = (
        category is not None and contest.category(category, entry.period.year) == entry.category
    )
    is_recent = time.time() < entry.period.end + _JUDGED_AGAIN_WITHIN
    if is_same_contest and (time.time() in entry.period or (is_recent and not is_same_category)):
        return entry.period
    return period_of(contest, start)


def _confirm_leaving(station: Station, contest: Contest, period: Period, ask: Questions) -> bool:
    """Whether the change leaves a contest that is still on. At a terminal, the user must confirm that."""
    entry = station.real or station.entry
    if time.time() not in entry.period or (contest.id, period) == (entry.contest.id, entry.period):
        return False
    question = f"{entry.contest.name} is on. Its timers will stop. File its log away all the same?"
    if ask.can_ask and not ask.yes("The answer", None, question, "no"):
        raise InputError("nothing is changed")
    return True


def _way_back(old: Station, folder: Path) -> str:
    entry = old.real or old.entry
    flags = (
        f"--contest {entry.contest.id} --category {entry.category.id} "
        f"--start {moment(entry.period.start):%Y-%m-%dT%H:%MZ}"
    )
    return (
        f"Warning: {entry.contest.name} is on, and its timers have stopped. "
        f"To go back: multiop next {quoted(folder)} {flags}"
    )


def followed(station: Station) -> list[str]:
    """Wait until a running station has opened the same log. Return a warning if it does not in time."""
    deadline = time.monotonic() + _FOLLOWING
    while is_running(station):
        with suppress(InputError):
            status = run(fetch_status(station.invite(VIEWER)))
            if (status.log, status.category) == (station.log_name, station.entry.category.id):
                break
        if time.monotonic() > deadline:
            return ["The running station has not followed; restart it."]
        time.sleep(0.2)
    return []
