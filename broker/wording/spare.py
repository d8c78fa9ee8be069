"""The hot spare in words: whether it is in step, and the positions that are missing after a takeover."""

from typing import NamedTuple

from broker.addresses import addresses_in
from broker.status import Status
from broker.wording.phrase import Phrase
from contest.language import _


class Missing(NamedTuple):
    """A position whose radio may still obey another PC."""

    name: str
    title: str

    @property
    def warning(self) -> str:
        return _(
            "{name} does not answer, and may still transmit. Nobody can take a new band. "
            "Switch that radio off.",
            name=self.title,
        )

    @property
    def answer(self) -> str:
        """The label of the action that releases the position."""
        return _("I have switched {name}'s radio off", name=self.title)

    @property
    def question(self) -> str:
        return _(
            "Is {name}'s radio really off? If it is on, two radios may transmit at once.", name=self.title
        )


def missing(status: Status) -> list[Missing]:
    """Return the missing positions, but only once the roll call's alarm is raised.

    Most positions answer within a second, and should not be shown meanwhile.
    """
    if not any(alert.kind == "roll-call" for alert in status.alerts):
        return []
    titles = {position.name: position.title for position in status.positions}
    return [Missing(name, titles.get(name, name)) for name in status.missing]


def spares_host(status: Status) -> str:
    """The address of the PC that is the spare now, without a port."""
    addresses = addresses_in([status.spare.address] if status.spare else [])
    return addresses[0].host if addresses else ""


def spare_reading(status: Status) -> Phrase | None:
    """Return one line on the spare's state. It stays faint until an alert explains why it is out of step."""
    if status.spare is None or not status.has_words:
        return None
    address = spares_host(status)
    if status.spare.in_step:
        return Phrase(_("The spare at {address} is in step.", address=address), "faint")
    has_a_reason = any(alert.kind == "spare" and alert.severity != "notice" for alert in status.alerts)
    if has_a_reason or not status.spare.in_contact:
        return Phrase(_("The spare at {address} is not in step.", address=address), "caution")
    return Phrase(_("The spare at {address} is catching up.", address=address), "faint")


def hand_over_label(status: Status) -> str:
    return _("Hand over to the spare") if status.has_words else _("Take over on this PC")


def hand_over_question(status: Status) -> str:
    address = spares_host(status)
    if status.has_words:
        return _("Put the PC at {address} in charge? The other PC becomes the spare.", address=address)
    return _("Put the PC at {address} in charge? Do so only if the other PC is off.", address=address)
