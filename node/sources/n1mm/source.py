"""The XML broadcasts of N1MM Logger+, and of DXLog, Not1MM, TR4W and others that imitate them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from broker.addresses import Address
from broker.messages import Was
from contest.bands import band_of, is_nominal
from contest.qso import Qso, tidy_call
from contest.spots import Spot
from node.sources.events import Deleted, Event, Logged, Radio, Typed
from node.sources.heard import Heard
from node.sources.logger import Logger
from node.sources.n1mm.announcements import SCORES, announcement_in, counts_in, score_in
from node.sources.n1mm.contact import hertz_of, key_of, labelled_band, qso_of, received_of, transmitter_of
from node.sources.n1mm.dialects import Dialect, dialect_of, program_of, stated_name
from node.sources.n1mm.packet import Packet
from node.sources.n1mm.spots import spots_in_packet
from node.sources.ownership import Ownership
from node.sources.udp import MOST_SENDERS, MalformedError, UdpSource

_STALE_AFTER = 30.0
_WITH_EVENTS = ("contactinfo", "contactreplace", "contactdelete", "radioinfo", "lookupinfo")


@dataclass
class _Logger:
    radios: dict[str, Radio] = field(default_factory=dict)
    active: str = ""
    last_delete: Packet | None = None


class N1mmSource(UdpSource):
    flag = "--n1mm"

    def __init__(self, address: Address, ownership: Ownership) -> None:
        super().__init__(address, ownership)
        self._loggers: dict[tuple[str, str], _Logger] = {}
        """The state of each logger, by its host and its name."""
        self._names: dict[str, str] = {}

    def hear(self, datagram: bytes, sender: Address) -> Heard:
        packet = Packet(datagram)
        dialect = dialect_of(packet)
        if packet.root in SCORES:
            count, by_band = counts_in(packet)
            announcement = announcement_in(packet, dialect)
            score = score_in(packet, announcement, count)
            return Heard(announcement=announcement, count=count, count_by_band=by_band, score=score)
        if packet.root not in (*_WITH_EVENTS, "appinfo"):
            return Heard()
        name = _usual_name(packet, dialect)
        events = list(self._events(packet, dialect, name, sender)) if packet.root in _WITH_EVENTS else []
        return Heard(
            events,
            program=program_of(packet),
            name=name,
            other_name="" if name else stated_name(packet),
            announcement=announcement_in(packet, dialect),
            database=packet.text("dbname"),
        )

    def spots_in(self, datagram: bytes) -> list[Spot] | None:
        return spots_in_packet(datagram)

    def _events(self, packet: Packet, dialect: Dialect, name: str, sender: Address) -> Iterator[Event]:
        if max(len(self._loggers), len(self._names)) > MOST_SENDERS:
            self._loggers.clear()
            self._names.clear()
        if name:
            self._names[sender.host] = name
        pc = self._names.get(sender.host) or stated_name(packet)
        logger = self._loggers.setdefault((sender.host, pc), _Logger())
        own = self.ownership.owns(pc, sender.host)
        if not own:
            yield from self.stranger(pc)
        if packet.root == "contactdelete":
            yield from _delete(packet, logger, pc)
        elif packet.root.startswith("contact"):
            yield from _contact(packet, dialect, logger, pc, own)
        elif own and packet.root == "radioinfo":
            yield from _radio(packet, dialect, logger, pc)
        elif own:
            yield Typed(
                tidy_call(packet.text("call")),
                received_of(packet, dialect),
                pc,
                transmitter_of(packet),
                hertz_of(packet, "txfreq", "rxfreq") or None,
                packet.text("radionr"),
            )


def _usual_name(packet: Packet, dialect: Dialect) -> str:
    """Return the sender's name, if the packet gives the same name as the sender's radio reports do.

    Some loggers put a different name in their QSOs, or none at all.
    """
    if packet.root in ("radioinfo", "appinfo"):
        return stated_name(packet)
    if packet.root == "contactdelete":
        return packet.text(*dialect.name_in_delete)
    return packet.text(*dialect.name_in_qso)


def _contact(packet: Packet, dialect: Dialect, logger: _Logger, pc: str, own: bool) -> Iterator[Event]:
    edited = packet.root == "contactreplace" or packet.flag("newqso") is False
    qso = qso_of(packet, dialect, edited)
    key = key_of(packet, qso.time, qso.call)
    was = _before(packet, logger.last_delete, qso) if edited else None
    replaces = key_of(packet, was.time, was.call) if was else key
    logger.last_delete = None
    forwarded = packet.flag("isoriginal", "local") is False
    made_elsewhere = (
        dialect.frequency_is_radios and not edited and is_nominal(qso.frequency) and _is_tuned(packet)
    )
    if replaces != key:
        yield Deleted(replaces, pc)
    yield Logged(
        key,
        qso,
        edited,
        replaces,
        transmitter_of(packet),
        relayed=forwarded or made_elsewhere or not own,
        pc=packet.text("netbiosname") or pc if forwarded else pc,
        radio=packet.text("radionr"),
        was=was,
        keeps_frequency=dialect.frequency_is_radios,
    )


def _is_tuned(packet: Packet) -> bool:
    """Whether the packet's frequency is on a different band from the one that it gives for the QSO."""
    return band_of(hertz_of(packet, "txfreq", "rxfreq")) not in (None, labelled_band(packet))


