"""Finds the processes that a parent left behind, by a word on their command lines."""

from contextlib import suppress

import psutil

from tests.support.live import eventually

# Exits with 7 the moment that its child exists.
# Arguments: a function of system.children, and the child's word.
SUDDEN_PARENT = """
import os, subprocess, sys
from system import children
start = subprocess.Popen
subprocess.Popen = lambda *given, **named: start(*given, **named) and os._exit(7)
getattr(children, sys.argv[1])([sys.executable, '-c', 'import time; time.sleep(90)', sys.argv[2]], os.environ)
"""


def processes_of(word):
    everyone = psutil.process_iter(["cmdline"])
    return [each for each in everyone if str(word) in " ".join(each.info["cmdline"] or [])]


def all_end(word, seconds=10):
    """It kills what is left, so the word must be this test's alone."""
    with suppress(AssertionError):
        eventually(lambda: not processes_of(word), seconds)
    left = processes_of(word)
    for process in left:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert not left, f"still there after {seconds} s: {[each.info['cmdline'] for each in left]}"
