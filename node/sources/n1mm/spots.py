"""The spots that N1MM passes on, from its cluster and from its own operators."""

from contest.spots import Spot, spot_of
from node.sources.n1mm.packet import Packet
from node.sources.udp import MalformedError

_ROOT_WITHIN = 120
"""The root element begins within this many bytes, because only the XML declaration comes before it."""


def spots_in_packet(datagram: bytes) -> list[Spot] | None:
    """Return the spots in a datagram, or None if the datagram is not a readable spot.

    A `delete` is ignored, because N1MM also sends one when it replaces a spot, and spots expire anyway.
    """
    if b"<spot>" not in datagram[:_ROOT_WITHIN].lower():
        return None
    try:
        packet = Packet(datagram)
        time = packet.time("timestamp")
    except MalformedError:
        return None
    if packet.upper("action") == "DELETE" or packet.upper("status") == "BUST":
        return []
    spot = spot_of(
        call=packet.upper("dxcall"),
        kilohertz=packet.text("frequency"),
        spotter=packet.upper("spottercall"),
        comment=f"{packet.upper('comment')} {packet.upper('mode')}",
        minute=time // 60 % 1440 if time else None,
    )
    return [spot] if spot else []