def _before(edit: Packet, delete: Packet | None, qso: Qso) -> Was:
    """Return the call and the time that a QSO had before an edit.

    If the edit does not give them and either has changed, they are in the delete that precedes the edit.
    """
    if delete and delete.text("id", "guid").strip("0") != edit.text("id", "guid").strip("0"):
        delete = None
    time = edit.time("oldtimestamp") or (delete and delete.time("timestamp")) or qso.time
    return Was(tidy_call(edit.text("oldcall") or (delete and delete.text("call")) or qso.call), time)


def _delete(packet: Packet, logger: _Logger, pc: str) -> Iterator[Event]:
    time = packet.time("timestamp")
    call = tidy_call(packet.text("call"))
    was = Was(call, time, labelled_band(packet) or "") if time and call else None
    logger.last_delete = packet
    if was or packet.text("id", "guid").strip("0"):
        yield Deleted(key_of(packet, time or 0, call), pc, was)


def _radio(packet: Packet, dialect: Dialect, logger: _Logger, pc: str) -> Iterator[Event]:
    """Read a RadioInfo packet. With two radios or VFOs, the position follows the one with transmit focus."""
    if not packet.text("txfreq", "freq", "radionr"):
        raise MalformedError("its RadioInfo names no radio and no frequency")
    number = "2" if packet.text("radionr") == "2" else "1"
    lost = packet.flag("isconnected") is False and packet.upper("radioname") not in ("", "MANUAL")
    caption = packet.upper("functionkeycaption")
    before = logger.radios.get(number)
    logger.radios[number] = Radio(
        frequency=None if lost else hertz_of(packet, "txfreq", "freq") or None,
        keyed=bool(packet.flag("istransmitting")),
        cq="CQ" in caption if caption else dialect.running_means_cq and bool(packet.flag("isrunning")),
        operator=packet.upper("opcall"),
        stale_after=_STALE_AFTER if dialect.repeats_radio else None,
        pc=pc,
        keying=dialect.keying if packet.text("istransmitting") else "unknown",
        number=number,
        mode=packet.upper("mode"),
        transmitter=transmitter_of(packet),
    )
    active = packet.text("activeradionr") if packet.text("activeradionr") in ("1", "2") else number
    has_focus_moved = bool(logger.active) and active != logger.active
    has_other_moved = active in logger.radios and _place(before) != _place(logger.radios[number])
    if active == number or has_focus_moved or has_other_moved:
        in_focus = logger.radios.get(active, Radio(None, pc=pc))
        other = logger.radios.get("1" if active == "2" else "2", Radio(None))
        bands = {band_of(radio.frequency) for radio in logger.radios.values() if radio.frequency}
        yield replace(
            in_focus, logs_elsewhere=len(bands) > 1, other_frequency=other.frequency, other_mode=other.mode
        )
    logger.active = active


def _place(radio: Radio | None) -> tuple[str | None, str] | None:
    """A radio's band and mode."""
    return (band_of(radio.frequency or 0), radio.mode) if radio else None


LOGGER = Logger(
    N1mmSource,
    programs="N1MM, DXLog, Not1MM or TR4W",
    help="hear N1MM, DXLog, Not1MM or TR4W here",
    usual_addresses=("12060", "12061", "12062", "12063"),
    set_up={
        "N1MM+": (
            "Config > Configure Ports > Broadcast Data: tick Application Info, Radio, Contacts,",
            "Spots, External Callsign Lookup and Score, and give each that address",
        ),
        "DXLog": ("Options > Broadcast: tick QSOs and Radio information, with that address",),
        "Not1MM": ("Configuration > N1MM: tick every kind of packet, with that address",),
    },
)
