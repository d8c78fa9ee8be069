"""Every logger, in every contest, from each side of it: from the datagram to the exported line.

The datagrams are made up, in the layouts that docs/exchanges.md gives the evidence for.
"""

import random
from dataclasses import dataclass

import pytest
from msgspec import structs

from contest.judging.exchange_checks import EXCHANGE_WARNINGS
from contest.judging.judge import Judge
from contest.logs.cabrillo_writer import qso_line
from contest.qso import Exchange
from contest.rules.loading import contest_ids, load_contest
from contest.rules.paperwork import Paperwork
from contest.rules.tidying import tidied
from contest.times import moment
from node.sources.events import Logged
from node.sources.n1mm.source import N1mmSource
from node.sources.tlf import TlfSource
from node.sources.wintest import WinTestSource
from tests.support import n1mm
from tests.support.logs import countries, entry, hertz, qso
from tests.support.sources import read_all, wintest

HOME = "K1XXX"
AWAY = "UT0XXX"
COPIED = {
    "cq-ww-rtty": {"W6AA": {"zone": "03", "area": "CA"}, "DL1AA": {"zone": "14"}},
    "cq-ww": {"W6AA": {"zone": "04"}, "DL1AA": {"zone": "14"}},
    "cq-wpx": {"W6AA": {"serial": "599"}, "DL1AA": {"serial": "014"}},
    "ww-digi": {"W6AA": {"grid": "CM87"}},
    "arrl-dx": {"W6AA": {"area": "CA"}, "KH6AA": {"power": "K"}, "DL1AA": {"power": "100"}},
    "cq-160": {"W6AA": {"area": "CA"}, "VE3AA": {"area": "ON"}, "UA0AA": {"zone": "19"}},
    "iaru": {"W6AA": {"itu": "07"}, "DA0HQ": {"itu": "DARC"}, "G4AA": {"itu": "R1"}, "VK2AA": {"itu": "59"}},
    "naqp": {
        "K2AA": {"name": "AL", "area": "NY"},
        "K4AA": {"name": "AL", "area": "AL"},
        "XE1AA": {"name": "LEO", "area": "XE"},
        "ED5AA": {"name": "ED"},
    },
}


@dataclass
class Copied:
    """One QSO as the operator typed it."""

    contest: object
    call: str
    fields: dict

    @property
    def time(self):
        return self.contest.schedule.in_year(2026).start + 600

    @property
    def mode(self):
        return {"PH": "SSB", "RY": "RTTY", "DG": "FT8"}.get(self.contest.mode, "CW")

    @property
    def report(self):
        return "59" if self.mode == "SSB" else "599"

    def first(self, *names):
        return next((self.fields[name] for name in names if name in self.fields), "")

    @property
    def zone_in_logger(self):
        return self.first("zone") or countries().locate(self.call).zone


def n1mm_fields(copied):
    is_state_in_exchange1 = "name" in copied.fields or "zone" in copied.fields
    area = copied.first("area")
    return {
        "app": "N1MM",
        "zone": copied.zone_in_logger,
        "rcvnr": copied.first("serial") or 0,
        "section": copied.first("itu") or ("" if is_state_in_exchange1 else area),
        "exchange1": area if is_state_in_exchange1 else "",
        "name": copied.first("name"),
        "power": copied.first("power"),
    }


def dxlog_fields(copied):
    numbered = {f"exch{number}": word for number, word in enumerate(copied.fields.values(), 1)}
    return {"app": None, "logger": "DXLog", "zone": None, **numbered}


def tr4w_fields(copied):
    itu = copied.first("itu")
    letters = [word for word in copied.fields.values() if not word.isdecimal()]
    return {
        "app": "TR4W",
        "zone": itu if itu.isdecimal() else copied.zone_in_logger,
        "rcvnr": copied.first("serial") or 0,
        "exchange1": " ".join([copied.report, *letters]),
        "section": copied.first("area") or ("" if itu.isdecimal() else itu),
        "name": copied.first("name"),
        "power": copied.first("power"),
    }


def not1mm_fields(copied):
    """As after an edit, which is when it sends all that it has."""
    is_in_number = copied.contest.id.startswith(("arrl", "iaru", "cq-wpx"))
    is_naqp = "name" in copied.fields
    return {
        "root": "contactreplace",
        "app": "NOT1MM",
        "zone": copied.zone_in_logger,
        "power": 0,
        "rcvnr": copied.first("serial", "area", "power", "itu") if is_in_number else 0,
        "section": copied.first("area") if is_naqp else "",
        "name": copied.first("name"),
        "exchange1": "" if is_in_number or is_naqp else copied.first("area", "zone"),
    }


