"""What a hot spare costs, in handover time and in idle load, and how long it needs to take over."""

import random
import time
from statistics import median

import psutil

from benchmarks.handover import Partners, processor_time
from benchmarks.support.figures import Figure, ms
from tests.support import n1mm
from tests.support.boxes import Rack
from tests.support.live import LiveStation, eventually
from tests.support.spares import freeze, is_in_step, leads, start_spare, thaw

ROUNDS = 50
HANDOVERS_A_ROUND = 20
IDLE_SECONDS = 20
DEATHS = 20


def _station_beside(station, name):
    root = station.root / name
    root.mkdir()
    return LiveStation(root)


def _interleaved_handovers(with_spare, without):
    """The two stations take short turns, so that both meet the same load on the machine."""
    samples = {with_spare: [], without: []}
    turns = [with_spare, without]
    for _ in range(ROUNDS):
        for partners in turns:
            samples[partners] += partners.handovers(HANDOVERS_A_ROUND)
        turns.reverse()
    return median(samples[with_spare]), median(samples[without])


def _with_children(*started):
    parents = [psutil.Process(each.process.pid) for each in started]
    return [*parents, *(child for parent in parents for child in parent.children(recursive=True))]


def _idle_loads(groups):
    """The percentage of one core that each group of processes takes, all over the same seconds."""
    time.sleep(2)
    before = {name: processor_time(processes) for name, processes in groups.items()}
    time.sleep(IDLE_SECONDS)
    return {
        name: (processor_time(processes) - before[name]) / IDLE_SECONDS * 100
        for name, processes in groups.items()
    }


def costs(station):
    with (
        _station_beside(station, "paired") as paired,
        _station_beside(station, "single") as single,
        Rack(2) as paired_boxes,
        Rack(2) as single_boxes,
    ):
        for each in (paired, single):
            each.init(positions=("run1:run", "run2:run")).serve()
        spare = start_spare(paired)
        with_spare = Partners(paired, paired_boxes)
        without = Partners(single, single_boxes)
        paired.until(is_in_step)
        ours, baseline = _interleaved_handovers(with_spare, without)
        assert leads(paired.until(is_in_step))
        loads = _idle_loads(
            {
                "leader": _with_children(paired.server),
                "spare": _with_children(spare.server),
                "its nodes": _with_children(*with_spare.nodes),
                "single": _with_children(single.server),
                "single's nodes": _with_children(*without.nodes),
            }
        )
    basis = f"{ms(ours)} / {ms(baseline)}"
    yield Figure("Handover with a spare, median, beside none", ours / baseline, 1.15, basis)
    pair_load = loads["leader"] + loads["spare"] + loads["its nodes"]
    single_load = loads["single"] + loads["single's nodes"]
    basis = "of one core, with brokers: " + ", ".join(f"{name} {load:.1f}%" for name, load in loads.items())
    yield Figure("Idle load with a spare, beside none", pair_load / single_load, None, basis)


def _seconds_to_new_permit(leader, node, box, band):
    """Freeze the leader just as a radio moves to a free band, and time how soon that radio's gate opens."""
    died_at = time.monotonic()
    freeze(leader.server)
    try:
        node.send(n1mm.radio(band, app="DXLog"))
        eventually(lambda: box.band == band, 60)
    finally:
        thaw(leader.server)
    return box.opened_at - died_at


def takeovers(station):
    chance = random.Random(26)
    samples = []
    station.init("multi-multi", ("mover", "stayer")).serve()
    pair = [station, start_spare(station)]
    with Rack(2, one_signal=False) as (moving_box, staying_box):
        mover = station.node("mover", "--gate", moving_box.spec)
        stayer = station.node("stayer", "--gate", staying_box.spec)
        mover.send(n1mm.radio("20m", app="DXLog"))
        stayer.send(n1mm.radio("40m", app="DXLog"))
        eventually(lambda: moving_box.band and staying_box.band)
        for death in range(DEATHS):
            leader, spare = pair
            spare.until(lambda status: status.standing_by and is_in_step(status))
            leader.until(lambda status: leads(status) and is_in_step(status))
            time.sleep(chance.uniform(1, 2))  # A death can come at any point between two heartbeats.
            band = "20m" if death % 2 else "15m"
            samples.append(_seconds_to_new_permit(leader, mover, moving_box, band))
            pair.reverse()
        assert staying_box.openings == 1
    basis = f"{DEATHS} silent deaths; the quickest took {min(samples):.2f} s"
    yield Figure("Takeover, median, in s", median(samples), 10, basis)
    yield Figure("Takeover, worst, in s", max(samples), 10, basis)


def measure(station):
    yield from costs(station)
    yield from takeovers(station)
