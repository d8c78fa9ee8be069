"""The captain's orders about the loggers and what they have sent."""

from broker.status import DeletedQso, LoggerStatus, Status
from contest.errors import InputError
from contest.language import _
from contest.text import counted
from tui.dialogs import Choose
from tui.station_app import StationApp

_MOST_DELETED = 200


def offered(status: Status) -> dict[str, str]:
    """The orders that make sense now, each with its line in the menu."""
    orders = {}
    if any(logger.state == "set aside" or logger.waiting for logger in status.loggers):
        orders["accept"] = _("Accept a logger, with what it has sent")
    if status.loggers:
        orders["set-aside"] = _("Set a logger aside")
    if any(alert.kind == "entry-mismatch" for alert in status.alerts):
        orders["follow"] = _("Change to the loggers' call, contest and category")
    if status.gaps:
        orders["close-gaps"] = _("Say that nothing is missing from the log")
    orders["undelete"] = _("Bring back a deleted QSO")
    return orders


async def ask_for_details(app: StationApp, action: str, status: Status) -> None:
    if action == "undelete":
        await _undelete(app)
    elif action == "follow":
        await app.give(_("Change the station to what the loggers have?"), action)
    elif action == "close-gaps":
        await app.give(_("Close every gap? Do so only if you know that no QSO is missing."), action)
    else:
        await _rule(app, action, status.loggers)


async def _rule(app: StationApp, action: str, loggers: list[LoggerStatus]) -> None:
    in_question_first = sorted(loggers, key=lambda logger: (logger.state != "set aside", not logger.waiting))
    choices = {logger.name: _described(logger) for logger in in_question_first}
    name = await app.push_screen_wait(Choose(_("Which logger?"), choices))
    if name and action == "accept":
        await app.give(
            _("Accept {name}? What it has sent goes into the log.", name=name), action, position=name
        )
    elif name:
        await app.give(
            _("Set {name} aside? Its QSOs leave the log until you accept it.", name=name),
            action,
            position=name,
        )


def _described(logger: LoggerStatus) -> str:
    waiting = f", {counted(logger.waiting, 'QSO')} kept apart" if logger.waiting else ""
    return f"{logger.name} at {logger.address}: {logger.state}{waiting}"


async def _undelete(app: StationApp) -> None:
    try:
        deleted = await app.client.ask(list[DeletedQso], "deleted")
    except InputError as error:
        app.tell(str(error), failed=True)
        return
    choices = {
        qso.key: f"{qso.call} {qso.time:%a %H:%M} {qso.band or ''} {qso.position}"
        for qso in deleted[:_MOST_DELETED]
    }
    if not choices:
        app.tell(_("No QSO is deleted."))
    elif key := await app.push_screen_wait(Choose(_("Bring back which?"), choices)):
        await app.give(None, "undelete", key=key)
