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
# This shell waits for a line of input, and then execs the command under the same process id. If the parent
# dies before sending the line, the shell just exits.
_WHEN_TOLD = ["/bin/sh", "-c", 'read -r line && exec "$@"', "sh"]


class Child:
    """A child process that is killed when its parent dies: by a job object on Windows, else by keeper.py."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process
        self._keeper: subprocess.Popen[bytes] | None = None
        self.is_running()

    def is_running(self) -> bool:
        """Whether the child is still running. Call this regularly, since it also replaces a dead keeper."""
        if self.process.poll() is not None:
            # End the keeper now, before the process id that it would kill can be reused.
            self._end_keeper()
            return False
        if sys.platform != "win32" and (self._keeper is None or self._keeper.poll() is not None):
            self._end_keeper()
            keeper = [sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py"))]
            self._keeper = _apart([*keeper, str(self.process.pid)], subprocess.DEVNULL)
        return True

    def never_ran(self) -> bool:
        """Whether the shell could not run the program, in which case the shell has printed why.

        This is never true on Windows, where `spawn` raises `OSError` instead.
        """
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
    """Start a child that dies with this process. All of its output can be read from `process.stdout`."""
    if sys.platform == "win32":
        win32.end_new_children_with_us(True)
        return Child(_apart(command, subprocess.PIPE, environment))
    child = Child(_apart([*_WHEN_TOLD, *command], subprocess.PIPE, environment))
    assert child.process.stdin
    with suppress(BrokenPipeError):
        # Let the command start only now that the child has a keeper.
        os.write(child.process.stdin.fileno(), b"\n")
    return child


def spawn_on_this_console(command: Command, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Start a child that shares this process's console.

    Except on Windows, the child must poll `is_orphan` and exit by itself, because it has to restore the
    terminal first.
    """
    if sys.platform == "win32":
        win32.end_new_children_with_us(True)
    return subprocess.Popen(command, env={**environment, _PARENT: str(os.getpid())})


def is_orphan() -> bool:
    """Whether the parent that called `spawn_on_this_console` has died.

    The parent passes its id in the environment, because it may die before the child can look the id up.
    """
    return sys.platform != "win32" and os.environ[_PARENT] != str(os.getppid())


def open_in_browser(page: Path | str) -> None:
    """Open a page in the user's browser, which outlives this process. Without a desktop, do nothing."""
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
    """Lower this process's priority. It is meant for a process that only draws a screen."""
    if sys.platform == "win32":
        win32.lower_priority()
    else:
        os.nice(5)


def _apart(
    command: Command, output: int, environment: Mapping[str, str] | None = None
) -> subprocess.Popen[bytes]:
    """Start a detached process, which neither Ctrl+C nor a closed window can stop.

    The parent needs the process until the parent itself has shut down.
    """
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=subprocess.STDOUT,
        env=environment,
        start_new_session=True,
        creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
    )
