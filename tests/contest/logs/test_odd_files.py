"""Files and calls that were once misread in silence."""

import pytest

from contest.calls.country_files import read_countries
from multiop import InputError, check_log
from multiop.text.printing import summary_lines
from tests.support.adif import adif, record
from tests.support.logs import at, countries
from tests.support.shared import shared
from tests.support.sources import LoggerDatabase


@pytest.fixture
def check(tmp_path):
    def check(text, **given):
        (tmp_path / "log").write_text(text, "utf-8")
        return check_log(tmp_path / "log", **given)

    return check


def cabrillo(*qsos, contest="CQ-WW-CW", call="UT0XXX", transmitter="UNLIMITED", day="2026-11-28", more=""):
    """Each QSO is `kHz mode time sent... call received...`."""
    lines = [
        f"QSO: {khz} {mode} {day} {time} {call} {rest}\n"
        for khz, mode, time, rest in (q.split(" ", 3) for q in qsos)
    ]
    operator = (
        f"MULTI-OP\nOPERATORS: {call}\nCATEGORY-TRANSMITTER: {transmitter}" if transmitter else "SINGLE-OP"
    )
    return (
        f"START-OF-LOG: 3.0\nCONTEST: {contest}\nCALLSIGN: {call}\nCATEGORY-OPERATOR: {operator}\n"
        f"{more}{''.join(lines)}"
    )


def kinds(summary):
    return [warning.kind for warning in summary.warnings]


@pytest.mark.parametrize(
    "mark", [{"APP_TR4W_CLAIMEDQSO": "0"}, {"APP_DXLOG_XQSO": "Y"}, {"APP_N1MM_CLAIMEDQSO": "False"}]
)
def test_each_loggers_x_qso_mark(check, mark):
    summary = check(
        adif(record("K1AA", "1200", APP_DXLOG_XQSO="N"), record("JA1AA", "1201", **mark)),
        category="multi-multi",
    )
    assert (summary.qsos, summary.checked.score) == (1, 6)


def test_the_zone_field_outranks_the_exchange_as_first_typed(check):
    summary = check(adif(record("YO8AA", "1200", CQZ="20", SRX_STRING="11")), category="multi-multi")
    assert (kinds(summary), "taken as 20" in summary.warnings[0].message) == (["repaired"], True)


def test_an_own_call_with_a_dash(check):
    summary = check(
        adif(record("DL2AA", "1200", CQZ="14", STATION_CALLSIGN="DL1AA-EA8")), category="multi-multi"
    )
    assert (summary.call, summary.checked.score, kinds(summary)) == ("DL1AA/EA8", 6, ["header"])


@pytest.mark.parametrize(
    ("run", "mult"), [("1", "2"), ("A", "B"), ("R", "M"), ("RUN", "MULT"), ("01", "02"), ("TX1", "TX2")]
)
@pytest.mark.parametrize("last", ["", "RUN"])
def test_other_ways_of_naming_two_transmitters(check, run, mult, last):
    qsos = [f"14025 CW 120{n} 599 16 K{n}AA 599 05 {run}" for n in (0, 1, 3)]
    qsos += [f"21025 CW 1202 599 16 JA1AA 599 25 {mult}", f"14025 CW 1205 599 16 K5AA 599 04 {last and run}"]
    summary = check(cabrillo(*qsos, transmitter="ONE"))
    assert (summary.violations, summary.checked.score, len(summary.warnings)) == ([], 75, 1)


@pytest.mark.parametrize(
    ("call", "prefix"),
    [
        *[("LU1AA/F", "LU"), ("LU1AA/W", "LU"), ("PY2AA/SP", "PY"), ("DL1AA/YOTA", "DL"), ("DL2AA/FF", "DL")],
        *[("A41AA/ND", "A4"), ("IK2AA/N", "I"), ("9H1AA/EU25", "9H"), ("GQ3AA/70", "G"), ("OH1AA/SA", "OH")],
        *[("DL1AA/F", "F"), ("K1AA/VE", "VE"), ("G3AA/W4", "K"), ("W1A/KH6", "KH6"), ("VP2V/K1A", "VP2V")],
        *[("RA4FAA/9", "UA9"), ("UA9CAA/3", "UA"), ("R6AA/2", "UA2"), ("EG90AA/4", "EA"), ("EA1AA/8", "EA8")],
    ],
)
def test_a_portable_call(call, prefix):
    assert countries().locate(call).prefix == prefix


