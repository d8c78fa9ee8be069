"""What a double click on multiop.exe runs. tests/windows has the same under Wine, with the real commands."""

import io
import sys
from pathlib import Path

import pytest

from multiop import desktop
from node.settings import NodeSettings, default_folder, save_settings


@pytest.fixture
def double_click(tmp_path, monkeypatch):
    """Return a function that types keys into the window, and returns the commands that were run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(desktop, "user_documents_path", lambda: tmp_path / "Documents")
    monkeypatch.setattr(desktop, "prepare_output", lambda: None)
    monkeypatch.setattr(sys, "argv", ["multiop.exe"])

    def click(keys, outcome=lambda: 0):
        commands = []

        def attempt(words):
            assert Path.cwd() == tmp_path / "Documents" / "multiop"
            commands.append(words)
            return outcome()

        monkeypatch.setattr(desktop, "attempt", attempt)
        monkeypatch.setattr(sys, "stdin", io.StringIO(keys))
        with pytest.raises(SystemExit) as stop:
            desktop.main()
        assert stop.value.code == 0
        return commands

    return click


@pytest.mark.parametrize("outcome", [lambda: 0, lambda: 2, lambda: 1 / 0], ids=["ends", "refuses", "crashes"])
def test_the_station_starts_at_once_and_the_menu_follows(double_click, capsys, outcome):
    assert double_click("q\n", outcome) == [["start"]]
    said = capsys.readouterr().out
    assert said.index("press Ctrl+C") < said.index("Watch a demo")


def test_a_pc_that_has_joined_gets_the_menu_first(double_click):
    save_settings(default_folder("run1"), NodeSettings(1, "an invite"))
    assert double_click("3\n\nq\n") == [["node"]]


@pytest.mark.parametrize(
    ("keys", "commands"),
    [
        ("8\n\n", [["finish", "shack"]]),
        ('8\n"C:\\My logs\\ham.s3db"\n', [["finish", "shack", "C:\\My logs\\ham.s3db"]]),
        ("8\n", []),
    ],
)
def test_finish_takes_a_loggers_file_or_none(double_click, keys, commands):
    assert double_click(keys)[1:] == commands


def test_a_spare_gets_a_folder_of_its_own_where_the_usual_one_has_a_station(double_click, capsys):
    assert double_click("9\n\n9\n1234\n")[1:] == [["start", "shack", "--spare", "1234"]]
    assert "not a spare yet" in capsys.readouterr().out
    Path("shack").mkdir()
    Path("shack/station.toml").touch()
    assert double_click("9\n1234\n")[1:] == [["start", "spare", "--spare", "1234"]]


def test_a_spare_in_a_folder_of_its_own_is_started_again_from_the_menu(double_click, monkeypatch):
    monkeypatch.setattr(desktop, "_is_one_of_a_pair", lambda folder: folder.name == "spare")
    assert double_click("9\n\n") == [["start", "spare"]]
