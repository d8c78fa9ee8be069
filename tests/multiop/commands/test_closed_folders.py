"""Another user's folder, such as a service's: each command names it, and says who can open it."""

import os
import sys

import pytest

from tests.support.live import MULTIOP, multiop
from tests.support.shared import program

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX file modes")

ENTRY = "--call K1AA --contest cq-ww-cw --category multi-two"


@pytest.fixture
def closed(tmp_path):
    (folder := tmp_path / "closed").mkdir(mode=0)
    yield folder
    folder.chmod(0o700)


def refusal_to_a_user(*arguments, env=None):
    """Root gives up its right to open everything."""
    less = "-dac_override,-dac_read_search"
    humble = [] if os.geteuid() else [program("setpriv"), f"--bounding-set={less}", f"--inh-caps={less}"]
    done = multiop(*arguments, env=env, program=[*humble, *MULTIOP])
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stdout + done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "command",
    [
        "status {}",
        "serve {}",
        "doctor {}",
        "export {}",
        "invite {} run1",
        "start {}",
        f"init {{}} {ENTRY}",
        "check {}/my.log",
        "take {}/invite.txt",
        "node {}/invite.txt",
        "node --data {}",
    ],
)
def test_a_path_in_it(closed, command):
    said = refusal_to_a_user(*(word.format(closed / "shack") for word in command.split()))
    assert said.startswith(str(closed / "shack")) and "run this as the user who owns it" in said


@pytest.mark.parametrize("command", ["node", "gate-test --gate cat:k4@/no/such/port"])
def test_the_data_folder_in_it(closed, command):
    said = refusal_to_a_user(*command.split(), env={"XDG_DATA_HOME": str(closed)})
    assert said.startswith(str(closed / "multiop")) and "run this as the user who owns it" in said


def test_a_mistyped_command_that_is_run_in_it_gets_its_usage(closed, monkeypatch):
    closed.chmod(0o700)
    monkeypatch.chdir(closed)
    closed.chmod(0)
    assert "did you mean --json?" in refusal_to_a_user("status", "/", "--jsno")
