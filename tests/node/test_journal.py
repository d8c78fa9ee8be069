import shutil

from node.changes import Change
from node.journal import Journal
from tests.support.logs import qso


def test_records_outlast_the_process_and_keep_their_stream(tmp_path):
    with Journal(tmp_path, "station") as journal:
        written = journal.append([Change("a", qso("12:00", "20m"), 5), Change("a", None, 1)])
        stream = journal.stream
    with Journal(tmp_path, "station") as journal:
        assert (journal.read(0, 10), journal.stream, journal.last) == (written, stream, 2)
    assert [(record.seq, record.action, record.at) for record in written] == [(1, "add", 5), (2, "delete", 6)]


def test_a_repeated_datagram_makes_no_second_record(tmp_path):
    with Journal(tmp_path, "station") as journal:
        again = [Change("a", qso("12:00", "20m", order=n), n) for n in (1, 2)]
        assert len(journal.append(again) + journal.append(again)) == 1


def test_a_qso_keeps_its_first_signal_through_a_delete_an_edit_and_a_new_key(tmp_path):
    with Journal(tmp_path, "station") as journal:
        journal.append([Change("a", qso("12:00", "20m", "mult"), 1), Change("a", None, 2)])
        edits = [
            Change("a", qso("12:00", "40m", "run"), 3),
            Change("b", qso("12:01", "40m", "run"), 4, True, "a"),
        ]
        assert [record.qso.signal for record in journal.append(edits)] == ["mult", "mult"]


def test_a_copied_journal_is_another_node_with_another_stream(tmp_path):
    (tmp_path / "one").mkdir()
    with Journal(tmp_path / "one", "station") as original:
        original.append([Change("a", qso("12:00", "20m"), 1)])
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    with Journal(tmp_path / "two", "station") as copy:
        assert (copy.last, copy.stream != original.stream, copy.node != original.node) == (1, True, True)
