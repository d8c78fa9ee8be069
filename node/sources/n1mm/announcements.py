"""Reads what a logger says about the contest entry in its AppInfo, score and QSO datagrams."""

import re

from broker.messages import LoggerScore
from contest.bands import EDGES
from contest.qso import tidy_call
from node.sources.heard import Announcement
from node.sources.n1mm.dialects import Dialect
from node.sources.n1mm.packet import Packet

SCORES = ("dynamicresults", "scoreinfo", "rtc")
"""The root elements of score datagrams. N1MM can wrap its `dynamicresults` in an `rtc`."""
_OPERATOR_CLASSES = ("MULTI", "SINGLE", "CHECK")


def announcement_in(packet: Packet, dialect: Dialect) -> Announcement:
    if packet.root in SCORES:
        return _in_score(packet)
    return Announcement(
        call=tidy_call(packet.text(*dialect.own_call)),
        contest=packet.upper("contestname"),
        mode=packet.upper("mode"),
        sent=packet.upper(*dialect.sent_exchange),
    )


def _in_score(packet: Packet) -> Announcement:
    def class_value(name: str) -> str:
        """Read one part of the entry's class. Not1MM writes it as an element, and others as an attribute."""
        value = packet.attribute("class", name) or packet.upper(name)
        return "" if value == "N/A" else value

    # An `ops` element can also hold the operators' calls, so this value is checked below.
    operator = class_value("ops")
    return Announcement(
        call=tidy_call(packet.text("call")),
        contest=packet.upper("contest"),
        mode=class_value("mode"),
        zone=packet.upper("cqzone"),
        itu=packet.upper("iaruzone"),
        grid=packet.upper("grid6", "grid4"),
        location=packet.upper("arrlsection", "stprvoth"),
        area=packet.upper("stprvoth"),
        club=packet.upper("club"),
        operator=operator if operator.startswith(_OPERATOR_CLASSES) else "",
        transmitter=class_value("transmitter"),
        station=class_value("station"),
        power=class_value("power"),
        assisted=class_value("assisted"),
        bands=class_value("bands"),
        overlay=class_value("overlay"),
    )


def score_in(packet: Packet, announcement: Announcement, count: int | None) -> LoggerScore | None:
    score = packet.text("score")
    if not re.fullmatch(r"[0-9]{1,12}", score):
        return None
    return LoggerScore(int(score), count, announcement.call, announcement.contest)


def counts_in(packet: Packet) -> tuple[int | None, dict[str, int]]:
    """The number of QSOs in a score's breakdown, and the number on each band."""
    rows: dict[str, dict[str, int]] = {}
    for attributes, text in packet.repeated("qso"):
        if text.isascii() and text.isdecimal() and len(text) < 8:
            rows.setdefault(attributes.get("band", ""), {})[attributes.get("mode", "")] = int(text)
    # A band can have a row for each mode, and one for all of them.
    counts = {band: by_mode.get("ALL", sum(by_mode.values())) for band, by_mode in rows.items()}
    if not counts:
        return None, {}
    by_band = {f"{metres}m": count for metres, count in counts.items() if f"{metres}m" in EDGES}
    return counts.get("TOTAL", sum(counts.values())), by_band
