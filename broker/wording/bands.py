"""The band table in words. Each word fits a column of seven letters."""

from collections.abc import Sequence

from broker.messages import PARTNER
from broker.status import BandOutlook, PositionStatus, Status
from broker.wording.phrase import Phrase, Tone
from contest.bands import spoken
from contest.language import _, template
from contest.times import countdown

_REFUSED: dict[str, tuple[str, Tone]] = {
    PARTNER: (template("busy"), "caution"),
    "take-first": (template("listen"), "caution"),
    "band-taken": (template("in use"), "bad"),
}
_WORTH: dict[str, tuple[str, Tone]] = {
    "dupe": (template("dupe"), "bad"),
    "new": (template("no mult"), ""),
    "maybe": (template("mult?"), "caution"),
    "multiplier": ("MULT", "good"),
    "not-workable": (template("invalid"), "bad"),
}


def move(outlook: BandOutlook | None, is_here: bool, unsure: bool, now: float) -> Phrase:
    """Return the word that says whether a position may go to a band."""
    if is_here:
        return Phrase(_("HERE"), "good")
    if outlook and outlook.until and outlook.until.timestamp() > now:
        return Phrase(countdown(outlook.until.timestamp() - now), "caution")
    # A wait that has just ended may give way to another refusal.
    if outlook is None or unsure or outlook.until:
        return Phrase("?", "faint")
    if outlook.refusal is None:
        return Phrase(_("free"), "good")
    if outlook.ready:
        return Phrase(_("ready"), "good")
    if outlook.refusal not in _REFUSED:
        return Phrase(_("no"), "bad")
    text, tone = _REFUSED[outlook.refusal]
    return Phrase(_(text), tone)


def worth(outlook: BandOutlook | None) -> Phrase:
    """What the typed call is worth on a band."""
    if outlook is None or outlook.prospect not in _WORTH:
        return Phrase("")
    text, tone = _WORTH[outlook.prospect]
    return Phrase(_(text), tone)


def occupants(status: Status | None, besides: str) -> dict[str | None, PositionStatus]:
    """Who is on each band."""
    others = [each for each in status.positions if each.name != besides] if status else []
    return {each.band: each for each in sorted(others, key=lambda each: each.permit)}


def pass_prompt(
    name: str, band: str | None, outlooks: Sequence[BandOutlook], status: Status | None
) -> str | None:
    """Suggest asking the station in QSO to move to another band, if that is worthwhile.

    A band on which the team has a radio ready is preferred.
    """
    needed = [each for each in outlooks if each.worth_a_pass and each.band != band]
    if not needed:
        return None
    there = occupants(status, name)
    for outlook in needed:
        who = there.get(outlook.band)
        if who and who.frequency and who.state != "wait":
            return _(
                "Pass {call} to {name} on {frequency}. It is needed on {band}.",
                call=outlook.call,
                name=who.title,
                frequency=f"{who.frequency / 1000:.1f}",
                band=spoken(outlook.band),
            )
    bands = ", ".join(each.band.removesuffix("m") for each in needed)
    return _("{call} is also needed on {bands} m.", call=needed[0].call, bands=bands)
