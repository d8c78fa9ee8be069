"""Verdicts depend only on the set of records."""

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from broker.messages import Record
from contest.judging.judge import Judge
from contest.judging.log import Log
from coordinator.log.ledger import Ledger
from tests.support.logs import entry, qso, rules_broken

CALLS = [("K1AA", "5"), ("K1AB", "5"), ("W6AA", "3"), ("JA1AA", "25"), ("DL1AA", "15"), ("UT0XXX", "16")]


@st.composite
def histories(draw):
    """A category, what three journals recorded, and the log that they leave."""
    rules = entry(draw(st.sampled_from(["multi-single", "multi-two", "multi-multi"])))
    random = draw(st.randoms(use_true_random=True))
    records = []
    final = {}
    firsts = {}
    counts = {}
    for at in range(draw(st.integers(1, 150))):
        key = f"qso{random.randrange(90)}"
        stream = (random.choice(["one", "two", "three"]), "journal")
        seq = counts[stream] = counts.get(stream, 0) + 1
        if key in final and random.random() < 0.3:
            records.append((stream, Record(seq, "delete", key, at)))
            final[key] = None
            continue
        clock = f"12:{random.randrange(40, 75)}:{random.choice([0, 30])}"
        band = random.choice(["20m", "40m", "15m"])
        signal = random.choice(rules.category.signals or [""])
        made = qso(clock, band, signal, *random.choice(CALLS), x_qso=random.random() < 0.1, order=at)
        records.append((stream, Record(seq, "edit" if key in final else "add", key, at, made)))
        first = firsts.setdefault(key, made)
        final[key] = structs.replace(made, signal=first.signal, order=first.order)
    arrivals = records + random.choices(records, k=len(records) // 2)
    random.shuffle(arrivals)
    return rules, arrivals, [each for each in final.values() if each], random


@settings(max_examples=300)
@given(histories())
def test_any_arrival_order_with_repeats_edits_and_deletes_gives_the_verdicts_of_the_final_log(history):
    rules, arrivals, final, random = history
    ledger = Ledger(entry().reader)
    log = Log(rules)
    for stream, record in arrivals:
        for key in ledger.add(stream, record):
            log.put(key, ledger.qso(key))
        log.catch_up(random.choice([1, 3, None]))
    log.catch_up()
    once = Judge(rules)
    for each in sorted(final, key=lambda each: (each.time, each.order)):
        once.add(each)
    assert log.judged
    assert log.judge.verdicts == once.verdicts
    assert (log.judge.summary(), log.judge.clocks) == (once.summary(), once.clocks)


def test_field_fault_the_count_of_changes_follows_a_delete_and_an_edit():
    log = Log(entry("multi-two"))
    for n in range(10):
        log.put(str(n), qso(f"12:0{n}", ("20m", "40m")[n % 2], "tx0", f"K1A{n}"))

    def state():
        log.catch_up()
        return rules_broken(log.judge.summary()), log.judge.clocks["tx0"].changes_left(
            qso("12:30", "20m").time
        )

    assert state() == ([("band-change-limit", "12:09")], 0)
    log.put("1", None)
    assert state() == ([], 1)
    log.put("3", qso("12:03", "20m", "tx0", "K1A3"))
    assert state() == ([], 3)


def test_an_in_order_qso_costs_one_step():
    log = Log(entry())
    for n in range(50):
        log.put(str(n), qso(f"12:{n}", "20m", call=f"K1A{n}"))
        log.catch_up(1)
        assert log.judged


def test_an_acknowledgement_stops_at_a_gap():
    ledger = Ledger(entry().reader)
    stream = ("run1", "journal")
    stored = []
    for seq in (1, 3, 4, 2):
        ledger.add(stream, Record(seq, "delete", "key", seq))
        stored.append(ledger.progress(stream).stored)
    assert stored == [1, 1, 1, 4]


def test_a_late_copy_of_an_add_neither_revives_nor_relabels_a_qso():
    ledger = Ledger(entry().reader)
    made = qso("12:00", "20m", "mult")
    ledger.add(("run1", "a"), Record(1, "add", "key", 5, structs.replace(made, signal="run"), relayed=True))
    ledger.add(("mult1", "b"), Record(1, "add", "key", 9, made))
    assert (ledger.qso("key").signal, ledger.position("key")) == ("mult", "mult1")
    ledger.add(("mult1", "b"), Record(2, "delete", "key", 10))
    ledger.add(("spare", "c"), Record(1, "add", "key", 99, made))
    assert ledger.qso("key") is None