N1MM_LIKE = {"N1MM": n1mm_fields, "DXLog": dxlog_fields, "TR4W": tr4w_fields, "Not1MM": not1mm_fields}


def logged(source, datagram, name=None):
    (event,) = [each for each in read_all(source, datagram, name=name) if isinstance(each, Logged)]
    return event.qso


def from_n1mm_like(copied, fields):
    band = copied.contest.bands[0]
    more = {"mode": copied.mode, "rcv": copied.report, "gridsquare": copied.first("grid")} | fields
    return logged(N1mmSource, n1mm.contact("a", copied.time, band, copied.call, **more))


def from_wintest(copied):
    first = copied.first("zone", "serial", "itu", "power", "area")
    has_two = "zone" in copied.fields and "area" in copied.fields
    extra = copied.first("area") if has_two else copied.first("name")
    report = copied.report if "report" in copied.contest.exchange else ""
    mode = {"SSB": 1, "RTTY": 2}.get(copied.mode, 0)
    when = f"{copied.time} {hertz(copied.contest.bands[0]) // 100} {mode}"
    exchange = f'"{report}{first}" "{copied.first("grid")}" "{extra}"'
    text = f'ADDQSO: "A" "" "A" {when} 5 0 0 0 1 1 "{copied.call}" "599" {exchange} "" 0 "" "" "" 7'
    return logged(WinTestSource, wintest(text), "A")


def from_tlf(copied):
    metres = copied.contest.bands[0].removesuffix("m")
    mode = {"RTTY": "DIG"}.get(copied.mode, copied.mode)
    words = " ".join(copied.fields.values())
    when = f"{moment(copied.time):%d-%b-%y %H:%M}"
    line = f"{metres:>3}{mode:<3} {when} 0001  {copied.call:<15}599  {copied.report:<3}  {words:<26}"
    return logged(TlfSource, f"A1{line}".encode(), "A")


def heard(logger, copied):
    if logger in N1MM_LIKE:
        return from_n1mm_like(copied, N1MM_LIKE[logger](copied))
    return {"Win-Test": from_wintest, "TLF": from_tlf}[logger](copied)


def exported(station, raw):
    """The received words of the Cabrillo line, without the report, and the warnings about them."""
    verdict = Judge(station).add(tidied(raw, station.reader))
    words = qso_line(station, Paperwork(), verdict).split()
    received = words[words.index(raw.call) + 1 :]
    warnings = [each for each in verdict.warnings if each.kind in (*EXCHANGE_WARNINGS, "repaired")]
    warnings += [verdict.violation] if verdict.violation else []
    return received["report" in station.contest.exchange :], warnings


def cases(contest_id, own_call):
    """Each QSO that this side may make, with its entry and the words that must be exported."""
    station = entry("single-op", contest_id, own_call, grid="KO50")
    family = next(each for each in COPIED if contest_id.startswith(each))
    for call, fields in COPIED[family].items():
        probe = qso("0:00", "20m", call=call, received=Exchange())
        if not station.bar_to(probe):
            words = [fields.get(name, "DX") for name in station.fields_of(probe) if name != "report"]
            yield station, Copied(load_contest(contest_id), call, fields), words


@pytest.mark.parametrize("own_call", [HOME, AWAY])
@pytest.mark.parametrize("contest_id", contest_ids())
def test_each_loggers_exchange_is_exported_as_it_was_copied(contest_id, own_call):
    loggers = ["N1MM", "DXLog"] if contest_id == "ww-digi" else [*N1MM_LIKE, "Win-Test", "TLF"]
    expected = {}
    found = {}
    for station, copied, words in cases(contest_id, own_call):
        for logger in loggers:
            expected[logger, copied.call] = (words, [])
            found[logger, copied.call] = exported(station, heard(logger, copied))
    assert expected
    assert found == expected


JUNK = [
    "0",
    "5",
    "14",
    "28",
    "59",
    "100",
    "599",
    "1TT",
    "KW",
    "MA",
    "AL",
    "DX",
    "BOB",
    "DARC",
    "599 ON",
    "JO62",
    "?",
]


