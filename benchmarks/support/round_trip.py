"""The baseline: a message through the station's broker to another process, and its echo back.

Both ends are plain paho clients. Run as a module, this is the echoing end.
"""

import sys
import time

from broker.invites import parse_invite
from tests.support.live import subscribed


def _topic(invite, name):
    return f"{invite.topics.root}/bench/echo/{name}"


def _echo(invite):
    client = subscribed(invite, _topic(invite, "ping"))
    client.on_message = lambda _client, _data, message: client.publish(
        _topic(invite, "pong"), message.payload
    )
    print("echoing", flush=True)
    while client.loop() == 0:
        pass


class RoundTrips:
    def __init__(self, station):
        self._invite = station.invite("coordinator")
        self.samples = []
        station.spawn("echo", [sys.executable, "-m", __name__, self._invite.line()]).says("echoing")

    def measure(self, count, pause):
        client = subscribed(self._invite, _topic(self._invite, "pong"))
        echoes = []
        client.on_message = lambda *_: echoes.append(time.perf_counter())
        for _ in range(count):
            time.sleep(pause)
            began = time.perf_counter()
            client.publish(_topic(self._invite, "ping"), b"x" * 500)
            while not echoes:
                assert client.loop() == 0
            self.samples.append(echoes.pop() - began)
        client.disconnect()


if __name__ == "__main__":
    _echo(parse_invite(sys.argv[1]))
