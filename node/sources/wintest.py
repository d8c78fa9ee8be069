"""Win-Test's network, to which we only listen. Every station's messages reach every PC."""

import re
from collections.abc import Iterator

from broker.addresses import Address
from broker.messages import LoggerScore
from contest.bands import EDGES
from contest.qso import MAX_FIELD_LENGTH, Contents, Exchange, Qso, tidy_call
from contest.rules.offers import AREA, DX_ZONE, ITU, NAME, POWER, SERIAL, ZONE, OfferTable
from contest.spots import Spot, spots_in_text
from contest.times import LATEST
from node.sources.events import Event, Logged, Radio
from node.sources.heard import Announcement, Heard
from node.sources.logger import ExchangeTable, Logger, exchange_from
from node.sources.ownership import Ownership
from node.sources.udp import MalformedError, UdpSource

_FIELD = re.compile(r'"((?:[^"\\]|\\.)*)"|([^\s"]+)', re.DOTALL)
_ESCAPE = re.compile(r"\\([0-3][0-7]{2}|.)", re.DOTALL)
_MODES = {0: "CW", 1: "SSB", 2: "RTTY"}
_LENGTHS = {"ADDQSO": 23, "UPDQSO": 27, "STATUS": 11, "SUMMARY": 5}
_QSO_COLUMN = "5"
"""The code by which a summary's HEADERS message names the column of QSOs."""
_EXCHANGE: ExchangeTable = {
    "report": ("report",),
    "zone": ("exchange",),
    "serial": ("exchange",),
    "grid": ("locator",),
    "area": ("extra",),
    "free": ("exchange", "extra"),
}
_OFFERS: OfferTable = {
    "exchange": Contents(copied=(ZONE, DX_ZONE, SERIAL, AREA, POWER, ITU)),
    "extra": Contents(copied=(NAME,), spare=(AREA, ITU, POWER)),
}


class WinTestSource(UdpSource):
    flag = "--wintest"
    hears_broadcasts = True

    def __init__(self, address: Address, ownership: Ownership) -> None:
        super().__init__(address, ownership)
        self._summary_columns: list[str] = []
        self._count_by_band: dict[str, int] = {}
        self._total: int | None = None

    def hear(self, datagram: bytes, sender: Address) -> Heard:
        kind, fields = _unframe(datagram)
        if kind not in _LENGTHS:
            return Heard()
        if len(fields) < _LENGTHS[kind]:
            raise MalformedError(f"its {kind} is cut short")
        if kind == "SUMMARY":
            return self._summary(fields)
        return Heard(list(self._events(kind, fields)), program="Win-Test", name=fields[0])

    def spots_in(self, datagram: bytes) -> list[Spot] | None:
        """Read the spots in a cluster message.

        The cluster's text is the third field. It is parsed here because `_unframe` would cut it short.
        """
        if not datagram.startswith(b"RCVDPKT:"):
            return None
        fields = _FIELD.findall(datagram.partition(b":")[2][:2000].decode("latin-1"))
        text = fields[2][0] if len(fields) > 2 else ""
        return spots_in_text(_ESCAPE.sub(_unescape, text))

    def _summary(self, fields: list[str]) -> Heard:
        """Read one part of the master's score, which comes as several messages: station, columns and rows."""
        name, _, _, part, *values = fields
        announcement = None
        count = None
        score = None
        if part == "ID" and len(values) > 4:
            announcement = Announcement(call=tidy_call(values[2]), grid=values[3].upper(), zone=values[4])
        elif part == "HEADERS":
            self._summary_columns = values
            self._count_by_band = {}
        elif part == "ROW":
            count = self._total_in(values[1:])
        elif part == "SCORE" and len(values) > 2 and re.fullmatch(r"[0-9]{1,12}", values[2]):
            score = LoggerScore(int(values[2]), self._total)
        if count is not None:
            self._total = count
        by_band = dict(self._count_by_band) if count is not None else {}
        return Heard(
            program="Win-Test",
            name=name,
            announcement=announcement,
            count=count,
            count_by_band=by_band,
            score=score,
        )

    def _total_in(self, cells: list[str]) -> int | None:
        """Read one row of the summary. Return the number of QSOs if it is the TOTAL row.

        The count in a band's row is stored until the total arrives.
        """
        row = dict(zip(self._summary_columns, cells, strict=False))
        if _QSO_COLUMN not in row:
            return None
        if cells[0] == "TOTAL":
            return _number(row[_QSO_COLUMN])
        band = f"{cells[0]}m"
        if band in EDGES and row[_QSO_COLUMN].isdecimal():
            self._count_by_band[band] = self._count_by_band.get(band, 0) + _number(row[_QSO_COLUMN])
        return None

    def _events(self, kind: str, fields: list[str]) -> Iterator[Event]:
        pc = fields[{"ADDQSO": 2, "UPDQSO": 7, "STATUS": 0}[kind]]
        if not self.ownership.is_named(pc):
            yield from self.stranger(pc)
        elif kind == "STATUS":
            frequency = _number(fields[8 if _number(fields[5]) else 6]) * 100
            yield Radio(
                frequency or None,
                operator=tidy_call("".join(fields[11:12])),
                pc=pc,
                keying="unknown",
                mode=_MODES.get(_number(fields[4]), ""),
            )
        elif kind == "ADDQSO":
            # An ADDQSO that has an addressee is an old QSO that is being sent again.
            yield _logged(pc, fields[3:6], fields[10:], edited=False, recovered=bool(fields[1]))
        else:
            yield _logged(pc, fields[8:11], fields[14:], edited=True, recovered=False)


