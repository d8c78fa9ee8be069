"""Follows station.toml and the credentials while `serve` runs, so that a change stops nobody."""

import asyncio
from contextlib import suppress
from pathlib import Path

from broker.server import credentials
from broker.server.embedded import EmbeddedBroker
from contest.errors import InputError
from coordinator.service import Coordinator
from coordinator.station.settings import FILE_NAME, Station, load_station


async def keep_up_to_date(coordinator: Coordinator, broker: EmbeddedBroker | None) -> None:
    station = coordinator.station
    files = [station.folder / name for name in (FILE_NAME, credentials.FILE_NAME)]
    seen, from_file = _stamps(files), set(station.positions)
    while True:
        await asyncio.sleep(0.5)
        if (stamps := _stamps(files)) == seen:
            continue
        seen = stamps
        try:
            fresh = await asyncio.to_thread(load_station, station.folder)
            if broker:
                await broker.admit(await asyncio.to_thread(fresh.credentials))
        except InputError as error:
            coordinator.file_problem = f"the station goes on as it was, because {str(error).splitlines()[0]}"
            continue
        same = _fixed(fresh) == _fixed(station)
        coordinator.file_problem = (
            None if same else f"{FILE_NAME} has changes that take effect when serve is restarted"
        )
        if fresh.entry.category == station.entry.category:
            station.retired.update(from_file)  # watch mode's positions are not in the file
            station.retired.difference_update(fresh.positions)
            station.positions.update(fresh.positions)
            station.sites.clear()
            station.sites.update(fresh.sites)
            from_file = set(fresh.positions)


def _fixed(station: Station) -> tuple[object, ...]:
    entry = station.entry
    return (
        entry.call,
        entry.contest,
        entry.category,
        entry.period,
        entry.grid,
        entry.countries.identity(),
        station.broker,
    )


def _stamps(files: list[Path]) -> list[tuple[int, int]]:
    with suppress(OSError):
        return [(stat.st_mtime_ns, stat.st_size) for stat in map(Path.stat, files)]
    return []