def test_nine_in_ten_of_the_big_ctys_portable_calls_are_placed_without_their_entries():
    big = read_countries(shared("cty/bigcty-20241105.dat"))
    exact = {call: big._calls.pop(call) for call in list(big._calls) if "/" in call}
    right = [
        (found := big.locate(call)) is not None and found.prefix == country.prefix
        for call, country in exact.items()
        if "MM" not in call.split("/")[1:]
    ]
    assert sum(right) / len(right) > 0.9 and len(right) > 7000


def test_cyrillic_look_alikes_are_read_as_latin(check):
    summary = check(cabrillo("14025 CW 1200 599 16 UА9CAA 599 17", "14025 CW 1201 599 16 К1ХХХ 599 05"))
    assert (summary.checked.score, kinds(summary)) == (24, ["repaired"] * 2)


def test_a_call_in_brackets_is_the_same_station(check):
    more = {
        "QSO_DATE": "20260829",
        "MODE": "FT8",
        "CONTEST_ID": "WW-DIGI",
        "GRIDSQUARE": "FN42",
        "MY_GRIDSQUARE": "KO50",
    }
    summary = check(
        adif(record("K1AA/P", "1300", **more), record("<K1AA/P>", "1305", **more)), category="multi-multi"
    )
    assert (summary.dupes, summary.checked.score) == (1, 3)


def rtty(*received):
    qsos = [f"7035 RY 04{n:02} 599 16 DX {each}" for n, each in enumerate(received)]
    return cabrillo(*qsos, contest="CQ-WW-RTTY", day="2026-09-26")


@pytest.mark.parametrize(
    ("received", "multipliers", "warnings"),
    [
        (["K4AA 599 05FL"], 3, ["lacks a space"]),
        (["DL1AA 599 14 DE"], 2, ["cannot be in DE"]),
        (["K1AA 599 05 ON"], 2, ["cannot be in ON"]),
        (["KH6AA 599 31 CA"], 3, []),
        (["K1AA 599 05 DX"], 2, ["K1AA has no state"]),
        (["VO1AA 599 05 NL", "VO2AA 599 02 NL", "VO1AB 599 05 NF"], 5, []),
    ],
)
def test_an_area_is_judged_with_its_call(check, received, multipliers, warnings):
    summary = check(rtty(*received))
    assert summary.checked.multipliers == multipliers
    assert [words in each.message for words, each in zip(warnings, summary.warnings, strict=True)] == [
        True
    ] * len(warnings)


@pytest.mark.parametrize(
    "text",
    [
        cabrillo("14025000 CW 1200 599 16 K1AA 599 05"),
        *(
            adif(record("K1AA", "1200", FREQ=each, BAND=band))
            for each, band in (("14025000", "20m"), ("1402500", "20m"), ("14025", ""))
        ),
    ],
)
def test_a_frequency_in_another_unit(check, text):
    summary = check(text, category="multi-multi")
    assert (summary.checked.score, "taken as 14025 kHz" in summary.warnings[0].message) == (6, True)


@pytest.mark.parametrize(
    ("name", "mode", "day", "contest"),
    [
        ("CQ WW WPX", "CW", "2026-05-30", "cq-wpx-cw"),
        ("CQ WW WPX", "PH", "2026-03-28", "cq-wpx-ssb"),
        ("CQ WW", "CW", "2026-11-28", "cq-ww-cw"),
    ],
)
def test_the_mode_and_the_date_decide_the_contest(check, name, mode, day, contest):
    assert check(cabrillo(f"14200 {mode} 1200 59 1 K1AA 59 5", contest=name, day=day)).contest == contest


def test_a_loggers_database_is_a_log_and_names_its_contests(tmp_path):
    logger = LoggerDatabase(tmp_path / "ham.db")
    logger.execute("CREATE TABLE ContestInstance (ContestNR, OperatorCategory, TransmitterCategory)")
    logger.execute("INSERT INTO ContestInstance VALUES (7, 'MULTI-OP', 'ONE')")
    for key, clock, band, more in (
        ("a", "12:00", "20m", {}),
        ("b", "12:05", "40m", {}),
        ("c", "12:06", "80m", {"ContestNR": -1}),
    ):
        logger.log(key, at(clock), band, f"K1A{key.upper()}", StationPrefix="UT0XXX", **more)
    summary = check_log(logger.path)
    assert (summary.call, summary.category, [v.call for v in summary.violations]) == (
        "UT0XXX",
        "multi-single",
        ["K1AB"],
    )
    logger.log("d", at("12:00") - 364 * 86400, "20m", "K1AD", ContestNR=3, StationPrefix="UT0XXX")
    with pytest.raises(
        InputError, match=r"several contests: it holds CQWWCW 2025 \(1 QSO\) and CQWWCW 2026 \(2 QSOs\)"
    ):
        check_log(logger.path)
    assert check_log(logger.path, year=2026).qsos == 2


