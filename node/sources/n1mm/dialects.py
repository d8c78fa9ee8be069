"""Each logger's habits, where they differ from N1MM's. The parser asks here, and names no program."""

from dataclasses import dataclass

from broker.messages import Keying
from node.sources.n1mm.packet import Packet

_NAME = ("stationname", "station", "stationid")


@dataclass(frozen=True)
class Dialect:
    repeats_radio: bool = False
    """It sends its radio every ten seconds, so silence means that it has died."""
    keying: Keying = "told"
    running_means_cq: bool = True
    """Without a key's caption, what it sends in run mode is taken for a CQ."""
    name_in_qso: tuple[str, ...] = _NAME
    name_in_delete: tuple[str, ...] = _NAME
    """Where it names its PC as its radio does. Failing those, the name is the last that its host gave."""
    own_call: tuple[str, ...] = ("mycall",)
    zone: tuple[str, ...] = ("zone",)
    sent_exchange: tuple[str, ...] = ("sentexchange",)
    no_zone: tuple[str, ...] = ()
    stale_in_new_qso: tuple[str, ...] = ()
    """Left over from the last QSO that was edited."""
    frequency_is_radios: bool = False
    """A QSO's frequency is the radio's at the moment of sending, so only its band is its own."""


_DIALECTS = {
    "N1MM": Dialect(repeats_radio=True),
    "DXLOG": Dialect(),
    "TR4W": Dialect(
        repeats_radio=True,
        running_means_cq=False,
        name_in_qso=("netbiosname",),
        name_in_delete=("netbiosname",),
        no_zone=("255",),
        frequency_is_radios=True,
    ),
    "NOT1MM": Dialect(
        keying="unknown",
        name_in_qso=(),
        own_call=("stationprefix",),
        zone=("zn", "zone"),  # before September 2026, "zone" was always 5
        sent_exchange=("sntnr",),
        stale_in_new_qso=("exchange1",),
    ),
}
_OTHER = Dialect(no_zone=("255",))


def dialect_of(packet: Packet) -> Dialect:
    name = program_of(packet) or "N1MM"  # N1MM did not name itself before 2020.
    return next((dialect for known, dialect in _DIALECTS.items() if name.startswith(known)), _OTHER)


def program_of(packet: Packet) -> str:
    return packet.upper("app", "logger")


def stated_name(packet: Packet) -> str:
    return packet.text(*_NAME)
