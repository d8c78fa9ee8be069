import pytest

from broker.messages import Brief
from contest.errors import InputError
from node.sources.events import Deleted
from node.sources.n1mm.database import N1mmDatabase
from node.sources.ownership import Ownership
from tests.support.logs import at
from tests.support.sources import LoggerDatabase

BRIEF = Brief("cq-ww-cw", at("0:00"), at("48:00"), ("run", "mult"))
NOON = at("12:00")


@pytest.fixture
def logger(tmp_path):
    database = LoggerDatabase(tmp_path / "a #1 log.s3db")
    source = N1mmDatabase(database.path, Ownership("run1"))
    source.open()
    database.news = lambda: [event for _ in range(3) for event in source.poll(BRIEF)]
    return database


def test_only_this_contests_rows_are_read_once_and_the_file_is_untouched(logger):
    logger.log("AA", NOON, "20m", "K1AA", Run1Run2=2)
    logger.log("bb", NOON + 1, "15m", "JA1AA", NetBiosName="OTHER", IsOriginal=0, CLAIMEDQSO=0)
    logger.log("cc", NOON, "20m", "K1AC", ContestName="DX", ContestNR=0)
    logger.log("dd", NOON - 365 * 86400, "20m", "K1AD")
    before = logger.path.read_bytes()
    own, other = logger.news()
    assert (own.key, own.transmitter, own.relayed, own.recovered, own.qso.frequency) == (
        "aa",
        1,
        False,
        True,
        14_025_000,
    )
    assert (other.relayed, other.qso.x_qso) == (True, True)
    assert (logger.news(), logger.path.read_bytes()) == ([], before)


def test_edits_and_both_kinds_of_delete_follow(logger):
    for n in range(3):
        logger.log(f"k{n}", NOON + n, "20m", f"K1A{n}")
    logger.news()
    logger.execute("UPDATE DXLOG SET Call = 'K1ZZ' WHERE ID = 'k0'")
    assert [(event.key, event.qso.call) for event in logger.news()] == [("k0", "K1ZZ")]
    logger.execute("UPDATE DXLOG SET ContestNR = -1 WHERE ID = 'k1'")
    assert set(logger.news()) == {Deleted("k1")}
    logger.execute("DELETE FROM DXLOG WHERE ID = 'k2'")
    assert logger.news() == [Deleted("k2")]


@pytest.mark.parametrize("rows", [2, 20])
def test_an_emptied_database_deletes_nothing(logger, rows):
    for n in range(rows):
        logger.log(f"k{n}", NOON + n, "20m", f"K1A{n}")
    logger.news()
    logger.execute("DELETE FROM DXLOG")
    assert logger.news() == []


@pytest.mark.parametrize("content", [None, b"some text"])
def test_a_file_that_is_no_loggers_database_is_refused(tmp_path, content):
    if content:
        (tmp_path / "log.s3db").write_bytes(content)
    with pytest.raises(InputError, match=r"--n1mm-db: .*log\.s3db cannot be read"):
        N1mmDatabase(tmp_path / "log.s3db", Ownership("run1")).open()
    assert (tmp_path / "log.s3db").exists() == bool(content)


@pytest.mark.parametrize(("qsx", "hertz"), [(14_030.5, 14_030_500), (0, 14_025_000)])
def test_a_split_qso_has_its_transmit_frequency(logger, qsx, hertz):
    logger.log("a", NOON, "20m", "K1AA", QSXFreq=qsx)
    assert logger.news()[0].qso.frequency == hertz