@pytest.mark.parametrize("contest", ["CQ-WPX-CW", "CQ-WPX-SSB", "CQ-WPX-RTTY", "CQ-WW-RTTY"])
def test_distributed(check, contest):
    text = cabrillo(contest=contest, more="CATEGORY-STATION: DISTRIBUTED\n")
    assert check(text, year=2026).category == "distributed"


@pytest.mark.parametrize(
    ("contest", "mode", "day", "count"),
    [("CQ-WPX-SSB", "PH", "2026-03-28", 2), ("CQ-WPX-CW", "CW", "2026-05-30", 1)],
)
def test_region_1s_limits_in_wpx(check, contest, mode, day, count):
    text = cabrillo(
        f"7250 {mode} 1200 59 1 K1AA 59 1", f"1805 {mode} 1201 59 1 K2AA 59 1", contest=contest, day=day
    )
    assert kinds(check(text)) == ["region-limit"] * count


@pytest.mark.parametrize("overlay", ["CLASSIC", "YOUTH"])
def test_an_overlay_scores_all_bands_of_a_single_band_entry(check, overlay):
    more = f"CATEGORY-BAND: 20M\nCATEGORY-OVERLAY: {overlay}\n"
    summary = check(
        cabrillo(
            "14025 CW 1200 599 16 K1AA 599 05", "7025 CW 1201 599 16 K1AA 599 05", transmitter="", more=more
        )
    )
    assert (summary.raw.score, summary.checked.score) == (6, 24)
    assert "overlay's, which counts all bands" in "".join(summary_lines(summary, ""))


ONE = "14025 CW 1200 599 16 K1AA 599 05"
WPX = {"contest": "CQ-WPX-CW", "day": "2026-05-30"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (cabrillo(ONE, more="CATEGORY-POWER: LOW\n"), "Multi-Multi has no low power class"),
        (cabrillo(ONE, more="CATEGORY-POWER: 100W\n"), 'the power is "100W"'),
        (cabrillo(ONE.replace("599 16", "599 04"), call="VE3AA", more="LOCATION: DX\n"), "LOCATION is DX"),
        (
            cabrillo(ONE, "14025 CW 1201 599 16 K1AB 599 05", "14025 CW 1202 599 15 K1AC 599 05"),
            "sent zone 15 in place of 16",
        ),
        (
            cabrillo(ONE) + "QSO: 14025 CW 2026-11-28 1201 UT0XX 599 16 K1AB 599 05",
            "the call UT0XX, not UT0XXX",
        ),
        (cabrillo("14000 CW 1200 599 16 K1AA 599 05"), "the band's edge"),
        (
            cabrillo(ONE, transmitter="", more="CATEGORY-OVERLAY: ROOKIE\nSOAPBOX: Fun!\n"),
            "the date of your first licence",
        ),
        (cabrillo(ONE, transmitter="", more="CATEGORY-OVERLAY: YOUTH\n"), "the year of your birth"),
        (
            cabrillo(ONE, transmitter="", more="CATEGORY-OVERLAY: CLASSIC\nCATEGORY-ASSISTED: ASSISTED\n"),
            "not open to an assisted",
        ),
        (
            cabrillo("14025 CW 1200 599 1 K1AA 599 1", "14025 CW 1201 599 1 K1AB 599 1", **WPX),
            "had been used",
        ),
        (
            cabrillo(*(f"14025 CW 120{n} 599 {s} K{n}AA 599 1" for n, s in enumerate((1, 2, 303, 4))), **WPX),
            "out of series",
        ),
        (
            cabrillo(
                "14075 DG 1200 KO50 K1AA FN42", contest="WW-DIGI", day="2026-08-29", more="ADDRESS: a\n" * 5
            ),
            "allows 4",
        ),
    ],
)
def test_a_warning_about_the_whole_entry(check, text, words):
    (warning,) = check(text).warnings
    assert words in warning.message


def test_a_rookie_who_gives_the_date_is_not_warned(check):
    more = "CATEGORY-OVERLAY: ROOKIE\nSOAPBOX: Fun!\nSOAPBOX: First licensed 2025-03-01\n"
    assert check(cabrillo(ONE, transmitter="", more=more)).warnings == []
