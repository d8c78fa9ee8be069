"""Reads Cabrillo 2 and 3 as loggers and people really write it.

A line that cannot be read becomes a warning with its number, and the rest of the log is kept.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from sys import intern

from msgspec import Struct

from contest.errors import InputError, UnreadableError
from contest.judging.summary import LogWarning
from contest.logs.log_facts import unreadable_line
from contest.qso import MAX_FIELD_LENGTH, MAX_QSOS, Exchange, Qso, exchange_of
from contest.text import lines_of
from contest.times import DATE, midnight_of

_TAG = re.compile(r"[A-Z][A-Z0-9 _-]*")
_QSO_WITHOUT_COLON = re.compile(r"(X-QSO|QSO)\s+(?=[0-9])", re.IGNORECASE)
_FREQUENCY = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{1,6})?")
_TIME = re.compile(r"([01]?[0-9]|2[0-3]):?([0-5][0-9])(?::[0-5][0-9])?Z?")
_REPORT = re.compile(r"R?[-+]?[0-9]{1,3}|5NN")
_LETTER = re.compile(r"[^\W\d_]")


class QsoLine(Struct, frozen=True, gc=False):
    """A QSO line, read as far as is possible without knowing the contest."""

    number: int
    x_qso: bool
    frequency: int
    mode: str
    time: int
    own_call: str
    rest: str


class Cabrillo(Struct):
    source: str
    headers: dict[str, tuple[int, str]] = {}
    """The line and value of each tag's first use."""
    lines: list[QsoLine] = []
    warnings: list[LogWarning] = []
    address_lines: int = 0

    def header(self, tag: str) -> str:
        return self.headers.get(tag, (0, ""))[1].upper()

    def warn_of_header(self, tag: str, message: str, remedy: str) -> None:
        line = self.headers.get(tag, (0, ""))[0] or None
        self.warnings.append(LogWarning("header", line, message, remedy))

    def warn_of_line(self, number: int, why: str) -> None:
        self.warnings.append(unreadable_line(number, why))


def parse_cabrillo(text: str, source: str) -> Cabrillo:
    log = Cabrillo(source)
    # Mail headers and signatures lie outside the log, so lines before its start or after its end get no
    # warning.
    started = ended = False
    too_many = InputError(f"{source} is over the limit of {MAX_QSOS:,} QSOs; is it one contest's log?")
    lines = lines_of(text, source, 3 * MAX_QSOS)
    if len(lines) > MAX_QSOS and text.upper().count("QSO:") > MAX_QSOS:
        raise too_many
    for number, line in enumerate(lines, 1):
        tag, value = ("QSO", line[4:]) if line[:4] == "QSO:" else _split(line)
        if tag in ("QSO", "X-QSO"):
            started = True
            try:
                log.lines.append(_qso_line(number, tag == "X-QSO", value))
            except UnreadableError as error:
                log.warn_of_line(number, str(error))
        elif tag:
            started = started or tag == "START-OF-LOG"
            ended = ended or tag == "END-OF-LOG"
            if value:
                log.address_lines += tag == "ADDRESS"
                first, earlier = log.headers.setdefault(tag, (number, value))
                if tag in ("OPERATORS", "CLUB", "SOAPBOX") and first != number and len(earlier) < 10_000:
                    log.headers[tag] = first, f"{earlier} {value}"
        elif value and started and not ended:
            log.warn_of_line(number, "it does not begin with a tag such as QSO:")
        if number > MAX_QSOS and len(log.lines) + len(log.warnings) > MAX_QSOS:
            raise too_many
    if not started:
        raise InputError(f"{source} is not a Cabrillo or ADIF log: it has no START-OF-LOG and no QSOs")
    if log.warnings and not log.lines:
        raise InputError(f"{source} has no readable QSO; {log.warnings[0].message}")
    return log


def _split(line: str) -> tuple[str, str]:
    """Split a line into its tag and its value. The tag is empty if the line has none."""
    line = line.strip().strip("\x00\x1a\ufeff")
    if bare := _QSO_WITHOUT_COLON.match(line):
        return bare[1].upper(), line[bare.end() :]
    tag, colon, value = line.partition(":")
    tag = tag.strip().upper()
    if tag in ("START-OF-LOG", "END-OF-LOG"):
        return tag, value.strip()
    looks_like_qso = tag not in ("QSO", "X-QSO", "SOAPBOX") and not tag.startswith("X-") and _has_qso(value)
    if not colon or not _TAG.fullmatch(tag) or looks_like_qso:
        return "", line
    return tag, value.strip()


