import random
from contextlib import ExitStack

import pytest

from broker.messages import Order, Record
from broker.spare_messages import Cursors
from broker.status import GivenOrder
from contest.times import moment
from coordinator.storage.copying import merge, rows_after
from coordinator.storage.store import PermitChange, Store
from coordinator.storage.streams import IMPORTED, UNDELETED
from tests.support.logs import qso


@pytest.fixture
def stores(tmp_path):
    with ExitStack() as opened:
        for name in ("one", "two"):
            (tmp_path / name).mkdir()
        yield [opened.enter_context(Store(tmp_path / name)) for name in ("one", "two")]


def copy(source, target, for_the_spare=False):
    cursors = Cursors()
    while True:
        rows = rows_after(source, cursors, for_the_spare)
        merge(target, rows, for_the_spare)
        cursors = rows.cursors
        if rows.is_complete:
            return


def add(store, stream, key):
    seq = store.last_numbers().get(stream, 0) + 1
    store.add_records([(stream, Record(seq, "add", key, 1000, qso("12:00", "20m", "run")))])


@pytest.mark.parametrize("seed", range(10))
def test_imports_and_undeletes_on_both_pcs_end_in_both_stores_once(stores, seed):
    chance = random.Random(seed)
    made = []
    for number in range(40):
        place = chance.randrange(2)
        stream = chance.choice([IMPORTED, UNDELETED, ("run1", f"stream{place}")])
        add(stores[place], stream, f"key{number}")
        made.append((stream, f"key{number}"))
        if chance.random() < 0.2:
            copy(stores[place], stores[1 - place])
    for _ in range(2):
        copy(stores[0], stores[1])
        copy(stores[1], stores[0])
    for store in stores:
        assert sorted((stream, record.key) for stream, record in store.records()) == sorted(made)
        assert sum(store.last_numbers().values()) == len(made)


def test_only_the_spare_takes_the_others_facts_and_history_and_never_its_book(stores):
    leader, spare = stores
    Store.create(leader.path.parent)
    leader.set_fact("acknowledged", ["an alert"])
    leader.set_fact("own address", "10.0.0.1")
    leader.add_permit_changes([PermitChange(1.0, name, "run", "20m", True, True) for name in ("a", "b")])
    spare.set_fact("acknowledged", ["another"])
    spare.add_order(GivenOrder(moment(1), "captain", Order("id", "stop"), "stopped"))
    copy(spare, leader)
    assert leader.fact("acknowledged", list) == ["an alert"]
    assert leader.orders() == spare.orders()
    for _ in range(2):
        copy(leader, spare, for_the_spare=True)
    assert spare.fact("acknowledged", list) == ["an alert"]
    assert spare.fact("own address", str) is None
    assert spare.permit_changes() == leader.permit_changes()
    assert leader.book().leading
    assert not spare.book().leading
