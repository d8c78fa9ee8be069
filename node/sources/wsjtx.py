"""WSJT-X, JTDX and MSHV. Without a permit they are sent Halt Tx, which they obey if set to accept requests."""

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from broker.addresses import Address
from broker.messages import Brief
from contest.bands import band_of
from contest.errors import InputError, UnreadableError
from contest.judging.scoring import square_of
from contest.logs.adif import parse_adif, qso_from_adif
from contest.qso import Exchange, Qso, logged_time, tidy_call
from node.advice import LATE_GRANT, Advice
from node.sources import wsjtx_wire as wire
from node.sources.events import Event, Logged, Radio, Typed
from node.sources.ownership import Ownership
from node.sources.udp import MalformedError, UdpSource

_STALE_AFTER = 45.0
"""Three heartbeats."""
_HALT_EVERY = 0.25


class WsjtxSource(UdpSource):
    flag = "--wsjtx"

    def __init__(self, address: Address, ownership: Ownership) -> None:
        super().__init__(address, ownership)
        self._program: tuple[Address, bytes] | None = None
        self._radio: Radio | None = None
        self._typed = Typed("", Exchange())
        self._armed = False
        self._keyed_at = self._halted_at = -math.inf
        self._logged: deque[str] = deque(maxlen=100)

    def read(self, datagram: bytes, sender: Address) -> Iterator[Event]:
        if datagram.startswith(b"<"):  # the secondary output is bare ADIF
            if self.ownership.owns("", sender.host):
                yield from self._from_adif(datagram)
            return
        fields = wire.Fields(datagram)
        name = fields.sender_id.decode(errors="replace")[:64]
        if not (self.ownership.owns(name, sender.host) or self.ownership.is_named(sender.host)):
            yield from self.stranger(sender.host)
            return
        self._program = sender, fields.sender_id
        if fields.kind == wire.STATUS:
            yield from self._status(fields)
        elif fields.kind == wire.HEARTBEAT:
            if self._radio:
                yield self._radio
            else:  # a status is sent only on a change, or when asked for
                self._send(wire.REPLAY)
        elif fields.kind == wire.CLOSE:
            self._radio, self._armed = None, False
            yield Radio(None)
        elif fields.kind == wire.QSO_LOGGED:
            yield from self._from_fields(fields)
        elif fields.kind == wire.LOGGED_ADIF:
            yield from self._from_adif(fields.raw())

    def advise(self, advice: Advice, brief: Brief) -> None:
        """Halt Tx does not latch. A partner is given a moment, since only keying gets it the permit."""
        now, keyed = time.monotonic(), bool(self._radio and self._radio.keyed)
        forbidden = keyed and now - self._keyed_at > LATE_GRANT if advice.hopeful else keyed or self._armed
        if not advice.permitted and forbidden and now - self._halted_at > _HALT_EVERY:
            self._halted_at = now
            self._send(wire.HALT_TX, b"\0")

    def _send(self, kind: int, body: bytes = b"") -> None:
        if self._program and hasattr(self, "socket"):
            with suppress(OSError):
                self.socket.sendto(wire.command(kind, self._program[1], body), self._program[0])

    def _status(self, fields: wire.Fields) -> Iterator[Event]:
        dial, _mode, call, _report, _tx_mode = fields.number("Q"), *(fields.text() for _ in range(4))
        if fields.ended:
            raise MalformedError("its status is cut short")
        armed, keyed, _decoding, _rx_offset, offset = (fields.number(code) for code in "???II")
        _own_call, _own_grid, grid = (fields.text() for _ in range(3))
        message = ""
        with suppress(MalformedError):  # forks differ from here on
            fields.number("?"), fields.text(), [fields.number(code) for code in "?BII"], fields.text()
            message = fields.text()
        if keyed and not (self._radio and self._radio.keyed):
            self._keyed_at = time.monotonic()
        frequency = min(dial + (offset if offset < 10_000 else 0), 10**12) if dial else None
        self._armed = bool(armed)
        self._radio = Radio(
            frequency,
            bool(keyed),
            message.startswith("CQ "),
            stale_after=_STALE_AFTER,
            keying="sensed",
            logs_elsewhere=True,
        )
        yield self._radio
        if (typed := Typed(tidy_call(call), Exchange(grid=grid))) != self._typed:
            self._typed = typed
            yield typed

    def _from_fields(self, fields: wire.Fields) -> Iterator[Event]:
        end, call, grid, frequency = (
            fields.time(),
            tidy_call(fields.text()),
            fields.text(),
            fields.number("Q"),
        )
        mode, sent, received, _power, _comments, _name = (fields.text() for _ in range(6))
        start, operator, _own_call, own_grid = (
            fields.time() or end,
            fields.text(),
            fields.text(),
            fields.text(),
        )
        _exchange_sent, exchange = fields.text(), fields.text()
        if not (start and call and mode):
            raise MalformedError("its QSO has no time, call or mode")
        theirs = Exchange(received, grid=square_of(exchange) or square_of(grid) or "")
        ours = Exchange(sent, grid=square_of(own_grid) or "")
        qso = Qso(
            logged_time(start, end), min(frequency, 10**12), mode, call, theirs, ours, operator=operator
        )
        yield from self._once(qso)

    def _from_adif(self, data: bytes) -> Iterator[Event]:
        try:
            qsos = [
                qso_from_adif(record.fields) for record in parse_adif(data.decode("latin-1"), "it").records
            ]
        except (InputError, UnreadableError) as error:
            raise MalformedError(str(error)) from None
        for qso in qsos:
            yield from self._once(qso)

    def _once(self, qso: Qso) -> Iterator[Event]:
        """Each QSO is announced in two or three forms."""
        key = f"wsjtx-{qso.time}-{qso.call}-{band_of(qso.frequency)}"
        if key not in self._logged:
            self._logged.append(key)
            yield Logged(key, qso)
