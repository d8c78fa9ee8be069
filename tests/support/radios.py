"""Stand-ins for radios, written from the makers' descriptions, and the relay box's firmware in simavr."""

import os
import pty
import select
import socket
import subprocess
import threading
import time
import tty
from collections import deque
from contextlib import suppress
from pathlib import Path

from tests.support.ports import free_address
from tests.support.shared import ROOT, program


class Transmitter:
    """It has the same members as a UDP `Box`, and remembers when it could transmit."""

    def __init__(self, is_open):
        self.changes = [(time.monotonic(), is_open)]
        self.opened = threading.Event()
        self.openings = 0
        self.opened_at = 0.0

    @property
    def band(self):
        return "20m" if self.changes[-1][1] else None

    def note(self, is_open, when=None):
        if is_open != self.changes[-1][1]:
            self.changes.append((when or time.monotonic(), is_open))
            if is_open:
                self.openings, self.opened_at = self.openings + 1, self.changes[-1][0]
                self.opened.set()


def overlaps(transmitters, since):
    """The times at which two could transmit at once."""
    changes = sorted(
        (when, is_open, n) for n, each in enumerate(transmitters) for when, is_open in each.changes
    )
    open_now = set()
    found = []
    for when, is_open, number in changes:
        (open_now.add if is_open else open_now.discard)(number)
        found += [when] * (len(open_now) > 1 and when > since)
    return found


class Served(Transmitter):
    """On a TCP port, or on a pseudo-terminal. `mood` is well, refusing, late, garbled or off."""

    end = b";"

    def __init__(self, is_open, serial=False):
        super().__init__(is_open)
        self.mood = "well"
        self.ptt = False
        self.heard = deque(maxlen=10_000)
        self.lock = threading.RLock()
        self._link = self._server = None
        self._late = deque()
        self._running = True
        if serial:
            self._link, self._other_end = pty.openpty()
            tty.setraw(self._other_end)
            self.port = os.ttyname(self._other_end)
        else:
            self.port = free_address()
            self.plug_in()
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._running = False
        self._thread.join()
        self.unplug()

    def key(self, down):
        self.ptt = down

    def plug_in(self):
        self._server = socket.create_server(self.port)

    def unplug(self):
        with self.lock:
            self._hang_up()
            if self._server:
                self._server.close()
            self._server = None

    def say(self, data):
        with self.lock, suppress(OSError, TypeError):
            os.write(self._link, bytes(byte ^ 0x15 for byte in data) if self.mood == "garbled" else data)

    def on_connection(self):
        pass

    def on_hang_up(self):
        pass

    def _hang_up(self):
        if self._link is not None:
            os.close(self._link)
            self._link = None
            self.on_hang_up()

    def _serve(self):
        unread = b""
        while self._running:
            with suppress(OSError, ValueError):
                ready = select.select(
                    [each for each in (self._server, self._link) if each is not None], [], [], 0.02
                )[0]
                with self.lock:
                    if self._link in ready:
                        unread = self._hear(unread)
                    elif self._server in ready:
                        self._accept()
                    while self._late and self._late[0][0] < time.monotonic():
                        self.obey(self._late.popleft()[1])

    def _accept(self):
        self._hang_up()
        link = self._server.accept()[0]
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._link = link.detach()
        self.on_connection()

    def _hear(self, unread):
        try:
            data = os.read(self._link, 4096)
        except ConnectionError:
            data = b""
        if not data:
            self._hang_up()
        *commands, unread = (unread + data).split(self.end)
        for command in commands if self.mood != "off" else ():
            self.heard.append(command)
            self._late.append((time.monotonic() + 1.5 * (self.mood == "late"), command))
        return unread


class Icom(Served):
    end = b"\xfd"

    def __init__(self, echoes=False, model="ic-7610", **where):
        super().__init__(True, **where)
        self.spec = f"cat:{model}@{self.port}"
        self.hertz = 14_025_000
        self.settings = {}
        """The answer to each command that reads a menu item."""
        self._echoes = echoes
        self._address = {"ic-7610": b"\x98", "ic-7300": b"\x94"}[model]

    def obey(self, frame):
        if not frame.startswith(b"\xfe\xfe" + self._address):
            return
        digits = bytes.fromhex(f"{self.hertz:010}")[::-1]
        command = frame[4:]
        value = None
        readings = {
            b"\x1c\x00": bytes([self.ptt]),
            b"\x1c\x03": digits,
            b"\x03": digits,
            b"\x25\x00": digits,
            b"\x25\x01": digits,
            **self.settings,
        }
        if self.mood != "refusing":
            readings[b"\x16\x66"] = bytes([not self.band])
            if command in (b"\x16\x66\x00", b"\x16\x66\x01"):
                self.note(not command[-1])
                value = b"\xfb"
        value = value or (command + readings[command] if command in readings else b"\xfa")
        broadcast = b"\xfe\xfe\x00" + self._address + b"\x00" + digits + b"\xfd"
        unasked = broadcast if len(self.heard) % 7 == 0 else b""
        answer = b"\xfe\xfe" + frame[3:4] + self._address + value + b"\xfd"
        self.say((frame + b"\xfd") * self._echoes + unasked + answer)


