"""The head of the exported log, and what `export` warns of."""

import pytest

from contest.logs.cabrillo_writer import deadline
from contest.logs.spelling import in_ascii
from multiop.command_table import COMMANDS
from multiop.commands import records
from tests.support import n1mm
from tests.support.live import multiop, refusal
from tests.support.logs import LOG, at, entry


@pytest.mark.parametrize(
    ("text", "in_ukraine", "spelled"),
    [
        ("Олена Шевченко", True, "Olena Shevchenko"),
        ("Григорій Згурський, Київ", False, "Hryhorii Zghurskyi, Kyiv"),
        ("Юрій Знам'янка ЄВГЕН", True, "Yurii Znamianka YEVHEN"),
        ("Григорий", False, "Grigoriy"),
        ("Łukasz Jørgen Müller", False, "Lukasz Jorgen Muller"),
        ("73 😀", False, "73 ?"),
    ],
)
def test_text_is_transliterated(text, in_ukraine, spelled):
    assert in_ascii(text, in_ukraine) == spelled


def edit(station, old, new):
    path = station.folder / "station.toml"
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_export_says_what_it_transliterated_and_objects_to_what_it_could_not(shack, capsys):
    edit(station := shack(), '# name = ""', 'name = "Олена Шевченко"\nsoapbox = "73 😀"')
    records.export(station.folder, None, None)
    out, err = capsys.readouterr()
    assert "NAME: Olena Shevchenko" in out and "entry.name is transliterated" in err
    assert "Warning: entry.soapbox has what cannot be written" in err and "Warning: entry.name" not in err


def test_classic_is_not_assisted_and_the_pair_is_refused(tmp_path):
    flags = ["--call", "UT0XXX", "--contest", "cq-ww-cw", "--category", "single-op", "--overlay", "classic"]
    assert "not open to an assisted entry" in refusal("init", tmp_path / "a", *flags, "--assisted")
    multiop("init", tmp_path / "b", *flags)
    assert "CATEGORY-ASSISTED: NON-ASSISTED" in multiop("export", tmp_path / "b").stdout
    path = tmp_path / "b" / "station.toml"
    path.write_text(path.read_text().replace("assisted = false", "assisted = true"))
    assert "set assisted = false" in refusal("export", tmp_path / "b")
    assert multiop("export", tmp_path / "b", "--format", "adif").returncode == 0


@pytest.mark.parametrize("contest", ["cq-wpx-cw", "cq-wpx-ssb", "cq-wpx-rtty", "cq-ww-rtty"])
def test_a_distributed_entry_goes_from_init_to_export(tmp_path, contest):
    flags = ["--contest", contest, "--category", "distributed", "--position", "a@north", "b@south"]
    assert multiop("init", tmp_path, "--call", "UT0XXX", *flags).returncode == 0
    done = multiop("export", tmp_path)
    assert "CATEGORY-STATION: DISTRIBUTED" in done.stdout and "The log is due by" in done.stderr


@pytest.mark.parametrize(
    ("contest", "due"), [("ww-digi", "2026-09-01 23:59"), ("cq-wpx-cw", "2026-06-02 23:59")]
)
def test_deadlines(contest, due):
    assert due in deadline(entry("multi-two", contest))


def test_a_time_edit_that_made_a_violation_vanish_and_an_edit_after_the_end(shack, capsys):
    station = shack().hear(
        n1mm.contact("a", at("12:00"), "20m"), n1mm.contact("b", at("12:08"), "40m", "K1AB")
    )
    station.hear(n1mm.contact("b", at("12:10"), "40m", "K1AB", root="contactreplace"))
    station.clock = at("49:00")
    station.hear(n1mm.contact("a", at("12:00"), "20m", "K1AC", root="contactreplace"))
    records.export(station.folder, None, None)
    err = capsys.readouterr().err
    assert "K1AB was moved from 2026-11-28 12:08 to 12:10, and a violation vanished" in err
    assert "K1AA 599 05 at 2026-11-28 12:00 became K1AC 599 05 after the end" in err


def test_finish_adds_a_loggers_file_and_writes_both_files_of_a_stopped_station(shack, tmp_path):
    station = shack().hear(n1mm.contact("a", at("12:00"), "20m"))
    (tmp_path / "logger.log").write_text(LOG)
    done = multiop("finish", station.folder, tmp_path / "logger.log")
    log = station.folder / "submit" / "UT0XXX.log"
    assert done.returncode == 0
    assert log.read_text().count("\nQSO:") == 3
    assert "UT0XXX" in log.with_suffix(".html").read_text()
    for wanted in (str(log), "The log is due by", "cqww.com/logcheck"):
        assert wanted in done.stdout
    assert "missing.log" in refusal("finish", station.folder, tmp_path / "missing.log")


def test_the_first_page_of_help_is_short_and_the_second_has_every_command():
    assert len(multiop("--help").stdout.splitlines()) < 20
    every = multiop("--help-all").stdout
    assert [name for name in COMMANDS if f"\n  {name} " not in every] == []
