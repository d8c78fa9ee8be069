"""Child processes that outlive Ctrl+C, and do not outlive their parent."""

import subprocess
import sys
from pathlib import Path

Child = subprocess.Popen[bytes]


def spawn(command: list[str | Path]) -> Child:
    """Ctrl+C must not reach the child: its parent needs it until it has stopped."""
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def spawn_keeper(child: Child) -> Child:
    """A small process that ends `child` when this one dies, however it dies."""
    return spawn([sys.executable, "-I", "-S", Path(__file__).with_name("keeper.py"), str(child.pid)])
