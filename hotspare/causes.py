"""Whether the spare is in step, and if it is not, why not, in the captain's words."""

import time
from collections.abc import Iterator

from broker.addresses import addresses_in
from broker.spare_messages import Member
from contest.language import Sentence, joined, sentence
from contest.times import hhmm
from coordinator.alerts.causes import Cause, stop_in_words
from coordinator.permits.snapshot import Snapshot
from hotspare.pair import IN_CONTACT, Pair

_BOTH_CONNECT_WITHIN = 10.0
_SETTLING = 3.0
"""Seconds. A node or a logger that has just started needs this long to reach both PCs."""


def host_of(member: Member) -> str:
    return next((address.host for address in addresses_in(member.brokers)), "")


def out_of_step(pair: Pair, partner: Member, permits: Snapshot) -> Iterator[Cause]:
    """The leader's reasons why the spare could not take over with everything."""
    if problem := _copying_problem(pair, partner):
        yield Cause("spare", (), "warning", problem, _SETTLING)
        return
    readiness = pair.partners_readiness
    reports = [(seat.position, seat.report) for seat in permits.seats if seat.report and seat.online]
    watched = [name for name, report in reports if report.readings.watched]
    for name, report in reports:
        if report.readings.follows_spare and name not in readiness.positions:
            words = sentence(
                "{name} does not reach the spare at {address}. Check the firewall of the spare's PC.",
                name=name,
                address=host_of(partner),
            )
            yield Cause("spare", (name,), "warning", words, _SETTLING)
    spare_hears_loggers = pair.partner_listens and bool(partner.loggers)
    unheard = readiness.unheard if spare_hears_loggers else watched
    for name in unheard:
        yield Cause("spare", (name,), "warning", _unheard(name, partner))
    for name in readiness.heard_alone:
        words = sentence(
            "{name} sends only to the spare, so its QSOs are not in the log. "
            "Add {address} to its broadcast settings.",
            name=name,
            address=next(iter(pair.own.loggers), host_of(pair.own)),
        )
        yield Cause("spare", (name,), "alarm", words)


def _copying_problem(pair: Pair, partner: Member) -> Sentence | None:
    now = time.monotonic()
    address = host_of(partner)
    fault = pair.partners_readiness.fault or pair.fault
    if not pair.in_contact:
        return sentence(
            "The other PC, at {address}, is not answering, so the station has no spare now. "
            "Start multiop there.",
            address=address,
        )
    is_one_way = now - min(pair.asked_at, pair.answered_at) >= IN_CONTACT
    if is_one_way and now - pair.in_contact_since > _BOTH_CONNECT_WITHIN:
        return sentence(
            "This PC and the spare at {address} reach each other in only one direction. "
            "Check both firewalls.",
            address=address,
        )
    if fault:
        return sentence(
            "The spare at {address} cannot keep its copy: {reason}", address=address, reason=fault
        )
    if is_one_way or not pair.partners_readiness.has_copy:
        return sentence("The spare at {address} is still copying the log.", address=address)
    return None


def _unheard(name: str, partner: Member) -> Sentence:
    if not partner.loggers:
        return sentence(
            "The spare does not listen to loggers, so it would not hear {name}. "
            "Start it with the same logger option.",
            name=name,
        )
    return sentence(
        "{name} does not send to the spare. Add {address} to its broadcast settings.",
        name=name,
        address=partner.loggers[0],
    )


def old_nodes(permits: Snapshot) -> Iterator[Cause]:
    for seat in permits.seats:
        readings = seat.report.readings if seat.report and seat.online else None
        if readings and not (readings.follows_spare or readings.watched):
            words = sentence(
                "{name} runs an earlier multiop, and cannot follow the spare. After a takeover, "
                "its radio must be switched off and released. Install this multiop on that PC.",
                name=seat.position,
            )
            yield Cause("spare", (seat.position,), "warning", words)


def after_a_takeover(pair: Pair, clock: float, problem: Cause | None) -> Cause:
    """Return the alert that announces a takeover, joined with any general problem about the spare."""
    news = sentence(
        "The PC at {address} took over at {time}, and is in charge.",
        address=host_of(pair.own),
        time=hhmm(clock),
    )
    if problem:
        return Cause("spare", (), "warning", joined(news, problem.words))
    return Cause("spare", (), "notice", news)


def without_a_leader(pair: Pair, partner: Member) -> Iterator[Cause]:
    """Yield the alerts that a spare shows while it does not hear the leader."""
    if pair.refusal:
        words = sentence(
            "This PC is no longer the station's spare, because {reason}. Stop multiop here.",
            reason=pair.refusal,
        )
    else:
        words = sentence(
            "This PC is the spare, and the captain's PC at {address} does not answer it. "
            "If that PC is off, take over on this PC.",
            address=host_of(partner),
        )
    yield Cause("spare", (), "alarm", words)
    permits = pair.coordinator.snapshot()
    if permits.stopped:
        yield Cause("stopped", (), "alarm", stop_in_words(permits))
