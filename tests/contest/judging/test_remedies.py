"""A remedy must be safe to follow."""

import re

import pytest
from msgspec import structs

from contest.calls.country_files import read_countries
from contest.judging.judge import Judge
from contest.judging.remedies import advised_summary
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from coordinator.report.page import report_html
from multiop.text.printing import summary_lines
from tests.support.logs import SATURDAY, entry, judged, qso
from tests.support.shared import real_log, shared_names


def judge_of(its_entry, qsos):
    judge = Judge(its_entry)
    for each in qsos:
        judge.add(each)
    return judge


def read(name):
    path, cty, _ = real_log(name)
    return read_log(path, read_countries(cty), Given())


@pytest.mark.parametrize("name", shared_names("logs", "*.log"))
def test_no_remedy_on_a_real_log_lowers_its_score(name):
    log = read(name)
    summary = advised_summary(log.judged(), log.entry.period.end)
    lines = {violation.line for violation in summary.violations}
    marked = [structs.replace(each, x_qso=each.x_qso or each.line in lines) for each in log.qsos]
    assert judge_of(log.entry, marked).score == summary.checked.score
    for violation in summary.violations:
        assert "again" not in violation.remedy
        if offer := re.match(r"It is legal on (\w+):.* gains ([0-9,]+)\. Otherwise", violation.remedy):
            followed = [
                structs.replace(q, signal=offer[1]) if q.line == violation.line else q for q in log.qsos
            ]
            assert (
                judge_of(log.entry, followed).score - summary.checked.score
                == int(offer[2].replace(",", ""))
                > 0
            )


def test_a_label_that_would_cost_the_other_signal_its_qsos_is_not_offered():
    start = [
        qso("12:00", "40m"),
        qso("12:01", "80m", "mult", "DL1AA", "14"),
        qso("12:12", "80m", "mult", "DL2AA", "14"),
    ]
    assert (
        "It is legal on run: if run made it, correct its signal, which gains 4."
        in judged(*start).violations[0].remedy
    )
    later = [qso(f"12:1{n}", "40m", call=f"K{n}AB") for n in (3, 4)]
    assert "legal on run" not in judged(*start, *later).violations[0].remedy


@pytest.mark.parametrize(
    ("qsos", "now", "again"),
    [
        ([qso("12:00", "20m"), qso("12:05", "40m")], SATURDAY, True),
        ([qso("12:00", "20m"), qso("12:05", "40m")], SATURDAY + 48 * 3600, False),
        ([qso("11:00", "40m"), qso("12:00", "20m"), qso("12:05", "40m")], SATURDAY, False),
        ([qso("12:00", "20m"), qso("12:05", "40m"), qso("12:10", "40m")], SATURDAY, False),
        ([qso("12:00", "20m", "mult"), qso("12:05", "20m", "mult", "K1AB")], SATURDAY, False),
    ],
    ids=["worth it", "after the end", "a dupe", "worked again", "no multiplier"],
)
def test_work_it_again_is_said_only_where_it_gains(qsos, now, again):
    (violation,) = advised_summary(judge_of(entry(), qsos), now).violations
    assert ("again" in violation.remedy) == again


@pytest.mark.parametrize(
    ("how", "words"), [("swapped", "Swapping run and mult cures it"), ("one id", "does not cure it")]
)
def test_a_log_that_mostly_violates_gets_one_line(how, words):
    log = read("cqww-cw-2016-p33w-multi-single.log")
    other = {"run": "mult", "mult": "run"}
    wrong = [
        structs.replace(q, signal=other[q.signal] if how == "swapped" else ("run", "mult")[q.line % 9 > 3])
        for q in log.qsos
    ]
    summary = advised_summary(judge_of(log.entry, wrong), 0)
    text = "\n".join(summary_lines(summary, ""))
    assert words in text and "Check that the category is Multi-Single" in text
    assert "X-QSO; never" not in text + "".join(violation.remedy for violation in summary.violations)


def test_own_call_blanks_are_one_line_in_the_text_and_the_report():
    judge = read("cqww-cw-2024-w3lpl-multi-two.log").judged()
    summary = advised_summary(judge, 0)
    for shown in ("\n".join(summary_lines(summary, "")), report_html(judge, summary)):
        assert (shown.count("own-call"), "11 QSOs with the station" in shown) == (1, True)
    assert len(summary.violations) == 11
