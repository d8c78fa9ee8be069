import pytest

from multiop import InputError, check_log
from tests.support.logs import HEADER, LOG

DIGI = "START-OF-LOG: 3.0\nCONTEST: WW-DIGI\nCALLSIGN: UT0XXX\nOPERATORS: UT0XXA\n"
DIGI += "CATEGORY-OPERATOR: MULTI-OP\nCATEGORY-TRANSMITTER: TWO\n"


@pytest.fixture
def check(tmp_path):
    def check(text, **flags):
        path = tmp_path / "test.log"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return check_log(path, **flags)

    return check


def outcome(summary):
    violations = [(v.rule, v.call, v.signal) for v in summary.violations]
    return (
        summary.contest,
        summary.category,
        summary.qsos,
        summary.raw.score,
        summary.checked.score,
        violations,
    )


RIGHT = ("cq-ww-cw", "multi-single", 3, 54, 24, [("ten-minute", "K1AB", "run")])
LINES = LOG.splitlines(keepends=True)

SAME_LOG = {
    "clean": LOG,
    "crlf": LOG.replace("\n", "\r\n"),
    "cr": LOG.replace("\n", "\r"),
    "utf-8 mark": LOG.encode("utf-8-sig"),
    "utf-16": LOG.encode("utf-16"),
    "utf-16 without a mark": LOG.encode("utf-16-be"),
    "cp1251": LOG.replace("OPERATORS", "NAME: Тарас\nOPERATORS").encode("cp1251"),
    "cp1252": LOG.replace("OPERATORS", "NAME: Jürgen\nOPERATORS").encode("cp1252"),
    "lower case": LOG.lower(),
    "no space after tags": LOG.replace(": ", ":"),
    "tabs": LOG.replace(" ", "\t"),
    "no-break spaces": LOG.replace(" ", "\xa0"),
    "indented": LOG.replace("\n", "\n  "),
    "mail around it": f"From: a@example.org\nSubject: log\n\nHere it is\n{LOG}\n73\n\x1a",
    "no end": LOG.replace("END-OF-LOG:\n", ""),
    "out of order": "".join([*LINES[:6], LINES[8], LINES[7], LINES[6]]),
    "spelled out": LOG.replace("CQ-WW-CW", "2026 CQ World-Wide DX Contest (CW)"),
    "version 2": LOG.replace(
        "CATEGORY-OPERATOR: MULTI-OP\nCATEGORY-TRANSMITTER: ONE", "CATEGORY: MULTI-ONE ALL HIGH CW"
    ),
    "decimal kHz": LOG.replace("14025", "14025.3").replace("21025", "21025,3"),
    "other date and time": LOG.replace("2026-11-28 12", "2026/11/28 12:"),
}


@pytest.mark.parametrize("form", SAME_LOG)
def test_every_form_of_a_log_gives_the_same_result(check, form):
    summary = check(SAME_LOG[form])
    assert (outcome(summary), summary.warnings) == (RIGHT, [])


@pytest.mark.parametrize(
    "text",
    [
        LOG.replace("CALLSIGN: UT0XXX\n", ""),
        LOG.replace("CONTEST: CQ-WW-CW\n", ""),
        LOG.replace("CQ-WW-CW", "CQWW"),
        LOG.replace("OPERATORS: UT0XXA UT0XXB", "OPERATORS:"),
        LOG.replace("OPERATORS", "CLAIMED-SCORE: plenty\nOPERATORS"),
        LOG.replace(" 1\n", " 2\n").replace(" 0\n", " 1\n"),
    ],
)
def test_what_has_to_be_inferred_gets_a_header_warning(check, text):
    summary = check(text)
    assert (outcome(summary), [warning.kind for warning in summary.warnings]) == (RIGHT, ["header"])


