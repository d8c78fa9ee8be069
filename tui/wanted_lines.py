"""The advice about spotted multipliers as lines, for the operator's screen and the captain's."""

from broker import wording
from broker.status import Status, WantedStation
from contest.language import _
from tui.lines import CAUTION, FAINT, GOOD, Line, Span, cell, rows_for, span

_DIAL_WIDTH = 7


def for_operator(name: str, status: Status, width: int) -> list[Line]:
    """Return a row for each of this position's best spotted stations, and then the cost of moving."""
    stations = wording.best_for(name, status)
    call_width = max((len(each.call) for each in stations), default=0)
    time_width = max((len(wording.when_legal(each)) for each in stations), default=0)
    gaps = 6
    gives_width = max(1, width - call_width - _DIAL_WIDTH - time_width - gaps)
    lines: list[Line] = []
    for each in stations:
        when, style = _when(each)
        lines.append(
            [
                (cell(each.call, call_width), "bold"),
                f"{wording.dial(each):>{_DIAL_WIDTH}} ",
                (cell(when, time_width), style),
                ("" if each.sure else "? ", FAINT),
                cell(", ".join(each.multipliers), gives_width).rstrip(),
            ]
        )
    move = wording.move_for(name, status)
    return [*lines, [move]] if move else lines


def in_one_line(name: str, status: Status) -> Line:
    """A position's best stations, for the demo's small picture of its screen."""
    stations = [
        f"{each.call}{'' if each.sure else '?'} {wording.dial(each)} {wording.when_legal(each)}"
        for each in wording.best_for(name, status)
    ]
    return [(f" {_('Spotted multipliers')}: ", "bold"), ", ".join(stations) or _("none")]


def best_bands(status: Status, width: int, rows: int) -> list[Line]:
    """Return the advice for as many of the best bands as fit completely in `rows` rows."""
    lines: list[Line] = []
    for each in wording.by_band(status):
        line = [f"{each.advice} ", *_calls(each)]
        if rows_for([*lines, line], width) > rows:
            break
        lines.append(line)
    return lines


def every_band(status: Status) -> list[Line]:
    """Return the advice for every band, with what the move would cost each of the other signals."""
    lines: list[Line] = [[span(wording.spots_reading(status))]]
    for each in wording.by_band(status):
        lines.append([each.advice])
        lines.append(["  ", *_calls(each)])
        lines += [[(f"  {price}", FAINT)] for price in each.other_prices]
    return lines


def _calls(advice: wording.BandAdvice) -> list[Span]:
    spans: list[Span] = []
    for each in advice.stations:
        spans.append((each.call, GOOD if advice.is_legal_now else CAUTION))
        spans.append(("" if each.sure else "?", FAINT))
        spans.append(f" {wording.dial(each)}  ")
    return spans


def _when(station: WantedStation) -> tuple[str, str]:
    return wording.when_legal(station), CAUTION if station.legal_at else GOOD
