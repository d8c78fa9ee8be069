"""Fills the templates. Jinja escapes every value, and each block of a template is one piece of its page."""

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
from broker.status import BandOutlook, Status
from contest.review.analysis import Analysis
from contest.text import counted, plain, plural
from contest.times import countdown, hhmm, round_times

STALE = "stale"
_TIMELINE = 3 * 3600


@lru_cache(maxsize=256)
def qr_image(address: str) -> Markup:
    return Markup(segno.make_qr(address).svg_inline(omitsize=True, border=2, light="#fff", svgclass="qr"))


_environment = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: plain(value) if type(value) is str else value,
)
_environment.filters |= {"n": "{:,}".format, "hhmm": hhmm, "countdown": countdown, "plural": plural}
_environment.globals |= {"wording": wording, "counted": counted, "qr_image": qr_image}


@dataclass(frozen=True)
class Picture:
    """All that one page shows at one moment."""

    state: str
    pieces: dict[str, str] = field(default_factory=dict)
    alarms: Sequence[str] = ()
    """The page sounds for each that is new."""
    waits_on: str | None = None
    """The band of a wait whose end is worth a sound."""
    band: str | None = None
    doubt: str | None = None


def frame(name: str | None, may_act: bool, had_key: bool, is_watched: bool = False) -> str:
    """A page without its pieces. It is stale until its script has heard from the station."""
    template = _environment.get_template("frame.html")
    return template.render(name=name, may_act=may_act, had_key=had_key, is_watched=is_watched)


def position_picture(status: Status, name: str, outlooks: Sequence[BandOutlook], unsure: bool) -> Picture:
    position = next((each for each in status.positions if each.name == name), None)
    if position is None:
        return Picture(STALE, _pieces("absent.html", name=name))
    known = {each.band: each.about(position.typed) for each in outlooks}
    troubles = wording.troubles(name, status)
    pieces = _pieces(
        "position.html",
        status=status,
        position=position,
        signal=next((each for each in status.named_signals if each.name == position.signal), None),
        outlooks=known,
        unsure=unsure or not position.online,
        prompt=wording.pass_prompt(name, position.band, list(known.values()), status)
        if position.state in ("go", "ready")
        else None,
        troubles=troubles.values(),
    )
    alarms = [str(key) for key, (level, _) in troubles.items() if level == "alarm"]
    alarms += [GRAVE_CAUTION] if wording.is_grave(position.caution_kinds) else []
    waits = position.state == "wait" and position.online
    return Picture(
        position.state, pieces, alarms, position.band if waits else None, position.band, position.doubt
    )


def wall_picture(status: Status, analysis: Analysis | None) -> Picture:
    end = (
        min(max(analysis.time if analysis else 0, status.starts.timestamp()), status.ends.timestamp())
        // 60
        * 60
        + 60
    )
    start = max(status.starts.timestamp(), end - _TIMELINE)
    end = max(end, start + 3600)
    pieces = _pieces(
        "wall.html",
        status=status,
        analysis=analysis,
        start=start,
        ticks=round_times(start, end - (end - start) / 10, (end - start) / 6),
        across=lambda time: f"{max(0, min(100, (time - start) / (end - start) * 100)):.2f}",
        page_of=lambda name: f"position/{quote(name)}",
    )
    return Picture("live", pieces, [each.id for each in status.incidents if not each.acknowledged])


def _pieces(file: str, **facts: Any) -> dict[str, str]:
    template = _environment.get_template(file)
    context = template.new_context(facts)
    return {block: "".join(render(context)).strip() for block, render in template.blocks.items()}
