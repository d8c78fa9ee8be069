"""The zip and the installer, as a user meets them."""

import json
import re
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from urllib.request import ProxyHandler, build_opener

from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.children import all_end, processes_of
from tests.support.live import eventually, multiop, send
from tests.support.ports import free_address, free_udp_port
from tests.support.shared import ROOT, real_log, shared_names

LOG = """START-OF-LOG: 3.0
CALLSIGN: UT0XXX
CONTEST: CQ-WW-CW
CATEGORY-OPERATOR: SINGLE-OP
QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1AA 599 05
END-OF-LOG:
"""


def typed(wine, keys, *arguments):
    done = subprocess.run(
        [*wine.program, *arguments], input=keys, capture_output=True, text=True, timeout=120
    )
    return done.returncode, done.stdout + done.stderr


@contextmanager
def joined_before(wine):
    """Make the PC look like a position's, where a double click shows the menu first."""
    (local,) = wine.prefix.glob("drive_c/users/*/AppData/Local")
    folder = local / "multiop" / "nodes" / "joined"
    folder.mkdir(parents=True)
    (folder / "node.json").write_text('{"format": 1, "invite": ""}')
    try:
        yield
    finally:
        shutil.rmtree(folder)


def test_the_zips_manual_is_pages_and_its_program_has_an_icon(wine):
    download = zipfile.ZipFile(wine.zip)
    manual = {name for name in download.namelist() if name.startswith("multiop/manual/")}
    assert {"multiop/manual/index.html", "multiop/manual/operator.png"} <= manual
    assert not [name for name in manual if name.endswith(".md")]
    count_icons = (
        "import ctypes, sys; print(ctypes.WinDLL('shell32').ExtractIconExW(sys.argv[1], -1, None, None, 0))"
    )
    assert wine.script(count_icons, wine.folder / "multiop.exe") == "1"


def test_the_firewall_advice_asks_windows_and_survives_its_refusal(wine):
    """Wine has the firewall's COM class, and answers the question about profiles with "not implemented"."""
    code = """
from system import firewall, win32
try:
    win32.firewall_profiles()
except OSError as error:
    print(hex(error.winerror % 2**32))
print(*firewall.advice([('UDP', 12060, 'the loggers')]))
"""
    said = wine.script(code)
    assert said.startswith("0x80004001")
    assert "UDP port 12060" in said
    assert "cannot tell" in said


def test_the_zip_is_small_marked_and_has_every_licence(wine):
    download = zipfile.ZipFile(wine.zip)
    names = set(download.namelist())
    assert wine.zip.stat().st_size < 50_000_000
    assert {"multiop/FOR-TESTS-ONLY.txt", "multiop/licences/Python.txt", "multiop/README.txt"} <= names
    index = download.read("multiop/licences/INDEX.txt").decode().splitlines()
    assert len(index) == sum(
        bool(re.search(r"site-packages/[^/]*dist-info/METADATA$", name)) for name in names
    )
    assert not [name for name in names if name.endswith((".so", "direct_url.json"))]


def test_a_release_takes_no_other_python_than_the_pinned_one(wine, tmp_path):
    build = [sys.executable, ROOT / "deploy" / "windows" / "build.py"]
    done = multiop("--python", wine.zip, "-o", tmp_path / "out.zip", program=build)
    assert (done.returncode, "pinned SHA-256" in done.stderr, list(tmp_path.glob("out*"))) == (2, True, [])


def test_check_gives_the_same_json_as_on_linux(wine, tmp_path):
    log, cty, _ = real_log(next(name for name in shared_names("logs", "**/*.log") if "w3lpl" in name.lower()))
    copy = shutil.copy(log, tmp_path / "журнал 1.log")
    here, there = (run("check", copy, "--cty", cty, "--json") for run in (multiop, wine.multiop))
    assert (there.returncode, json.loads(there.stdout)) == (here.returncode, json.loads(here.stdout))


def test_a_station_enforces_ten_minutes_and_loses_nothing_through_a_hard_kill(wine, station):
    station.folder = station.root / "Моя станція"
    station.init().serve(program=wine.program)
    with Rack(2, one_signal=False) as (run_box, mult_box):
        run1 = station.node("run1", "--gate", run_box.spec, program=wine.program)
        mult1 = station.node("mult1", "--gate", mult_box.spec, program=wine.program)
        now = time.time()
        run1.send(n1mm.radio("20m"), n1mm.contact("a", now, "20m"))
        mult1.send(n1mm.radio("15m"), n1mm.contact("b", now, "15m", "JA1AA", 25))
        eventually(lambda: (run_box.band, mult_box.band) == ("20m", "15m"))
        station.until(lambda status: status.qsos == 2)
        run1.send(n1mm.radio("40m"))
        run1.says("WAIT RUN must stay on 20 m until")
        eventually(lambda: run_box.band is None)

        station.server.kill()
        run1.send(n1mm.radio("20m"), *(n1mm.contact(f"c{n}", now, "20m", f"K{n}BB") for n in range(10)))
        eventually(lambda: len(station.journalled("run1")) == 11)
        run1.kill()
        run1.start()
        station.server.start()
        assert station.until(lambda status: status.qsos == 12, 60).violations == []


