"""Writes Cabrillo 3 for the sponsor's robot, and says what the robot would not take."""

import re
import textwrap
from collections.abc import Iterator
from functools import partial

from contest.bands import band_of
from contest.calls.countries import Country
from contest.judging.exchanges import is_sound, received_words, sent_words
from contest.judging.judge import Judge, Verdict
from contest.judging.summary import BLANK
from contest.logs.header_checks import NEED_A_LOCATION
from contest.logs.spelling import in_ascii
from contest.modes import cabrillo_mode
from contest.rules.entry import Entry
from contest.rules.paperwork import Paperwork
from contest.rules.tidying import repaired_call
from contest.text import counted, listed
from contest.times import date_and_time, moment
from contest.version import VERSION

_CATEGORY_MODES = {"PH": "SSB", "DG": "DIGI", "RY": "RTTY"}
_OR_PAGE = ", or under Entry on the captain's page"
_MODES = ("CW", "PH", "FM", "RY", "DG")
_CALL = re.compile(r"(?=.*[A-Z])(?=.*[0-9])[A-Z0-9/]{3,20}")


def cabrillo_text(judge: Judge, paperwork: Paperwork) -> str:
    headers = [f"{tag}: {text}" for tag, value in _headers(judge, paperwork) if (text := in_ascii(value))]
    qsos = [qso_line(judge.entry, paperwork, verdict) for verdict in judge.verdicts]
    return "\r\n".join([*headers, *qsos, "END-OF-LOG:", ""])


def _headers(judge: Judge, paperwork: Paperwork) -> Iterator[tuple[str, str]]:
    entry = judge.entry
    category = judge.entry.category.cabrillo
    spelled = partial(_spelled, entry)
    bands = entry.contest.bands
    mode = entry.contest.mode
    yield from {
        "START-OF-LOG": "3.0",
        "CONTEST": entry.contest.id.upper(),
        "CALLSIGN": entry.call,
        "LOCATION": _location(entry, paperwork),
        "CATEGORY-OPERATOR": category.operator or "MULTI-OP",
        "CATEGORY-ASSISTED": "ASSISTED" if paperwork.assisted else "NON-ASSISTED",
        "CATEGORY-BAND": (entry.single_band or (bands[0] if len(bands) == 1 else "all")).upper(),
        "CATEGORY-POWER": paperwork.power.upper(),
        "CATEGORY-MODE": "MIXED" if entry.contest.other_modes else _CATEGORY_MODES.get(mode, mode),
        "CATEGORY-TRANSMITTER": category.transmitter or ("ONE" if entry.category.signals else "UNLIMITED"),
        "CATEGORY-STATION": category.station or "FIXED",
        "CATEGORY-OVERLAY": entry.overlay.id.upper() if entry.overlay else "",
        "GRID-LOCATOR": entry.grid,
        "CLAIMED-SCORE": "" if category.operator == "CHECKLOG" else str(judge.summary().raw.score),
        "CREATED-BY": f"multiop {VERSION}",
        "NAME": spelled(paperwork.name)[:75],
        "EMAIL": paperwork.email,
        "CLUB": spelled(paperwork.club),
    }.items()
    yield from (("ADDRESS", spelled(line)[:45]) for line in paperwork.address[: entry.contest.address_lines])
    yield from (("OPERATORS", line) for line in textwrap.wrap(" ".join(operators_of(judge, paperwork)), 64))
    yield from (
        ("SOAPBOX", line) for line in textwrap.wrap(spelled(paperwork.soapbox), 75 - len("SOAPBOX: "))
    )


def operators_of(judge: Judge, paperwork: Paperwork) -> list[str]:
    logged = dict.fromkeys(verdict.qso.operator for verdict in judge.verdicts)
    names = [*(name.upper() for name in paperwork.operators), *filter(None, logged)]
    return list(dict.fromkeys(_word(repaired_call(name)) for name in names))


def _location(entry: Entry, paperwork: Paperwork) -> str:
    return paperwork.location.upper() or ("" if entry.home and entry.home.prefix in NEED_A_LOCATION else "DX")


def qso_line(entry: Entry, paperwork: Paperwork, verdict: Verdict) -> str:
    qso = verdict.qso
    signals = entry.category.signals
    sent, received = (
        " ".join(f"{_word(word):<3}" for word in words.values())
        for words in (sent_words(entry, paperwork, qso), received_words(entry, qso))
    )
    transmitter = f" {signals.index(verdict.signal)}" if len(signals) > 1 and verdict.signal else ""
    when = f"{_kilohertz(qso.frequency):>5} {_word(cabrillo_mode(qso.mode))} {moment(qso.time):%Y-%m-%d %H%M}"
    tag = "X-QSO" if qso.x_qso else "QSO"
    return f"{tag}: {when} {entry.call:<13} {sent} {_word(qso.call):<13} {received}{transmitter}".rstrip()


