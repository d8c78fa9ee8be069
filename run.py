"""Runs multiop from a checkout, in a virtual environment that it makes and keeps up to date.

python run.py demo        or any other multiop command
python run.py test        the tests; further arguments go to pytest
python run.py lint        ruff, mypy and import-linter
    python run.py bench       the benchmarks
    python run.py simulate    the simulation of the interlock; try --help
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))

MODULES = {"test": "pytest", "bench": "benchmarks", "simulate": "tests.simulation"}
LINT = [
    [PYTHON, "-m", "ruff", "check", "."],
    [PYTHON, "-m", "ruff", "format", "--check", "."],
    [PYTHON, "-m", "mypy"],
    [str(PROGRAMS / "lint-imports")],
]


def install(requirement: str) -> None:
    """Needs the network only the first time, and after pyproject.toml has changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed.txt"
    if stamp.exists() and stamp.read_text() in (wanted + requirement, wanted + ".[dev]"):
        return
    print(f"Installing into {VENV}; this takes a minute.", file=sys.stderr)
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError, SystemExit):
        sys.exit(
            f"Cannot make {VENV}. Is the folder writable? On Debian and Ubuntu: apt install python3-venv"
        )
    pip = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--editable",
        requirement,
    ]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed. It needs the internet, once; pip's message is above.")
    stamp.write_text(wanted + requirement)


def hand_over(command: list[str]) -> int:
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the child, which stops by itself
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("multiop needs Python 3.11 or later.")
    if not arguments:
        print(__doc__)
        return 2
    if arguments[0] not in (*MODULES, "lint"):
        install(".")
        return hand_over([PYTHON, "-P", "-m", "multiop", *arguments])
    install(".[dev]")
    os.chdir(ROOT)
    if arguments[0] in MODULES:
        return hand_over([PYTHON, "-m", MODULES[arguments[0]], *arguments[1:]])
    return max([subprocess.call(command) for command in LINT])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
