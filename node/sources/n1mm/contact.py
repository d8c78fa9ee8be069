"""Reads the QSO in a `contactinfo` datagram.

It handles N1MM's layout, which most loggers imitate, and also the layouts of DXLog and QARTest.
"""

import re

from contest.bands import band_of, edge_of, rescaled
from contest.qso import MAX_FIELD_LENGTH, Exchange, Qso, tidy_call
from contest.rules.offers import offers_from
from contest.rules.values import square_of
from node.sources.n1mm.dialects import Dialect
from node.sources.n1mm.packet import Packet
from node.sources.udp import MalformedError

_STATION_TYPES = {"R": 0, "R1": 0, "M": 1, "R2": 1}
_FREE_FIELDS = (("exch1", "exchange1", "exchangel"), ("exch2",), ("exch3",), ("exch4",))
_NUMBER = re.compile(r"[0-9A-Z]+")


def key_of(packet: Packet, time: int, call: str) -> str:
    return logger_key(packet.text("id", "guid"), time, call)


def logger_key(identity: str, time: int, call: str) -> str:
    """Return a QSO's key: the logger's ID for it, or its time and call if the logger has no IDs."""
    return identity.lower() if identity.strip("0") else f"{time}-{call}"


def qso_of(packet: Packet, dialect: Dialect, edited: bool) -> Qso:
    time = packet.time("timestamp")
    call = tidy_call(packet.text("call"))
    if not time or not call:
        raise MalformedError(f"its {packet.root} has no {'call' if time else 'time'}")
    frequency, repairs = _frequency(packet, dialect, edited)
    return Qso(
        time=time,
        frequency=frequency,
        mode=packet.upper("mode"),
        call=call,
        received=received_of(packet, dialect, edited),
        sent=Exchange(
            packet.text("snt"),
            serial=_number(packet.upper("sntnr")) or _number(packet.upper("nr")),
            free=packet.upper(*dialect.sent_exchange),
        ),
        operator=packet.upper("operator"),
        x_qso=packet.flag("isclaimedqso") is False or bool(packet.flag("xqso")),
        own_call=tidy_call(packet.text(*dialect.own_call)),
        contest=packet.text("contestname"),
        repairs=repairs,
    )


def received_of(packet: Packet, dialect: Dialect, edited: bool = False) -> Exchange:
    """Read the received exchange, with `offers` that say what each of the logger's fields may hold.

    The other fields are filled in too, for a coordinator or a program that does not understand offers.
    """
    stale = () if edited else dialect.stale_in_new_qso
    free = [packet.upper(*(name for name in names if name not in stale)) for names in _FREE_FIELDS]
    values = {name: packet.upper(name) for name in ("section", "name", "power", "rcvnr") if name not in stale}
    values["exchange"] = " ".join(filter(None, free))[:MAX_FIELD_LENGTH]
    zone = _number(packet.upper(*dialect.zone))
    values["zone"] = "" if zone in dialect.no_zone else zone
    first_number = _number(free[0]) if any(map(str.isdecimal, free[0])) and not square_of(free[0]) else ""
    return Exchange(
        report=packet.text("rcv"),
        zone=values["zone"] or first_number,
        grid=packet.upper("gridsquare") or next(filter(square_of, free), ""),
        serial=_number(values["rcvnr"]) or first_number,
        area=values["section"] or next(filter(str.isalpha, free), ""),
        name=values.get("name", ""),
        power=values["power"],
        free=values["exchange"],
        offers=offers_from(dialect.offers, values),
    )


def transmitter_of(packet: Packet) -> int | None:
    """Return the Cabrillo transmitter id that the packet gives, if any.

    IsRunQSO and IsRunning are not used, because they say only who called CQ. Nor is `radionr`, which only
    numbers the radios of one PC.
    """
    return {"1": 0, "2": 1}.get(
        packet.text("run1run2"), _STATION_TYPES.get(packet.upper("stationtype").rstrip("+"))
    )


def hertz_of(packet: Packet, *names: str) -> int:
    """Return the first of these frequencies that the packet has, in hertz. It gives them in tens of hertz."""
    return next((min(round(packet.number(name) * 10), 10**12) for name in names if packet.number(name)), 0)


def labelled_band(packet: Packet) -> str | None:
    return band_of(edge_of(packet.number("band")))


def _frequency(packet: Packet, dialect: Dialect, edited: bool) -> tuple[int, tuple[str, ...]]:
    """Return a QSO's frequency, and a note of any repair made to it.

    If only the band is known, the frequency is the edge of that band.
    """
    hertz = hertz_of(packet, "txfreq", "rxfreq")
    edge = edge_of(packet.number("band"))
    if not hertz or (dialect.frequency_is_radios and edge and (edited or band_of(hertz) != band_of(edge))):
        return edge, ()
    if band_of(edge) and not band_of(hertz) and (true := rescaled(hertz, band_of(edge))):
        return true, ("has its frequency in the wrong unit; taken from its band",)
    return hertz, ()


def _number(text: str) -> str:
    """Return the first word, which may be a cut number such as 1TT.

    A word that is all digits loses its leading zeros.
    """
    word = match[0] if (match := _NUMBER.match(text)) else ""
    return word.lstrip("0") if word.isdecimal() else word
