"""Datagrams in N1MM's layout. They are made up, not captured."""

from contest.times import moment
from tests.support.logs import hertz

SCORE = b"""<?xml version="1.0"?><dynamicresults><contest>CQ-WW-CW</contest><call>K1XXX</call>\
<ops>K1AA K1AB</ops>
<class power="LOW" assisted="ASSISTED" transmitter="ONE" ops="MULTI-OP" bands="ALL" mode="CW" \
overlay="N/A"></class>
<qth><dxcccountry>K</dxcccountry><cqzone>4</cqzone><arrlsection>OH</arrlsection><stprvoth>OH</stprvoth></qth>
<breakdown><qso band="total" mode="ALL">0</qso></breakdown><score>0</score></dynamicresults>"""


def packet(root, **fields):
    body = "".join(f"\t<{name}>{value}</{name}>\r\n" for name, value in fields.items() if value is not None)
    return f'<?xml version="1.0" encoding="utf-8"?>\r\n<{root}>\r\n{body}</{root}>'.encode()


def contact(key, time, band, call="K1AA", zone=5, root="contactinfo", **more):
    fields = {
        "app": "N1MM",
        "timestamp": f"{moment(time):%Y-%m-%d %H:%M:%S}",
        "rxfreq": hertz(band) // 10,
        "txfreq": hertz(band) // 10,
        "operator": "UT0XXA",
        "mode": "CW",
        "call": call,
        "snt": "599",
        "rcv": "599",
        "zone": zone,
        "IsOriginal": "True",
        "ID": key,
        "IsClaimedQso": 1,
    }
    return packet(root, **fields | more)


def delete(key):
    return packet("contactdelete", app="N1MM", ID=key)


def radio(band, keyed=False, **more):
    fields = {
        "app": "N1MM",
        "RadioNr": 1,
        "Freq": hertz(band) // 10,
        "TXFreq": hertz(band) // 10,
        "ActiveRadioNr": 1,
        "IsTransmitting": keyed,
    }
    return packet("RadioInfo", **fields | more)
