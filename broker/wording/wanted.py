"""The advice about spotted multipliers, in words."""

from broker.phrases import signal_name
from broker.status import BandMove, Status, WantedStation
from contest.bands import spoken
from contest.language import _

BEST = 3
"""How many stations an operator's screen shows."""
_THERE_AND_BACK = 2


def best_for(name: str, status: Status) -> list[WantedStation]:
    """The stations after which this position is sent. No other position is shown the same ones."""
    return [each for each in status.wanted if each.position == name][:BEST]


def when_legal(advice: WantedStation | BandMove) -> str:
    return _("at {time}", time=_minute_of(advice)) if advice.legal_at else _("now")


def move_advice(move: BandMove) -> str:
    """What waits on a band, who may go there and when, and what the move binds."""
    return " ".join(filter(None, (_gain(move), _who_and_when(move), move_price(move))))


def move_price(move: BandMove) -> str:
    """It is empty for a move that binds nothing."""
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
    """Where each band is a signal, the radio is named."""
    who = move.position if move.signal == move.band else signal_name(move.signal)
    if who is None:
        return ""
    if move.legal_at:
        return _("{who} may go at {time}.", who=who, time=_minute_of(move))
    return _("{who} may go now.", who=who) if move.change else _("{who} may work them now.", who=who)


def _minute_of(advice: WantedStation | BandMove) -> str:
    """Seconds are shown if there are any, because the start of that minute would be too early."""
    assert advice.legal_at
    return f"{advice.legal_at:%H:%M:%S}".removesuffix(":00")
