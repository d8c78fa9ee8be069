import os
import subprocess
import venv
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.live import multiop
from tests.support.shared import ROOT

RELEASES = ["5e9b493", "dd4b2bb"]


@dataclass
class Release:
    python: Path

    @property
    def program(self):
        return [self.python, "-P", "-m", "multiop"]

    def __call__(self, *arguments):
        done = multiop(*arguments, program=self.program)
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr
        return done.stdout


@pytest.fixture(scope="session", params=RELEASES)
def released(request, tmp_path_factory):
    """An earlier release, installed from this repository's history into an environment of its own."""
    folder = tmp_path_factory.mktemp("release")
    source = folder / "source.zip"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if subprocess.call(["git", "-C", ROOT, "archive", "--prefix=multiop/", "-o", source, request.param]):
        pytest.skip(f"needs commit {request.param}; clone the repository with its whole history")
    venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", source], check=True, cwd=folder)
    return Release(python)