@pytest.mark.parametrize(
    "line",
    [
        "QSO: 14O25 CW 2026-11-28 1200 UT0XXX 599 16 K1ZZ 599 05 0",
        "QSO: 14025 CW 2026-11-31 1200 UT0XXX 599 16 K1ZZ 599 05 0",
        "QSO: 14025 CW 2026-11-28 1260 UT0XXX 599 16 K1ZZ 599 05 0",
        "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1ZZ",
        "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 599 05 0",
        "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 K1ZZ 599 05 0",
        "QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1ZZ 599 05 0 QSO: 14025 CW",
        "QS0: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1ZZ 599 05 0",
        "14025 CW 2026-11-28 1200 UT0XXX 599 16 K1ZZ 599 05 0",
        "QSO:",
    ],
)
def test_an_unreadable_line_is_reported_by_number_and_the_rest_is_judged(check, line):
    summary = check(LOG.replace(HEADER, f"{HEADER}{line}\n"))
    assert (outcome(summary), [(w.kind, w.line) for w in summary.warnings]) == (
        RIGHT,
        [("unreadable-line", 7)],
    )
    assert summary.violations[0].line == 10


def test_the_logged_order_within_a_minute_is_kept(check):
    run, mult = (f"QSO: 14025 CW 2026-11-28 1200 UT0XXX 599 16 K1A{t} 599 05 {t}\n" for t in (0, 1))
    assert [len(check(HEADER + lines).violations) for lines in (run + mult, mult + run)] == [1, 0]


def test_a_missing_transmitter_is_taken_as_run(check):
    summary = check(LOG.replace("K1AB 599 05 0", "K1AB 599 05"))
    assert (outcome(summary), [(w.kind, w.line) for w in summary.warnings]) == (
        RIGHT,
        [("missing-transmitter", 9)],
    )


@pytest.mark.parametrize(
    "rest",
    [
        "DG 2026-08-29 1203 UT0XXX KO50 K1AA FN42 1",
        "FT8 2026-08-29 1203 UT0XXX -10 KO50 K1AA +03 FN42 1",
        "FT4 2026-08-29 1203 UT0XXX 599 KO50 K1AA 599 FN42 1",
        "DG 2026-08-29 1203 UT0XXX KO50 -10 K1AA FN42 R-07 1",
        "DG 2026-08-29 1203 UT0XXX -10 KO50 K1AA FN42 1",
    ],
)
def test_ww_digi_lines_with_and_without_reports(check, rest):
    summary = check(f"{DIGI}QSO: 14091 {rest}\n")
    assert (summary.checked.points, summary.checked.multipliers, summary.warnings) == (3, 1, [])


@pytest.mark.parametrize(
    ("year", "station", "category", "warns"),
    [
        ("2024-11-23", "EXPLORER", "explorer", False),
        ("2024-11-23", "DISTRIBUTED", "explorer", True),
        ("2026-11-28", "DISTRIBUTED", "distributed", False),
        ("2026-11-28", "EXPLORER", "distributed", True),
        ("2019-11-23", "EXPLORER", "multi-multi", True),
    ],
)
def test_the_rules_follow_the_logs_year(check, year, station, category, warns):
    summary = check(
        LOG.replace("2026-11-28", year).replace(": ONE", f": UNLIMITED\nCATEGORY-STATION: {station}")
    )
    assert (summary.category, bool(summary.warnings), summary.violations) == (category, warns, [])


def test_without_a_category_no_violation_is_invented_and_the_flag_is_named(check):
    text = LOG.replace("CATEGORY-TRANSMITTER: ONE\n", "")
    summary = check(text)
    assert (summary.category, summary.violations) == ("multi-multi", [])
    assert "--category" in summary.warnings[0].remedy
    assert outcome(check(text, category="multi-single")) == RIGHT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not a Cabrillo or ADIF log"),
        (bytes(range(256)) * 20, "is not a Cabrillo or ADIF log"),
        (LOG.replace("CQ-WW-CW", "ARRL-SS-CW"), 'CONTEST is "ARRL-SS-CW"; give --contest'),
        (LOG.replace("2026-11-28", "28.11.2026"), 'line 7 is left out: "28.11.2026" is not a date'),
        (LOG.replace("CALLSIGN: UT0XXX", "CALLSIGN: Q0XXX"), "--country Q0XXX=PREFIX"),
        (LOG + "x" * 10_001, "line 11 is over the limit of 10,000 characters"),
    ],
)
def test_a_file_that_cannot_be_judged_is_refused_with_the_cause(check, text, message):
    with pytest.raises(InputError, match=message) as refused:
        check(text)
    assert "test.log" in str(refused.value)
