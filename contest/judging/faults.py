"""What can be wrong with a QSO by itself, whatever else is in the log."""

from contest.bands import kilohertz
from contest.judging.summary import LogWarning
from contest.modes import cabrillo_mode
from contest.qso import Qso
from contest.rules.entry import Entry
from contest.text import listed
from contest.times import date_and_time, hhmm

X_QSO = "Mark it X-QSO; never delete or retime a QSO."  # CQ WW XII.A


def fault_of(entry: Entry, qso: Qso, band: str | None) -> tuple[str, str, str] | None:
    """Return the rule, message and remedy if the QSO is not a contest QSO at all, and otherwise None."""
    contest = entry.contest
    period = entry.period
    if band is None:
        message = f"{kilohertz(qso.frequency)} is in none of the contest's bands"
        return "out-of-band", message, f"If the frequency was logged wrongly, correct it. Otherwise: {X_QSO}"
    if not period.start <= qso.time < period.end:
        span = f"{date_and_time(period.start)} to {date_and_time(period.end - 60)} UTC"
        message = f"{date_and_time(qso.time)} is outside the contest, {span}"
        return "out-of-period", message, f"Check the PC's clock and the contest's dates. {X_QSO}"
    if qso.mode != contest.mode and cabrillo_mode(qso.mode) not in contest.modes:
        message = f'the mode is "{qso.mode}", and {contest.name} counts only {listed(contest.modes)}'
        return "wrong-mode", message, f"If the mode was logged wrongly, correct it. Otherwise: {X_QSO}"
    if qso.call == entry.call:
        remedy = f"If it is a typing slip, enter the call that was worked. Otherwise: {X_QSO}"
        return "own-call", f"{qso.call} is the station's own call", remedy
    if contest.home and (bar := entry.bar_to(qso)):
        remedy = f"If the call or the exchange was logged wrongly, correct it. Otherwise: {X_QSO}"
        return "not-workable", f"{qso.call} is not workable: {bar}", remedy
    return None


def missing_transmitter(qso: Qso, signals: tuple[str, ...]) -> LogWarning:
    message = f"{qso.call} at {hhmm(qso.time)} is not marked {listed(signals, 'or')}; taken as {signals[0]}"
    ids = listed(f"{number} for {signal}" for number, signal in enumerate(signals))
    return LogWarning("missing-transmitter", qso.line, message, f"End the line with its transmitter: {ids}.")


def unknown_country_remedy(qso: Qso) -> str:
    return (
        f"The country file lacks {qso.call}, so it may be a real multiplier. Which country is it in? "
        f"Give its prefix with: multiop country DIR {qso.call} PREFIX. "
        f"For check, use --country {qso.call}=PREFIX."
    )


def beyond_region_limit(entry: Entry, qso: Qso) -> tuple[LogWarning, ...]:
    limit = entry.region_limit(qso.frequency)
    remedy = f"If you were split, log the transmit frequency. Otherwise: {X_QSO}"
    return (LogWarning("region-limit", qso.line, f"{qso.call}: {limit}", remedy),) if limit else ()


def repairs(qso: Qso) -> tuple[LogWarning, ...]:
    remedy = "Check it, and correct it in the logger: the sponsor's robot does not guess."
    return tuple(
        LogWarning("repaired", qso.line, f"{qso.call} at {hhmm(qso.time)} {what}", remedy)
        for what in qso.repairs
    )


def breach_remedy(entry: Entry) -> str:
    return (
        f"No QSO is removed: the whole entry becomes {entry.category.breach_makes}. "
        "X-QSO is no known cure; never delete or retime a QSO."
    )


def marked_breach(entry: Entry, qso: Qso, why: str) -> LogWarning:
    message = f"{qso.call} at {hhmm(qso.time)} is marked X-QSO, but was made: {why}"
    return LogWarning("category-breach", qso.line, message, f"{breach_remedy(entry)} Ask the sponsor.")