def _kilohertz(hertz: int) -> int:
    """Round a frequency to kHz without moving it across a band edge."""
    choices = (round(hertz / 1000), hertz // 1000, -(-hertz // 1000))
    return next((khz for khz in choices if band_of(khz * 1000) == band_of(hertz)), choices[0])


def _spelled(entry: Entry, text: str) -> str:
    return in_ascii(text, in_ukraine=entry.home is not None and entry.home.prefix == "UR")


def _word(text: str) -> str:
    """Replace whatever is not printable ASCII in a call or an exchange with "?".

    The word is not transliterated, because that would turn it into a different call or exchange.
    """
    return re.sub(r"[^!-~]", "?", " ".join(text.split())) or "?"


def respellings(entry: Entry, paperwork: Paperwork) -> Iterator[tuple[str, str, str]]:
    """Yield each setting that is not ASCII, with its text before and after transliteration."""
    texts = [(name, getattr(paperwork, name)) for name in ("name", "club", "soapbox", "email")]
    for name, text in [*texts, *(("address", line) for line in paperwork.address)]:
        if not text.isascii():
            yield f"entry.{name}", text, _spelled(entry, text)


def objections(judge: Judge, paperwork: Paperwork) -> Iterator[str]:
    """What the robot would reject, and what the committee would remove."""
    entry = judge.entry
    operators = operators_of(judge, paperwork)
    claimed = [verdict.qso for verdict in judge.verdicts if not verdict.qso.x_qso]
    if not claimed:
        yield "the log has no QSOs"
    if not operators and entry.category.cabrillo.operator in ("MULTI-OP", ""):
        yield (
            "the robot rejects a multi-op log without OPERATORS; "
            f"set entry.operators in station.toml{_OR_PAGE}"
        )
    if odd := [name for name in operators if not _CALL.fullmatch(name.lstrip("@"))]:
        yield f"OPERATORS has {listed(odd)}, and the robot expects calls; correct that line of the file"
    if not _location(entry, paperwork):
        yield (
            f"the robot needs your state or section as LOCATION; set entry.location in station.toml{_OR_PAGE}"
        )
    if entry.zone_is_guess and not all(qso.sent.zone for qso in claimed):
        yield f"the zone sent is only a guess, {entry.zone}; set zone in station.toml{_OR_PAGE}"
    lacks_itu = (
        "itu" in entry.own_fields and not paperwork.society and not all(qso.sent.itu for qso in claimed)
    )
    if lacks_itu and entry.category.cabrillo.station == "HQ":
        yield (
            f"a headquarters station sends its society's letters; set entry.society in station.toml{_OR_PAGE}"
        )
    elif lacks_itu and not entry.itu_zone:
        yield (
            f"the ITU zone sent is only a guess, {entry.home and entry.home.itu_zone}; "
            f"set itu_zone in station.toml{_OR_PAGE}"
        )
    for setting, text, spelled in respellings(entry, paperwork):
        if spelled.count("?") > text.count("?") or setting == "entry.email":
            yield f'{setting} has what cannot be written in Latin letters, and became "{spelled}"; rewrite it'
    if not paperwork.email:
        yield f"there is no EMAIL to which the robot can answer; set entry.email in station.toml{_OR_PAGE}"
    faults = {
        "a call that is not one": [qso for qso in claimed if not _CALL.fullmatch(qso.call)],
        "no valid exchange received": [
            qso
            for qso in claimed
            if not is_sound(entry, received_words(entry, qso), _prefix(entry.country_of(qso)))
        ],
        "no valid exchange sent": [
            qso
            for qso in claimed
            if not is_sound(entry, sent_words(entry, paperwork, qso), _prefix(entry.home))
        ],
        "a mode that Cabrillo lacks": [qso for qso in claimed if cabrillo_mode(qso.mode) not in _MODES],
    }
    settings = {"area": "entry.area", "name": "entry.sent_name", "power": "entry.sent_power"}
    if faults["no valid exchange sent"] and (
        unset := [settings[f] for f in entry.own_fields if f in settings]
    ):
        yield f"the loggers did not say what the station sent; set {listed(unset)} in station.toml{_OR_PAGE}"
        del faults["no valid exchange sent"]
    for fault, qsos in faults.items():
        if qsos:
            first = f"{qsos[0].call} at {date_and_time(qsos[0].time)}"
            yield f"{counted(len(qsos), 'QSO')} with {fault}, the first being {first}; correct or mark X-QSO"
    if breach := next((each for each in judge.violations if not each.removed), None):
        yield f"{breach.call} at {breach.time:%Y-%m-%d %H:%M}: {breach.message}. {breach.remedy}"
    if costly := sum(violation.rule != BLANK and violation.removed for violation in judge.violations):
        yield f"{counted(costly, 'violation')} not marked X-QSO; the log on the captain's page lists them"


def _prefix(country: Country | None) -> str | None:
    return country.prefix if country else None


def deadline(entry: Entry) -> str:
    """When and where to send the log."""
    if entry.rehearsal:
        return "This is a rehearsal's log. Do not send it to the sponsor"
    upload = entry.contest.upload
    return _due(entry) + (f". Upload it at {upload}" if upload else "")


def _due(entry: Entry) -> str:
    rules = [rule for rule in entry.contest.deadlines if rule.from_year <= entry.period.year]
    if not rules:
        return "See the sponsor's rules for the deadline"
    due = entry.period.end + rules[-1].hours * 3600 - 60
    if rules[-1].end_of_day:
        due = due // 86400 * 86400 + 86400 - 60
    return f"The log is due by {date_and_time(due)} UTC; the sponsor's rules have the last word"
