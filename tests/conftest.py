import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.live import LiveStation
from tests.support.radios import build_arduino
from tests.support.shack import Shack

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of some 500 processes compiles the project anew

collect_ignore = [] if sys.platform == "linux" else ["programs", "sites"]
ON_REQUEST = ("faults", "install", "long", "programs", "release", "sites", "windows")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")
    parser.addoption(
        "--broker", default="embedded", choices=("embedded", "mosquitto"), help="For tests/live."
    )
    parser.addoption("--also", action="append", default=[], choices=ON_REQUEST, help="Run these tests too.")


def pytest_xdist_auto_num_workers(config):
    """More than there are cores, since a live test mostly waits."""
    return min(8, 2 * (os.cpu_count() or 1) + 1)


def pytest_collection_modifyitems(config, items):
    unwanted = set(ON_REQUEST) - set(config.getoption("--also"))
    left_out = [item for item in items if any(item.get_closest_marker(marker) for marker in unwanted)]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


def _fail_if_skipped(config, report):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped, which --no-skips forbids: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped(item.config, (yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped(collector.config, (yield))


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    for variable in ("XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / "user-data"))


@pytest.fixture
def station(tmp_path, request):
    """A station of real processes, all of which are ended with the test."""
    with LiveStation(tmp_path, request.config.getoption("--broker")) as live:
        yield live


@pytest.fixture(scope="session")
def firmware(tmp_path_factory):
    return build_arduino(tmp_path_factory.mktemp("arduino"))


@pytest.fixture
def shack(tmp_path):
    """Makes a station that is fed datagrams without a network."""
    made = []

    def make(*entry):
        (folder := tmp_path / f"shack{len(made)}").mkdir()
        made.append(Shack(folder, *entry))
        return made[-1]

    yield make
    for each in made:
        each.close()
