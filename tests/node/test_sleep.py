from broker.messages import Brief, Decision, Permit, Readings, Stamp, Term
from node.gates.state import GateState
from node.holder import Holder


def test_a_lease_ends_during_a_sleep_in_which_the_monotonic_clock_stood_still():
    holder = Holder("node", "run", None, "run", Brief())
    holder.tune(14_025_000)
    report = holder.report(10.0, 1000.0, GateState("closed", False), "stream", 0, Readings())
    permit = Permit("coordinator", 1, "run", "20m", lease=3)
    stamp = Stamp(Term(0, "store"), 1, "coordinator", 1)
    holder.decide(Decision(stamp, "run", report.number, 0, 1000.0, "run", "20m", permit), 10.0, 1000.0)
    assert holder.open_band == "20m"
    holder.note_time(10.1, 1060.0)
    holder.tick(10.1)
    assert holder.open_band is None
