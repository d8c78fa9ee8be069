"""The XML broadcasts of N1MM Logger+, and of DXLog, Not1MM, TR4W and others that imitate them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from broker.addresses import Address
from contest.bands import band_of
from contest.qso import Qso, tidy_call
from node.sources.events import Deleted, Event, Logged, Radio, Typed
from node.sources.flat_xml import Packet
from node.sources.n1mm_contact import hertz_of, key_of, qso_of, received_of, transmitter_of
from node.sources.ownership import Ownership
from node.sources.udp import MOST_SENDERS, MalformedError, UdpSource

_STALE_AFTER = 30.0
_REPEAT_THEIR_RADIO = ("N1MM", "TR4W", "")
"""These send RadioInfo every ten seconds. No other logger is known to."""


@dataclass
class _Logger:
    radios: dict[str, Radio] = field(default_factory=dict)
    active: str = ""
    last_delete: Packet | None = None


class N1mmSource(UdpSource):
    flag = "--n1mm"

    def __init__(self, address: Address, ownership: Ownership) -> None:
        super().__init__(address, ownership)
        self._loggers: dict[str, _Logger] = {}
        self._names: dict[str, str] = {}

    def read(self, datagram: bytes, sender: Address) -> Iterator[Event]:
        packet = Packet(datagram)
        if packet.root not in ("contactinfo", "contactreplace", "contactdelete", "radioinfo", "lookupinfo"):
            return
        if max(len(self._loggers), len(self._names)) > MOST_SENDERS:
            self._loggers, self._names = {}, {}
        pc = self._name(packet, sender.host)
        logger, own = self._loggers.setdefault(pc, _Logger()), self.ownership.owns(pc, sender.host)
        if not own:
            yield from self.stranger(pc)
        if packet.root == "contactdelete":
            yield from _delete(packet, logger, pc)
        elif packet.root.startswith("contact"):
            yield from _contact(packet, logger, pc, own)
        elif own and packet.root == "radioinfo":
            yield from _radio(packet, logger, pc)
        elif own:
            yield Typed(
                tidy_call(packet.text("call")),
                received_of(packet),
                pc,
                transmitter_of(packet),
                hertz_of(packet, "txfreq", "rxfreq") or None,
            )

    def _name(self, packet: Packet, host: str) -> str:
        """Not1MM signs its radio with the station's name and its QSOs with the host's. Some sign nothing."""
        stated = packet.text("stationname", "station", "stationid")
        if stated and (packet.upper("app") != "NOT1MM" or packet.root in ("radioinfo", "contactdelete")):
            self._names[host] = stated
        return self._names.get(host) or stated


def _contact(packet: Packet, logger: _Logger, pc: str, own: bool) -> Iterator[Event]:
    qso = qso_of(packet)
    key, edited = (
        key_of(packet, qso.time, qso.call),
        packet.root == "contactreplace" or packet.flag("newqso") is False,
    )
    replaces = _old_key(packet, logger.last_delete, qso) if packet.root == "contactreplace" else key
    logger.last_delete = None
    forwarded = packet.flag("isoriginal", "local") is False
    if replaces != key:
        yield Deleted(replaces, pc)
    pc = packet.text("netbiosname") or pc if forwarded else pc
    yield Logged(
        key,
        qso,
        edited,
        replaces,
        transmitter_of(packet),
        relayed=forwarded or not own,
        pc=pc,
        radio=packet.text("radionr"),
    )


def _old_key(edit: Packet, delete: Packet | None, qso: Qso) -> str:
    """Without IDs, the delete that precedes an edit gives the old time or call, if either changed."""
    time = edit.time("oldtimestamp") or (delete and delete.time("timestamp")) or qso.time
    return key_of(edit, time, tidy_call(edit.text("oldcall") or (delete and delete.text("call")) or qso.call))


def _delete(packet: Packet, logger: _Logger, pc: str) -> Iterator[Event]:
    if packet.text("id", "guid").strip("0"):
        yield Deleted(key_of(packet, 0, ""), pc)
        return
    time, call = packet.time("timestamp"), tidy_call(packet.text("call"))
    logger.last_delete = packet
    if time and call:
        yield Deleted(key_of(packet, time, call), pc)


def _radio(packet: Packet, logger: _Logger, pc: str) -> Iterator[Event]:
    """With two radios or VFOs, the position is where the one with transmit focus is."""
    if not packet.text("txfreq", "freq", "radionr"):
        raise MalformedError("its RadioInfo names no radio and no frequency")
    number = "2" if packet.text("radionr") == "2" else "1"
    lost = packet.flag("isconnected") is False and packet.upper("radioname") not in ("", "MANUAL")
    caption = packet.upper("functionkeycaption")
    logger.radios[number] = Radio(
        frequency=None if lost else hertz_of(packet, "txfreq", "freq") or None,
        keyed=bool(packet.flag("istransmitting")),
        cq="CQ" in caption if caption else bool(packet.flag("isrunning")),
        operator=packet.upper("opcall"),
        stale_after=_STALE_AFTER if packet.upper("app") in _REPEAT_THEIR_RADIO else None,
        pc=pc,
        keying="unknown" if packet.upper("app") == "NOT1MM" or not packet.text("istransmitting") else "told",
        number=number,
    )
    active = packet.text("activeradionr") if packet.text("activeradionr") in ("1", "2") else number
    if active == number or (active != logger.active and logger.active):
        bands = {band_of(radio.frequency) for radio in logger.radios.values() if radio.frequency}
        yield replace(logger.radios.get(active, Radio(None, pc=pc)), logs_elsewhere=len(bands) > 1)
    logger.active = active