@pytest.mark.parametrize("logger", N1MM_LIKE)
def test_whatever_stands_in_the_unused_fields_the_export_is_right_or_has_a_warning(logger):
    chance = random.Random(1)
    every_case = [case for contest in contest_ids() for call in (HOME, AWAY) for case in cases(contest, call)]
    silent = []
    for _ in range(1500):
        station, copied, words = chance.choice(every_case)
        fields = N1MM_LIKE[logger](copied)
        unused = [name for name in ("section", "name", "power", "rcvnr", "exchange1") if not fields.get(name)]
        if logger == "TR4W" and "itu" in copied.fields:
            unused = [name for name in unused if name != "section"]  # It keeps a society there.
        junk = {name: chance.choice(JUNK) for name in unused if chance.random() < 0.5}
        got, warnings = exported(station, from_n1mm_like(copied, fields | junk))
        if got != words and not warnings:
            silent.append((copied.contest.id, copied.call, junk, got))
    assert not silent, str(silent[:8])


@pytest.mark.parametrize(
    ("contest", "call", "stored", "words"),
    [
        ("naqp-cw", "K1AA", Exchange(name="ANN", area="MA"), ["ANN", "MA"]),
        ("naqp-cw", "K1AA", Exchange(free="ANN MA", area="ANN"), ["ANN", "MA"]),
        ("naqp-cw", "K1AA", Exchange(free="MA", name="ANN SMITH"), ["ANN", "MA"]),
        ("naqp-cw", "K2AA", Exchange(zone="NY", serial="NY", area="AL", free="NY AL"), ["AL", "NY"]),
        ("naqp-cw", "DL1AA", Exchange(zone="28", area="MAX", name="MAX", free="MAX"), ["MAX", "DX"]),
        ("arrl-dx-cw", "DL1AA", Exchange(free="KW"), ["KW"]),
        ("arrl-dx-cw", "DL1AA", Exchange(zone="14", serial="100", power="0"), ["100"]),
        ("cq-160-cw", "K1AA", Exchange(serial="MA"), ["MA"]),
        ("cq-160-cw", "OK1AA", Exchange(zone="5", free="15"), ["15"]),
        ("cq-160-cw", "DL1AA", Exchange("599", "14", serial="599", free="599"), ["14"]),
        ("iaru-hf", "JA1AA", Exchange(zone="25", area="45"), ["45"]),
        ("iaru-hf", "DA0HQ", Exchange(zone="28", area="DARC"), ["DARC"]),
    ],
)
def test_what_an_earlier_release_stored_is_read_again(contest, call, stored, words):
    station = entry("single-op", contest, HOME)
    raw = qso("0:00", station.contest.bands[0], "tx", call, received=stored)
    raw = structs.replace(raw, time=station.period.start)
    assert exported(station, raw) == (words, [])
    once = tidied(raw, station.reader)
    assert tidied(once, station.reader) == once


@pytest.mark.parametrize(
    ("contest", "stored", "words", "warning"),
    [
        ("iaru-hf", Exchange(zone="14"), ["00"], "has no ITU zone"),
        ("iaru-hf", Exchange(zone="28"), ["28"], "that the logger looked up"),
        ("iaru-hf", Exchange(itu="14"), ["14"], "is in ITU zone 28"),
        ("arrl-dx-cw", Exchange(power="0"), ["?"], "has no power"),
        ("arrl-dx-cw", Exchange(power="HIGH"), ["HIGH"], "cannot be right"),
        ("arrl-dx-cw", Exchange(power="100", free="400"), ["400"], 'both "400" and "100"'),
    ],
)
def test_words_that_were_not_kept_get_a_warning_that_names_the_cure(contest, stored, words, warning):
    station = entry("single-op", contest, HOME)
    raw = structs.replace(qso("0:00", "20m", "tx", "DL1AA", received=stored), time=station.period.start)
    got, (told,) = exported(station, raw)
    assert got == words
    assert warning in told.message
    assert "--prefer-file" in told.remedy


@pytest.mark.parametrize(
    ("contest", "stored", "word"),
    [
        ("arrl-dx-cw", Exchange(power="ATT"), "100"),
        ("iaru-hf", Exchange(itu="2D"), "28"),
        ("cq-160-cw", Exchange(zone="A4"), "14"),
    ],
)
def test_a_cut_number_is_repaired_in_every_numeric_field(contest, stored, word):
    station = entry("single-op", contest, HOME)
    raw = structs.replace(qso("0:00", "160m", "tx", "DL1AA", received=stored), time=station.period.start)
    got, warnings = exported(station, raw)
    assert (got, [each.kind for each in warnings]) == ([word], ["repaired"])
