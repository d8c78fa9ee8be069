"""Every command, flag, JSON field and public name of a release is still there."""

import json
import re
import subprocess
import sys
import time

import pytest

from tests.support import n1mm
from tests.support.live import multiop, position
from tests.support.logs import LOG

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("release"), pytest.mark.timeout(900)]

API = """
import inspect, json, msgspec, multiop
def names(thing):
    if inspect.isfunction(thing):
        return list(inspect.signature(thing).parameters)
    return [name for name in dir(thing) if not name.startswith("_")]
fields = {name: list(schema.get("properties", [])) for name, schema in
          msgspec.json.schema_components([multiop.Status, multiop.Verdicts])[1].items()}
print(json.dumps(fields | {name: names(getattr(multiop, name)) for name in multiop.__all__}))
"""


def present(*arguments):
    return multiop(*arguments).stdout


def fields(value, path=""):
    """Each field's path, and the type of each value that is not null."""
    if isinstance(value, dict):
        inner = (fields(each, f"{path}.{name}") for name, each in value.items())
    elif isinstance(value, list):
        inner = (fields(each, f"{path}[]") for each in value)
    else:
        inner = []
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path, path if value is None else f"{path}: {kind}"}.union(*inner)


def test_every_command_and_flag_remains(released):
    def flags(text):
        return set(re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", text.partition("\noptions:")[2]))

    listing = released("--help").partition("For example:")[0]
    commands = re.findall(r"^(?:  |    )([a-z][a-z-]*)\b", listing, re.MULTILINE)
    assert len(commands) > 20
    for command in commands:
        assert {"--help"} <= flags(released(command, "--help")) <= flags(present(command, "--help")), command


def test_every_json_field_remains(station, released):
    (log := station.root / "my.log").write_text(LOG)
    node = station.init().serve().node("run1")
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"), n1mm.contact("b", time.time(), "40m"))
    station.until(lambda status: status.violations and status.alerts and position(status, "run1").permit)
    present("allow", station.folder, "mult1", "--minutes", 1)
    for command in (
        ("check", log),
        ("replay", log, "--speed", "max"),
        *((name, station.folder) for name in ("status", "orders", "doctor")),
        ("invite", station.folder, "viewer"),
    ):
        before, now = (fields(json.loads(run(*command, "--json"))) for run in (released, present))
        assert len(before) > 5
        assert before - now == set(), command


def test_the_python_api_remains(released, tmp_path):
    before, now = (
        json.loads(subprocess.check_output([python, "-c", API], cwd=tmp_path))
        for python in (released.python, sys.executable)
    )
    assert "check_log" in before
    for name, parts in before.items():
        assert set(parts) <= set(now[name]), name
