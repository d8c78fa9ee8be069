"""Reads ADIF (.adi). A field's length may count bytes or characters, since programs disagree."""

import re
from contextlib import suppress

from msgspec import Struct

from contest.bands import EDGES, band_of, kilohertz, rescaled
from contest.errors import InputError, UnreadableError
from contest.qso import MAX_FIELD_LENGTH, MAX_QSOS, Contents, Exchange, Qso, logged_time, tidy_call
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
from contest.rules.values import square_of, zone_of
from contest.text import MAX_LINE_LENGTH
from contest.times import midnight_of

_TAG = re.compile(r"<\s*(?:([A-Za-z][A-Za-z0-9_]{0,79}):([0-9]{1,9})(?::[A-Za-z])?|([Ee][Oo][HhRr]))\s*>")
_FIELD_END = re.compile(r"\s{0,200}(?:<|\Z)")
_TIME = re.compile(r"([01][0-9]|2[0-3]):?([0-5][0-9]):?([0-5][0-9])?")
_NUMBER = re.compile(r"[0-9]{0,6}[.,]?[0-9]{1,9}")
_MARKS = ("_CLAIMEDQSO", "_XQSO", "_X_QSO")
"""The endings of the fields that hold the X-QSO mark. Each logger has a field of its own for the mark."""
_YES = ("1", "-1", "Y", "YES", "TRUE")
_NO = ("0", "N", "NO", "FALSE")
_USED = frozenset(
    [
        "CALL",
        "QSO_DATE",
        "TIME_ON",
        "QSO_DATE_OFF",
        "TIME_OFF",
        "FREQ",
        "BAND",
        "MODE",
        "SUBMODE",
        "RST_SENT",
        "RST_RCVD",
        "CQZ",
        "SRX",
        "STX",
        "SRX_STRING",
        "STX_STRING",
        "GRIDSQUARE",
        "MY_GRIDSQUARE",
        "MY_CQ_ZONE",
        "STATE",
        "VE_PROV",
        "ARRL_SECT",
        "MY_STATE",
        "NAME",
        "RX_PWR",
        "TX_PWR",
        "ITUZ",
        "MY_ITU_ZONE",
        "OPERATOR",
        "STATION_CALLSIGN",
        "OWNER_CALLSIGN",
        "CONTEST_ID",
        "APP_N1MM_RUN1RUN2",
        "APP_N1MM_EXCHANGE1",
        "APP_N1MM_HQ",
        "APP_TR4W_HQ",
        "APP_MULTIOP_CATEGORY",
    ]
)
_OFFERS: OfferTable = {
    "APP_N1MM_HQ": Contents(copied=(ITU,)),
    "APP_TR4W_HQ": Contents(copied=(ITU,)),
    "CQZ": Contents(copied=(ZONE,), spare=(DX_ZONE,)),
    "SRX": Contents(copied=(SERIAL,)),
    "exchange": GENERAL_FIELD,
    "STATE": Contents(spare=(AREA,)),
    "VE_PROV": Contents(spare=(AREA,)),
    "ITUZ": Contents(spare=(ITU,)),
    "ARRL_SECT": Contents(spare=(AREA, ITU)),
    "NAME": Contents(spare=(NAME,)),
    "RX_PWR": Contents(spare=(POWER,)),
    "SRX again": Contents(spare=(ZONE, DX_ZONE, ITU, POWER)),
}
"""What each ADIF field may hold.

The exchange as it was typed ranks first, because a logbook fills most standard fields from a callbook.
"""


class AdifRecord(Struct, frozen=True):
    line: int
    fields: dict[str, str]


class Adif(Struct):
    source: str
    records: list[AdifRecord] = []
    unfinished: int | None = None
    """The line of a last record that has no <EOR>."""


def parse_adif(text: str, source: str) -> Adif:
    """Split an ADIF file into records.

    `text` must have its line ends as they were saved, because they count in a field's length.
    """
    if len(text) > 5 * MAX_QSOS and text.upper().count("<EOR>") > MAX_QSOS:
        raise InputError(f"{source} is over the limit of {MAX_QSOS:,} QSOs; export only the contest")
    adif = Adif(source)
    newline = "\n" if "\n" in text else "\r"
    fields: dict[str, str] = {}
    at = counted = 0
    line = 1
    while tag := _TAG.search(text, at):
        at = tag.end()
        if not fields:
            line = line + text.count(newline, counted, at)
            counted = at
        if tag[3]:
            if fields and tag[3].upper() == "EOR":
                adif.records.append(AdifRecord(line, fields))
            fields = {}
            continue
        if int(tag[2]) > MAX_LINE_LENGTH:
            raise InputError(
                f"{source} line {line}: {tag[1]} is over the limit of {MAX_LINE_LENGTH:,} characters"
            )
        value = _value(text, at, int(tag[2]))
        name = tag[1].upper()
        at += len(value)
        if name == "CALL" and name in fields:
            # The previous record has lost its <EOR>. Mark it, so that two QSOs are not read as one.
            fields["DAMAGED"] = "it runs into the next record; add the missing <EOR>"
        if name.startswith("APP_") and name.endswith(_MARKS):
            said = value.strip().upper()
            if said in (_NO if name.endswith("CLAIMEDQSO") else _YES):
                fields["X-QSO"] = name
        elif name in _USED:
            fields[name] = value.strip().upper()[:MAX_FIELD_LENGTH]
        if len(adif.records) > MAX_QSOS:
            raise InputError(f"{source} is over the limit of {MAX_QSOS:,} QSOs; export only the contest")
    adif.unfinished = line if "CALL" in fields else None
    return adif


