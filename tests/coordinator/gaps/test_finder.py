"""What opens a gap, what closes it, and what must not open one."""

import random

import pytest
from msgspec import json, structs

from contest.qso import Exchange, Qso
from contest.rules.schedule import Period
from coordinator.gaps.finder import Census, CountResult, GapBook, GapFinder

START = 1_795_824_000


class Shack:
    """Our log beside the loggers' count. Times in its results are minutes since the start."""

    def __init__(self, minute=0):
        self.clock = START + 60 * minute
        self.qsos = []
        self.deleted = []
        self.theirs = 0
        self.finder = GapFinder(GapBook(), Period(START, START + 48 * 3600), False, self)

    def census(self, start, end):
        within = [recovered for qso, recovered in self.qsos if start <= qso.time < end]
        return Census(len(within), sum(within))

    def deleted_since(self, clock):
        return [time for at, time in self.deleted if at >= clock]

    def wait(self, minutes):
        self.clock += 60 * minutes

    def log(self, call=None, heard=True, counted=True, **more):
        self.theirs += counted
        qso = Qso(
            int(self.clock), 14_025_000, "CW", call or f"K{self.theirs}X{len(self.qsos)}", Exchange(), **more
        )
        if heard:
            self.arrive(qso)
            self.finder.on_new_qso(qso, self.clock)
        return qso

    def arrive(self, qso, recovered=False):
        self.qsos.append((qso, recovered))
        self.finder.tallier.change(None, qso)
        self.finder.review()

    def delete(self, qso):
        self.qsos.remove((qso, False))
        self.deleted.append((self.clock, qso.time))
        self.finder.tallier.change(qso, None)

    def count(self, times=2, logger="STN1", off_by=0, waiting=0):
        for _ in range(times):
            self.clock += 10
            result = self.finder.on_count(logger, self.theirs + off_by, waiting, self.clock)
        return result

    def restart(self, minutes):
        tallier = self.finder.tallier
        book = json.decode(json.encode(self.finder.book), type=GapBook)
        self.finder = GapFinder(book, Period(START, START + 48 * 3600), False, self)
        self.finder.tallier = tallier
        self.finder.not_listening(self.clock - 60 * minutes, self.clock)

    @property
    def gaps(self):
        return [
            ((gap.start - START) / 60, (gap.end - START) / 60, gap.missing) for gap in self.finder.book.gaps
        ]


@pytest.fixture
def shack():
    shack = Shack(minute=10)
    shack.log()
    shack.count()
    return shack


def test_a_break_is_a_possible_gap_until_a_count_clears_it(shack):
    shack.wait(20)
    shack.restart(20)
    assert shack.gaps == [(10, 31, None)]
    shack.count(1)
    assert shack.gaps == []


def test_two_counts_confirm_a_break_and_the_recovered_qsos_close_it(shack):
    shack.wait(10)
    lost = [shack.log(heard=False), shack.log(heard=False)]
    shack.wait(10)
    shack.restart(20)
    shack.count(1)
    assert shack.gaps == [(10, 31, None)]
    shack.count(1)
    shack.count(logger="STN2")
    assert shack.gaps == [(9, 31, 2)]
    shack.arrive(lost[0], recovered=True)
    shack.count()
    assert shack.gaps == [(9, 31, 1)]
    shack.arrive(lost[1])
    shack.count()
    assert shack.gaps == []


def test_a_short_restart_a_quiet_night_and_time_outside_the_contest_open_nothing(shack):
    shack.restart(0.5)
    shack.wait(6 * 60)
    shack.count(5)
    shack.finder.not_listening(START - 86400, START + 30)
    assert shack.gaps == []


def test_a_loss_after_a_quiet_night_does_not_reach_back_to_the_evening(shack):
    shack.wait(300)
    shack.count(1)
    shack.log(heard=False)
    shack.count()
    assert shack.gaps == [(309, 311, 1)]


@pytest.mark.parametrize("counts_dupes", [True, False])
@pytest.mark.parametrize("counts_x_qsos", [True, False])
@pytest.mark.parametrize("first_count_after", [0, 60])
def test_dupes_and_x_qsos_open_no_gap_and_hide_no_loss(counts_dupes, counts_x_qsos, first_count_after):
    shack = Shack()
    chance = random.Random(1)
    shack.log("K1AA")
    for number in range(300):
        kind = chance.random()
        if kind < 0.1:
            shack.log("K1AA", counted=counts_dupes)
        elif kind < 0.15:
            shack.log(counted=counts_x_qsos, x_qso=True)
        else:
            shack.log()
        if number >= first_count_after:
            shack.count(1)
            assert shack.gaps == []
    shack.log("K1AA", counted=counts_dupes)
    shack.log(heard=False)
    shack.count()
    assert [missing for _, _, missing in shack.gaps] == [1]


