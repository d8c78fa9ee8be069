"""The order to hand over, and what a spare does with the orders that are given to it."""

import asyncio
from contextlib import suppress

from msgspec import Raw, structs

from broker.client import StationClient
from broker.link import LinkError
from broker.messages import Order, Query
from contest.errors import InputError
from contest.language import _, sentence
from coordinator.permits.snapshot import Snapshot
from coordinator.queries.orders import Effect
from hotspare.causes import host_of, out_of_step
from hotspare.pair import Pair

HAND_OVER = "hand-over"
_OBEYED_WITHOUT_A_LEADER = ("stop", "resume", HAND_OVER)
_LEADER_ANSWERS_WITHIN = 2.5


def check_hand_over(pair: Pair, order: Order, permits: Snapshot, now: float, clock: float) -> Effect:
    """Check the order to hand over.

    At the leader, the order needs a spare that is in step. A spare that hears no leader takes the lead
    itself.
    """
    partner = pair.partner
    if partner is None:
        raise InputError(_("This station has no spare. Set one up on the captain's page, under Positions."))
    if pair.refusal and pair.stands_by:
        raise InputError(_("This PC is no longer the station's spare."))
    problem = None if pair.stands_by else next(out_of_step(pair, partner.member, permits), None)
    if problem:
        raise InputError(_("The spare cannot take over yet. {reason}", reason=problem.words))
    successor = pair.own if pair.stands_by else partner.member
    outcome = sentence("The PC at {address} takes over.", address=host_of(successor))
    return Effect(outcome, lambda: pair.coordinator.partnership.hand_over(now))


async def pass_on(pair: Pair, user: str, question: Query | Order) -> Raw | None:
    """As a spare, forward an order or an outlook query to the leader, and return the leader's answer.

    None means that this PC must answer.
    """
    partner = pair.partner
    needs_the_leader = isinstance(question, Order) or question.about == "outlook"
    if partner is None or not pair.stands_by or not needs_the_leader:
        return None
    if pair.hears_the_leader:
        if isinstance(question, Query):
            question = structs.replace(question, position=question.position or user)
        with suppress(LinkError, TimeoutError):
            async with StationClient(pair.login(user, partner.addresses(pair.own)), stays=True) as client:
                async with asyncio.timeout(_LEADER_ANSWERS_WITHIN):
                    return await client.pass_on(question)
    is_obeyed_here = isinstance(question, Order) and question.action in _OBEYED_WITHOUT_A_LEADER
    if is_obeyed_here or not pair.stands_by:
        return None
    raise InputError(
        _("This PC is the spare, and the captain's PC does not answer. Try again after the takeover.")
    )
