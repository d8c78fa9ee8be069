"""What Windows does differently. Where Wine cannot show the effect, the call to the system is checked."""

import socket
import subprocess
from uuid import uuid4

import pytest

from broker.addresses import Address
from broker.link import try_connecting
from broker.paho_session import PahoSession
from broker.session import RefusedError
from system.running import run
from tests.support import n1mm
from tests.support.children import SUDDEN_PARENT, all_end, processes_of
from tests.support.live import alert_kinds, eventually, position, subscribed
from tests.support.ports import free_udp_port
from tests.support.rigs import DummyRig

# Ends a process's session as Windows does: with a message to each of its windows.
LOG_OFF = """
import ctypes, time
user32, deadline = ctypes.WinDLL('user32'), time.monotonic() + 30
while not (window := user32.FindWindowW('STATIC', 'multiop')):
    assert time.monotonic() < deadline, 'the node has no window'
    time.sleep(0.05)
assert user32.PostMessageW(window, 0x16, 1, 0)
"""
# Calls the console's handler from a thread, as Windows does, and ends the process when that returns.
CLOSE_WINDOW = """
import os, sys, threading
from system import win32
def close():
    sys.stdin.read()
    win32._callbacks[0](2)
    os._exit(9)
threading.Thread(target=close, daemon=True).start()
from multiop.cli import main
main()
"""


def on_the_air(station, node):
    node.send(n1mm.radio("20m"))
    node.says("GO ")


def has_left(status):
    run1 = position(status, "run1")
    return not (run1.online or run1.permit or status.signals[0].holder)


def test_logging_off_gives_the_band_back(wine, station):
    on_the_air(station, node := station.init().serve().node("run1", program=wine.program))
    wine.script(LOG_OFF)
    assert node.process.wait(10) == 0
    station.until(has_left)


