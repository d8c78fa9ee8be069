"""Reads the database of N1MM (.s3db) or Not1MM (ham.db). It never writes to the database."""

import math
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from msgspec import structs

from contest.bands import edge_of
from contest.errors import InputError, UnreadableError
from contest.logs.cabrillo import Cabrillo
from contest.logs.cabrillo_facts import header_facts
from contest.logs.log_facts import Given, LogFacts
from contest.modes import cabrillo_mode
from contest.qso import MAX_FIELD_LENGTH, MAX_QSOS, Contents, Exchange, Qso, tidy_call
from contest.rules.contests import Category, Contest
from contest.rules.loading import contest_like, contest_named
from contest.rules.offers import (
    AREA,
    DX_ZONE,
    GENERAL_FIELD,
    ITU,
    NAME,
    POWER,
    SERIAL,
    ZONE,
    OfferTable,
    offers_from,
)
from contest.rules.schedule import Period
from contest.text import counted, listed, read_only_uri
from contest.times import moment, read_time

DELETED = "-1"
"""The `contestnr` of a QSO that was deleted in N1MM."""
COLUMNS = (  # noqa: SIM905
    "ts call freq qsxfreq band mode snt rcv zn gridsquare nr sentnr sect exchange1 operator run1run2 "
    "netbiosname isoriginal id claimedqso contestnr contestname stationprefix name power"
).split()
_HEADERS = {
    "operatorcategory": "CATEGORY-OPERATOR",
    "transmittercategory": "CATEGORY-TRANSMITTER",
    "stationcategory": "CATEGORY-STATION",
    "bandcategory": "CATEGORY-BAND",
    "powercategory": "CATEGORY-POWER",
    "overlaycategory": "CATEGORY-OVERLAY",
    "assistedcategory": "CATEGORY-ASSISTED",
    "operators": "OPERATORS",
    "soapbox": "SOAPBOX",
}
_OFFERS: OfferTable = {
    "sect": Contents(copied=(AREA, ITU)),
    "name": Contents(copied=(NAME,)),
    "power": Contents(copied=(POWER,)),
    "nr": Contents(copied=(SERIAL, AREA, POWER, ITU)),
    "zn": Contents(copied=(ZONE,), spare=(DX_ZONE,)),
    "exchange1": GENERAL_FIELD,
}
"""The columns in which N1MM or Not1MM may keep each part of the exchange."""

Row = dict[str, str]
"""A row's values by lower-case column name. A column that the database lacks is empty."""


def connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(read_only_uri(path.resolve()), uri=True, timeout=1)
    database.text_factory = lambda data: data.decode(errors="replace")
    return database


def read_rows(database: sqlite3.Connection, span: tuple[int, int] | None = None) -> list[Row]:
    """Read the QSO rows in time order. With `span`, read only the rows between those two times."""
    return [row_from(COLUMNS, raw) for raw in raw_rows(database, COLUMNS, span)]


def raw_rows(
    database: sqlite3.Connection, names: Sequence[str], span: tuple[int, int] | None
) -> Iterator[tuple[object, ...]]:
    """These columns of the QSOs as SQLite gives them, which is much quicker than `read_rows`."""
    ends = [f"{moment(time):%Y-%m-%d %H:%M:%S}" for time in span or ()]
    where = "WHERE TS BETWEEN ? AND ?" if span else ""
    return _select(database, "DXLOG", names, f"{where} ORDER BY TS, rowid LIMIT {4 * MAX_QSOS}", ends)


def row_from(names: Sequence[str], raw: Sequence[object]) -> Row:
    texts = (str("" if value is None else value).strip().upper()[:MAX_FIELD_LENGTH] for value in raw)
    return dict(zip(names, texts, strict=True))


def qso_of(row: Row) -> Qso:
    time = read_time(row["ts"])
    call = tidy_call(row["call"])
    if not time or not call:
        raise UnreadableError("it has no time or no call")
    zone, serial, sent = (next(iter(row[name].split()), "") for name in ("zn", "nr", "sentnr"))
    zone, serial, sent = (number if number.strip("0") else "" for number in (zone, serial, sent))
    # Not1MM keeps the whole sent exchange in `sentnr`. A lone number there may be only N1MM's QSO count.
    sent_words = "" if row["sentnr"].isdecimal() else row["sentnr"]
    transmitted = _number(row["qsxfreq"]) or _number(row["freq"])
    return Qso(
        time=time,
        frequency=round(transmitted * 1000) or edge_of(_number(row["band"])),
        mode=row["mode"],
        call=call,
        received=Exchange(
            row["rcv"],
            zone,
            row["gridsquare"],
            serial,
            row["sect"] or row["exchange1"],
            row["name"],
            row["power"],
            free=row["exchange1"],
            offers=offers_from(_OFFERS, row),
        ),
        sent=Exchange(row["snt"], serial=sent, free=sent_words),
        operator=row["operator"],
        x_qso=row["claimedqso"] in ("0", "FALSE"),
    )


