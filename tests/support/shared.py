"""Real logs, country files and datagrams. They are other people's, so they live beside the project."""

import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs the real data in ../shared/{relative}")
    return path


def shared_names(folder, pattern):
    """For parametrizing. Without the data it gives one name, whose test then skips."""
    found = sorted(path.relative_to(SHARED / folder).as_posix() for path in (SHARED / folder).glob(pattern))
    return found or [pattern]


def long_if_large(names):
    """For parametrizing a test that takes seconds over a log of thousands of QSOs."""
    large = {path.name for path in (SHARED / "logs").glob("*") if path.stat().st_size > 500_000}
    return [pytest.param(name, marks=[pytest.mark.long] * (name in large)) for name in names]


def real_log(name):
    """The log, its country file and its expected figures."""
    path = shared(f"logs/{name}")
    expected = json.loads(shared("logs/expected.json").read_text())[name]
    return path, shared(f"cty/{expected['cty']}"), expected


def program(name):
    """The path of a program that a test needs."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    if not path:
        pytest.skip(f"needs the program {name}")
    return path
