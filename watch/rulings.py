"""Finding the loggers that the captain means, and saying what setting them aside or accepting them does."""

from collections.abc import Sequence

from contest.errors import InputError
from contest.text import counted, listed
from watch.senders import Sender


def senders_meant(senders: Sequence[Sender], wanted: str) -> list[Sender]:
    """The logger with that position, or else those with that name, or else all at that address."""
    for field in ("position", "name", "host"):
        found = [each for each in senders if getattr(each, field).casefold() == wanted.casefold()]
        if found and wanted:
            return found
    if not senders:
        raise InputError("no logger has been heard yet")
    raise InputError(
        f'no logger is called "{wanted}"; use {listed((each.position for each in senders), "or")}'
    )


def ruling_in_words(senders: Sequence[Sender], accept: bool, qsos: int) -> str:
    """`qsos` is the number of QSOs that come into the log or change in it, or that leave it."""
    who = listed(sender.position for sender in senders)
    verb = "is" if len(senders) == 1 else "are"
    if accept:
        return f"{who} {verb} accepted, with {counted(qsos, 'QSO')} to add or change"
    outcome = f"{who} {verb} set aside"
    if qsos:
        outcome += f". {counted(qsos, 'QSO')} from there {'leaves' if qsos == 1 else 'leave'} the log"
    return f"{outcome}. Its changes to other QSOs are undone. To accept it again, add --undo"
