"""One position in words: its reason, its caution and its rehearsal."""

from collections.abc import Sequence

from broker.messages import GRAVE_CAUTION
from broker.status import PositionStatus
from broker.wording.phrase import Phrase
from contest.language import _

WORTH_A_SOUND = 3.0
"""Seconds that a wait must last for its end to make a sound."""


def reason(position: PositionStatus) -> str:
    """Return the reason for the position's ruling. A coordinator of an earlier release sends only English."""
    return str(position.reason_words or position.reason)


def caution(position: PositionStatus) -> str:
    """The gravest caution, or nothing."""
    return str(position.caution_words or position.caution or "")


def board_word(position: PositionStatus) -> str:
    """The word on the position's band, on the captain's board. It is the same in every language."""
    if not position.online:
        return "LOST"
    if position.keyed and position.word != "READY":
        return "TX" if position.permit else "TX!!"
    return position.word


def enforcement(kind: str) -> str:
    """What stops a position's radio during WAIT. It is empty where nothing does."""
    words = {"gated": _("gated"), "guarded": _("guarded"), "advised": ""}
    return words.get(kind, kind)


def is_grave(caution_kinds: Sequence[str]) -> bool:
    return GRAVE_CAUTION in caution_kinds


def is_quiet_doubt(position: PositionStatus) -> bool:
    """Whether the position's doubt should be shown quietly.

    A doubt is loud only where somebody is about to act on a GO, or operators would learn to ignore it.
    """
    return position.doubt is not None and (position.state == "wait" or not position.in_use)


def checklist(position: PositionStatus) -> list[Phrase]:
    """What a rehearsal has shown to work. A position without a gate has no gate to check."""
    checks = {"radio": _("radio"), "qso": "QSO"}
    if position.enforcement in ("gated", ""):
        checks["gate"] = _("gate")
    return [
        Phrase(_("{check}: OK", check=name), "good")
        if check in position.seen
        else Phrase(_("{check}: not yet", check=name), "caution")
        for check, name in checks.items()
    ]


def last_line(position: PositionStatus) -> str:
    """In a rehearsal, what an operator must compare with the QSO as it was typed."""
    if not position.last_line:
        return ""
    return _("Check that this is what you logged. {line}", line=position.last_line)
