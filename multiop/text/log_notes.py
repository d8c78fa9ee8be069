"""What `import` and `export` have to say."""

from collections.abc import Iterable, Iterator

from contest.judging.judge import Judge
from contest.judging.summary import LogWarning
from contest.logs.cabrillo_writer import objections, operators_of, respellings
from contest.logs.entry_checks import entry_warnings
from contest.logs.log_facts import Declared
from contest.rules.paperwork import Paperwork
from contest.text import counted
from coordinator.log.importing import Outcome
from multiop.text.printing import warning_lines

_MOST_ADDED = 20
_MOST_UNPLACED = 200


def import_lines(outcome: Outcome) -> Iterator[str]:
    if outcome.dry_run:
        yield "This is a dry run: nothing is changed"
    if offset := outcome.offset_minutes:
        side = "later" if offset > 0 else "earlier"
        yield (
            f"The file's times are a steady {counted(abs(offset), 'minute')} "
            f"{side} than the station's, so nothing "
            "is added or changed. Find out which clock was right"
        )
    yield f"{'Would add' if outcome.dry_run else 'Added'} {counted(len(outcome.added), 'QSO')}"
    yield from _some(
        [f"{qso.time:%Y-%m-%d %H:%M} {qso.call} {qso.signal}" for qso in outcome.added], _MOST_ADDED
    )
    yield f"Matched {outcome.matched:,} that the station had"
    taken = sum(each.taken for each in outcome.differences)
    differences = outcome.differences
    if taken < len(differences) and not offset:
        yield f"{counted(len(differences), 'difference')}, {taken:,} taken from the file"
        yield (
            "To use the file's version of these QSOs, run it again with --prefer-file. "
            "A file that lacks much of the log is never preferred."
        )
    else:
        yield counted(len(differences), "difference") + (", taken from the file" if taken else "")
    for each in differences:
        what = f"{each.field} is {each.station} here, and {each.file} in the file"
        yield (
            f"  {each.time:%Y-%m-%d %H:%M} {each.call} {each.band or ''}: "
            f"{what}{' (taken)' if each.taken else ''}"
        )
    yield f"Could not place {len(outcome.unplaced):,}"
    yield from _some(outcome.unplaced, _MOST_UNPLACED)
    yield from warning_lines(outcome.warnings)


def export_notes(judge: Judge, paperwork: Paperwork, edits: Iterable[LogWarning]) -> Iterator[str]:
    entry = judge.entry
    qsos = [verdict.qso for verdict in judge.verdicts]
    declared = Declared(
        power=paperwork.power,
        location=paperwork.location,
        assisted=paperwork.assisted,
        soapbox=paperwork.soapbox,
        address_lines=len(paperwork.address),
        band=paperwork.band,
        overlay=paperwork.overlay,
        operators=tuple(operators_of(judge, paperwork)),
    )
    for setting, text, spelled in respellings(entry, paperwork):
        yield f'Note: {setting} is transliterated from "{text}" to "{spelled}"'
    yield from (f"Warning: {each}" for each in objections(judge, paperwork))
    for warning in (*entry_warnings(entry, declared, qsos), *edits):
        yield f"Warning: {warning.message}. {warning.remedy}"
    if judge.warnings:
        yield f"{counted(len(judge.warnings), 'warning')} about single QSOs; a warning removes nothing"
        yield from warning_lines(judge.warnings, most=_MOST_UNPLACED)


def _some(lines: list[str], most: int) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:most])
    if len(lines) > most:
        yield f"  and {len(lines) - most:,} more; --json lists them all"
