"""The demo's script and captions: an hour of legal operating, with a typical mistake every few minutes."""

from collections.abc import Callable
from itertools import cycle

from msgspec import structs

from contest.bands import spoken
from contest.calls.country_files import read_countries
from contest.errors import InputError
from contest.rules.entry import Entry
from contest.rules.loading import contest_ids, load_contest
from contest.text import listed
from multiop.playback.crew import Crew
from multiop.playback.script import Caption, Cue, Script
from multiop.playback.spotter import Spotter
from node.sources.events import Radio

_YEAR = 2025
_ON_17_M = {"CW": 18_075_000, "PH": 18_130_000, "DG": 18_100_000, "RY": 18_105_000}
_LENGTH = 3600
_FIRST_MISTAKE = 90
_BETWEEN_MISTAKES = 330
_BEAT = 15
_ADVICE_IS_TOLD_FOR = 165
"""Seconds before the next mistake at which a caption about the spots begins."""


def demo_script(contest_id: str | None, category_id: str | None, seed: int) -> Script:
    crew = Crew(_entry(contest_id, category_id), seed)
    crew.tell(
        next(iter(crew.positions)),
        f"A made-up {crew.entry.category.name} team is at work. "
        "Below is what one operator sees, then what the captain sees.",
    )
    spotter = Spotter(crew, seed)
    mistakes = cycle(_mistakes(crew))
    about_spots = _about_spots(crew)
    end = crew.now + _LENGTH
    next_mistake = crew.now + _FIRST_MISTAKE
    while crew.now < end:
        if crew.now >= next_mistake:
            next(mistakes)(crew)
            next_mistake = crew.now + _BETWEEN_MISTAKES
            if about_spots:
                hunter = list(crew.positions)[-1]
                crew.story.append(Caption(next_mistake - _ADVICE_IS_TOLD_FOR, hunter, about_spots.pop(0)))
        _operate(crew)
        spotter.keep_up()
    return Script(
        crew.entry,
        crew.positions,
        sorted([*crew.cues, *spotter.cues], key=lambda cue: cue.time),
        story=crew.story,
        sites=crew.sites,
    )


def _entry(contest_id: str | None, category_id: str | None) -> Entry:
    """Build the demo's entry. If no contest is named, use the first one that has the category."""
    contests = [load_contest(known) for known in ([contest_id] if contest_id else contest_ids())]
    categories = [(contest, category) for contest in contests for category in contest.categories]
    for contest, category in categories:
        if category_id is None or category.id == category_id.lower():
            period = contest.schedule.in_year(max(category.first_year, min(_YEAR, category.last_year)))
            return Entry("UT0XXX", contest, category, period, read_countries(), 16, "KO50")
    choices = listed(dict.fromkeys(category.id for _, category in categories), "or")
    raise InputError(f'--category is "{category_id}"; use {choices}')


def _about_spots(crew: Crew) -> list[str]:
    """Return the captions that explain the advice from spots. Each is shown between two mistakes."""
    if not crew.entry.category.spots:
        return []
    return [
        "Made-up spots come in. "
        "Each operator sees up to three new multipliers, and when it is legal to call them.",
        "For each band, the captain sees what the spotted multipliers are worth, "
        "who may go, and what the move costs.",
    ]


def _operate(crew: Crew) -> None:
    """Play one step of `_BEAT` seconds in which everybody keeps to the rules."""
    for name, position in crew.positions.items():
        hunts = position.signal == crew.entry.category.multiplier_signal
        if position.signal and crew.random.random() < (0.1 if hunts else 0.015):
            band = crew.free_band()
            if crew.may_move(name, band):
                crew.tune(name, band)
                crew.work(name)
        elif crew.random.random() < (0.2 if hunts else 0.6) or not crew.judge.verdicts:
            crew.work(name)
    crew.now += _BEAT


def _mistakes(crew: Crew) -> list[Callable[[Crew], None]]:
    category = crew.entry.category
    several = len(crew.positions) > 1
    possible = [
        (category.minimum_stay, _move_early),
        (category.changes_per_hour, _hop_bands),
        (category.multiplier_signal, _work_no_multiplier),
        (not category.limits_changes, _follow_a_spot_out_of_band),
        (several, _call_on_a_taken_band),
        (category.multiplier_signal, _call_cq_on_mult),
        (True, _log_in_the_last_mode),
    ]
    return [mistake for applies, mistake in possible if applies]


