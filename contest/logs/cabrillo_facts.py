"""Works out the entry from a Cabrillo log's headers, or from its QSOs where the headers do not say."""

import re
from collections import Counter
from collections.abc import Callable

from contest.errors import InputError, UnreadableError
from contest.logs.cabrillo import Cabrillo, read_qso
from contest.logs.log_facts import Declared, Given, LogFacts
from contest.logs.transmitters import with_signals
from contest.modes import cabrillo_mode
from contest.qso import Qso, tidy_call
from contest.rules.clubs import Share, shares_of
from contest.rules.contests import CabrilloCategory, Category, Contest
from contest.rules.loading import OTHER_CONTESTS, contest_ids, contest_like, contest_named
from contest.rules.schedule import Period
from contest.rules.tidying import repaired_call
from contest.text import listed


def cabrillo_facts(log: Cabrillo, given: Given) -> LogFacts:
    contest = given.contest or _contest(log)
    period = given.period(contest, _middle(log, contest))
    return header_facts(log, given, contest, period, lambda category: _qsos(log, contest, category))


def header_facts(
    log: Cabrillo, given: Given, contest: Contest, period: Period, qsos: Callable[[Category], list[Qso]]
) -> LogFacts:
    category = (
        contest.category(given.category, period.year)
        if given.category
        else _category(log, contest, period.year)
    )
    is_cabrillo = bool(log.lines or log.header("START-OF-LOG"))
    operators = tuple(log.header("OPERATORS").replace(",", " ").split())
    if is_cabrillo:
        _warn_of_missing_operators(log, category)
    old = log.header("CATEGORY").split()
    return LogFacts(
        contest=contest,
        category=category,
        period=period,
        call=given.call or _call(log),
        qsos=qsos(category),
        warnings=log.warnings,
        grid=log.header("GRID-LOCATOR"),
        operators=operators,
        overlay=contest.overlay(log.header("CATEGORY-OVERLAY")) if category.is_single_op else None,
        clubs=_clubs(log),
        claimed=_claimed_score(log),
        single_band=_single_band(log, contest, category),
        declared=Declared(
            power=log.header("CATEGORY-POWER")
            or next((word for word in old if word.lower() in contest.watts), ""),
            location=log.header("LOCATION") or log.header("ARRL-SECTION"),
            assisted=log.header("CATEGORY-ASSISTED") == "ASSISTED",
            soapbox=log.header("SOAPBOX"),
            address_lines=log.address_lines,
            band=log.header("CATEGORY-BAND"),
            overlay=log.header("CATEGORY-OVERLAY"),
            operators=operators,
            is_cabrillo=is_cabrillo,
        ),
    )


def _qsos(log: Cabrillo, contest: Contest, category: Category) -> list[Qso]:
    signals = category.signals
    ids = {line.rest.rsplit(None, 1)[-1] for line in log.lines}
    usual = {str(number): signal for number, signal in enumerate(signals)}
    is_usual = len(signals) < 2 or ids <= usual.keys()
    meanings = {each: usual.get(each, "") for each in ids} if is_usual else {}
    qsos = []
    for line in log.lines:
        try:
            qsos.append(read_qso(line, contest.exchange, meanings))
        except UnreadableError as error:
            log.warn_of_line(line.number, str(error))
    if log.lines and not qsos:
        raise InputError(f"{log.source} has no readable {contest.name} QSO; {log.warnings[-1].message}")
    if not is_usual:
        qsos, warnings = with_signals(qsos, signals)
        log.warnings += warnings
    return qsos


def _call(log: Cabrillo) -> str:
    if log.header("CALLSIGN"):
        stated = tidy_call(log.header("CALLSIGN").split()[0])
        if (call := repaired_call(stated)) != stated:
            log.warn_of_header(
                "CALLSIGN", f'CALLSIGN is "{stated}"; taken as {call}', f"Write CALLSIGN: {call}"
            )
        return call
    if not log.lines:
        raise InputError(f"{log.source} has no CALLSIGN line and no QSOs; is it a whole log?")
    call = repaired_call(Counter(line.own_call for line in log.lines).most_common(1)[0][0])
    log.warn_of_header("CALLSIGN", f"there is no CALLSIGN line; taken as {call}", f"Add CALLSIGN: {call}")
    return call


