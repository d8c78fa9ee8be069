import pytest

from multiop import check_log
from tests.support.shared import real_log, shared_names

NAMES = shared_names("logs", "cqww-cw-*.log") + shared_names("logs", "wwdigi-*.log")


@pytest.mark.parametrize("name", NAMES)
def test_a_real_log_gets_its_expected_figures(name):
    path, cty, expected = real_log(name)
    summary = check_log(path, cty=cty)
    assert (summary.qsos, summary.dupes, summary.claimed) == (
        expected["qsos"],
        expected["dupes"],
        expected["claimed"],
    )
    assert [{"rule": v.rule, "line": v.line, "call": v.call} for v in summary.violations] == expected[
        "violations"
    ]
    for kind in ("raw", "checked"):
        assert getattr(summary, kind).score == pytest.approx(expected[kind]["score"], rel=0.002)
    assert not [warning for warning in summary.warnings if warning.kind in ("header", "unreadable-line")]


def test_a_country_override_cures_a_multiplier_that_the_country_file_lacks():
    path, cty, _ = real_log("cqww-cw-2016-p33w-multi-single.log")
    summary = check_log(path, cty=cty, country_overrides={"tx8f": "French Polynesia"})
    # Line 7175 is cured. Line 3620 is TX8F too, but FO/K7AR had given that country on 40 m at line 1675.
    assert [v.line for v in summary.violations if v.rule == "not-a-multiplier"] == [3620, 6948]


@pytest.mark.parametrize(
    "name", shared_names("logs", "cqwpx-*.log") + shared_names("logs", "cqww-rtty-*.log")
)
def test_a_real_wpx_or_rtty_log_scores_what_was_claimed(name):
    path, cty, expected = real_log(name)
    summary = check_log(path, cty=cty)
    assert (summary.qsos, summary.dupes) == (expected["qsos"], expected["dupes"])
    assert [{"rule": v.rule, "line": v.line, "call": v.call} for v in summary.violations] == expected[
        "violations"
    ]
    assert [summary.raw.score, summary.checked.score] == pytest.approx([expected["claimed"]] * 2, rel=0.005)
