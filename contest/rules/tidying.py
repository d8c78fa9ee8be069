"""Mends what loggers and people get wrong in a QSO. Every QSO passes through here, from a datagram or a file.

Each repair is noted in the QSO, and so becomes a warning.
"""

import re
import sys

from msgspec import structs

from contest.bands import band_of, kilohertz, rescaled
from contest.modes import mode_on, true_mode
from contest.qso import Qso
from contest.rules.contests import Contest
from contest.rules.reading import ExchangeReader
from contest.rules.values import LOOK_ALIKES, uncut

_BRACKETED = re.compile(r"<?\s*([A-Z0-9/]+)\s*>?")
_STROKE = re.compile(r"(?<=[A-Z0-9])\s*[-\\_]\s*(?=[A-Z0-9])")


def repaired_call(call: str) -> str:
    """Mend a call's brackets, strokes and letters that only look Latin.

    WSJT-X puts some calls in brackets. A call taken from a file's name has another sign for its stroke.
    """
    if call.isascii() and call.isalnum():
        return call
    call = call.translate(LOOK_ALIKES)
    return _STROKE.sub("/", bracketed[1] if (bracketed := _BRACKETED.fullmatch(call)) else call)


def tidied(qso: Qso, reader: ExchangeReader) -> Qso:
    """The QSO with its exchange read, and with its call, mode and frequency mended."""
    contest = reader.contest
    if _is_tidy(qso, contest):
        return qso
    repairs = list(qso.repairs)
    if (call := repaired_call(qso.call)) != qso.call:
        why = "" if qso.call.isascii() else ", with letters that only look Latin"
        repairs.append(f'was logged as "{qso.call}"{why}')
    mode, is_guess = true_mode(
        qso.mode.translate(LOOK_ALIKES), mode_on(qso.frequency, qso.mode, contest.modes)
    )
    if is_guess:
        repairs.append(f'has "{qso.mode}" for a mode; taken as {mode}')
    frequency = qso.frequency if band_of(qso.frequency) else rescaled(qso.frequency) or qso.frequency
    if frequency != qso.frequency:
        repairs.append(f"has its frequency in the wrong unit; taken as {kilohertz(frequency)}")
    read = reader.received(call, qso.received)
    repairs += read.repairs
    received = read.exchange
    if (grid := received.grid.translate(LOOK_ALIKES)) != received.grid:
        if "grid" in contest.fields:
            repairs.append(f'has "{received.grid}" for its grid, with letters that only look Latin')
        received = structs.replace(received, grid=grid)
    sent = qso.sent
    if "serial" in contest.fields and (digits := uncut(sent.serial)):
        repairs.append(f'has the cut number "{sent.serial}" for the serial sent; taken as {int(digits)}')
        sent = structs.replace(sent, serial=digits)
    if contest.needs_placing:
        sent = reader.sent(sent)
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


def _is_tidy(qso: Qso, contest: Contest) -> bool:
    """Whether there is plainly nothing to do, as on nearly every line of a CQ WW Cabrillo file."""
    received = qso.received
    if contest.needs_placing or received.offers or qso.contest:
        return False
    numbers = (received.zone + received.serial + qso.sent.serial) or "0"
    letters = qso.call + received.area + received.grid
    is_plain = qso.call.isalnum() and numbers.isdecimal() and letters.isascii()
    return is_plain and qso.mode == contest.mode and band_of(qso.frequency) is not None
