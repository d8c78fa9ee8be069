"""Fills the report's template. Jinja escapes every value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from broker.messages import GateTest
from broker.phrases import signal_name
from broker.status import GivenOrder, Incident
from contest.judging.judge import Judge
from contest.judging.summary import Summary
from contest.review.analysis import Analysis, Analyst, Hour
from contest.text import counted, plain, plural
from contest.times import moment
from coordinator.report.debrief import debrief_of
from coordinator.station.positions import Position
from coordinator.storage.store import Chance, PermitChange

_CALL = re.compile(r"((?<![\w/])(?=[0-9/]*[A-Z])[A-Z0-9/]{3,20}(?![\w/]))")
"""Matches a word in capitals and digits that is short enough to be a call. Longer words may wrap."""


@dataclass(frozen=True)
class InterlockRecord:
    """The parts of the report that come from a station's store, and that a log file lacks."""

    positions: dict[str, Position]
    permits: Sequence[PermitChange]
    orders: Sequence[GivenOrder]
    incidents: Sequence[Incident]
    gate_tests: dict[str, GateTest]
    chances: Sequence[Chance] = ()


def report_html(judge: Judge, summary: Summary, record: InterlockRecord | None = None) -> str:
    entry = judge.entry
    analyst = Analyst(judge)
    for verdict in judge.verdicts:
        analyst.add(verdict)
    analysis = analyst.analysis(entry.period.end)
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    environment.filters |= {"n": "{:,}".format, "when": lambda seconds, form: format(moment(seconds), form)}
    environment.filters["whole_calls"] = _with_whole_calls
    environment.globals |= {"counted": counted, "plural": plural, "signal_name": signal_name}
    hours = _every_hour(analysis, entry.period.start)
    return environment.get_template("report.html").render(
        entry=entry, summary=summary, analysis=analysis, hours=hours, record=record,
        debrief=debrief_of(judge, record.chances) if record else None,
        start=hours[0].start, span=3600 * len(hours),
        best=max(1, *(sum(hour.qsos.values()) for hour in hours)),
    )  # fmt: skip


def _with_whole_calls(text: str) -> Markup:
    """Escape the text, and mark each call in it so that a browser does not break the call over two lines."""
    html = Markup()
    for index, piece in enumerate(_CALL.split(plain(text))):
        is_call = index % 2 == 1
        html += Markup('<span class="call">{}</span>').format(piece) if is_call else piece
    return html


def _every_hour(analysis: Analysis, otherwise: int) -> list[Hour]:
    """Return each hour from the first with a QSO to the last. An empty log gets the hour of `otherwise`."""
    known = {hour.start: hour for hour in analysis.hours}
    first = min(known, default=otherwise // 3600 * 3600)
    return [
        known.get(start) or Hour(start, {}, {}, {})
        for start in range(first, max(known, default=first) + 1, 3600)
    ]