def test_the_menu_checks_a_log_and_keeps_an_error_on_the_screen(wine, tmp_path):
    (log := tmp_path / "мій log.log").write_text(LOG)
    with joined_before(wine):
        status, said = typed(wine, f'4\n"Z:{log}"\n4\nnothing.log\nrules\nq\n')
    assert (status, said.count("Watch a demo")) == (0, 4)
    assert all(text in said for text in ("1 QSO", "nothing.log", "cq-ww-cw", "Join a station")), said


def test_a_dropped_log_is_checked_and_its_report_is_opened(wine, tmp_path):
    (log := tmp_path / "мій log.log").write_text(LOG)
    code = (
        "import os, sys; os.startfile = lambda page: "
        "print('opened', open(page, encoding='utf-8').read().count('UT0XXX') > 0)\n"
    )
    said = wine.script(f"{code}from multiop.desktop import main; main()", log)
    assert "1 QSO" in said and said.endswith("opened True")


def test_a_reports_browser_stays_when_the_menu_ends_after_running_a_station(wine, station):
    (log := station.root / "a.log").write_text(LOG)
    code = """
import os, subprocess, sys
from multiop.desktop import main
from system.children import spawn
def sleeper(name):
    return [sys.executable, '-c', 'import time; time.sleep(90)', sys.argv[1] + name]
os.startfile = lambda page: subprocess.Popen(sleeper('browser'))
spawn(sleeper('broker'))
try:
    main()
finally:
    spawn(sleeper('broker'))
"""
    menu = station.spawn("menu", [*wine.python, "-c", code, log])
    assert menu.process.wait(60) == 0
    all_end(f"{log}broker")
    time.sleep(1)
    (browser,) = processes_of(f"{log}browser")
    browser.kill()


def test_the_launcher_alone_says_to_unpack_the_zip(wine, tmp_path):
    done = multiop(program=[*wine.wine, shutil.copy(wine.folder / "multiop.exe", tmp_path)])
    assert (done.returncode, "Unpack the whole zip" in done.stderr) == (2, True)


def test_the_installer_needs_no_administrator_and_its_uninstaller_spares_other_files(wine):
    target = wine.prefix / "drive_c" / "Радіо"
    users = wine.prefix / "drive_c" / "users"
    target.mkdir()
    (target / "mine.txt").write_text("mine")
    assert b'level="asInvoker"' in wine.installer.read_bytes()
    assert multiop("/S", "/NODE", "/D=C:\\Радіо", program=[*wine.wine, wine.installer]).returncode == 0
    links = {f"{link.parent.name.lower()}/{link.stem}" for link in users.glob("*/AppData/**/*.lnk")}
    assert {"multiop/multiop", "startup/multiop position"} <= links and "startup/multiop station" not in links
    wine.work_around(target)
    assert multiop("--version", program=[*wine.wine, target / "multiop.exe"]).stdout.startswith("multiop ")
    multiop("/S", program=[*wine.wine, target / "uninstall.exe"])
    eventually(lambda: [path.name for path in target.iterdir()] == ["mine.txt"], 60)
    eventually(lambda: not list(users.glob("*/AppData/**/multiop*.lnk")))


def test_start_learns_the_station_from_a_logger_and_its_page_says_go(wine, station):
    port = free_udp_port()
    site = free_address()
    flags = ["--n1mm", port, "--web", site, "--listen", station.address, "--start", "now", "--headless"]
    start = station.spawn("start", [*wine.program, "start", station.folder, *flags])
    start.says("Waiting for them", 90)
    send(port, n1mm.SCORE, n1mm.radio("20m", StationName="RUN-PC"))
    start.says("The web pages are at", 90)

    def states():
        send(port, n1mm.radio("20m", StationName="RUN-PC"))
        with suppress(OSError), build_opener(ProxyHandler({})).open(f"http://{site}/status.json") as page:
            return [each["state"] for each in json.load(page)["positions"]]

    eventually(lambda: states() == ["go"], 90)