def _middle(log: Cabrillo, contest: Contest) -> int:
    """Return the time of the median QSO, which a few misdated QSOs cannot shift."""
    if log.lines:
        return sorted(line.time for line in log.lines)[(len(log.lines) - 1) // 2]
    return contest.schedule.in_year(
        max(2000, *(category.first_year for category in contest.categories))
    ).start


def _contest(log: Cabrillo) -> Contest:
    stated = log.header("CONTEST")
    if named := contest_named(stated):
        return named
    middle = log.lines[len(log.lines) // 2] if log.lines else None
    likely = contest_like(stated, cabrillo_mode(middle.mode), middle.time) if middle else None
    what = f'CONTEST is "{stated}"' if stated else "there is no CONTEST line"
    if likely is None:
        raise InputError(
            f"{log.source}: {what}; give --contest {listed(contest_ids(), 'or')} if it is one of them. "
            + OTHER_CONTESTS
        )
    log.warn_of_header("CONTEST", f"{what}; taken as {likely.name}", f"Write CONTEST: {likely.id.upper()}")
    return likely


def _category(log: Cabrillo, contest: Contest, year: int) -> Category:
    operator = log.header("CATEGORY-OPERATOR") or next(iter(log.header("CATEGORY").split()), "")
    stated = CabrilloCategory.stated(
        operator, log.header("CATEGORY-TRANSMITTER"), log.header("CATEGORY-STATION")
    )
    if (category := contest.category_stated(stated)) is None:
        return _unrestricted(log, contest, stated)
    if category.exists_in(year):
        return category
    alike = (c for c in contest.categories if c.exists_in(year) and c.signals == category.signals)
    instead = max(alike, key=lambda other: other.several_sites == category.several_sites, default=None)
    if instead is None:
        return contest.category(category.id, year)
    log.warn_of_header(
        "CATEGORY-STATION",
        f"{category.name} is a category {category.years()}, not in {year}; judged as {instead.name}",
        f"Write CATEGORY-STATION: {instead.cabrillo.station or 'FIXED'}",
    )
    return instead


def _unrestricted(log: Cabrillo, contest: Contest, stated: CabrilloCategory) -> Category:
    """Choose a category with no band-change rule, for headers that name no category.

    Guessing a stricter category would report violations that never happened.
    """
    free = [category for category in contest.categories if not category.limits_changes]
    if not free:
        choices = listed((category.id for category in contest.categories), "or")
        raise InputError(
            f"{log.source}: the headers name no category of {contest.name}; give --category {choices}"
        )
    operator = stated.operator or "SINGLE-OP"
    category = next((c for c in free if c.cabrillo.operator == operator), free[0])
    log.warn_of_header(
        "CATEGORY-TRANSMITTER" if stated.operator else "CATEGORY-OPERATOR",
        f"the headers name no category of {contest.name}; "
        f"judged as {category.name}, with no band-change rule",
        "Correct CATEGORY-OPERATOR and CATEGORY-TRANSMITTER, or give --category.",
    )
    return category


def _single_band(log: Cabrillo, contest: Contest, category: Category) -> str | None:
    words = (log.header("CATEGORY-BAND") or log.header("CATEGORY")).lower().split()
    return next((band for band in contest.bands if band in words), None) if category.single_band else None


def _clubs(log: Cabrillo) -> tuple[Share, ...]:
    try:
        return shares_of(log.headers.get("CLUB", (0, ""))[1])
    except ValueError as error:
        log.warn_of_header("CLUB", f"the CLUB split cannot be used; {error}", "Correct the CLUB line.")
        return ()


def _claimed_score(log: Cabrillo) -> int | None:
    stated = log.header("CLAIMED-SCORE")
    digits = re.sub(r"[\s,.']", "", stated)
    if re.fullmatch(r"[0-9]{1,15}", digits):
        return int(digits)
    if stated:
        log.warn_of_header(
            "CLAIMED-SCORE", f'CLAIMED-SCORE is "{stated}", not a number', "Write only digits."
        )
    return None


def _warn_of_missing_operators(log: Cabrillo, category: Category) -> None:
    if category.cabrillo.operator == "MULTI-OP" and not log.header("OPERATORS"):
        message = "there is no OPERATORS line, and the robot rejects a multi-op log without one"
        log.warn_of_header("OPERATORS", message, "Add OPERATORS: with each operator's call.")
