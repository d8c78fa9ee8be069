"""Signals that the log does not state."""

import pytest
from msgspec import structs

from contest.judging.judge import Judge
from contest.judging.labelling import Labeller, with_worked_out_signals
from contest.logs.worked_out import with_every_signal
from tests.simulation.teams import LOGS, read_team
from tests.support.logs import entry
from tests.support.logs import qso as made

MULTI_SINGLE = LOGS[0]
MULTI_TWO = LOGS[2]


def with_signal(qsos, signal):
    return [structs.replace(qso, signal=signal) for qso in qsos]


def faults(entry, qsos):
    """The numbers of violations, and of warnings of two signals on a band."""
    judge = Judge(entry)
    for qso in qsos:
        judge.add(qso)
    return len(judge.violations), sum(warning.kind == "same-band" for warning in judge.warnings)


@pytest.mark.parametrize("name", LOGS)
def test_a_real_log_is_no_worse_under_signals_that_are_worked_out(name):
    log = read_team(name)
    labelled, _ = with_every_signal(log.entry, with_signal(log.qsos, ""))
    violations, shared_bands = faults(log.entry, labelled)
    own_violations, own_shared_bands = faults(log.entry, log.qsos)
    assert violations <= own_violations
    assert shared_bands <= own_shared_bands


def test_a_multi_singles_signals_come_back_nearly_all_right():
    log = read_team(MULTI_SINGLE)
    labels = with_worked_out_signals(log.entry, with_signal(log.qsos, ""))
    of_mult = [label for qso, label in zip(log.qsos, labels, strict=True) if qso.signal == "mult"]
    assert of_mult.count("mult") > 0.95 * len(of_mult)
    assert labels.count("mult") < 1.05 * len(of_mult)


def test_a_stated_signal_is_never_overridden():
    log = read_team(MULTI_SINGLE)
    qsos = with_signal(log.qsos[:200], "")
    qsos[100] = structs.replace(qsos[100], signal="mult")
    qsos[101] = structs.replace(qsos[101], signal="mult")
    assert with_worked_out_signals(log.entry, qsos)[100:102] == ["mult", "mult"]


def test_a_column_of_one_value_states_nothing_and_the_warning_says_so():
    log = read_team(MULTI_TWO)
    qsos = log.qsos[:1000]
    labelled, warnings = with_every_signal(log.entry, with_signal(qsos, "tx0"))
    assert faults(log.entry, labelled)[0] <= faults(log.entry, qsos)[0]
    assert [warning.kind for warning in warnings] == ["missing-transmitter"]
    assert "the same transmitter id" in warnings[0].message


def test_a_team_that_used_one_transmitter_is_believed():
    log = read_team(MULTI_TWO)
    qsos = [qso for qso in log.qsos[:1000] if qso.signal == "tx0"]
    assert with_every_signal(log.entry, qsos) == (qsos, [])


@pytest.mark.parametrize("name", [MULTI_SINGLE, MULTI_TWO])
def test_labels_do_not_depend_on_how_the_qsos_arrived_and_freeze_after_an_hour(name):
    log = read_team(name)
    qsos = with_signal(log.qsos[:1500], "")
    labeller = Labeller(log.entry)
    for qso in qsos:
        earlier = list(labeller.labels)
        labeller.extend([(qso, "")])
        frozen = sum(qso.time - each.time > 3600 for each in qsos)
        assert labeller.labels[:frozen] == earlier[:frozen]
    kept = labeller.keep_first(700)
    labeller.extend([(qso, "") for qso in qsos[kept:]])
    assert labeller.labels == with_worked_out_signals(log.entry, qsos)


def test_two_radios_that_swap_bands_have_swapped_run_and_mult():
    labeller = Labeller(entry())
    labeller.extend(
        [
            (made("12:00", "20m", "", "DL1AA", "14"), "STN1"),
            (made("12:01", "15m", "", "JA1AA", "25"), "STN2"),
            (made("12:02", "20m", "", "DL2AA", "14"), "STN1"),
            (made("12:03", "20m", "", "DL3AA", "14"), "STN2"),
            (made("12:04", "15m", "", "VK2AA", "30"), "STN1"),
        ]
    )
    assert labeller.labels == ["run", "mult", "run", "run", "mult"]
