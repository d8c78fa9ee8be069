"""A stand-in for a DX cluster, on loopback.

Like DXSpider it prompts without a line end, and rings after each spot.
"""

import socket
import threading
import time
from contextlib import suppress

from contest.times import moment


def spot_line(call, kilohertz, spotter="DL1XXX", comment="", when=None):
    when = moment(time.time() if when is None else when)
    return (
        f"DX de {spotter + ':':<9}{kilohertz:>9.1f}  {call:<12} {comment:<30} {when:%H%M}Z\a\a\r\n".encode()
    )


def skimmer_line(call, kilohertz, skimmer="DK9XX", mode="CW", kind="CQ", when=None):
    return spot_line(call, kilohertz, f"{skimmer}-#", f"{mode}    19 dB  28 WPM  {kind}", when)


class StandInCluster:
    def __init__(self, prompt=b"login: ", greeting=b"Hello, this is UT0XXZ-2\r\n"):
        self.received = []
        """For each connection, all that the user has sent."""
        self.connected_at = []
        self.hangs_up = False
        """It ends each connection at once."""
        self._prompt = prompt
        self._greeting = greeting
        self._user = None
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self.hang_up()
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()
        self._thread.join(5)

    @property
    def has_user(self):
        return self._user is not None

    def send(self, *lines):
        self._user.sendall(b"".join(lines))

    def hang_up(self):
        user = self._user
        self._user = None
        if user:
            with suppress(OSError):
                user.shutdown(socket.SHUT_RDWR)

    def _serve(self):
        with suppress(OSError):
            while True:
                connection, _ = self._server.accept()
                self.connected_at.append(time.monotonic())
                with connection, suppress(OSError):
                    if not self.hangs_up:
                        self._converse(connection)
                self._user = None

    def _converse(self, connection):
        self.received.append(b"")
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(self._prompt)
        while data := connection.recv(4096):
            is_login = b"\n" not in self.received[-1] and b"\n" in data
            self.received[-1] += data
            if is_login:
                connection.sendall(self._greeting)
                self._user = connection