def test_a_count_that_is_sometimes_one_qso_early_or_late_opens_no_gap(shack):
    for off_by in (0, 1, 0, -1, 0, 0, -1, -1, 0, 0, 1, -1, 1, 0):
        shack.log()
        shack.count(1, off_by=off_by)
    assert shack.gaps == []


def test_a_logger_that_was_out_of_step_and_catches_up_opens_no_gap(shack):
    for _ in range(8):
        shack.log()
        shack.count(1, logger="STN2", off_by=-2)
        shack.count(1)
    for _ in range(3):
        shack.count(1, logger="STN2")
        shack.count(1)
    assert shack.gaps == []


def test_a_delete_that_was_not_heard_does_not_hide_a_later_loss(shack):
    shack.theirs -= 1
    shack.count()
    shack.log(heard=False)
    shack.count()
    assert [missing for _, _, missing in shack.gaps] == [1]


def test_half_of_an_edit_opens_a_gap_that_holds_the_old_qso(shack):
    shack.wait(60)
    shack.count()
    shack.delete(shack.qsos[0][0])
    shack.count()
    assert shack.gaps == [(10, 71, 1)]


def test_a_qso_from_a_pc_whose_cable_was_out_lies_in_the_gap(shack):
    shack.wait(10)
    shack.count()
    shack.finder.on_return(8 * 60, shack.clock)
    shack.count(off_by=1)
    assert shack.gaps == [(12, 21, 1)]


def test_qsos_from_before_the_contest_are_not_missing():
    shack = Shack(minute=-30)
    shack.count(off_by=4)
    shack.wait(40)
    shack.log()
    shack.count(off_by=4)
    shack.count(logger="STN2", off_by=4)
    assert shack.gaps == []


def test_a_closed_gap_stays_closed_for_every_logger_and_a_new_loss_opens_another(shack):
    shack.log(heard=False)
    shack.count()
    shack.finder.close_all()
    shack.wait(30)
    shack.count()
    shack.count(logger="STN2")
    assert shack.gaps == []
    shack.log(heard=False)
    shack.count()
    assert shack.gaps == [(40, 42, 1)]


@pytest.mark.parametrize(
    ("sent", "left"),
    [(Exchange(serial="1"), 0), (Exchange(serial="1", free="1"), 1), (Exchange(serial="2"), 1)],
)
def test_a_first_qso_that_is_numbered_one_shows_that_nothing_came_before(sent, left):
    shack = Shack(minute=30)
    shack.restart(30)
    shack.log(sent=sent)
    assert len(shack.gaps) == left


def test_a_count_that_rises_with_a_strangers_qsos_claims_them(shack):
    assert shack.count(waiting=2) is CountResult.AGREES
    assert shack.count(off_by=2, waiting=2) is CountResult.INCLUDES_WAITING
    assert shack.gaps == []


def test_a_skip_in_a_series_is_not_counted_again_when_the_count_shows_it(shack):
    lost = shack.log(heard=False)
    shack.wait(2)
    shack.finder.on_skip(1, lost.time - 20, shack.log().time, shack.clock)
    shack.count()
    assert shack.gaps == [(10, 13, 1)]
    shack.arrive(structs.replace(lost, call="K9ZZ"), recovered=True)
    assert shack.gaps == []


def test_a_whole_log_closes_the_gaps_that_it_covers_and_shortens_the_rest(shack):
    shack.wait(60)
    shack.restart(60)
    shack.finder.on_whole_log(START + 40 * 60, shack.clock)
    assert shack.gaps == [(40, 71, None)]
    shack.finder.on_whole_log(shack.clock, shack.clock)
    assert shack.gaps == []


def test_a_database_that_was_last_written_before_a_break_does_not_clear_it(shack):
    shack.wait(60)
    shack.restart(60)
    shack.finder.on_whole_database(START + 9 * 60)
    assert len(shack.gaps) == 1
    shack.finder.on_whole_database(shack.clock - 120)
    assert shack.gaps == []


def test_a_qso_that_turns_up_is_taken_off_its_own_gap(shack):
    shack.log(heard=False)
    shack.count()
    shack.log()
    shack.wait(30)
    shack.count()
    lost = shack.log(heard=False)
    shack.count()
    shack.arrive(lost)
    shack.count()
    assert shack.gaps == [(9, 11, 1)]
