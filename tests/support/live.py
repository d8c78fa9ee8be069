"""A station made of real processes on loopback, driven as a user and a logger would."""

import json
import os
import signal
import socket
import sqlite3
import ssl
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from broker.client import fetch_status
from contest.errors import InputError
from contest.times import moment
from coordinator.station.settings import load_station
from system.files import write_whole
from system.running import run
from tests.support.ports import free_address, free_udp_port
from tests.support.shared import program

MULTIOP = [sys.executable, "-P", "-m", "multiop"]
ENVIRONMENT = {"PYTHONIOENCODING": "utf-8"}


def multiop(*arguments, timeout=120, env=None, program=MULTIOP):
    command = [*program, *map(str, arguments)]
    environment = os.environ | ENVIRONMENT | (env or {})
    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        env=environment,
    )


def refusal(*arguments):
    """The one clear message of a command that must exit with 2."""
    done = multiop(*arguments)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stdout + done.stderr
    return done.stderr.strip()


def eventually(probe, seconds=30, every=0.05):
    """The first true result of `probe`."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, f"not within {seconds} s"
        time.sleep(every)
    return result


def send(port, *datagrams):
    with socket.socket(type=socket.SOCK_DGRAM) as logger:
        for datagram in datagrams:
            logger.sendto(datagram, ("127.0.0.1", port))


def raw_client(invite):
    """A plain paho client, with none of our code in it."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(invite.user, invite.password)
    if invite.tls:
        client.tls_set(cert_reqs=ssl.CERT_NONE)
    client.connect(*invite.brokers[0])
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    eventually(lambda: client.loop(0.1) == 0 and client.is_connected(), every=0)
    return client


def subscribed(invite, topic):
    client = raw_client(invite)
    done = []
    client.on_subscribe = lambda *_: done.append(True)
    client.subscribe(topic)
    while not done:
        assert client.loop() == 0
    return client


def publish_raw(invite, messages):
    client = raw_client(invite)
    for topic, payload in messages:
        client.publish(topic, payload)
        while client.want_write() and client.loop(0.1) == 0:
            pass
    client.loop(0.2)
    client.disconnect()


class SetClock:
    """The time of day of the processes that are started with its `program`."""

    def __init__(self, file, shift=0.0):
        self._file = file
        self.program = [sys.executable, "-P", Path(__file__).with_name("shifted.py"), file]
        self.set(time.time() + shift)

    def set(self, reading):
        self._shift = reading - time.time()
        write_whole(self._file, str(self._shift).encode())

    def now(self):
        return time.time() + self._shift


class Process:
    ours = True
    """And so must never print a traceback."""

    def __init__(self, command, output, env=None):
        self.command = [*map(str, command)]
        self.path = output
        self.env = env or {}
        self.start()

    def start(self):
        with self.path.open("ab") as output:
            self._from = self.path.stat().st_size
            environment = os.environ | ENVIRONMENT | self.env
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    @property
    def output(self):
        """Since it was last started."""
        return self.path.read_bytes()[self._from :].decode(errors="replace")

    def says(self, text, seconds=30):
        try:
            eventually(lambda: text in self.output, seconds)
        except AssertionError:
            raise AssertionError(f"never said {text!r} ({self._condition()}):\n{self.output}") from None

    def _condition(self):
        """Tells a process that has ended or hangs from one that a busy machine holds up."""
        if self.process.poll() is not None:
            return f"it exited with {self.process.returncode}"
        process = psutil.Process(self.process.pid)
        used = sum(process.cpu_times()[:2])
        load = psutil.getloadavg()[0]
        return f"it is {process.status()}, after {used:.1f} s of processor time, at a load of {load:.1f}"

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        return self.process.wait(15)


class LiveNode(Process):
    def __init__(self, command, output, port, env):
        self.port = port
        super().__init__(command, output, env)

    def send(self, *datagrams):
        send(self.port, *datagrams)

    def ready(self):
        self.says("Journal in")
        return self


class LiveStation:
    def __init__(self, root, broker="embedded"):
        self.broker = broker
        self.mosquitto = None
        self.root = root
        self.folder = root / "station"
        self.address = free_address()
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            process.kill()
        for process in filter(lambda each: each.ours, self.processes):
            assert "Traceback" not in (text := process.path.read_text(errors="replace")), text

    def init(
        self, category="multi-single", positions=("run1:run", "mult1:mult"), contest="cq-ww-cw", more=()
    ):
        """The contest began six hours ago, unless `more` has another --start."""
        start = f"{moment(time.time() - 6 * 3600):%Y-%m-%dT%H:%MZ}"
        flags = [flag for position in positions for flag in ("--position", position)]
        flags += ["--call", "UT0XXX", "--contest", contest, "--category", category, "--start", start]
        where = {"embedded": ["--listen", self.address], "mosquitto": ["--broker", f"mqtts://{self.address}"]}
        done = multiop("init", self.folder, *flags, *where.get(self.broker, []), *more)
        assert done.returncode == 0, done.stderr
        if self.broker == "mosquitto":
            self.mosquitto = self.spawn(
                "mosquitto", [program("mosquitto"), "-c", self.folder / "mosquitto" / "mosquitto.conf"]
            )
            self.mosquitto.says("running")
        return self

    def edit(self, old, new):
        path = self.folder / "station.toml"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def spawn(self, name, command, env=None):
        self.processes.append(Process(command, self.root / f"{name}.out", env))
        return self.processes[-1]

    def serve(self, *more, env=None, program=MULTIOP):
        self.server = self.spawn("serve", [*program, "serve", self.folder, "--headless", *more], env)
        self.server.says("Serving")
        return self

    def kill_broker(self):
        if self.mosquitto:
            self.mosquitto.kill()
            return
        server = psutil.Process(self.server.process.pid)
        eventually(
            lambda: [c for c in server.children(recursive=True) if c.name().startswith("nats-server")]
        )[0].kill()

    def revive_broker(self):
        """`serve` restarts the embedded one by itself."""
        if self.mosquitto:
            self.mosquitto.start()

    def invite(self, name, host=None):
        return load_station(self.folder).invite(name, (self.address._replace(host=host),) if host else ())

    def node(self, name, *more, data=None, env=None, source="--n1mm", host=None, program=MULTIOP):
        port = free_udp_port()
        data = data or name
        flags = ["--data", self.root / data, "--headless", *([source, port] if source else []), *more]
        command = [*program, "node", self.invite(name, host).line(), *flags]
        self.processes.append(LiveNode(command, self.root / f"{data}.out", port, env))
        return self.processes[-1].ready()

    def journalled(self, data):
        """The key of each record that a node has on disk."""
        with closing(sqlite3.connect(next((self.root / data).glob("*.db")))) as journal:
            return [key for (key,) in journal.execute("SELECT key FROM records")]

    def node_fact(self, data, name):
        with closing(sqlite3.connect(next((self.root / data).glob("*.db")))) as journal:
            row = journal.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
        return row and json.loads(row[0])

    def status(self):
        if not hasattr(self, "_captain"):
            self._captain = self.invite("captain")
        return run(fetch_status(self._captain))

    def until(self, holds, seconds=30):
        """The first status for which `holds` is true."""
        seen = [None]

        def probe():
            try:
                seen[0] = self.status()
            except InputError as error:
                seen[0] = error
                return None
            return holds(seen[0]) and seen[0]

        try:
            return eventually(probe, seconds)
        except AssertionError:
            raise AssertionError(f"never so within {seconds} s; last seen: {seen[0]}") from None


def position(status, name):
    return next(each for each in status.positions if each.name == name)


def alert_kinds(status):
    return {alert.kind for alert in status.alerts}