def transmitter_of(row: Row) -> int | None:
    return {"1": 0, "2": 1}.get(row["run1run2"])


def database_facts(path: Path, given: Given) -> LogFacts:
    try:
        with closing(connect(path)) as database:
            rows = [row for row in read_rows(database) if row["contestnr"] != DELETED]
            instances = _table(database, "ContestInstance", ["contestnr", *_HEADERS])
            stations = _table(database, "Station", ["call", "gridsquare"])
    except sqlite3.Error as error:
        raise InputError(
            f"{path} cannot be read as N1MM's or Not1MM's database ({error}); export a Cabrillo file"
        ) from None
    log = Cabrillo(str(path))
    contest, period, chosen = _choose(log, rows, given)
    instance = next((each for each in instances if each["contestnr"] == chosen[0][0]["contestnr"]), {})
    calls = Counter(row["stationprefix"] for row, _ in chosen if row["stationprefix"])
    call = next(iter(dict(calls.most_common(1))), stations[0]["call"] if stations else given.expected_call)
    if not (call or given.call):
        raise InputError(f"{path} does not give the station's call; give --call")
    headers = {tag: instance.get(name, "") for name, tag in _HEADERS.items()}
    headers |= {"CALLSIGN": call or "", "GRID-LOCATOR": stations[0]["gridsquare"] if stations else ""}
    log.headers = {tag: (0, value) for tag, value in headers.items() if value.strip("'")}

    def qsos(category: Category) -> list[Qso]:
        signals: dict[int | None, str] = dict(enumerate(category.signals))
        return [
            structs.replace(qso, signal=signals.get(transmitter_of(row), ""), order=order)
            for order, (row, qso) in enumerate(chosen, 1)
        ]

    return header_facts(log, given, contest, period, qsos)


def _choose(log: Cabrillo, rows: list[Row], given: Given) -> tuple[Contest, Period, list[tuple[Row, Qso]]]:
    """Choose one running of one contest, and gather its QSOs from all the logs in the database."""
    logs: defaultdict[tuple[str, str], list[tuple[Row, Qso]]] = defaultdict(list)
    unreadable = Counter[tuple[str, str]]()
    for row in rows:
        try:
            read = row, qso_of(row)
            logs[row["contestnr"], row["contestname"]].append(read)
        except UnreadableError:
            unreadable[row["contestnr"], row["contestname"]] += 1
    found: dict[tuple[str, int], tuple[Contest, Period, list[tuple[Row, Qso]]]] = {}
    names = []
    lost = 0
    for (number, name), reads in logs.items():
        middle = reads[len(reads) // 2][1]
        names.append(f"{name or 'unnamed'} {moment(middle.time).year} ({counted(len(reads), 'QSO')})")
        contest = contest_named(name) or (
            contest_like(name, cabrillo_mode(middle.mode), middle.time) if name else None
        )
        if given.contest and (given.contest.may_be_called(name) or not name):
            contest = given.contest
        if contest is None or (given.contest and contest.id != given.contest.id):
            continue
        period = given.period(contest, middle.time)
        if near := [read for read in reads if period.is_near(read[1].time)] or (
            [] if given.start or given.year else reads
        ):
            found.setdefault((contest.id, period.start), (contest, period, []))[2].extend(near)
            lost += unreadable[number, name]
    if len(found) != 1:
        holds = f"it holds {listed(names[-12:])}" if names else "it holds no QSOs"
        what = "has several contests" if found else "has no QSO of that contest, or of one that multiop knows"
        raise InputError(f"{log.source} {what}: {holds}; give --contest, and --year or --start")
    if lost:
        log.warn_of_header(
            "", f"{counted(lost, 'row')} without a time or a call left out", "Mend them in the logger."
        )
    return found.popitem()[1]


def _table(database: sqlite3.Connection, table: str, names: list[str]) -> list[Row]:
    return [row_from(names, raw) for raw in _select(database, table, names)]


def _select(
    database: sqlite3.Connection, table: str, names: Sequence[str], rest: str = "", values: Sequence[str] = ()
) -> Iterator[tuple[object, ...]]:
    """Select columns from a table, with NULL for any column that the table lacks.

    A missing table gives no rows, except that the table of QSOs must exist.
    """
    present = {row[1].lower() for row in database.execute(f"PRAGMA table_info({table})")}
    if not present and table != "DXLOG":
        return iter(())
    columns = ", ".join(name if name in present else "NULL" for name in names)
    return database.execute(f"SELECT {columns} FROM {table} {rest}", values)


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return 0
    return value if math.isfinite(value) and 0 < value < 10**9 else 0
