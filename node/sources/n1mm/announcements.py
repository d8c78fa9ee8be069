"""What a logger says of the entry itself, in its AppInfo, its score and its QSOs."""

from contest.qso import tidy_call
from node.sources.n1mm.dialects import dialect_of, stated_name
from node.sources.n1mm.packet import Packet
from node.sources.udp import MalformedError

_CLASS = {"operator": "ops", "transmitter": "transmitter", "power": "power", "assisted": "assisted"}


def announced(datagram: bytes) -> dict[str, str]:
    """Any of `pc`, `call`, `contest`, `mode`, `zone`, `itu`, `grid`, `location`, `area`, `sent`, and Cabrillo's `operator`,
    `transmitter`, `power` and `assisted`."""
    try:
        packet = Packet(datagram)
    except MalformedError:
        return {}
    if packet.root in ("dynamicresults", "scoreinfo"):
        facts = {fact: packet.attribute("class", name) or packet.upper(name) for fact, name in _CLASS.items()}
        facts |= {
            "call": packet.text("call"),
            "contest": packet.text("contest"),
            "zone": packet.text("cqzone"),
        }
        facts |= {"grid": packet.text("grid6"), "location": packet.text("arrlsection", "stprvoth")}
        facts |= {"area": packet.text("stprvoth"), "itu": packet.text("iaruzone")}
        if not facts["operator"].startswith(("MULTI", "SINGLE", "CHECK")):  # elsewhere `ops` is their calls
            del facts["operator"]
    elif packet.root in ("appinfo", "radioinfo", "contactinfo", "lookupinfo"):
        facts = {"call": packet.text(*dialect_of(packet).own_call), "contest": packet.text("contestname")}
        facts |= {"pc": stated_name(packet), "mode": packet.text("mode")}
        facts |= {"sent": packet.text(*dialect_of(packet).sent_exchange)}
    else:
        return {}
    return {fact: value if fact == "pc" else tidy_call(value) for fact, value in facts.items() if value}
