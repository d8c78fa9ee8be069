"""Child processes that do not outlive their parent, however it dies."""

import os
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    from system import win32

Command = Sequence[str | Path]
_BROWSER_STARTS_WITHIN = 2.0
_PARENT = "MULTIOP_PARENT"
# Becomes the command, under the same process id, once it reads a line. If the parent dies first, it just ends.
_WHEN_TOLD = ["/bin/sh", "-c", 'read -r line && exec "$@"', "sh"]


class Child:
    """On Windows a job object ends it. Elsewhere a small keeper process does."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process
        self._keeper: subprocess.Popen[bytes] | None = None
        self.is_running()

    def is_running(self) -> bool:
        """Ask now and then: it also replaces a keeper that has died."""
        if self.process.poll() is not None:
            self._end_keeper()  # before the id that it watches can be reused
            return False
        if sys.platform != "win32" and (self._keeper is None or self._keeper.poll() is not None):
            self._end_keeper()
            keeper = [sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py"))]
            self._keeper = _apart([*keeper, str(self.process.pid)], subprocess.DEVNULL)
        return True

    def never_ran(self) -> bool:
        """The shell could not run the program, and printed why. On Windows `spawn` raises `OSError` instead."""
        return sys.platform != "win32" and self.process.poll() in (126, 127)

    def kill(self) -> None:
        self._end_keeper()
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()

    def _end_keeper(self) -> None:
        if self._keeper:
            self._keeper.kill()
            self._keeper.communicate()
            self._keeper = None


def spawn(command: Command, environment: Mapping[str, str] | None = None) -> Child:
    """All that it prints comes out of `process.stdout`."""
    if sys.platform == "win32":
        win32.end_new_children_with_us(True)
        return Child(_apart(command, subprocess.PIPE, environment))
    child = Child(_apart([*_WHEN_TOLD, *command], subprocess.PIPE, environment))
    assert child.process.stdin
    with suppress(BrokenPipeError):
        os.write(child.process.stdin.fileno(), b"\n")  # only now that it has a keeper
    return child


def spawn_on_this_console(command: Command, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Except on Windows, it must ask `is_orphan` and end by itself, since it has a terminal to put right."""
    if sys.platform == "win32":
        win32.end_new_children_with_us(True)
    return subprocess.Popen(command, env={**environment, _PARENT: str(os.getpid())})


def is_orphan() -> bool:
    """For a child on its parent's console. The parent names itself, since it may be gone before the child can look."""
    return sys.platform != "win32" and os.environ[_PARENT] != str(os.getppid())


def open_in_browser(page: Path | str) -> None:
    """The browser is the user's, and stays when we end. Without a desktop nothing is opened."""
    has_desktop = sys.platform != "linux" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not has_desktop:
        return  # Python would start a text browser in our own terminal.
    import webbrowser

    if sys.platform == "win32":
        win32.end_new_children_with_us(False)
    # Some browsers do not return until they are closed.
    opener = threading.Thread(target=webbrowser.open, args=[str(page)], daemon=True)
    opener.start()
    opener.join(_BROWSER_STARTS_WITHIN)


def yield_the_processor() -> None:
    """For a process that only draws."""
    if sys.platform == "win32":
        win32.lower_priority()
    else:
        os.nice(5)


def _apart(
    command: Command, output: int, environment: Mapping[str, str] | None = None
) -> subprocess.Popen[bytes]:
    """Neither Ctrl+C nor a closed window reaches it: its parent needs it until it has stopped."""
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=subprocess.STDOUT,
        env=environment,
        start_new_session=True,
        creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
    )
