import shutil
import time

from coordinator.storage.backups import KEPT
from tests.support import n1mm
from tests.support.live import eventually, multiop, position, refusal


def test_backups_rotate_and_a_restored_one_is_brought_up_to_date_by_the_nodes(station):
    station.init(positions=["run1"]).edit("backup_minutes = 10", "backup_minutes = 0.01")
    (backups := station.folder / "backups").mkdir()
    for number in range(KEPT):
        (backups / f"station-20200101-0000{number:02}.db").touch()
    node = station.serve().node("run1")
    node.send(n1mm.radio("20m"), n1mm.contact("a", time.time(), "20m"))
    eventually(lambda: not (backups / "station-20200101-000000.db").exists())
    backup = shutil.copy(
        max(backups.glob("station-*.db")), station.root
    )  # one of the same second replaces it
    node.send(n1mm.contact("b", time.time(), "20m", "K1AB"))
    station.until(lambda status: status.qsos == 2)
    assert "stop it first" in refusal("restore", station.folder, backup)
    station.server.kill()
    assert len(list(backups.glob("station-*.db"))) in (KEPT, KEPT + 1)

    assert "cannot restore" in refusal("restore", station.folder, station.folder / "station.toml")
    assert multiop("restore", station.folder, backup).returncode == 0
    assert multiop("export", station.folder).stdout.count("\nQSO:") == 1
    station.server.start()
    node.send(n1mm.radio("20m"))
    station.until(lambda status: status.qsos == 2 and position(status, "run1").permit)
