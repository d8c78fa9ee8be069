"""Answers PCs that join with a code, in a process that runs only while a code is waiting to be used."""

import math
import sys
import time
from pathlib import Path
from typing import Self

from msgspec import structs

from broker.pairing.codes import codes_out
from broker.server.credentials import Credentials
from broker.topics import COORDINATOR, GUEST
from coordinator.station.settings import load_station
from system.children import Child, spawn
from system.running import run

_LINGER = 2.0
"""How many seconds the process stays after the last code is used, so that its answer can be repeated."""


class Doorkeeper:
    """Runs the pairing process, and lets the guest log in to the broker, while a code is waiting."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._needed_at = -math.inf
        self._child: Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._child:
            self._child.kill()
            self._child = None

    def with_guest(self, credentials: Credentials) -> Credentials:
        """Return the logins that the broker should now accept, and start or end the pairing process."""
        if codes_out(self._folder, time.time()):
            self._needed_at = time.monotonic()
        if time.monotonic() - self._needed_at > _LINGER:
            self.__exit__()
            return credentials
        if self._child is None or not self._child.is_running():
            self._child = spawn([sys.executable, "-P", "-m", __name__, self._folder])
        return structs.replace(credentials, passwords=credentials.passwords | {GUEST: GUEST})


def _answer(folder: Path) -> None:
    from broker.pairing.discovery import announcing
    from broker.pairing.talk import keep_answering

    station = load_station(folder)
    with announcing(station.broker.addresses[0]):
        run(keep_answering(station.invite(COORDINATOR), folder))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
