"""Unusable input or no connection: one clear message, and exit status 2."""

import socket

import pytest

from tests.support.live import multiop, refusal
from tests.support.logs import LOG

INIT = ["--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "multi-single", "--position", "run1"]


def test_check_exits_with_1_for_violations_and_says_what_to_do(tmp_path):
    (tmp_path / "a.log").write_text(LOG)
    (tmp_path / "b.log").write_text(LOG.replace("1208", "1210"))
    bad = multiop("check", tmp_path / "a.log")
    good = multiop("check", tmp_path / "b.log")
    assert (bad.returncode, good.returncode) == (1, 0)
    assert "line 9" in bad.stdout and "run stays on 20 m until 12:10" in bad.stdout and "X-QSO" in bad.stdout
    assert "No violations" in good.stdout


@pytest.mark.parametrize("command", ["check", "replay"])
def test_a_file_that_is_no_log(tmp_path, command):
    (tmp_path / "letter.txt").write_text("Dear friend,\n")
    assert refusal(command, tmp_path / "letter.txt").endswith(
        "is not a Cabrillo or ADIF log: it has no START-OF-LOG and no QSOs"
    )
    assert "gone.log: No such file" in refusal(command, tmp_path / "gone.log")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "--speed", "fast"], '--speed is "fast"'),
        (["demo", "--category", "multi-six"], '--category is "multi-six"; use multi-single'),
        (["node"], "this node has no invite yet"),
        (["node", "hello"], 'an invite begins with "multiop1-"'),
        (["status", "nowhere"], '"nowhere" is not a folder, nor an invite'),
        (["serve", "nowhere"], "make one with multiop init"),
    ],
)
def test_bad_arguments(arguments, message):
    assert message in refusal(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (INIT[2:], "--call is missing"),
        (
            [*INIT, "--position", "b:multi"],
            'positions.b.signal is "multi"; Multi-Single has "run" and "mult"',
        ),
        ([*INIT, "--position", "RUN1"], 'names "RUN1" twice'),
        ([*INIT, "--start", "soon"], '--start is "soon"'),
        ([*INIT, "--contest", "ww-digi", "--category", "multi-one"], "--grid is missing"),
    ],
)
def test_a_refused_init_leaves_nothing_behind(tmp_path, arguments, message):
    assert message in refusal("init", tmp_path / "station", *arguments)
    assert not (tmp_path / "station").exists()


def test_init_does_not_overwrite_a_station(station):
    assert "exists already" in refusal("init", station.init().folder, *INIT)


def test_a_bad_station_file(station):
    station.init().edit('signal = "mult"', 'signal = "multi"')
    expected = (
        f'{station.folder / "station.toml"}: positions.mult1.signal is "multi"; '
        'Multi-Single has "run" and "mult"'
    )
    assert refusal("serve", station.folder, "--headless") == expected


def test_a_port_in_use(station):
    station.init()
    with socket.create_server(station.address), socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        assert refusal("serve", station.folder, "--headless").startswith(f"{station.address} is in use")
        message = refusal("node", station.invite("run1").line(), "--n1mm", other.getsockname()[1])
    assert "is in use by another program" in message and "--n1mm" in message


def test_a_folder_in_use(station):
    station.init().serve().node("run1")
    assert "already running" in refusal("serve", station.folder, "--headless")
    assert "another node is using" in refusal("node", "--data", station.root / "run1")


@pytest.mark.parametrize("command", ["status", "tui", "node"])
def test_an_unreachable_broker(station, command):
    invite = multiop("invite", station.init().folder, "run1").stdout
    message = refusal(command, invite)
    assert message.startswith(f"cannot reach the broker at {station.address}") and "\n" not in message


def test_an_invite_for_nobody(station):
    assert 'no position "run9"; use run1, mult1, captain or viewer' in refusal(
        "invite", station.init().folder, "run9"
    )


def test_an_order_that_could_not_even_be_sent(station):
    assert "a number too large" in refusal("allow", station.init().folder, "run1", "--minutes", "1e99")
