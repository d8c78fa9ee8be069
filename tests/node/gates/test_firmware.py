"""The binary that would be flashed, in simavr."""

import json
import time

import pytest
import serial

from tests.support.live import eventually
from tests.support.radios import Arduino


@pytest.fixture
def box(firmware):
    with Arduino(firmware) as made, serial.Serial(made.port, timeout=5) as made.line:
        yield made


def command(seq, permit, ttl=2000):
    return (
        json.dumps({"seq": seq, "permit": permit, "ttl_ms": ttl, "band": "20m" if permit else None}).encode()
        + b"\n"
    )


def tell(box, *lines):
    box.line.write(b"".join(lines))
    return json.loads(box.line.readline())


def test_it_starts_closed_switches_answers_and_closes_by_itself(box):
    assert tell(box, command(1, False)) == {"seq": 1, "ptt": False} and not box.openings
    assert tell(box, command(2, True, 300))["seq"] == 2
    eventually(lambda: box.openings == 1 and not box.band)


def test_it_tells_of_the_key_while_closed(box):
    tell(box, command(5, False))
    for down in (True, False):
        box.key(down)
        assert json.loads(box.line.readline()) == {"seq": 5, "ptt": down}


def test_an_older_command_is_ignored_until_the_last_has_lapsed(box):
    tell(box, command(9, False, 1000))
    assert tell(box, command(8, True))["seq"] == 9 and not box.openings
    eventually(lambda: tell(box, command(1, True))["seq"] == 1)
    eventually(lambda: box.band)


def test_commands_that_were_held_up_and_damaged_ones_open_nothing(box):
    damaged = [
        b'{"seq":7,"permit":true,"ttl_ms":6',
        b'\n"permit":true}\n',
        b"x" * 150 + command(7, True),
        b'{"seq":-7,"permit":true,"ttl_ms":9}\n',
    ]
    box.line.write(
        b"".join([command(1, True), command(2, True), command(3, False), *damaged, command(4, False)])
    )
    eventually(lambda: json.loads(box.line.readline())["seq"] == 4)
    time.sleep(0.1)
    assert not box.openings


def test_the_watchdog_closes_a_box_that_hangs_and_it_works_again(box):
    tell(box, command(1, True))
    eventually(lambda: box.band)
    box.do("h")
    eventually(lambda: not box.band)
    box.line.timeout = 0.2
    eventually(lambda: box.line.write(command(2, True)) and box.line.readline() and box.band)
