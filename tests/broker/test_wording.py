from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from msgspec import structs

from broker import wording
from broker.phrases import violation_in_words
from broker.status import Alert, Incident, LoggedQso, PositionStatus, Status
from contest.judging.summary import Violation
from contest.language import sentence, speaking

NOON = datetime(2026, 11, 28, 12, tzinfo=UTC)
POSITION = PositionStatus("pc1", True, "run", "80m", False, "old reason", caution="old caution")
EARLY = Violation("ten-minute", None, "KL7RA", NOON, "80m", "run", "too early", "")
WORDS = violation_in_words(EARLY)
VIOLATION = Incident(
    "qso ten-minute KL7RA 1", "ten-minute", ("pc1",), WORDS.english, NOON, None, False, WORDS
)
KEYED = Incident(
    "alarm 1", "no-permit-tx", ("pc1",), "pc1 transmits", NOON - timedelta(seconds=9), NOON, False
)


class Station(SimpleNamespace):
    """The parts of a status that the lists of conflicts read."""

    past_incidents = Status.past_incidents
    is_trial = Status.is_trial

    def __init__(self, **parts):
        empty = {"alerts": [], "incidents": [], "recent": [], "positions": [POSITION]}
        super().__init__(time=NOON, starts=NOON - timedelta(hours=12), **empty | parts)


def lines(**parts):
    return [(each.message, each.has_ended) for each in wording.conflicts(Station(**parts))]


def test_an_earlier_coordinators_english_is_shown_as_it_is():
    newer = structs.replace(POSITION, reason_words=sentence("You may transmit."))
    with speaking("uk"):
        assert (wording.reason(POSITION), wording.caution(POSITION)) == ("old reason", "old caution")
        assert wording.reason(newer) == "Можна передавати."


def test_signals_have_the_loggers_names():
    assert list(map(wording.signal_name, ("run", "tx0", "tx1", "20m"))) == ["RUN", "TX 1", "TX 2", "20 m"]


def test_one_early_qso_makes_one_line_and_none_once_it_is_acknowledged():
    tuned = Alert("early-band", ("pc1",), "pc1 is tuned to 80 m", "notice", NOON, "a", False)
    expected = [("KL7RA does not count. RUN changed to 80 m too early.", False)]
    assert lines(incidents=[KEYED, VIOLATION], alerts=[tuned]) == expected
    assert lines(incidents=[KEYED, structs.replace(VIOLATION, acknowledged=True)]) == []


def test_what_has_ended_reads_as_past():
    assert lines(incidents=[KEYED]) == [("pc1 transmitted during WAIT.", True)]
    corrected = structs.replace(VIOLATION, end=NOON)
    assert lines(incidents=[corrected]) == [
        ("The QSO with KL7RA was corrected. It is no longer a violation.", True)
    ]


def test_the_captain_need_not_acknowledge_a_stop():
    stop = Alert("stopped", (), "stopped", "alarm", NOON, "stopped alarm", False)
    assert [each.key for each in wording.conflicts(Station(alerts=[stop]))] == [""]
    assert lines(incidents=[Incident("alarm 2", "stopped", (), "stopped", NOON, NOON, False)]) == []


def test_an_alert_calls_a_position_by_its_title():
    words = sentence("{name} is not connected.", name="pc1")
    alert = Alert("offline", ("pc1",), words.english, "warning", NOON, "a", False, words)
    left = structs.replace(POSITION, label="Left desk")
    assert lines(alerts=[alert], positions=[left]) == [("Left desk is not connected.", False)]


def test_after_a_violation_the_operator_is_told_what_to_do():
    qso = LoggedQso(
        "k", NOON, "KL7RA", "80m", 3_510_000, "1", "run", "pc1", "", False, False, 0, [], EARLY, 9
    )
    level, text = wording.troubles("pc1", Station(recent=[qso]))["k"]
    assert level == "alarm"
    assert text.endswith("Work KL7RA again on 80 m when you see GO.")
