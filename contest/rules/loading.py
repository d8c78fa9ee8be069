"""Finds and reads rule files, ours and users' own. Every problem is reported with its key."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from contest.bands import EDGES
from contest.errors import InputError
from contest.rules.contests import FIELDS, Category, Contest, gist
from contest.rules.tables import Problems, parse_toml
from contest.text import listed, read_text

_RULE_FILES = Path(__file__).parent / "files"
_FIRST = ("cq-ww-cw", "cq-ww-ssb", "ww-digi")
_NOT_INHERITED = ("examples", "also_called", "upload")
OTHER_CONTESTS = "Another contest needs a rule file of its own, which docs/rule-files.md describes."
_NEEDS = {"zone": "zone", "field": "grid", "area": "area", "itu-zone": "itu", "society": "itu"}


@cache
def contest_ids() -> tuple[str, ...]:
    """Return the ids of the contests that come with multiop, the best known first."""
    return tuple(dict.fromkeys((*_FIRST, *sorted(path.stem for path in _RULE_FILES.glob("*.toml")))))


def is_rule_file(wanted: str) -> bool:
    return wanted.strip().lower().endswith(".toml")


def load_contest(wanted: str, folder: Path = Path()) -> Contest:
    """Load a contest by its id, by a name that loggers use for it, or by the path of a rule file."""
    if is_rule_file(wanted):
        return _checked(_table(path := folder / wanted.strip()), str(path))
    word = wanted.strip().lower()
    return _built_in(word) if word in contest_ids() else contest_named(word) or _built_in(word)


def contest_named(name: str) -> Contest | None:
    """Find a built-in contest by any name that a log may give it."""
    likeliest_first = sorted(contest_ids(), key=lambda known: gist(known) != gist(name))
    return next((contest for contest in map(load_contest, likeliest_first) if contest.is_called(name)), None)


def contest_like(name: str, mode: str, time: int) -> Contest | None:
    """Guess the contest when its name is ambiguous or missing, from a QSO's mode and then from its date."""
    fits = [
        c
        for c in map(load_contest, contest_ids())
        if mode in c.modes and (not gist(name) or c.may_be_called(name))
    ]
    if len(fits) > 1 or not gist(name):
        running = [c for c in fits if time in c.schedule.nearest(time)]
        fits = running or [c for c in fits if gist(name) and gist(c.id).startswith(gist(name))]
    return fits[0] if len(fits) == 1 else None


@cache
def _built_in(contest_id: str) -> Contest:
    return _checked(_table(_path(contest_id)), contest_id)


def _path(contest_id: object) -> Path:
    if contest_id not in contest_ids():
        raise InputError(
            f'there is no contest "{contest_id}"; use {listed([*contest_ids(), "a .toml rule file"], "or")}'
        )
    return _RULE_FILES / f"{contest_id}.toml"


def _table(path: Path) -> dict[str, Any]:
    """Read a rule file. A file that is `based_on` a built-in contest inherits the keys that it omits."""
    table = parse_toml(read_text(path), str(path))
    if "based_on" not in table:
        return table
    try:
        base = _table(_path(table.pop("based_on")))
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from None
    inherited = {key: value for key, value in base.items() if key not in _NOT_INHERITED}
    if isinstance(bands := table.get("bands"), list):
        inherited["region_limits"] = [each for each in base.get("region_limits", ()) if each["band"] in bands]
    return inherited | table


def _checked(table: dict[str, Any], source: str) -> Contest:
    problems = Problems()
    if contest := problems.convert(table, Contest, ""):
        problems.found += _contradictions(contest)
    if problems.found or contest is None:
        raise problems.error(source)
    return contest


