import random
from dataclasses import dataclass

import pytest

from multiop import InputError, check_log

CONTESTS = {
    "CQ-WW-CW": ("CW", "2026-11-28", lambda n: f"599 {n + 1}"),
    "WW-DIGI": ("DG", "2026-08-29", lambda n: f"FN{n + 10}"),
    "CQ-WPX-CW": ("CW", "2026-05-30", lambda n: f"599 {n + 1:03}"),
}
CALLS = ["UT0XXX", "UT0XXY", "K1ABC", "K1ABD", "DL5QRS", "JA3TUV", "G4KLM", "VK2NOP", "ZS6DEF", "PY2GHI"]
SILENT = ["W9ZZZ", "K1ABE"]


@dataclass
class Line:
    minute: int
    khz: int
    call: str
    exchange: str


class Weekend:
    """Every pair of stations works on three bands.

    Clocks differ by up to two minutes, and two stations send no log.
    """

    def __init__(self, folder, contest, seed):
        self.folder = folder
        self.contest = contest
        self.chance = random.Random(seed)
        self.exchange = {call: CONTESTS[contest][2](number) for number, call in enumerate(CALLS + SILENT)}
        self.logs = {call: [] for call in self.exchange}
        for number, one in enumerate(CALLS):
            for other in (CALLS + SILENT)[number + 1 :]:
                for khz in (7025, 14025, 21025):
                    minute = self.chance.randrange(13 * 60, 23 * 60)
                    for own, worked in ((one, other), (other, one)):
                        self.logs[own].append(
                            Line(minute + self.chance.randint(-2, 2), khz, worked, self.exchange[worked])
                        )

    def line(self, own, worked, khz):
        return next(line for line in self.logs[own] if (line.call, line.khz) == (worked, khz))

    def check(self, call="UT0XXX"):
        mode, date, _ = CONTESTS[self.contest]
        for own in CALLS:
            text = (
                f"START-OF-LOG: 3.0\nCONTEST: {self.contest}\nCALLSIGN: {own}\nCATEGORY-OPERATOR: SINGLE-OP\n"
            )
            for q in sorted(self.logs[own], key=lambda line: line.minute):
                text += (
                    f"QSO: {q.khz} {mode} {date} {q.minute // 60:02}{q.minute % 60:02} {own} "
                    f"{self.exchange[own]} {q.call} {q.exchange}\n"
                )
            (self.folder / f"{own}.log").write_text(text)
        return check_log(self.folder / f"{call}.log", against=self.folder)


def found(summary):
    return sorted((violation.rule, violation.call, violation.band) for violation in summary.violations)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("contest", CONTESTS)
def test_planted_faults_are_found_and_nothing_else_is(tmp_path, contest, seed):
    weekend = Weekend(tmp_path, contest, seed)
    clean = weekend.check()
    assert (found(clean), clean.checked, clean.cross_check.confirmed) == ([], clean.cross_check.before, 27)
    weekend.logs["K1ABC"].remove(weekend.line("K1ABC", "UT0XXX", 14025))
    weekend.line("UT0XXX", "JA3TUV", 7025).call = "JA3TUW"
    weekend.line("UT0XXX", "VK2NOP", 21025).exchange = weekend.exchange["G4KLM"]
    weekend.line("ZS6DEF", "UT0XXX", 7025).call = "UT0XZX"
    assert found(weekend.check()) == [
        ("busted-call", "JA3TUW", "40m"),
        ("not-in-log", "K1ABC", "20m"),
        ("wrong-exchange", "VK2NOP", "15m"),
    ]
    assert (found(weekend.check("JA3TUV")), found(weekend.check("ZS6DEF"))) == (
        [],
        [("busted-call", "UT0XZX", "40m")],
    )


@pytest.mark.parametrize(("contest", "points", "times"), [("CQ-WW-CW", 3, 2), ("WW-DIGI", 1, 1)])
def test_the_penalties(tmp_path, contest, points, times):
    weekend = Weekend(tmp_path, contest, 0)
    before = weekend.check().checked.points
    weekend.line("UT0XXX", "VK2NOP", 21025).exchange = weekend.exchange["G4KLM"]
    assert weekend.check().checked.points == before - points
    weekend.logs["K1ABC"].remove(weekend.line("K1ABC", "UT0XXX", 14025))
    weekend.line("UT0XXX", "JA3TUV", 7025).call = "JA3TUW"
    summary = weekend.check()
    assert (summary.checked.points, summary.cross_check.penalty) == (
        before - points * (3 + 2 * times),
        2 * points * times,
    )


@pytest.mark.parametrize(("minutes", "faults"), [(5, 0), (6, 1)])
def test_the_tolerance(tmp_path, minutes, faults):
    weekend = Weekend(tmp_path, "CQ-WW-CW", 0)
    weekend.line("G4KLM", "UT0XXX", 7025).minute = weekend.line("UT0XXX", "G4KLM", 7025).minute + minutes
    assert len(weekend.check().violations) == faults


def test_a_dupe_that_the_other_did_not_log_costs_nothing_and_a_stray_file_is_named(tmp_path):
    weekend = Weekend(tmp_path, "CQ-WW-CW", 0)
    before = weekend.check().checked
    weekend.logs["UT0XXX"].append(Line(12 * 60, 7025, "G4KLM", weekend.exchange["G4KLM"]))
    (tmp_path / "notes.txt").write_text("hello")
    summary = weekend.check()
    assert (summary.violations, summary.checked) == ([], before)
    assert [w.kind for w in summary.warnings if "notes.txt" in w.message] == ["other-log"]
    with pytest.raises(InputError, match="is not a folder"):
        check_log(tmp_path / "UT0XXX.log", against=tmp_path / "notes.txt")
