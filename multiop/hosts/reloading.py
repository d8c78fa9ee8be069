"""Reloads the station's files while `serve` runs, so that a change needs no restart."""

import asyncio
from dataclasses import replace

from msgspec import structs

from broker.server import credentials
from contest.errors import InputError
from coordinator.station.settings import FILE_NAME, Station, load_station
from coordinator.station.switching import carried_over
from coordinator.storage import logs
from system.clock import Clock
from system.files import file_stamp


class Reloader:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.station = station
        self._clock = clock
        self.credentials = station.credentials()
        self.problem: str | None = None
        self._cluster_in_file = station.spots.cluster
        self._files = [station.folder / name for name in (FILE_NAME, credentials.FILE_NAME, logs.FILE_NAME)]
        self._seen = [file_stamp(file) for file in self._files]
        self.from_file = set(station.positions)

    async def look(self) -> None:
        """Reload the files if they have changed.

        Positions and sites are updated in place. When another log is opened, `station` is replaced.
        """
        if (stamps := [file_stamp(file) for file in self._files]) != self._seen:
            self._seen = stamps
            try:
                await self._read()
            except InputError as error:
                self.problem = f"the station goes on as it was, because {str(error).splitlines()[0]}"
        if (now := self.station.at(self._clock.now())).log_name != self.station.log_name:
            self.station = now

    async def _read(self) -> None:
        folder = self.station.folder
        known = await asyncio.to_thread(logs.load_logs, folder)
        if known.rehearsals != self.station.logs.rehearsals:
            self.station = self.station.at(self._clock.now(), known)
        fresh = await asyncio.to_thread(load_station, folder)
        self.credentials = await asyncio.to_thread(fresh.credentials)
        if fresh.choice == fresh.logs.chosen != self.station.choice:
            self._follow_to(fresh)
        station = self.station
        for name, value in structs.asdict(fresh.screens).items():
            setattr(station.screens, name, value)
        # The --cluster flag of `serve` overrides the file until the setting in the file changes.
        if fresh.spots.cluster != self._cluster_in_file:
            station.spots.cluster = fresh.spots.cluster
            self._cluster_in_file = fresh.spots.cluster
        station.spots.is_assisted = fresh.spots.is_assisted
        same = _fixed(fresh) == _fixed(station)
        self.problem = None if same else f"{FILE_NAME} has changes that take effect when serve is restarted"
        if fresh.entry.category == station.entry.category:
            # Only positions from the file can be retired. Those of watch mode were never in it.
            station.retired.update(self.from_file)
            station.retired.difference_update(fresh.positions)
            station.positions.update(fresh.positions)
            station.sites.clear()
            station.sites.update(fresh.sites)
            self.from_file = set(fresh.positions)

    def _follow_to(self, fresh: Station) -> None:
        old = self.station
        category = fresh.entry.category
        positions = {
            name: structs.replace(
                position, signal=position.signal and carried_over(name, number, old, category)
            )
            for number, (name, position) in enumerate(old.positions.items())
        }
        self.station = replace(
            fresh, positions=positions, sites={}, retired=old.retired, broker=old.broker, spots=old.spots
        )


def _fixed(station: Station) -> tuple[object, ...]:
    entry = station.entry
    return entry.call, entry.contest, station.choice, entry.grid, entry.countries.identity(), station.broker
