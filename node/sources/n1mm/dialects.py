"""The ways in which each logger's datagrams differ from N1MM's.

The parser looks the differences up here, so that it never needs to name a program.
"""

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
"""What each of N1MM's fields may hold.

`zone` is a CQ zone even in the IARU contest. "exchange" stands for the numbered exchange fields, joined.
"""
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
    """Whether the logger reports its radio every ten seconds, so that silence means that it has died."""
    keying: Keying = "told"
    running_means_cq: bool = True
    """Whether a transmission in run mode counts as a CQ when the function key's caption is missing."""
    name_in_qso: tuple[str, ...] = _NAME
    name_in_delete: tuple[str, ...] = _NAME
    """The elements in which a QSO or a delete gives the same PC name as the radio reports do.

    If none has a value, the last name that came from the same host is used.
    """
    own_call: tuple[str, ...] = ("mycall",)
    offers: OfferTable = field(default_factory=lambda: _N1MM_OFFERS)
    """The fields in which the logger may keep each part of the exchange."""
    zone: tuple[str, ...] = ("zone",)
    sent_exchange: tuple[str, ...] = ("sentexchange",)
    no_zone: tuple[str, ...] = ()
    stale_in_new_qso: tuple[str, ...] = ()
    """The elements to ignore in a new QSO, because they are left over from the last QSO that was edited."""
    frequency_is_radios: bool = False
    """Whether the logger sends the radio's present frequency with a QSO, so that only the band is reliable.
    """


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
        # Before September 2026, Not1MM always sent 5 as "zone".
        zone=("zn", "zone"),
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
