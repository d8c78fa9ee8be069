"""N1MM Logger+'s UDP broadcasts: contactinfo, contactreplace, contactdelete and RadioInfo."""

from collections.abc import Iterator

from broker.addresses import Address
from contest.bands import EDGES
from contest.qso import Exchange, Qso
from node.sources.events import Deleted, Event, Logged, Radio
from node.sources.flat_xml import Packet
from node.sources.udp import MalformedError, UdpSource

_STALE_AFTER = 30.0
"""N1MM repeats RadioInfo every ten seconds."""


class N1mmSource(UdpSource):
    def __init__(self, address: Address) -> None:
        super().__init__(address, "--n1mm")
        self._reader = N1mmReader()

    def read(self, datagram: bytes) -> Iterator[Event]:
        return self._reader.read(Packet(datagram))


class N1mmReader:
    """Follows one logger."""

    def __init__(self) -> None:
        self._radios: dict[str, Radio] = {}
        self._active = ""
        self._last_delete: Packet | None = None

    def read(self, packet: Packet) -> Iterator[Event]:
        if packet.root in ("contactinfo", "contactreplace"):
            yield from self._contact(packet)
        elif packet.root == "contactdelete":
            yield from self._delete(packet)
        elif packet.root == "radioinfo":
            yield from self._radio(packet)

    def _contact(self, packet: Packet) -> Iterator[Event]:
        qso = _qso(packet)
        edited = packet.root == "contactreplace"
        key = _key(packet, qso.time, qso.call)
        replaces = self._old_key(packet, qso) if edited and not packet.text("id") else None
        self._last_delete = None
        if replaces and replaces != key:
            yield Deleted(replaces)
        transmitter = {"1": 0, "2": 1}.get(packet.text("run1run2"))
        yield Logged(key, qso, edited, replaces, transmitter, relayed=packet.flag("isoriginal") is False)

    def _old_key(self, replace: Packet, qso: Qso) -> str:
        """Without IDs, the delete that precedes an edit gives the old time or call, if either changed."""
        delete = self._last_delete
        time = replace.time("oldtimestamp") or (delete and delete.time("timestamp")) or qso.time
        return _key(replace, time, replace.upper("oldcall") or (delete and delete.upper("call")) or qso.call)

    def _delete(self, packet: Packet) -> Iterator[Event]:
        if packet.text("id"):
            yield Deleted(_key(packet, 0, ""))
            return
        time, call = packet.time("timestamp"), packet.upper("call")
        self._last_delete = packet
        if time and call:
            yield Deleted(_key(packet, time, call))

    def _radio(self, packet: Packet) -> Iterator[Event]:
        """With two radios or VFOs, the position is where the one with transmit focus is."""
        number = packet.text("radionr") if packet.text("radionr") in ("1", "2") else "1"
        frequency = _hertz(packet, "txfreq", "freq")
        if not frequency and not packet.text("txfreq", "freq", "radionr"):
            raise MalformedError("its RadioInfo names no radio and no frequency")
        lost = packet.flag("isconnected") is False and packet.upper("radioname") not in ("", "MANUAL")
        caption = packet.upper("functionkeycaption")
        self._radios[number] = Radio(
            frequency=None if lost else frequency or None,
            keyed=bool(packet.flag("istransmitting")),
            cq="CQ" in caption if caption else bool(packet.flag("isrunning")),
            operator=packet.upper("opcall"),
            stale_after=_STALE_AFTER,
        )
        active = packet.text("activeradionr") if packet.text("activeradionr") in ("1", "2") else number
        if active == number or active != self._active:
            yield self._radios.get(active, Radio(None))
        self._active = active


def _key(packet: Packet, time: int, call: str) -> str:
    return packet.text("id").lower() or f"{time}-{call}"


def _hertz(packet: Packet, *names: str) -> int:
    """The first frequency that is given. They are in tens of hertz."""
    return next((min(round(packet.number(name) * 10), 10**12) for name in names if packet.number(name)), 0)


def _band_edge(packet: Packet) -> int:
    """The lower edge of the band that the label names, which means "band known, frequency not"."""
    megahertz = packet.number("band")
    edges = (low for low, _ in EDGES.values() if low // 10**6 == int(megahertz))
    return next(edges, min(round(megahertz * 10**6), 10**12))


def _qso(packet: Packet) -> Qso:
    time, call = packet.time("timestamp"), packet.upper("call")
    if not time or not call:
        raise MalformedError(f"its {packet.root} has no {'call' if time else 'time'}")
    zone = packet.text("zone")
    return Qso(
        time=time,
        frequency=_hertz(packet, "txfreq", "rxfreq") or _band_edge(packet),
        mode=packet.upper("mode"),
        call=call,
        received=Exchange(packet.text("rcv"), "" if zone == "0" else zone, packet.upper("gridsquare")),
        sent=Exchange(packet.text("snt")),
        operator=packet.upper("operator"),
        x_qso=packet.flag("isclaimedqso") is False,
    )
