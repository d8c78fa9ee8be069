"""`rehearse` and `next`."""

import time
from contextlib import suppress
from pathlib import Path

from broker.client import fetch_status
from broker.topics import VIEWER
from contest.errors import InputError
from contest.text import listed, quoted
from contest.times import date_and_time
from coordinator.station.settings import Station, load_station
from coordinator.station.switching import begin_rehearsal, end_rehearsal, filed_folder, set_up_next, switching
from multiop.commands.arguments.questions import Questions, period_lines, period_of
from multiop.hosts.station import is_running
from multiop.text.printing import print_lines
from system.running import run

_FOLLOWING = 30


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
            f"It ends by itself at {date_and_time(station.logs.rehearsals[-1].end)} UTC, or with: multiop rehearse {quoted(folder)} --end",
        ]
    print_lines([*lines, *_followed(station)])


def next_contest(
    folder: Path, contest: str | None, category: str | None, start: str | None, grid: str | None
) -> None:
    ask, known = Questions(), load_station(folder)
    wanted, rules = ask.contest(contest)
    period = period_of(rules, start)
    entered, grid = (
        ask.category(category, rules, period.year),
        ask.grid(grid or known.entry.grid or None, rules),
    )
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
    lines = [f"Now {station.entry.call}, {station.entry.title}", *period_lines(period)]
    if signals := [f"{name} is {each.signal}" for name, each in station.positions.items() if each.signal]:
        lines.append(listed(signals))
    if station.paperwork.power != old.paperwork.power:
        lines.append(
            f"Note: {entered.name} has no {old.paperwork.power} power class, so it is now {station.paperwork.power}"
        )
    if station.contest_log.name != old.contest_log.name:
        filed = quoted(filed_folder(old, old.contest_log.name))
        lines.append(f"The last log is filed away. To submit it: multiop export {filed}")
    print_lines([*lines, *_followed(station)])


def _followed(station: Station) -> list[str]:
    """Returns once a running `serve` has the same log open."""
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