def test_closing_the_window_waits_for_the_farewell(wine, station):
    station.init().serve()
    flags = [
        "node",
        station.invite("run1").line(),
        "--data",
        station.root / "run1",
        "--n1mm",
        port := free_udp_port(),
    ]
    command = [*wine.python, "-c", CLOSE_WINDOW, *map(str, flags)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as node:
        try:
            station.until(lambda status: position(status, "run1").online)
            with socket.socket(type=socket.SOCK_DGRAM) as logger:
                logger.sendto(n1mm.radio("20m"), ("127.0.0.1", port))
            station.until(lambda status: position(status, "run1").permit)
            node.stdin.close()
            assert node.wait(10) == 0
        finally:
            node.kill()
    station.until(has_left)


def test_no_child_outlives_a_killed_parent(wine, station):
    station.folder = station.root / (word := uuid4().hex)
    station.init().serve(program=wine.program)
    code = "import os, sys, time; from system.children import *\n"
    code += (
        "spawn_on_this_console([sys.executable, '-c', 'import time; time.sleep(90)', "
        "sys.argv[1] + 'screen'], os.environ); time.sleep(90)"
    )
    parent = station.spawn("parent", [*wine.python, "-c", code, word])
    eventually(lambda: processes_of(f"{word}screen"))
    assert [each for each in processes_of(word) if "nats-server" in each.info["cmdline"][0]]
    station.server.kill()
    parent.kill()
    all_end(word)


@pytest.mark.parametrize("spawn", ["spawn", "spawn_on_this_console"])
def test_no_child_outlives_a_parent_that_dies_as_it_starts_it(wine, station, spawn):
    parent = station.spawn("parent", [*wine.python, "-c", SUDDEN_PARENT, spawn, station.root])
    assert parent.process.wait(30) == 7
    all_end(station.root)


def test_add_and_revoke_disturb_nobody_else(wine, station):
    station.init().serve(program=wine.program)
    old = station.invite("mult1")
    viewer = subscribed(station.invite("viewer"), f"{station.invite('viewer').topics.root}/all/+")
    assert wine.multiop("add", station.folder, "run2:run").returncode == 0
    assert wine.multiop("revoke", station.folder, "mult1").returncode == 0
    assert isinstance(run(try_connecting(PahoSession, old, station.address)), RefusedError)
    assert all(viewer.loop(0.05) == 0 for _ in range(50)) and viewer.is_connected()


def test_a_revoke_takes_effect_while_the_brokers_files_are_held_open(wine, station):
    station.init().serve(program=wine.program)
    old = station.invite("mult1")
    files = station.folder / "broker"
    with wine.holding(files / "nats.conf"), wine.holding(files / "nats.log"):
        assert wine.multiop("revoke", station.folder, "mult1").returncode == 0
        assert isinstance(run(try_connecting(PahoSession, old, station.address)), RefusedError)
        station.until(lambda status: "broker" in alert_kinds(status))
        station.server.kill()
        station.server.start()
        station.server.says("Serving")


def test_a_file_that_is_held_open_is_named_and_a_brief_hold_is_waited_out(wine, station):
    station.init()
    (output := station.root / "out.log").write_text("old")
    backup = station.root / "backup.db"
    backup.write_bytes((station.folder / "station.db").read_bytes())
    with wine.holding(output), wine.holding(station.folder / "station.db"):
        for command in (["export", station.folder, "-o", output], ["restore", station.folder, backup]):
            done = wine.multiop(*command)
            assert (done.returncode, "is open in another program" in done.stderr) == (2, True), done.stderr
    code = "import sys, threading, pathlib; from system.files import write_whole\n"
    code += (
        "threading.Timer(0.5, open(sys.argv[1]).close).start(); "
        "write_whole(pathlib.Path(sys.argv[1]), b'new')"
    )
    wine.script(code, output)
    assert output.read_text() == "new" and not list(station.root.glob(".out.log*"))


@pytest.mark.parametrize("name", ["aux", "COM1"])
def test_a_position_may_have_a_devices_name(wine, station, name):
    station.init(positions=[f"{name}:run"]).serve()
    station.spawn("node", [*wine.program, "node", station.invite(name).line(), "--headless"])
    station.until(lambda status: position(status, name).online)


def test_a_database_on_a_share_is_opened_by_a_uri_that_sqlite_takes(wine):
    code = """
import pathlib, sqlite3
from contest.text import read_only_uri
try:
    sqlite3.connect(read_only_uri(pathlib.PureWindowsPath(r'\\\\.\\no share\\ham #1.db')), uri=True)
except sqlite3.Error as error:
    print(error)
"""
    assert wine.script(code) == "unable to open database file"


def test_a_closed_pipe_gives_no_traceback(wine):
    code = """
import subprocess, sys
child = subprocess.Popen([sys.executable, '-m', 'multiop', 'rules'], stdout=subprocess.PIPE, \
stderr=subprocess.PIPE)
child.stdout.close()
print(child.stderr.read(), child.wait())
"""
    assert wine.script(code) == "b'' 0"


def test_a_hint_quotes_a_folder_with_spaces(wine, tmp_path):
    entry = ["--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-two", "--position", "a", "b"]
    assert 'my shack"' in wine.multiop("init", tmp_path / "my shack", *entry).stdout.split("multiop serve")[1]


def test_rigctld_is_reached_as_localhost(wine, station):
    rig = DummyRig(station.init().serve())
    rig.set("F 14025000")
    address = Address("localhost", rig.address.port)
    station.node("run1", "--rigctld", address, source=None, program=wine.program).says(
        "GO   You are RUN on 20 m"
    )


@pytest.mark.parametrize(("theirs", "ours"), [("0.0.0.0", "127.0.0.1"), ("127.0.0.1", "127.0.0.1")])
def test_another_programs_port_is_not_taken(wine, theirs, ours):
    code = """
import socket, sys
from system.ports import bind_alone, is_in_use
other, own, free = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(3))
other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
other.bind((sys.argv[1], 0))
try:
    bind_alone(own, (sys.argv[2], other.getsockname()[1]))
except OSError as error:
    print(is_in_use(error))
class Spy(socket.socket):
    def setsockopt(self, *option):
        print(option == (socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1))
bind_alone(Spy(type=socket.SOCK_DGRAM), ('127.0.0.1', 0))
"""
    assert wine.script(code, theirs, ours).split() == ["True", "True"]


def test_a_private_file_is_granted_to_the_users_own_sid(wine, tmp_path):
    code = """
import pathlib, sys
from system import files, win32
for name in ('ConvertStringSecurityDescriptorToSecurityDescriptorW', 'SetFileSecurityW'):
    real = getattr(win32.advapi32, name)
    setattr(win32.advapi32, name, lambda *given, real=real: print(given[0], done := real(*given)) or done)
files.write_whole(pathlib.Path(sys.argv[1]), b'secret', private=True)
"""
    rule, applied = wine.script(code, tmp_path / "node.json").splitlines()
    assert rule.startswith("D:P(A;;FA;;;S-1-5-21-") and "WD" not in rule
    assert ".node.json." in applied and applied.endswith(" 1")
    assert (tmp_path / "node.json").read_text() == "secret"


def test_a_running_station_keeps_the_pc_awake_and_quick_edit_off(wine):
    code = """
import asyncio, ctypes
from system import console, running, win32
kernel32, modes = win32.kernel32, []
kernel32.FreeConsole(); kernel32.AllocConsole()
kernel32.CreateFileW.restype = ctypes.c_void_p
keyboard = ctypes.c_void_p(kernel32.CreateFileW('CONIN$', 0xC0000000, 3, None, 3, 0, None))
kernel32.SetStdHandle(-10, keyboard); kernel32.SetConsoleMode(keyboard, 0xC7)
def look():
    kernel32.GetConsoleMode(keyboard, ctypes.byref(mode := ctypes.c_ulong()))
    state = kernel32.SetThreadExecutionState(0) & 3
    modes.append((state, bool(mode.value & 0x40)))
async def work():
    look()
with console.Console():
    running.run_until_stopped(work())
look()
print(modes, console.window_closes_on_exit())
"""
    assert wine.script(code) == "[(3, False), (0, True)] True"


def test_a_serial_adapter_that_is_unplugged_is_noticed(wine):
    """Every call on its handle fails, and pyserial ignores that for the lines."""
    code = """
from node.gates.serial_port import SerialWires
import serial
wires = SerialWires('COM3', 'rts', 'cts', False, False)
wires._port = port = serial.Serial()
port.is_open, port._port_handle = True, 0x7FFC
port.rts = False
for action in (lambda: wires.switch(False), wires.keyed):
    try:
        action()
    except OSError:
        print('noticed')
port.is_open = False
"""
    assert wine.script(code).split() == ["noticed", "noticed"]


def test_a_com_port_that_is_not_there_is_named(wine):
    done = wine.multiop("gate-test", "--gate", "box:COM99")
    assert "the gate on COM99 has failed: there is no such port" in done.stderr
