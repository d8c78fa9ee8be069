"""The advice about spotted multipliers, in words."""

from typing import NamedTuple

from broker.phrases import signal_name
from broker.status import BandMove, Status, WantedStation
from broker.wording.phrase import Phrase
from contest.bands import spoken
from contest.language import _

BEST = 3
"""How many stations an operator's screen shows."""
_THERE_AND_BACK = 2


class BandAdvice(NamedTuple):
    """What the wall and the captain's screens say about one band."""

    band: str
    advice: str
    is_legal_now: bool
    stations: list[WantedStation]
    other_prices: list[str]
    """What the same move would cost each signal for which it is not advised."""


def has_spots(status: Status) -> bool:
    """Whether the screens keep room for the advice. They do even for an empty list, so nothing jumps."""
    spots = status.spots
    has_a_source = spots.cluster is not None or spots.stations > 0
    return has_a_source and not spots.refused


def spots_reading(status: Status) -> Phrase:
    """Return one line that says whether spots are arriving."""
    spots = status.spots
    if spots.refused:
        return Phrase(str(spots.refused_words or spots.refused), "faint")
    count = _("Stations spotted now: {count}.", count=spots.stations)
    if spots.cluster and spots.connected:
        source = _("The cluster at {address} is connected.", address=spots.cluster)
        return Phrase(f"{source} {count}", "good")
    if spots.cluster:
        source = _(
            "The cluster at {address} is not connected yet. multiop keeps trying.", address=spots.cluster
        )
        return Phrase(f"{source} {count}", "caution")
    if spots.stations:
        source = _("Spots come from the loggers.")
        return Phrase(f"{source} {count}", "good")
    return Phrase(_("No spots come. To get them, set a cluster on the captain's page, under Entry."), "faint")


def by_band(status: Status) -> list[BandAdvice]:
    """The advice for each band that has a new multiplier. The best band comes first."""
    return [_band_advice(move, status) for move in status.moves if move.advised]


def _band_advice(move: BandMove, status: Status) -> BandAdvice:
    on_the_band = [each for each in status.wanted if each.band == move.band]
    stations = [each for each in on_the_band if each.signal == move.signal]
    others = [each for each in status.moves if each.band == move.band and not each.advised]
    return BandAdvice(
        band=move.band,
        advice=move_advice(move),
        is_legal_now=move.legal_at is None,
        stations=stations[:BEST],
        other_prices=[_price_if_it_went(each) for each in others],
    )


def move_for(name: str, status: Status) -> str:
    """Describe the best move for this position, with its cost.

    A move that is advised for another radio is described only as a possibility.
    """
    for move in status.moves:
        if move.advised and move.position == name:
            return move_advice(move)
    signal = next((each.signal for each in status.positions if each.name == name), None)
    sent_to = {each.band for each in status.wanted if each.position == name}
    for move in status.moves:
        if move.signal == signal and move.change and move.band not in sent_to:
            warning = _("The multipliers on {band} are for another radio.", band=spoken(move.band))
            return f"{warning} {_price_if_it_went(move)}"
    return ""


def _price_if_it_went(move: BandMove) -> str:
    """Describe the cost of a move that is not advised, in words that do not sound like advice."""
    who = signal_name(move.signal)
    prices = []
    if move.legal_at:
        prices.append(_("{who} may not go there before {time}.", who=who, time=_minute_of(move)))
    if move.minutes:
        prices.append(
            _(
                "If {who} went there, it would have to stay for {minutes} minutes.",
                who=who,
                minutes=move.minutes,
            )
        )
    if move.changes_left is not None and move.changes_left >= _THERE_AND_BACK:
        prices.append(_("{who} would use 2 of its {count} changes.", who=who, count=move.changes_left))
    elif move.changes_left is not None:
        prices.append(_("{who} would use its last change.", who=who))
    return " ".join(prices) or _("{who} would need no band change.", who=who)


def dial(station: WantedStation) -> str:
    """The frequency in kHz, as a radio shows it."""
    return f"{station.frequency / 1000:.1f}"


def best_for(name: str, status: Status) -> list[WantedStation]:
    """Return the best stations for this position to work. No other position is shown the same ones."""
    return [each for each in status.wanted if each.position == name][:BEST]


def when_legal(advice: WantedStation | BandMove) -> str:
    return _("at {time}", time=_minute_of(advice)) if advice.legal_at else _("now")


def move_advice(move: BandMove) -> str:
    """Describe what a band offers, who may go there and when, and what the move commits them to."""
    return " ".join(filter(None, (_gain(move), _who_and_when(move), move_price(move))))


def move_price(move: BandMove) -> str:
    """Describe what a move commits the signal to, or return "" if it commits it to nothing."""
    prices = []
    if move.minutes:
        prices.append(_("It must then stay for {minutes} minutes.", minutes=move.minutes))
    if move.changes_left is not None and move.changes_left >= _THERE_AND_BACK:
        prices.append(_("That takes 2 of your {count} changes, there and back.", count=move.changes_left))
    elif move.changes_left is not None:
        prices.append(_("That takes the last change, so it cannot come back in this hour."))
    return " ".join(prices)


def _gain(move: BandMove) -> str:
    band = spoken(move.band)
    has_a_measure = move.qsos is not None and move.qsos > 1
    if move.multipliers == 1 and has_a_measure:
        return _("{band} has 1 new multiplier, worth about {qsos} QSOs.", band=band, qsos=move.qsos)
    if move.multipliers == 1:
        return _("{band} has 1 new multiplier.", band=band)
    if has_a_measure:
        return _(
            "{band} has {count} new multipliers, worth about {qsos} QSOs.",
            band=band,
            count=move.multipliers,
            qsos=move.qsos,
        )
    return _("{band} has {count} new multipliers.", band=band, count=move.multipliers)


def _who_and_when(move: BandMove) -> str:
    """Say who may go, and when. Where each band is a signal, the position is named instead."""
    who = move.position if move.signal == move.band else signal_name(move.signal)
    if who is None:
        return ""
    if move.legal_at:
        return _("{who} may go at {time}.", who=who, time=_minute_of(move))
    return _("{who} may go now.", who=who) if move.change else _("{who} may work them now.", who=who)


def _minute_of(advice: WantedStation | BandMove) -> str:
    """Format `legal_at`, with its seconds if it has any, since the start of that minute is too early."""
    assert advice.legal_at
    return f"{advice.legal_at:%H:%M:%S}".removesuffix(":00")
