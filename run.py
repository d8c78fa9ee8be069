"""Runs multiop from a checkout, in a virtual environment that it makes and keeps up to date.

python run.py demo        or any other multiop command
python run.py test        the tests; further arguments go to pytest
python run.py lint        ruff, mypy and import-linter
python run.py bench       the benchmarks
python run.py simulate    the simulation of the interlock; try --help
python run.py pictures    the pictures in docs/, from the demo
python run.py translations  extracts, updates and compiles the catalogues of sentences
python run.py windows     builds the Windows zip; try --help
"""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))

MODULES = {
    "test": "pytest",
    "bench": "benchmarks",
    "simulate": "tests.simulation",
    "pictures": "docs.pictures",
    "translations": "docs.translations",
}
LINT = [
    [PYTHON, "-m", "ruff", "check", "."],
    [PYTHON, "-m", "ruff", "format", "--check", "."],
    [PYTHON, "-m", "mypy"],
    [PYTHON, "-m", "mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32", "system"],
    [str(PROGRAMS / "lint-imports")],
]


def install(requirement: str) -> None:
    """Install into the virtual environment, on the first run and after pyproject.toml has changed.

    Only those runs need the network.
    """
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
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    done = subprocess.run([*pip, "--editable", requirement], cwd=ROOT, capture_output=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stderr[-3000:]}\nThe installation failed. {cause(done.stdout + done.stderr)}")
    stamp.write_text(wanted + requirement)


def cause(pip_said: str) -> str:
    python = f"Python {sys.version.split()[0]} on {sysconfig.get_platform()}"
    cure = "Use the Windows zip, which needs no Python" if os.name == "nt" else "Use an older Python"
    offline = re.search("NewConnectionError|ConnectTimeout|ProxyError|SSLError|name resolution", pip_said)
    lacking = re.findall(
        r"(?:building wheel for|distribution found for|Failed to build) '?([\w.-]+)", pip_said
    )
    from_source = re.findall(r"([\w.-]+?)-[0-9][\w.]*\.tar\.gz", pip_said)[-1:]
    if "No space left" in pip_said:
        return "The disk is full."
    if offline:
        return "It needs the internet, once."
    if package := next(iter(lacking + from_source), None):
        return f"{package} has no ready-made wheel for {python}. {cure}."
    return "pip's message is above."


def hand_over(command: list[str]) -> int:
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the child, which stops by itself
    return subprocess.call(command)


def as_typed() -> str:
    """Return the command that starts this script, for multiop to use in the commands that it suggests."""
    python = "python" if shutil.which("python") else "py" if os.name == "nt" else "python3"
    return f'{python} "{sys.argv[0]}"' if " " in sys.argv[0] else f"{python} {sys.argv[0]}"


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("multiop needs Python 3.11 or later.")
    if os.name == "nt" and sys.maxsize < 2**32:
        sys.exit("This Python is 32-bit, and multiop needs a 64-bit one. The Windows zip needs no Python.")
    if not arguments:
        print(__doc__)
        return 2
    if arguments[0] not in (*MODULES, "lint", "windows"):
        install(".")
        os.environ["MULTIOP_PROGRAM"] = as_typed()
        return hand_over([PYTHON, "-P", "-m", "multiop", *arguments])
    install(".[dev]")
    if arguments[0] == "windows":
        # Stay in the current folder, because the paths in the arguments are relative to it.
        return hand_over([PYTHON, str(ROOT / "deploy" / "windows" / "build.py"), *arguments[1:]])
    os.chdir(ROOT)
    if arguments[0] in MODULES:
        return hand_over([PYTHON, "-m", MODULES[arguments[0]], *arguments[1:]])
    return max([subprocess.call(command) for command in LINT])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
