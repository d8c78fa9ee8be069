"""WSJT-X's binary messages. Forks end theirs early, so a field beyond the end reads as empty."""

import struct

from contest.qso import MAX_FIELD_LENGTH
from contest.times import LATEST
from node.sources.udp import MalformedError

HEARTBEAT = 0
STATUS = 1
QSO_LOGGED = 5
CLOSE = 6
REPLAY = 7
HALT_TX = 8
LOGGED_ADIF = 12

_MAGIC = 0xADBCCBDA
_SCHEMA = 2
_NULL = 0xFFFFFFFF
_JULIAN_DAY_OF_1970 = 2440588


class Fields:
    """Reads a message's fields in turn."""

    def __init__(self, datagram: bytes) -> None:
        self._data = datagram
        self._at = 0
        if len(datagram) < 16 or self.number("I") != _MAGIC:
            raise MalformedError("it is not a WSJT-X message")
        self.number("I")
        self.kind, self.sender_id = self.number("I"), self.raw()

    @property
    def ended(self) -> bool:
        return self._at >= len(self._data)

    def number(self, code: str) -> int:
        return 0 if self.ended else int(struct.unpack(f">{code}", self._take(struct.calcsize(f">{code}")))[0])

    def raw(self) -> bytes:
        length = self.number("I")
        return b"" if length == _NULL else self._take(length)

    def text(self) -> str:
        return self.raw().decode(errors="replace").strip().upper()[:MAX_FIELD_LENGTH]

    def time(self) -> int | None:
        """Read a date and time. JTDX marks UTC as local time, so only an explicit offset is applied."""
        day = self.number("q")
        milliseconds = self.number("I")
        spec = self.number("B")
        seconds = (
            (day - _JULIAN_DAY_OF_1970) * 86400
            + milliseconds // 1000
            - (self.number("i") if spec == 2 else 0)
        )
        return seconds if 0 < seconds < LATEST and milliseconds < 86_400_000 else None

    def _take(self, count: int) -> bytes:
        if self._at + count > len(self._data):
            raise MalformedError("it is cut short in the middle of a field")
        self._at += count
        return self._data[self._at - count : self._at]


def command(kind: int, sender_id: bytes, body: bytes = b"") -> bytes:
    return struct.pack(">IIII", _MAGIC, _SCHEMA, kind, len(sender_id)) + sender_id + body
