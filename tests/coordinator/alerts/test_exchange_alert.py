"""A logger whose exchanges are misread, or whose score is not ours, raises `exchange`."""

import pytest

from broker.messages import LoggerScore, Record
from coordinator.alerts.exchanges import ExchangeWatch
from coordinator.log.station_log import StationLog
from tests.support.logs import at, entry, qso

NOON = at("12:00")


class Station:
    def __init__(self):
        self.log = StationLog(entry("multi-multi"), [], [])
        self.watch = ExchangeWatch(self.log)

    def logs(self, position, *zones):
        """German stations, whose zone is 14."""
        stream = (position, "journal")
        for zone in zones:
            number = len(self.log)
            made = qso(f"12:{number:02}", "20m", "", f"DL{number}AA", zone)
            record = Record(
                self.log.ledger.progress(stream).stored + 1, "add", f"{number}", made.time * 1000, made
            )
            self.log.ledger.add(stream, record)
            self.log.take_from_ledger(record.key)
        self.log.catch_up()

    def alerts(self, now=0.0, clock=NOON):
        return self.watch.causes(self.log.judge.summary(), len(self.log), now, clock)


@pytest.fixture
def station():
    return Station()


def test_the_third_wrong_exchange_raises_it_for_that_logger_with_an_example(station):
    station.logs("STN1", "14", "14", "14", "14")
    station.logs("STN2", "28", "28")
    assert station.alerts() == []
    station.logs("STN2", "599")
    (alert,) = station.alerts()
    assert (alert.kind, alert.positions) == ("exchange", ("STN2",))
    assert 'DL6AA has "599" for a zone' in alert.message
    station.logs("STN2", "14", "14", "14")
    assert station.alerts() == []


def test_a_few_slips_among_many_raise_nothing(station):
    station.logs("STN1", *["14", "15", "14"] * 5)
    assert station.alerts() == []


@pytest.mark.parametrize(
    ("zones", "theirs", "cause"),
    [
        (["14", "14"], LoggerScore(4, 2), None),
        (["14", "14"], LoggerScore(6, 3), "The logger has 3 QSOs, and multiop has 2."),
        (["14", "15"], LoggerScore(4, 2), "DL1AA is logged in zone 15"),
        (["14", "14"], LoggerScore(12), "country files"),
        (["14", "14"], LoggerScore(12, call="K1XXX"), None),
    ],
)
def test_scores_that_part_are_told_with_their_likely_cause(station, zones, theirs, cause):
    station.logs("STN1", *zones)
    station.watch.on_score("STN1", theirs, 0)
    assert station.alerts(1) == []
    assert [cause in alert.message for alert in station.alerts(10)] == ([True] if cause else [])
    assert station.alerts(11, at("0:00") - 60) == []


def test_a_score_that_is_a_qso_behind_or_ahead_raises_nothing(station):
    station.logs("STN1", "14")
    station.alerts(0)
    station.logs("STN1", "14")
    station.watch.on_score("STN1", LoggerScore(2), 20)
    assert station.alerts(30) == []
    station.watch.on_score("STN1", LoggerScore(6), 40)
    station.logs("STN1", "14")
    assert station.alerts(50) == []


def test_a_logger_that_has_only_its_own_qsos_is_not_compared(station):
    station.logs("STN1", "14", "14")
    station.logs("STN2", "14", "14")
    station.watch.on_score("STN1", LoggerScore(4, 2), 0)
    assert station.alerts(10) == []
