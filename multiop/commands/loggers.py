"""The captain's orders about what loggers have sent: `set-aside`, `undelete`, `follow`, `close-gaps`."""

from pathlib import Path

from broker.client import StationClient
from broker.status import DeletedQso
from contest.errors import InputError
from contest.qso import tidy_call
from contest.text import counted, quoted
from coordinator.station.settings import load_station
from multiop.commands.arguments.targets import invite_for, is_folder
from multiop.commands.orders import give_order
from multiop.hosts.station import is_running
from multiop.text.printing import print_lines
from system.files import sole_use
from system.output import as_typed
from system.running import run
from watch.offline import rule_offline

_MOST_LISTED = 50


def set_aside(target: str, logger: str, undo: bool) -> None:
    """Set a logger aside, or accept it. This also works on a stopped station, as after the contest."""
    station = load_station(Path(target)) if is_folder(target) else None
    if station is None or is_running(station):
        give_order("accept" if undo else "set-aside", target, position=logger)
        return
    with sole_use(station.folder / "lock", "the station is starting; try again"):
        print_lines([rule_offline(station, logger, accept=undo)])


def follow(target: str) -> None:
    _need_running(target)
    give_order("follow", target)


def close_gaps(target: str) -> None:
    _need_running(target)
    give_order("close-gaps", target)


def _need_running(target: str) -> None:
    if is_folder(target) and not is_running(load_station(Path(target))):
        raise InputError(
            f"the station is not running; first run, in another window: multiop start {quoted(target)}"
        )


def undelete(target: str, call: str | None, time: str | None) -> None:
    async def exchange() -> list[str]:
        async with StationClient(invite_for(target)) as client:
            deleted = await client.ask(list[DeletedQso], "deleted")
            if call is None:
                return _listing(deleted, target)
            return [await client.order("undelete", key=_meant(deleted, call, time).key)]

    _need_running(target)
    print_lines(run(exchange()))


def _listing(deleted: list[DeletedQso], target: str) -> list[str]:
    if not deleted:
        return ["No QSO is deleted"]
    lines = [_line(qso) for qso in deleted[:_MOST_LISTED]]
    if len(deleted) > _MOST_LISTED:
        lines.append(f"There are also {counted(len(deleted) - _MOST_LISTED, 'earlier one')}.")
    where = quoted(target) if is_folder(target) else "INVITE"
    return [*lines, as_typed(f"To bring one back: multiop undelete {where} CALL")]


def _line(qso: DeletedQso) -> str:
    return f"{qso.time:%Y-%m-%d %H:%M} {qso.band or '-':<5} {qso.call:<13} {qso.position}".rstrip()


def _meant(deleted: list[DeletedQso], call: str, time: str | None) -> DeletedQso:
    """Find the deleted QSO that the user means. Of several in one minute, take the one deleted last."""
    found = [qso for qso in deleted if qso.call == tidy_call(call)]
    if time:
        found = [qso for qso in found if f"{qso.time:%H%M}" == time.replace(":", "").zfill(4)]
    if not found:
        when = f" at {time}" if time else ""
        raise InputError(
            f"no QSO with {tidy_call(call)}{when} is deleted; leave out the call to list those that are"
        )
    if len({f"{qso.time:%H%M}" for qso in found}) > 1:
        lines = "\n".join(map(_line, found))
        raise InputError(
            f"{lines}\nThese are all deleted. Add the time of one, such as {found[0].time:%H:%M}"
        )
    return found[0]