class TextRadio(Served):
    """A K4, unless it is told otherwise."""

    def __init__(self, model="k4", setting="TS", identity="ID017", **where):
        super().__init__(True, **where)
        self.spec = f"cat:{model}@{self.port}"
        self.hertz = 14_025_000
        self.writes = 0
        self._setting = setting
        self._identity = identity
        self.refuses = set()
        """Commands that it refuses even while it is well."""
        self._repeats_what_it_refuses = model == "k4"

    def obey(self, command):
        command = command.decode("latin-1").strip()
        works = self.mood != "refusing"
        works = works and command not in self.refuses
        refusal = f"{command}?" if self._repeats_what_it_refuses else "?"
        readings = {
            "ID": self._identity,
            "TQ": f"TQ{self.ptt:d}",
            "FT": "FT0",
            "FA": f"FA{self.hertz:011}",
            "K2": "K20",
            "K3": "K30",
        }
        readings |= {
            "PS": "PS1",
            "AI": "AI0",
            "OM": "OM APXSHML14---",
            "RVM": "RVM01.00",
            "FB": f"FB{self.hertz:011}",
        }
        if works:
            readings[self._setting] = f"{self._setting}{not self.band:d}"
        if works and command in (f"{self._setting}0", f"{self._setting}1"):
            self.writes += 1
            self.note(command.endswith("0"))
        elif command in readings or not command[-1:].isdigit() or not works:
            self.say(f"{readings.get(command, refusal)};".encode())


class Flex(Served):
    """It counts as open only while it transmits. Each one serves one client: see `share_with`."""

    end = b"\n"

    def __init__(self):
        super().__init__(False)
        self.spec = f"flex:{self.port}"
        self.hertz = 14_025_000
        self.has_interlock = False
        self._ready = False
        self.interlock_name = ""
        self.names_interlocks = True
        self._clients = [self]

    def share_with(self, other):
        """Make the two into one radio with two addresses, whose status names the older interlock."""
        self._clients.append(other)
        other._clients = self._clients

    @property
    def _reason(self):
        names = [each.interlock_name for each in self._clients if each.has_interlock]
        return f"AMP:{names[0]}" if names and self.names_interlocks else ""

    def on_connection(self):
        self.say(b"V1.4.0.0\nH2B5A7C01\n")

    def on_hang_up(self):
        self.has_interlock = False

    def key(self, down):
        with self.lock:
            if down != self.ptt:
                self.ptt = down
                if down:
                    self._tell("PTT_REQUESTED")
                else:
                    self._ready = False
                    self.note(False)
                    self._tell("READY")
                self._go_on()

    def _tell(self, state):
        status = f"S0|interlock state={state} reason={self._reason} source=MIC tx_allowed=1\n"
        for client in self._clients:
            client.say(f"{status}S0|interlock timeout=0\n".encode())

    def _go_on(self):
        sends = self.ptt and (self._ready or not self.has_interlock)
        if sends != bool(self.band):
            self.note(sends)
            self._tell("TRANSMITTING" if sends else "NOT_READY")

    def obey(self, line):
        number, _, command = line.decode()[1:].partition("|")
        answer = "0|"
        if command.startswith("interlock create"):
            self.has_interlock = self.mood != "refusing" and "type=AMP" in command and "model=" not in command
            self.interlock_name = command.partition(" name=")[2].split()[0]
            answer = "0|000000F4" if self.has_interlock else "50001000|"
        elif command.startswith("interlock") and self.mood == "refusing":
            answer = "50001000|"
        elif command in ("interlock ready 000000F4", "interlock not_ready 000000F4"):
            self._ready = "not_" not in command
        self.say(f"R{number}|{answer}\n".encode())
        if command == "sub tx all":
            self.say(f"S0|interlock state=READY reason={self._reason} source= tx_allowed=1\n".encode())
            self.say(
                (
                    f"S2B5A7C01|transmit freq={self.hertz / 1e6:.6f} inhibit=0\nS0|transmit band 3 freq=7.1\n"
                ).encode()
            )
        self._go_on()


def build_arduino(folder):
    """The firmware, as a user builds it, and the simulator. Returns the command that runs them."""
    program("avr-g++")
    subprocess.run([program("make"), "-s", "-C", ROOT / "deploy" / "box", f"OUT={folder}"], check=True)
    source = Path(__file__).with_name("arduino.c")
    subprocess.run(
        [program("gcc"), "-O2", "-o", folder / "arduino", source, "-lsimavr", "-lelf", "-lutil"], check=True
    )
    return [folder / "arduino", folder / "box.hex"]


class Arduino(Transmitter):
    def __init__(self, command):
        super().__init__(False)
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.port = self.process.stdout.readline().decode().strip()
        self.spec = f"box:{self.port}"
        os.open(self.port, os.O_RDONLY | os.O_NOCTTY)  # or, once it is unplugged, another test gets its name
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self._thread.join()
        self.process.communicate()

    def key(self, down):
        self.do(f"{down:d}")

    def do(self, letter):
        self.process.stdin.write(letter.encode())

    def _watch(self):
        for line in self.process.stdout:
            state, when = line.split()
            self.note(state == b"1", float(when))
