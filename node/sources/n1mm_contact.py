"""The QSO in a contactinfo: N1MM's layout, which most loggers imitate, and DXLog's and QARTest's own."""

from contest.bands import EDGES
from contest.judging.scoring import square_of
from contest.qso import Exchange, Qso, tidy_call
from node.sources.flat_xml import Packet
from node.sources.udp import MalformedError

_STATION_TYPES = {"R": 0, "R1": 0, "M": 1, "R2": 1}


def key_of(packet: Packet, time: int, call: str) -> str:
    return logger_key(packet.text("id", "guid"), time, call)


def logger_key(identity: str, time: int, call: str) -> str:
    """Loggers without IDs keep a QSO by its time and call."""
    return identity.lower() if identity.strip("0") else f"{time}-{call}"


def qso_of(packet: Packet) -> Qso:
    time, call = packet.time("timestamp"), tidy_call(packet.text("call"))
    if not time or not call:
        raise MalformedError(f"its {packet.root} has no {'call' if time else 'time'}")
    return Qso(
        time=time,
        frequency=hertz_of(packet, "txfreq", "rxfreq") or band_edge(packet.number("band")),
        mode=packet.upper("mode"),
        call=call,
        received=received_of(packet),
        sent=Exchange(packet.text("snt"), serial=_number(packet, "sntnr", "nr")),
        operator=packet.upper("operator"),
        x_qso=packet.flag("isclaimedqso") is False or bool(packet.flag("xqso")),
    )


def received_of(packet: Packet) -> Exchange:
    """Numbered exchange fields mean what the contest says, so each is offered as all that it could be."""
    free = [packet.upper(*names) for names in (("exch1", "exchange1", "exchangel"), ("exch2",), ("exch3",))]
    first_number = _number(packet, "exch1", "exchange1", "exchangel")
    zone = _number(packet, "zone")
    return Exchange(
        report=packet.text("rcv"),
        zone=(zone if zone != "255" else "") or first_number,
        grid=packet.upper("gridsquare") or next(filter(square_of, free), ""),
        serial=_number(packet, "rcvnr") or first_number,
        area=packet.upper("section") or next(filter(str.isalpha, free), ""),
    )


def transmitter_of(packet: Packet) -> int | None:
    """IsRunQSO and IsRunning say only who called CQ, and `radionr` is a radio of that PC."""
    return {"1": 0, "2": 1}.get(
        packet.text("run1run2"), _STATION_TYPES.get(packet.upper("stationtype").rstrip("+"))
    )


def hertz_of(packet: Packet, *names: str) -> int:
    """The first frequency that is given. They are in tens of hertz."""
    return next((min(round(packet.number(name) * 10), 10**12) for name in names if packet.number(name)), 0)


def band_edge(label: float) -> int:
    """The lower edge of the band that a label names, in MHz or in metres. It means "frequency not known"."""
    for band, (low, _) in EDGES.items():
        if low // 10**6 == int(label) or (band == f"{label:g}m" and band != "10m"):  # 10 is also 30 m, in MHz
            return low
    return min(round(label * 10**6), 10**12)


def _number(packet: Packet, *names: str) -> str:
    return next((str(int(packet.number(name))) for name in names if packet.number(name) >= 1), "")