def _has_qso(value: str) -> bool:
    words = value.split()
    return len(words) > 6 and bool(_FREQUENCY.fullmatch(words[0]) and DATE.fullmatch(words[2]))


def _qso_line(number: int, x_qso: bool, text: str) -> QsoLine:
    text = text.upper().replace("Ø", "0").strip()
    words = text.split(None, 5)
    if len(words) < 6 or (" " not in words[5] and len(words[5].split()) < 2):
        raise UnreadableError(
            "it is too short for a frequency, mode, date, time, two calls and the exchanges"
        )
    frequency, mode, date, time, own_call, rest = words
    if max(len(rest), len(text) - len(rest)) > MAX_FIELD_LENGTH < max(map(len, text.split())):
        raise UnreadableError(f"a field is longer than {MAX_FIELD_LENGTH} characters")
    seconds = midnight_of(date) + _time_of_day(time)
    return QsoLine(number, x_qso, _hertz(frequency), intern(mode), seconds, intern(own_call), rest)


@lru_cache(maxsize=4096)
def _hertz(word: str) -> int:
    if not _FREQUENCY.fullmatch(word):
        raise UnreadableError(f'"{word}" is not a frequency in kHz')
    value = float(word.replace(",", "."))
    # Cabrillo asks for kHz, but a figure below 30 can only be in MHz.
    return round(value * (1_000_000 if value < 30 else 1000))


@lru_cache(maxsize=2048)
def _time_of_day(word: str) -> int:
    if not (match := _TIME.fullmatch(word)):
        raise UnreadableError(f'"{word}" is not a time such as 0312')
    return int(match[1]) * 3600 + int(match[2]) * 60


def read_qso(line: QsoLine, exchange: tuple[str, ...], signals: Mapping[str, str]) -> Qso:
    """Finish reading a QSO line, now that the contest's exchange is known.

    A transmitter id that is not in `signals` is kept as it was written.
    """
    words = tuple(line.rest.split())
    plain = exchange[0] != "grid" and exchange[-1] != "area"
    fields = exchange if plain else _fields(words, exchange, is_sent=True)
    width = len(fields)
    sent = _exchange(fields, words[:width])
    after = words[width + 1 :]
    call = words[width] if after else ""
    fields = exchange if plain else _fields(after, exchange, is_sent=False)
    width = len(fields)
    received = _exchange(fields, after[:width])
    extra = after[width:]
    if (
        not sent
        or not received
        or len(extra) > 1
        or not (call[-1].isalpha() or _LETTER.search(call))
        or call == "5NN"
    ):
        layout = " ".join(exchange)
        raise UnreadableError(f'after the time it should have "own-call {layout} call {layout}"')
    signal = signals.get(extra[0], extra[0]) if extra else ""
    number = line.number
    return Qso(
        line.time,
        line.frequency,
        line.mode,
        call,
        received,
        sent,
        signal,
        "",
        line.x_qso,
        number,
        number,
        0,
        line.own_call,
    )


def _fields(words: tuple[str, ...], exchange: tuple[str, ...], is_sent: bool) -> tuple[str, ...]:
    """Work out which exchange fields these words begin with.

    Some loggers leave out the area, and some add a report to a grid square.
    """
    if "name" in exchange and exchange[-1] == "area":
        # In such a contest the area can be a prefix, and a DX station may send no area at all.
        telling = "".join(words[len(exchange) - (not is_sent) :][:1])
        has_area = any(map(str.isdecimal, telling)) if is_sent else bool(_LETTER.search(telling))
        return exchange if has_area else exchange[:-1]
    if exchange[-1] == "area" and not "".join(words[len(exchange) - 1 :][:1]).isalpha():
        # Some loggers leave the area out for a DX station.
        exchange = exchange[:-1]
    if "report" not in exchange and words and exchange[:1] == ("grid",):
        if _REPORT.fullmatch(words[0]):
            return ("report", *exchange)
        if len(words) > len(exchange) and len(last := words[len(exchange)]) > 1 and _REPORT.fullmatch(last):
            # A single digit after the grid square would be the transmitter id, but this word is a report.
            return (*exchange, "report")
    return exchange


@lru_cache(maxsize=4096)
def _exchange(fields: tuple[str, ...], words: tuple[str, ...]) -> Exchange | None:
    if len(words) != len(fields):
        return None
    return exchange_of(
        {field: word for name, word in zip(fields, words, strict=True) for field in name.split("/")}
    )
