"""TLF's network. Each TLF sends to the peers in its logcfg.dat, and we are one more peer that only listens.

A datagram is the sender's node letter, a digit for its type, and text. TLF sends no edits and no
deletes, and says nothing of its key, of the entry, or of which signal made a QSO.
"""

import re
from datetime import UTC, datetime

from broker.addresses import Address
from contest.bands import EDGES, band_of
from contest.qso import Exchange, Qso, tidy_call
from contest.rules.offers import WHOLE_EXCHANGE, OfferTable
from contest.spots import Spot, spots_in_text
from contest.times import LATEST, seconds_of
from node.sources.events import Event, Logged, Radio
from node.sources.heard import Heard
from node.sources.logger import ExchangeTable, Logger, exchange_from
from node.sources.udp import MalformedError, UdpSource

_FRAME = re.compile(r"([A-H])([0-9:])(.*)", re.DOTALL)
_SPOT_FRAME = re.compile(rb"[A-H][23]")
"""Matches a datagram with a line from the cluster, or with the operator's own spot."""
_QSO = "1"
_FREQUENCY = "5"
_COLUMNS = {
    "band": slice(0, 3),
    "mode": slice(3, 6),
    "date": slice(7, 16),
    "time": slice(17, 22),
    "number": slice(23, 27),
    "call": slice(29, 44),
    "report sent": slice(44, 47),
    "report": slice(49, 52),
    "exchange": slice(54, 68),
}
_KILOHERTZ_COLUMN = 80
_KILOHERTZ_WIDTH = 7
_EXCHANGE: ExchangeTable = {
    "report": ("report",),
    "zone": ("number word",),
    "serial": ("number word",),
    "area": ("letters word",),
    "free": ("exchange",),
}
_OFFERS: OfferTable = {"exchange": WHOLE_EXCHANGE}
_MODES = {"DIG": "RTTY"}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_OTHER_BANDS = {"60": 5_351_500, "30": 10_100_000, "17": 18_068_000, "12": 24_890_000}
"""The lower edges of the bands that TLF knows and that no contest here uses."""


class TlfSource(UdpSource):
    flag = "--tlf"

    def hear(self, datagram: bytes, sender: Address) -> Heard:
        frame = _FRAME.fullmatch(datagram.decode("latin-1"))
        if frame is None:
            raise MalformedError("it is not a TLF message")
        letter, kind, text = frame.groups()
        name = f"TLF-{letter}"
        is_own = self.ownership.is_named(letter) or self.ownership.owns(name, sender.host)
        events: list[Event] = [] if is_own else list(self.stranger(name))
        if kind == _QSO:
            events.append(_logged(name, text, relayed=not is_own))
        elif kind == _FREQUENCY and is_own:
            events.append(Radio(_dial(text), pc=name, keying="unknown"))
        return Heard(events, program="TLF", name=name)

    def spots_in(self, datagram: bytes) -> list[Spot] | None:
        if not _SPOT_FRAME.match(datagram):
            return None
        return spots_in_text(datagram[2:].partition(b"\0")[0].decode("latin-1"))


def _logged(name: str, line: str, relayed: bool) -> Logged:
    """Read a QSO from a line of TLF's log.

    TLF has no IDs, and its QSO numbers repeat across nodes, so the key also has the minute and the call.
    """
    text = line.partition("\0")[0]
    values = {column: text[span].strip().upper() for column, span in _COLUMNS.items()}
    call = tidy_call(values["call"])
    if not call or len(text) < _COLUMNS["exchange"].stop:
        raise MalformedError("its QSO is cut short")
    words = values["exchange"].split()
    values["number word"] = next(filter(str.isdecimal, words), "").lstrip("0")
    values["letters word"] = next(filter(str.isalpha, reversed(words)), "")
    time = _time(values["date"], values["time"])
    number = values["number"].lstrip("0")
    qso = Qso(
        time=time,
        frequency=_frequency(values["band"], line),
        mode=_MODES.get(values["mode"], values["mode"]),
        call=call,
        received=exchange_from(_EXCHANGE, _OFFERS, values),
        sent=Exchange(values["report sent"], serial=number),
    )
    return Logged(f"{name.lower()}-{number}-{time}-{call}", qso, relayed=relayed, pc=name)


def _time(date: str, time: str) -> int:
    """Read a date such as 24-DEC-26. `strptime` would expect the months in this PC's language."""
    try:
        day, month, year = date.split("-")
        hour, minute = time.split(":")
        month_number = _MONTHS.index(month) + 1
        when = datetime(2000 + int(year), month_number, int(day), int(hour), int(minute), tzinfo=UTC)
    except ValueError:
        raise MalformedError(f'"{date} {time}" is not a time') from None
    if not 0 < seconds_of(when) < LATEST:
        raise MalformedError(f'"{date} {time}" is not a time')
    return seconds_of(when)


def _band_edge(metres: str) -> int:
    if metres in _OTHER_BANDS:
        return _OTHER_BANDS[metres]
    if f"{metres}m" not in EDGES:
        raise MalformedError(f'"{metres}" is not a band')
    return EDGES[f"{metres}m"][0]


def _frequency(metres: str, line: str) -> int:
    """Read a QSO's frequency. Without rig control there is none, and the band's edge stands for it.

    TLF 1.4 writes a NUL over the first digit, which the band supplies again.
    """
    edge = _band_edge(metres)
    digits = line[_KILOHERTZ_COLUMN : _KILOHERTZ_COLUMN + _KILOHERTZ_WIDTH]
    if digits.startswith("\0"):
        first_digit = f"{edge // 1000:5}"[0]
        digits = first_digit + digits[1:]
    hertz = _hertz(digits)
    return hertz if hertz and band_of(hertz) == band_of(edge) else edge


def _dial(text: str) -> int | None:
    """Read a frequency report. Without rig control TLF sends the band in metres instead."""
    digits = text.partition("\0")[0]
    hertz = _hertz(digits)
    if hertz is None:
        raise MalformedError(f'"{digits[:20]}" is not a frequency')
    is_metres = 0 < hertz <= 160_000
    return _band_edge(str(hertz // 1000)) if is_metres else hertz or None


def _hertz(kilohertz: str) -> int | None:
    is_number = re.fullmatch(r" *[0-9]{1,7}\.[0-9]\s*", kilohertz)
    return round(float(kilohertz) * 1000) if is_number else None


LOGGER = Logger(
    TlfSource,
    programs="TLF",
    help="hear TLF here, as one more peer of its network: 0.0.0.0:6789",
    usual_addresses=(),
    set_up={"TLF": ("Add this line to each logcfg.dat: ADDNODE={address}",)},
)
