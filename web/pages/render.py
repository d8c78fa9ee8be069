"""Renders the Jinja templates, with every value escaped.

Each block in the template of a live page is one piece of that page, and is updated separately.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import segno
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from broker import wording
from broker.messages import GRAVE_CAUTION
from broker.status import BandOutlook, PositionStatus, Status
from broker.topics import VIEWER
from contest.bands import spoken
from contest.language import _, current_language
from contest.review.analysis import Analysis
from contest.rules.contests import Contest
from contest.rules.loading import contest_ids, load_contest
from contest.text import counted, plain
from contest.times import countdown, hhmm
from web.pages.charts import EarlierLog, hour_chart, latest_hours

STALE = "stale"
NO_PICTURE = VIEWER
"""The feed name for a view that is not live, and only needs to know which PC is in charge.

No position can have this name.
"""
UPLOAD_LIMIT = 50_000_000
TOO_LARGE = f"This file is larger than {UPLOAD_LIMIT // 10**6} MB. Export only this contest from the logger."
_PARTNERS_CALL = ("partner-transmitting", "partner-keyed-first", "partner-making-room")
"""The reasons for a wait that is usually over in a second or two."""


@dataclass(frozen=True)
class Picture:
    """All that one page shows at one moment."""

    state: str
    pieces: dict[str, str] = field(default_factory=dict)
    alarms: Sequence[str] = ()
    """The ids of the present alarms. The page plays a sound when a new one appears."""
    waits_on: str | None = None
    """The band on which the position is waiting, if the end of that wait may deserve a sound."""
    band: str | None = None
    doubt: str | None = None
    is_quiet: bool = False
    """Whether the wait is for a partner's call, which needs neither a sound nor a change of colour."""


@lru_cache(maxsize=256)
def qr_image(address: str) -> Markup:
    return Markup(segno.make_qr(address).svg_inline(omitsize=True, border=2, light="#fff", svgclass="qr"))


def _page_of(name: str) -> str:
    return f"position/{quote(name)}"


def _by_signal(status: Status) -> list[PositionStatus]:
    """The positions in the captain's order, with those of one signal together."""
    places = {signal.name: place for place, signal in enumerate(status.named_signals)}
    return sorted(status.positions, key=lambda position: places.get(position.signal or "", len(places)))


def _kind_name(kind: str) -> str:
    """A kind of multiplier, as a heading."""
    names = {
        "zone": _("Zones"),
        "country": _("Countries"),
        "prefix": _("Prefixes"),
        "field": _("Fields"),
        "area": _("Areas"),
        "itu-zone": _("ITU zones"),
        "society": _("Societies"),
    }
    return names.get(kind, kind)


def _contests() -> list[Contest]:
    return [load_contest(each) for each in contest_ids()]


_environment = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: plain(value) if type(value) is str else value,
)
_environment.filters |= {"n": "{:,}".format, "hhmm": hhmm, "countdown": countdown}
_environment.globals |= {
    "_": _,
    "by_signal": _by_signal,
    "contests": _contests,
    "counted": counted,
    "kind_name": _kind_name,
    "language": current_language,
    "no_picture": NO_PICTURE,
    "page_of": _page_of,
    "qr_image": qr_image,
    "spoken": spoken,
    "too_large": TOO_LARGE,
    "upload_limit": UPLOAD_LIMIT,
    "wording": wording,
}
_environment.globals["parts"] = _environment.get_template("parts.html").module


def page(file: str, /, **facts: Any) -> str:
    """Render a whole page. A live page starts empty and stale, until its script hears from the station."""
    return _environment.get_template(file).render(**facts)


def position_picture(status: Status, name: str, outlooks: Sequence[BandOutlook], unsure: bool) -> Picture:
    position = next((each for each in status.positions if each.name == name), None)
    if position is None:
        return Picture(STALE, _pieces("absent.html", name=name))
    known = {each.band: each.about(position.typed) for each in outlooks}
    troubles = wording.troubles(name, status)
    may_transmit = position.state in ("go", "ready")
    pieces = _pieces(
        "position.html",
        status=status,
        position=position,
        signal=next((each for each in status.named_signals if each.name == position.signal), None),
        outlooks=known,
        unsure=unsure or not position.online,
        prompt=wording.pass_prompt(name, position.band, list(known.values()), status)
        if may_transmit
        else None,
        troubles=troubles.values(),
    )
    alarms = [str(key) for key, (level, _text) in troubles.items() if level == "alarm"]
    if wording.is_grave(position.caution_kinds):
        alarms.append(GRAVE_CAUTION)
    waits = position.state == "wait" and position.online
    return Picture(
        position.state,
        pieces,
        alarms,
        waits_on=position.band if waits else None,
        band=position.band,
        doubt=position.doubt,
        is_quiet=waits and position.reason_kind in _PARTNERS_CALL,
    )


def wall_picture(status: Status, analysis: Analysis | None, earlier: EarlierLog | None) -> Picture:
    chart = hour_chart(status, analysis, earlier)
    return Picture(
        "live", _pieces("wall.html", status=status, analysis=analysis, chart=chart), _unseen(status)
    )


def captain_picture(status: Status, analysis: Analysis | None) -> Picture:
    span = latest_hours(status, analysis)
    pieces = _pieces("captain/live_pieces.html", status=status, analysis=analysis, span=span)
    return Picture("live", pieces, _unseen(status))


def spare_alone_picture(status: Status) -> Picture:
    """Render the captain's page for a spare that cannot hear the leader."""
    return Picture(STALE, _pieces("captain/spare_alone.html", status=status))


def _unseen(status: Status) -> list[str]:
    return [each.id for each in status.incidents if not each.acknowledged]


def _pieces(file: str, **facts: Any) -> dict[str, str]:
    """Each block's HTML, by the id of the element that shows it."""
    template = _environment.get_template(file)
    context = template.new_context(facts)
    return {
        block.replace("_", "-"): "".join(render(context)).strip() for block, render in template.blocks.items()
    }
