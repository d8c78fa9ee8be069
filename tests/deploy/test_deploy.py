import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.live import multiop
from tests.support.shared import ROOT, program

UNITS = sorted((ROOT / "deploy").rglob("*.service"))


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.name)
def test_systemd_accepts_the_unit(tmp_path, unit):
    copy = tmp_path / unit.name.replace("@", "@1")
    copy.write_text(unit.read_text().replace("/opt/multiop/bin", str(Path(sys.executable).parent)))
    done = subprocess.run([program("systemd-analyze"), "verify", copy], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_units_use_only_flags_that_exist():
    commands = re.findall(r"ExecStart=\S+/multiop (.*)", "".join(unit.read_text() for unit in UNITS))
    assert len(commands) == 2
    for command in commands:
        assert multiop(*command.split(), "--help").returncode == 0
