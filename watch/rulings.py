"""Finds the loggers that the captain names, and describes what accepting or setting aside does."""

from collections.abc import Sequence

from contest.errors import InputError
from contest.language import Sentence, joined, sentence
from contest.text import listed
from watch.senders import Sender


def senders_meant(senders: Sequence[Sender], wanted: str) -> list[Sender]:
    """Return the loggers that `wanted` refers to, trying it as a position, then a name, then an address."""
    for field in ("position", "name", "host"):
        found = [each for each in senders if getattr(each, field).casefold() == wanted.casefold()]
        if found and wanted:
            return found
    if not senders:
        raise InputError("no logger has been heard yet")
    raise InputError(
        f'no logger is called "{wanted}"; use {listed((each.position for each in senders), "or")}'
    )


def ruling_in_words(senders: Sequence[Sender], accept: bool, qsos: int) -> Sentence:
    """Describe a ruling. `qsos` is the number of QSOs that it adds, changes or removes."""
    if accept:
        rulings = [sentence("{name} is accepted.", name=sender.position) for sender in senders]
        return joined(*rulings, sentence("QSOs to add or change: {count}.", count=qsos))
    rulings = [sentence("{name} is set aside.", name=sender.position) for sender in senders]
    if qsos:
        rulings.append(sentence("QSOs from there that leave the log: {count}.", count=qsos))
    cure = sentence(
        "Its changes to other QSOs are undone. To accept it again, use the captain's page, or add --undo."
    )
    return joined(*rulings, cure)
