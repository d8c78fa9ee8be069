import importlib
import os
import sys
import tempfile
from pathlib import Path

from tests.support.live import LiveStation

NAMES = [
    "check",
    "verdict",
    "handover",
    "doubts",
    "closing",
    "busy",
    "crowd",
    "gates",
    "pages",
    "scale",
    "footprint",
    "watching",
    "keys",
    "log_view",
    "limits",
    "spare",
    "spots",
]
ON_REQUEST = ["soak", "trust", "advice"]


def main(names):
    if unknown := set(names) - {*NAMES, *ON_REQUEST}:
        sys.exit(f"There is no benchmark {unknown.pop()}; use {', '.join(NAMES + ON_REQUEST)}")
    # Allow cached bytecode, because an installed program has it.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print("| Figure | Measured | At most | | From |\n|---|---|---|---|---|")
    for name in names or NAMES:
        with tempfile.TemporaryDirectory() as folder, LiveStation(Path(folder)) as station:
            for figure in importlib.import_module(f"benchmarks.{name}").measure(station):
                print(figure, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
