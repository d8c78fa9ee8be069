"""The package works when it is installed, away from the checkout."""

import json
import os
import subprocess
import sys
import venv

import pytest

from tests.support.shared import ROOT

pytestmark = [pytest.mark.install, pytest.mark.timeout(900)]

SCREEN = "from tui.captain.app import CaptainApp; print(CaptainApp.CSS_PATH.exists())"


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs_from_outside_the_checkout(tmp_path, way):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    if way == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    venv.create(tmp_path / "venv", with_pip=True)
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "pip", "install", "-q", next(tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}"))
    status = json.loads(run(programs / "multiop", "demo", "--speed", "max", "--headless", "--json"))
    assert status["violations"][0]["rule"] == "ten-minute"
    assert run(programs / "python", "-c", SCREEN).strip() == "True"