def _contradictions(contest: Contest) -> Iterator[str]:
    points = contest.points
    for key in ("bands", "exchange", "multipliers", "categories"):
        if not getattr(contest, key):
            yield f"{key} is empty; give at least one"
    lists = {
        "bands": contest.bands,
        "exchange": contest.exchange,
        "categories": [c.id for c in contest.categories],
    }
    for key, values in (lists | {"multipliers": [rule.kind for rule in contest.multipliers]}).items():
        yield from (
            f'{key} has "{value}" twice; give it once'
            for value, count in Counter(values).items()
            if count > 1
        )
    yield from (
        f'bands has "{band}"; use {listed(EDGES, "or")}' for band in contest.bands if band not in EDGES
    )
    for band in {*points.doubled_on, *(limit.band for limit in contest.region_limits)} - set(contest.bands):
        yield f'points.doubled_on or region_limits has "{band}", which is not in bands; correct one of them'
    if not re.fullmatch(r"[a-z0-9-]{1,32}", contest.id):
        yield f'id is "{contest.id}"; use up to 32 small letters, digits and -'
    if any(
        bool(each.full_weekend) == bool(each.saturday) for each in (contest.schedule, *contest.schedule.again)
    ):
        yield "schedule.full_weekend is 0, or is given beside saturday; the first is 1, and the last is -1"
    yield from _exchange_contradictions(contest)
    if (points.each is None) == (points.other_continent == 0):
        yield "points needs either each, or other_continent with own_continent and own_country"
    if points.another_each_km and (points.each is None or "grid" not in contest.exchange):
        yield 'points.another_each_km needs points.each, and "grid" in exchange'
    if contest.watts.keys() != {"high", "low", "qrp"}:
        yield "watts needs exactly high, low and qrp"
    for number, rule in enumerate(contest.multipliers, 1):
        if _NEEDS.get(rule.kind, "") not in ("", *contest.fields):
            yield f'multipliers[{number}] counts each {rule.kind}; add "{_NEEDS[rule.kind]}" to exchange'
        if (rule.kind == "area") != bool(rule.values) or any(value != value.upper() for value in rule.values):
            yield (
                f"multipliers[{number}].values must list the areas, "
                'in capitals, and only kind "area" has them'
            )
    for number, category in enumerate(contest.categories, 1):
        yield from (f"categories[{number}].{problem}" for problem in _category_contradictions(category))


def _exchange_contradictions(contest: Contest) -> Iterator[str]:
    for number, word in enumerate(contest.exchange, 1):
        if word.count("/") > 1 or not set(word.split("/")) <= set(FIELDS):
            choices = listed((f'"{field}"' for field in FIELDS), "or")
            yield f'exchange[{number}] is "{word}"; it must be {choices}, or two of them such as "area/power"'
    sides = {side for rule in contest.multipliers for side in (rule.counted_by, rule.given_by)}
    if contest.home is None and (sides - {"all"} or any("/" in word for word in contest.exchange)):
        yield "home is missing; an exchange or a multiplier that depends on the side needs it"
    if contest.home and not (contest.home.countries or contest.home.continents):
        yield "home is empty; give its countries or its continents"
    if (contest.points.own_zone, contest.points.society) != (None, None) and "itu" not in contest.fields:
        yield 'points.own_zone and points.society need "itu" in exchange'


def _category_contradictions(category: Category) -> Iterator[str]:
    signals = category.signals
    if len(set(signals)) < len(signals) or not all(
        re.fullmatch(r"[a-z][a-z0-9]{0,7}", signal) for signal in signals
    ):
        yield "signals must be different words, each of up to 8 small letters and digits"
    if category.id != category.id.lower():
        yield "id must be in small letters"
    if category.limits_changes and not signals:
        yield "signals is missing; a limit on band changes needs named signals"
    if category.multiplier_signal and category.multiplier_signal not in signals[1:]:
        yield f'multiplier_signal is "{category.multiplier_signal}"; name one of signals, but not the first'
    if category.stay_by_mode and not category.minimum_stay:
        yield "stay_by_mode needs minimum_stay"
    if category.breach_makes and not category.limits_changes:
        yield "breach_makes needs minimum_stay or changes_per_hour"
