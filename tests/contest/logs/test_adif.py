import pytest

from multiop import InputError, check_log
from tests.support.adif import adif, record
from tests.support.shared import shared


@pytest.fixture
def check(tmp_path):
    def check(text, category="multi-single", **flags):
        (tmp_path / "log.adi").write_bytes(text if isinstance(text, bytes) else text.encode())
        return check_log(tmp_path / "log.adi", category=category, **flags)

    return check


def three(**more):
    return [
        record("K1AA", "1200", **more),
        record("JA1AA", "1201", FREQ="21.025", CQZ="25", APP_N1MM_RUN1RUN2="2", **more),
        record("K1AB", "1208", FREQ="7.025", **more),
    ]


CLEAN = adif(*three())
SAME_LOG = {
    "clean": CLEAN,
    "no header": "".join(three()),
    "one line": CLEAN.replace("\n", "").replace("> <", "><"),
    "lower case": CLEAN.lower(),
    "utf-16": CLEAN.encode("utf-16"),
    "lengths in characters": CLEAN.replace("<CALL", "<NAME:5>Тарас<CALL"),
    "lengths in bytes": CLEAN.replace("<CALL", "<NAME:10>Тарас<CALL"),
    "cp1251": CLEAN.replace("<CALL", "<NAME:5>Тарас<CALL").encode("cp1251"),
    "tags in a comment": CLEAN.replace("<CALL", "<COMMENT:15>a <EOR> <b:1>\r\n<CALL"),
    "a wrong length": CLEAN.replace("<CALL", "<NAME:9>Bob <CALL"),
    "types, commas and kHz": CLEAN.replace("<FREQ:5>7.025", "<BAND:3>40M<FREQ:4:N>7025").replace(
        "21.025", "21,025"
    ),
    "a band alone": CLEAN.replace("<FREQ:5>7.025", "<BAND:3>40m"),
}


@pytest.mark.parametrize("form", SAME_LOG)
def test_every_form_gives_the_same_result(check, form):
    summary = check(SAME_LOG[form])
    assert (summary.call, summary.qsos, summary.raw.score, summary.checked.score) == ("UT0XXX", 3, 54, 24)
    assert [each.kind for each in summary.warnings] == (["band-edge"] if form == "a band alone" else [])


def test_one_weekend_is_taken_from_a_whole_logbook(check):
    others = [
        record("G4AA", "1200", QSO_DATE="20260704", CONTEST_ID=None),
        record("G4AB", "1200", MODE="FT8", CONTEST_ID=None),
    ]
    summary = check(adif(*others, *three(CONTEST_ID=None)), contest="cq-ww-cw")
    assert (summary.qsos, summary.checked.score) == (3, 24)
    assert [warning.message for warning in summary.warnings] == [
        "2 QSOs of other dates, contests or calls left out"
    ]


@pytest.mark.parametrize(
    ("text", "flag", "cure"),
    [
        (CLEAN, "--category multi-single, multi-two", {"category": "multi-single"}),
        (adif(*three(CONTEST_ID=None)), "--contest", {"contest": "cq-ww-cw"}),
        (
            adif(*three(), record("K1AA", "1200", CONTEST_ID="CQ-WW-SSB")),
            "--contest cq-ww-cw or cq-ww-ssb",
            {"contest": "cq-ww-cw"},
        ),
        (adif(*three(STATION_CALLSIGN=None)), "--call", {"call": "ut0xxx"}),
        (adif(*three(), *three(QSO_DATE="20251129")), "--year 2025 or 2026", {"year": 2026}),
    ],
)
def test_what_the_file_does_not_say_comes_from_a_flag_that_the_error_names(check, text, flag, cure):
    with pytest.raises(InputError, match=f"log.adi .*give {flag}"):
        check(text, **{"category": None} if "category" in cure else {})
    assert check(text, **cure).checked.score == 24


def test_a_wsjt_x_logbook(check):
    digi = {
        "QSO_DATE": "20260829",
        "CONTEST_ID": None,
        "MODE": "MFSK",
        "SUBMODE": "FT4",
        "GRIDSQUARE": "FN42",
    }
    text = adif(
        record("K1AA", "115945", TIME_OFF="120015", **digi),
        record("K1AB", "1300", **digi | {"GRIDSQUARE": "RR73"}),
    )
    with pytest.raises(InputError, match="give --grid"):
        check(text, "multi-one", contest="ww-digi")
    summary = check(text, "multi-one", contest="ww-digi", grid="ko50")
    assert (summary.qsos, summary.checked.points, summary.checked.multipliers, summary.violations) == (
        2,
        4,
        1,
        [],
    )


@pytest.mark.parametrize(
    "bad", [record("K1ZZ", "2500"), record("", "1200"), record("K1ZZ", "1200").replace("<EOR>", "")]
)
def test_an_unreadable_record_is_reported_by_line(check, bad):
    summary = check(adif(*three(), bad))
    assert (summary.qsos, [(w.kind, w.line) for w in summary.warnings]) == (3, [("unreadable-line", 6)])


@pytest.mark.parametrize(
    ("name", "cty", "qsos"),
    [
        ("cqww-ssb-2012-lp1h-multi-op-n1mm.adi", "cty-20121119.dat", 6957),
        ("cqww-cw-2022-lp1h-multi-op-wintest.adi", "cty-20231027.dat", 6894),
    ],
)
def test_real_exports_are_read_whole(name, cty, qsos):
    summary = check_log(shared(f"logs/{name}"), cty=shared(f"cty/{cty}"), category="multi-multi")
    assert (summary.call, summary.qsos) == ("LP1H", qsos)
    assert len([warning for warning in summary.warnings if warning.kind == "zone-mismatch"]) < qsos / 100
    if "n1mm" in name:
        assert summary.raw.points == pytest.approx(20_166, rel=0.002)  # the sum of N1MM's own points