def _value(text: str, start: int, length: int) -> str:
    value = text[start : start + length]
    if not value.isascii():
        by_bytes = value.encode(errors="replace")[:length].decode(errors="ignore")
        if _FIELD_END.match(text, start + len(by_bytes)):
            return by_bytes
    if (
        "<" in value
        and not _FIELD_END.match(text, start + length)
        and (tag := _TAG.search(text, start, start + length + 100))
    ):
        # The stated length is too long. Stop at the next tag, so that the next field is not lost.
        return text[start : min(tag.start(), start + length)]
    return value


def qso_from_adif(
    fields: dict[str, str], line: int | None = None, order: int = 0, has_zone: bool = False
) -> Qso:
    """Build a QSO from an ADIF record. `has_zone` means that the number in the exchange is a CQ zone."""

    def get(*names: str) -> str:
        return next((fields[name] for name in names if fields.get(name)), "")

    if "DAMAGED" in fields:
        raise UnreadableError(fields["DAMAGED"])
    if not get("CALL"):
        raise UnreadableError("it has no CALL")
    start = _time(get("QSO_DATE"), get("TIME_ON", "TIME_OFF"))
    end = None
    if get("TIME_OFF"):
        with suppress(UnreadableError):
            end = _time(get("QSO_DATE_OFF", "QSO_DATE"), get("TIME_OFF"))
    theirs = get("SRX_STRING", "APP_N1MM_EXCHANGE1").split()
    ours = get("STX_STRING").split()
    their_number, our_number = (next(filter(_has_digit, reversed(words)), "") for words in (theirs, ours))
    zone = get("CQZ") if zone_of(get("CQZ")) else their_number or get("CQZ", "SRX")
    frequency, repairs = _hertz(get("FREQ"), get("BAND").lower())
    if zone_of(their_number) not in (None, zone_of(zone)) and has_zone:
        repairs += (
            f"has zone {zone} in CQZ and {their_number} in its exchange as first typed; taken as {zone}",
        )
    if get("MODE") == "PKT":
        repairs += (
            "has the mode PKT, which in ADIF is packet radio; "
            "it counts only if it was really the contest's mode",
        )
    received = Exchange(
        report=get("RST_RCVD"),
        zone=zone,
        grid=next(
            filter(None, map(square_of, [*theirs, get("GRIDSQUARE")])), ("ZZ00" if "ZZ00" in theirs else "")
        ),
        serial=get("SRX") or their_number,
        area=next(filter(str.isalpha, theirs), get("STATE", "VE_PROV", "ARRL_SECT")),
        name=get("NAME"),
        power="".join(theirs[-1:]) or get("RX_PWR"),
        itu="".join(theirs[-1:]) or get("ITUZ", "ARRL_SECT", "SRX"),
        free=" ".join(theirs),
        offers=offers_from(_OFFERS, {**fields, "exchange": " ".join(theirs), "SRX again": get("SRX")}),
    )
    sent = Exchange(
        report=get("RST_SENT"),
        zone=get("MY_CQ_ZONE") or our_number,
        grid=next(filter(None, map(square_of, [*ours, get("MY_GRIDSQUARE")])), ""),
        serial=get("STX") or our_number,
        area=next(filter(str.isalpha, ours), get("MY_STATE")),
        itu="".join(ours[-1:]) or get("MY_ITU_ZONE"),
        power=get("TX_PWR"),
        free=" ".join(ours),
    )
    return Qso(
        time=logged_time(start, end),
        frequency=frequency,
        mode=get("SUBMODE", "MODE") if get("MODE") == "MFSK" else get("MODE"),
        call=tidy_call(get("CALL")),
        received=received,
        sent=sent,
        operator=get("OPERATOR"),
        x_qso="X-QSO" in fields,
        line=line,
        order=order,
        own_call=tidy_call(get("STATION_CALLSIGN")),
        repairs=repairs,
    )


def _time(date: str, time: str) -> int:
    match = _TIME.fullmatch(time)
    if not match:
        raise UnreadableError(f'its TIME_ON, "{time}", is not a time such as 031200')
    return midnight_of(date) + int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def _has_digit(word: str) -> bool:
    """Whether a word is a number, perhaps with cut digits as in 1TT. A grid square does not count."""
    return any(map(str.isdecimal, word)) and not square_of(word) and word != "ZZ00"


def _hertz(megahertz: str, band: str) -> tuple[int, tuple[str, ...]]:
    """Return the frequency in Hz, and a note of any repair.

    Some programs write FREQ in kHz, and some write only an audio offset. BAND resolves both cases.
    """
    value = float(megahertz.replace(",", ".")) if _NUMBER.fullmatch(megahertz) else 0
    low, high = EDGES.get(band, (0, 0))
    if low <= value * 1000 <= high and low:
        return round(value * 1000), ()
    if low and value < 0.1:
        return low, ()
    if not value and not band:
        raise UnreadableError("it has no FREQ and no BAND")
    hertz = round(value * 10**6)
    if not band_of(hertz) and (low or not band) and (true := rescaled(hertz, band or None)):
        return true, (f"has its frequency in the wrong unit; taken as {kilohertz(true)}",)
    return min(hertz, 10**12), ()
