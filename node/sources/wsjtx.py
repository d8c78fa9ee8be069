"""Listens to WSJT-X, JTDX and MSHV.

Without a permit these programs are sent Halt Tx, which they obey if they are set to accept UDP requests.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from broker.addresses import Address
from broker.messages import Brief
from contest.bands import band_of
from contest.errors import InputError, UnreadableError
from contest.logs.adif import parse_adif, qso_from_adif
from contest.qso import Exchange, Qso, logged_time, tidy_call
from contest.rules.values import square_of
from node.advice import LATE_GRANT, Advice
from node.sources import wsjtx_wire as wire
from node.sources.events import Event, Logged, Radio, Typed
from node.sources.heard import Heard
from node.sources.logger import Logger
from node.sources.ownership import Ownership
from node.sources.udp import MalformedError, UdpSource

_STALE_AFTER = 45.0
"""Seconds. This is the time of three heartbeats."""
_HALT_EVERY = 0.25
_MOST_PROGRAMS = 8


@dataclass
class _Program:
    """One running instance of a program, identified by the Id in its messages."""

    name: str
    id: bytes
    address: Address
    heard: float
    radio: Radio | None = None
    typed: Typed = field(default_factory=lambda: Typed("", Exchange()))
    armed: bool = False
    keyed_at: float = -math.inf
    halted_at: float = -math.inf

    @property
    def keyed(self) -> bool:
        return self.radio is not None and self.radio.keyed


class WsjtxSource(UdpSource):
    flag = "--wsjtx"

    def __init__(self, address: Address, ownership: Ownership) -> None:
        super().__init__(address, ownership)
        self._programs: dict[tuple[str, bytes], _Program] = {}
        self._followed: _Program | None = None
        """The program whose frequency the position follows: the one that is transmitting, or last did."""
        self._logged: deque[str] = deque(maxlen=100)

    def hear(self, datagram: bytes, sender: Address) -> Heard:
        return Heard(list(self._events(datagram, sender)))

    def _events(self, datagram: bytes, sender: Address) -> Iterator[Event]:
        # The program's secondary UDP output is plain ADIF.
        if datagram.startswith(b"<"):
            if self.ownership.owns("", sender.host):
                yield from self._from_adif(datagram)
            return
        fields = wire.Fields(datagram)
        name = fields.sender_id.decode(errors="replace")[:64]
        key = (sender.host, fields.sender_id)
        if not (self.ownership.owns(name, sender.host) or self.ownership.is_named(sender.host)):
            yield from self.stranger(sender.host)
            return
        program = self._programs.pop(key, None) or _Program(name, fields.sender_id, sender, 0)
        program.address = sender
        program.heard = time.monotonic()
        if fields.kind != wire.CLOSE:
            self._programs[key] = program
        self._forget_the_silent()
        if fields.kind == wire.STATUS:
            yield from self._status(program, fields)
        elif fields.kind == wire.HEARTBEAT and program.radio:
            yield from self._follow(program)
        elif fields.kind == wire.HEARTBEAT:
            # Ask for the status, which the program otherwise sends only when something changes.
            self._send(program, wire.REPLAY)
        elif fields.kind == wire.CLOSE and self._followed is None:
            self._followed = next((each for each in self._programs.values() if each.radio), None)
            yield (self._followed and self._followed.radio) or Radio(None)
        elif fields.kind == wire.QSO_LOGGED:
            yield from self._from_fields(fields)
        elif fields.kind == wire.LOGGED_ADIF:
            yield from self._from_adif(fields.raw())

    def advise(self, advice: Advice, brief: Brief) -> None:
        """Send Halt Tx to each program that may not transmit.

        Halt Tx does not latch, so it is repeated. A program that may be about to get the permit is left keyed
        for a moment, because only keying asks a partner for the permit.
        """
        self._forget_the_silent()
        now = time.monotonic()
        for program in self._programs.values():
            if program is not self._followed:
                forbidden = program.keyed
            elif advice.hopeful:
                forbidden = not advice.permitted and program.keyed and now - program.keyed_at > LATE_GRANT
            else:
                forbidden = not advice.permitted and (program.keyed or program.armed)
            if forbidden and now - program.halted_at > _HALT_EVERY:
                program.halted_at = now
                self._send(program, wire.HALT_TX, b"\0")

    def _forget_the_silent(self) -> None:
        now = time.monotonic()
        latest = list(self._programs.items())[-_MOST_PROGRAMS:]
        self._programs = {key: each for key, each in latest if now - each.heard < _STALE_AFTER}
        if not any(each is self._followed for each in self._programs.values()):
            self._followed = None
        names = sorted(each.name for each in self._programs.values() if each.radio)
        self.programs = tuple(names) if len(names) > 1 else ()

    def _follow(self, program: _Program) -> Iterator[Event]:
        followed = self._followed
        if followed is None or (
            not followed.keyed and (program.keyed or (program.armed and not followed.armed))
        ):
            self._followed = program
        if program is self._followed and program.radio:
            yield program.radio

    def _send(self, program: _Program, kind: int, body: bytes = b"") -> None:
        if hasattr(self, "socket"):
            with suppress(OSError):
                self.socket.sendto(wire.command(kind, program.id, body), program.address)

    def _status(self, program: _Program, fields: wire.Fields) -> Iterator[Event]:
        dial, _mode, call, _report, _tx_mode = fields.number("Q"), *(fields.text() for _ in range(4))
        if fields.ended:
            raise MalformedError("its status is cut short")
        armed, keyed, _decoding, _rx_offset, offset = (fields.number(code) for code in "???II")
        _own_call, _own_grid, grid = (fields.text() for _ in range(3))
        message = ""
        # The forks of WSJT-X differ in the remaining fields.
        with suppress(MalformedError):
            fields.number("?"), fields.text(), [fields.number(code) for code in "?BII"], fields.text()
            message = fields.text()
        if keyed and not program.keyed:
            program.keyed_at = time.monotonic()
        program.armed = bool(armed)
        program.radio = Radio(
            min(dial + (offset if offset < 10_000 else 0), 10**12) if dial else None,
            bool(keyed),
            message.startswith("CQ "),
            stale_after=_STALE_AFTER,
            keying="sensed",
            logs_elsewhere=True,
        )
        yield from self._follow(program)
        typed = Typed(tidy_call(call), Exchange(grid=grid))
        if typed != program.typed and program is self._followed:
            program.typed = typed
            yield typed

    def _from_fields(self, fields: wire.Fields) -> Iterator[Event]:
        end = fields.time()
        call = tidy_call(fields.text())
        grid = fields.text()
        frequency = fields.number("Q")
        mode, sent, received, power, _comments, _name = (fields.text() for _ in range(6))
        start = fields.time() or end
        operator = fields.text()
        own_call = fields.text()
        own_grid = fields.text()
        _exchange_sent = fields.text()
        exchange = fields.text()
        if not (start and call and mode):
            raise MalformedError("its QSO has no time, call or mode")
        theirs = Exchange(received, grid=square_of(exchange) or square_of(grid) or "")
        ours = Exchange(sent, grid=square_of(own_grid) or "", power=power)
        qso = Qso(
            logged_time(start, end),
            min(frequency, 10**12),
            mode,
            call,
            theirs,
            ours,
            operator=operator,
            own_call=tidy_call(own_call),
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
        """Emit a QSO unless it has been emitted already.

        The programs announce each QSO in two or three forms.
        """
        key = f"wsjtx-{qso.time}-{qso.call}-{band_of(qso.frequency)}"
        if key not in self._logged:
            self._logged.append(key)
            yield Logged(key, qso, confirmed_later=True)


LOGGER = Logger(
    WsjtxSource,
    programs="WSJT-X, JTDX or MSHV",
    help="hear WSJT-X, JTDX or MSHV here",
    usual_addresses=("2237",),
    can_be_watched=False,
)
