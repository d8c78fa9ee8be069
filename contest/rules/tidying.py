"""Mends what loggers and people get wrong in a QSO. Every QSO passes through here, from a datagram or a file.

Each repair is noted in the QSO, and so becomes a warning.
"""

import re
import sys

from msgspec import structs

from contest.bands import band_of, kilohertz, rescaled
from contest.modes import mode_on, true_mode
from contest.qso import Exchange, Qso
from contest.rules.contests import Contest
from contest.rules.placing import placed

_LOOK_ALIKES = str.maketrans("АВЕКМНОРСТУХІЈЅΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEKMHOPCTYXIJSABEZHIKMNOPTYX")  # noqa: RUF001
_CUT_NUMBERS = str.maketrans("TOAUVEBDN", "001235789")
_JOINED = re.compile(r"([0-9]{1,2})[-/,]?([A-Z]{2,3})")
_BRACKETED = re.compile(r"<?\s*([A-Z0-9/]+)\s*>?")
_STROKE = re.compile(r"(?<=[A-Z0-9])\s*[-\\_]\s*(?=[A-Z0-9])")


def repaired_call(call: str) -> str:
    """WSJT-X puts some calls in brackets, and a file's name cannot have a stroke."""
    if call.isascii() and call.isalnum():
        return call
    call = call.translate(_LOOK_ALIKES)
    return _STROKE.sub("/", bracketed[1] if (bracketed := _BRACKETED.fullmatch(call)) else call)


def tidied(qso: Qso, contest: Contest) -> Qso:
    if contest.needs_placing:
        own = (
            qso.sent if "serial" in contest.fields else structs.replace(qso.sent, serial="")
        )  # loggers count there
        qso = structs.replace(
            qso, received=placed(qso.received, contest.fields), sent=placed(own, contest.fields)
        )
    call, received, sent = qso.call, qso.received, qso.sent
    numbers = (received.zone + received.serial + sent.serial) or "0"
    is_plain = call.isalnum() and numbers.isdecimal() and (call + received.area + received.grid).isascii()
    if is_plain and qso.mode == contest.mode and band_of(qso.frequency) and not qso.contest:
        return qso
    repairs = list(qso.repairs)
    if (call := repaired_call(call)) != qso.call:
        why = "" if qso.call.isascii() else ", with letters that only look Latin"
        repairs.append(f'was logged as "{qso.call}"{why}')
    mode, is_guess = true_mode(
        qso.mode.translate(_LOOK_ALIKES), mode_on(qso.frequency, qso.mode, contest.modes)
    )
    if is_guess:
        repairs.append(f'has "{qso.mode}" for a mode; taken as {mode}')
    frequency = qso.frequency if band_of(qso.frequency) else rescaled(qso.frequency) or qso.frequency
    if frequency != qso.frequency:
        repairs.append(f"has its frequency in the wrong unit; taken as {kilohertz(frequency)}")
    received = _tidied_exchange(received, contest, repairs)
    if "serial" in contest.exchange:
        sent = structs.replace(sent, serial=_digits(sent.serial, "the serial sent", repairs))
    return structs.replace(
        qso,
        call=call,
        mode=mode,
        frequency=frequency,
        received=received,
        sent=sent,
        own_call=sys.intern(qso.own_call),
        contest=sys.intern(qso.contest),
        repairs=tuple(repairs),
    )


def _tidied_exchange(received: Exchange, contest: Contest, repairs: list[str]) -> Exchange:
    names, zone, serial = contest.fields, received.zone, received.serial
    area, grid = received.area.translate(_LOOK_ALIKES), received.grid.translate(_LOOK_ALIKES)
    for name, text in (("area", received.area), ("grid", received.grid)):
        if name in names and text != text.translate(_LOOK_ALIKES):
            repairs.append(f'has "{text}" for its {name}, with letters that only look Latin')
    if {"zone", "area"} <= set(contest.exchange) and not area and (joined := _JOINED.fullmatch(zone)):
        repairs.append(f'lacks a space between its zone and its area in "{zone}"')
        zone, area = joined[1], joined[2]
    if "zone" in names and len(zone) == 2:
        zone = _digits(zone, "its zone", repairs) if any(map(str.isdecimal, zone)) else zone
    if "serial" in names:
        serial = _digits(serial, "its serial", repairs)
    tidy = structs.replace(received, zone=zone, grid=grid, serial=serial, area=area)
    return received if tidy == received else tidy


def _digits(text: str, what: str, repairs: list[str]) -> str:
    digits = text.upper().translate(_LOOK_ALIKES).translate(_CUT_NUMBERS)
    if digits == text or not (digits.isascii() and digits.isdecimal()):
        return text
    repairs.append(f'has the cut number "{text}" for {what}; taken as {int(digits)}')
    return digits