def _stake(crew: Crew) -> str:
    return "the whole category" if crew.entry.category.breach_makes else "that QSO"


def _transmit(crew: Crew, name: str, band: str, cq: bool = False) -> None:
    crew.tune(name, band, keyed=True, cq=cq)
    crew.now += 3 * _BEAT
    crew.tune(name, band)


def _move_early(crew: Crew) -> None:
    name = next(iter(crew.positions))
    if crew.may_move(name, band := crew.free_band()):
        crew.tune(name, band)
        crew.work(name)
    home = crew.bands[name]
    away = crew.free_band()
    stay = crew.entry.category.minimum_stay
    crew.tell(
        name,
        f"A spot tempts {name} to {spoken(away)} before its {stay} minutes are up. "
        f"It sees WAIT, calls anyway, and loses {_stake(crew)}. A gate would have stopped it.",
    )
    crew.tune(name, away)
    crew.now += 2 * _BEAT
    _transmit(crew, name, away)
    crew.log(name, crew.contact(name))
    crew.now += 4 * _BEAT
    crew.tune(name, home)


def _hop_bands(crew: Crew) -> None:
    name = next(iter(crew.positions))
    crew.tell(
        name,
        f"{name} hops after spots. It is warned of its last band change, "
        f"and then makes one too many, which loses {_stake(crew)}.",
    )
    crew.work(name)
    while crew.may_move(name, away := crew.free_band()) and away != crew.bands[name]:
        crew.tune(name, away)
        crew.work(name)
        crew.now += _BEAT
    home = crew.bands[name]
    crew.tune(name, away)
    crew.log(name, crew.contact(name))
    _transmit(crew, name, away)
    crew.tune(name, home)


def _work_no_multiplier(crew: Crew) -> None:
    name = list(crew.positions)[-1]
    first = crew.contact(name, rare=True)
    crew.log(name, first)
    second = structs.replace(first, call=f"{first.call[:-3]}YZ")
    crew.tell(
        name,
        f"{name} types {second.call}, from a country that it has just worked. "
        "It sees NO-MULT, works it anyway, and loses that QSO.",
    )
    crew.type(name, second)
    crew.now += 8 * _BEAT
    crew.log(name, structs.replace(second, time=crew.now, order=len(crew.cues)))


def _call_cq_on_mult(crew: Crew) -> None:
    name = list(crew.positions)[-1]
    crew.tell(
        name, f"{name} presses the CQ key by habit. No log would show that, so the captain gets an alarm."
    )
    _transmit(crew, name, crew.bands[name], cq=True)


def _call_on_a_taken_band(crew: Crew) -> None:
    holder, intruder = list(crew.positions)[:2]
    home = crew.bands[intruder]
    where = spoken(crew.bands[holder])
    crew.tell(
        intruder,
        f"{intruder} listens on {where}, which is harmless, "
        f"and then calls there while {holder} transmits: two signals on a band.",
    )
    crew.work(holder)
    crew.tune(intruder, crew.bands[holder])
    crew.now += 6 * _BEAT
    crew.tune(holder, crew.bands[holder], keyed=True)
    _transmit(crew, intruder, crew.bands[holder])
    crew.tune(holder, crew.bands[holder])
    crew.tune(intruder, home)


def _follow_a_spot_out_of_band(crew: Crew) -> None:
    name = next(iter(crew.positions))
    crew.tell(
        name,
        f"{name} clicks on a spot on 17 m, which is no contest band. It sees WAIT, and logs the QSO anyway.",
    )
    crew.cues.append(Cue(crew.now, name, Radio(hertz := _ON_17_M[crew.entry.contest.mode])))
    crew.now += 6 * _BEAT
    crew.log(name, structs.replace(crew.contact(name), frequency=hertz))
    crew.tune(name, crew.bands[name])


def _log_in_the_last_mode(crew: Crew) -> None:
    """Log a QSO in the wrong mode. The operator notices, and marks it X-QSO as the remedy says."""
    name = next(iter(crew.positions))
    mode = "CW" if "CW" not in crew.entry.contest.modes else "RTTY"
    crew.tell(
        name,
        f"{name}'s logger was left in {mode}, so a QSO does not count. "
        "The operator is told at once, and marks it X-QSO.",
    )
    crew.mark_x_qso(crew.log(name, structs.replace(crew.contact(name), mode=mode)), after=150)