def _unframe(datagram: bytes) -> tuple[str, list[str]]:
    body = datagram.removesuffix(b"\0")
    if body and body[-1] & 0x80:
        body, checksum = body[:-1], body[-1]
        if sum(body) & 0xFF | 0x80 != checksum:
            raise MalformedError("its checksum is wrong")
    kind, colon, rest = body.decode("latin-1").partition(":")
    if not colon or not re.fullmatch(r"[A-Z0-9_]{1,20}", kind):
        raise MalformedError("it is not a Win-Test message")
    if kind not in _LENGTHS:
        return kind, []
    fields = (bare or _ESCAPE.sub(_unescape, quoted) for quoted, bare in _FIELD.findall(rest[:2000]))
    return kind, [field.strip()[:MAX_FIELD_LENGTH] for field in fields]


def _unescape(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 8)) if len(escape[1]) == 3 else escape[1]


def _number(field: str) -> int:
    if not re.fullmatch(r"[0-9]{1,10}", field):
        raise MalformedError(f'"{field}" is not a number')
    return int(field)


def _logged(pc: str, when: list[str], rest: list[str], edited: bool, recovered: bool) -> Logged:
    """Build the event for a QSO. `when` has its time, frequency and mode. `rest` begins with its number."""
    time, frequency, mode = map(_number, when)
    call = tidy_call(rest[2])
    cut = 2 if mode == 1 else 3
    if not call or not 0 < time < LATEST:
        raise MalformedError("its QSO has no call or no time")
    report, exchange = (rest[4][:cut], rest[4][cut:].strip()) if rest[4][:1].isdigit() else ("", rest[4])
    qso = Qso(
        time=time,
        frequency=frequency * 100,
        mode=_MODES.get(mode, f"MODE {mode}"),
        call=call,
        received=exchange_from(
            _EXCHANGE, _OFFERS, {"report": report, "exchange": exchange, "locator": rest[5], "extra": rest[6]}
        ),
        sent=Exchange(rest[3], serial=rest[1]),
        operator=tidy_call(rest[11]),
    )
    key = f"wt-{pc.upper()}-{_number(rest[12])}-{_number(rest[0])}"
    return Logged(key, qso, edited, recovered=recovered, pc=pc, in_series=True)


LOGGER = Logger(
    WinTestSource,
    programs="Win-Test",
    help="hear Win-Test here: 0.0.0.0:9871",
    usual_addresses=("0.0.0.0:9871",),
    set_up={"Win-Test": ("Nothing to set: it broadcasts to its whole network",)},
)
