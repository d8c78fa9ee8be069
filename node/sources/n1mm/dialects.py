"""Each logger's habits, where they differ from N1MM's. The parser asks here, and names no program."""

from dataclasses import dataclass, field

from broker.messages import Keying
from contest.qso import Contents
from contest.rules.offers import (
    AREA,
    DX_ZONE,
    GENERAL_FIELD,
    ITU,
    NAME,
    POWER,
    SERIAL,
    WHOLE_EXCHANGE,
    ZONE,
    OfferTable,
)
from node.sources.n1mm.packet import Packet

_NAME = ("stationname", "station", "stationid")

_N1MM_OFFERS: OfferTable = {
    "section": Contents(copied=(AREA, ITU)),
    "name": Contents(copied=(NAME,)),
    "power": Contents(copied=(POWER,)),
    "rcvnr": Contents(copied=(SERIAL,)),
    "zone": Contents(copied=(ZONE,), spare=(DX_ZONE,)),
    "exchange": GENERAL_FIELD,
}
"""N1MM's `zone` is a CQ zone even in IARU. "exchange" stands for the numbered exchange fields, joined."""
_DXLOG_OFFERS: OfferTable = {**_N1MM_OFFERS, "exchange": WHOLE_EXCHANGE}
_TR4W_OFFERS: OfferTable = {**_N1MM_OFFERS, "zone": Contents(copied=(ZONE,), spare=(DX_ZONE, ITU))}
_NOT1MM_OFFERS: OfferTable = {
    "rcvnr": Contents(copied=(SERIAL, AREA, POWER, ITU)),
    "section": Contents(copied=(AREA,)),
    "name": Contents(copied=(NAME,)),
    "zone": Contents(copied=(ZONE,), looked_up=(DX_ZONE,)),
    "exchange": Contents(copied=(AREA, DX_ZONE)),
}
_OTHER_OFFERS: OfferTable = {
    **_N1MM_OFFERS,
    "rcvnr": Contents(copied=(SERIAL, AREA, POWER, ITU, DX_ZONE), spare=(ZONE, NAME)),
    "zone": Contents(copied=(ZONE,), looked_up=(DX_ZONE, ITU)),
}
"""For a logger that has never been seen, any field that could hold the exchange is tried."""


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
    offers: OfferTable = field(default_factory=lambda: _N1MM_OFFERS)
    """Where it may keep each part of the exchange."""
    zone: tuple[str, ...] = ("zone",)
    sent_exchange: tuple[str, ...] = ("sentexchange",)
    no_zone: tuple[str, ...] = ()
    stale_in_new_qso: tuple[str, ...] = ()
    """Left over from the last QSO that was edited."""
    frequency_is_radios: bool = False
    """A QSO's frequency is the radio's at the moment of sending, so only its band is its own."""


_DIALECTS = {
    "N1MM": Dialect(repeats_radio=True),
    "DXLOG": Dialect(offers=_DXLOG_OFFERS),
    "TR4W": Dialect(
        repeats_radio=True,
        running_means_cq=False,
        name_in_qso=("netbiosname",),
        name_in_delete=("netbiosname",),
        offers=_TR4W_OFFERS,
        no_zone=("255",),
        frequency_is_radios=True,
    ),
    "NOT1MM": Dialect(
        keying="unknown",
        name_in_qso=(),
        own_call=("stationprefix",),
        offers=_NOT1MM_OFFERS,
        zone=("zn", "zone"),  # before September 2026, "zone" was always 5
        sent_exchange=("sntnr",),
        stale_in_new_qso=("exchange1", "name"),
    ),
}
_OTHER = Dialect(offers=_OTHER_OFFERS, no_zone=("255",))


def dialect_of(packet: Packet) -> Dialect:
    name = program_of(packet) or "N1MM"  # N1MM did not name itself before 2020.
    return next((dialect for known, dialect in _DIALECTS.items() if name.startswith(known)), _OTHER)


def program_of(packet: Packet) -> str:
    return packet.upper("app", "logger")


def stated_name(packet: Packet) -> str:
    return packet.text(*_NAME)
