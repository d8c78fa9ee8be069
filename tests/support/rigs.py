"""Hamlib's real rigctld, with its dummy rig."""

import socket
from contextlib import suppress

from tests.support.live import eventually
from tests.support.ports import free_address
from tests.support.shared import program


class DummyRig:
    def __init__(self, station):
        self.address = free_address()
        command = [program("rigctld"), "-m", "1", "-P", "RIG", "-T", "127.0.0.1", "-t", self.address.port]
        self.process = station.spawn("rigctld", command)

    def ask(self, command):
        def attempt():
            with suppress(OSError), socket.create_connection(self.address, 5) as link:
                link.sendall(f"{command}\n".encode())
                return link.recv(1000).decode().strip()

        return eventually(attempt)

    def set(self, *commands):
        for command in commands:
            assert self.ask(command) == "RPRT 0"


def through_rigctld(station, radio):
    """The real rigctld, with that model's own driver, goes between the node and the stand-in."""
    address = free_address()
    model = radio.spec[len("cat:") :].partition("@")[0]
    number = {"ic-7610": 3078, "k4": 2047}[model]
    station.spawn(
        "rigctld",
        [program("rigctld"), "-m", number, "-r", radio.port, "-T", address.host, "-t", address.port],
    )
    radio.spec = f"cat:{model}@rigctld:{address}"
    return radio
