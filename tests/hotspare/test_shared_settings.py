import shutil

import pytest

from broker.server.credentials import load_credentials, revoke_password, stored_passwords
from contest.calls.country_files import packaged_country_file
from contest.errors import InputError
from coordinator.station.editing import edited_settings
from coordinator.station.settings import load_station
from hotspare.record import load_record, save_record
from hotspare.settings import SharedSettings
from hotspare.station_files import REPLACED
from tests.support.live import LiveStation

OWN_TABLES = {"broker": {"listen": "127.0.0.1:1"}, "serve": {"web": "127.0.0.1:2"}}


class Pc:
    def __init__(self, folder, is_leading):
        self.folder = folder
        self.is_leading = is_leading
        self.record = load_record(folder)
        self.settings = SharedSettings(folder, self.record)

    def copy_from(self, other):
        """Returns the names of the settings that were copied."""
        for pc in (self, other):
            pc.settings.look(0, pc.is_leading)
        newer = other.settings.newer_than(self.record.versions)
        self.settings.take(newer)
        return [setting.name for setting in newer]


@pytest.fixture
def pcs(tmp_path):
    countries = shutil.copy(packaged_country_file(), tmp_path / "my countries.dat")
    leader = Pc(LiveStation(tmp_path).init(more=("--cty", countries)).folder, True)
    (tmp_path / "spare").mkdir()
    spare = Pc(tmp_path / "spare", False)
    load_credentials(spare.folder, load_station(leader.folder).credentials().station, ())
    leader.settings.look(0, True)
    spare.settings.take(leader.settings.newer_than({}), OWN_TABLES)
    return leader, spare


def test_the_spare_keeps_its_own_addresses_and_has_a_country_file_of_its_own(pcs, tmp_path):
    leader, spare = pcs
    assert leader.copy_from(spare) == spare.copy_from(leader) == []
    with edited_settings(leader.folder) as settings:
        settings["zone"] = 15
    assert spare.copy_from(leader) == ["station"]
    assert leader.copy_from(spare) == []
    (tmp_path / "my countries.dat").unlink()
    station = load_station(spare.folder)
    assert (station.entry.zone, station.serving.web, station.broker.addresses[0].port) == (
        15,
        "127.0.0.1:2",
        1,
    )
    assert station.logs.chosen == station.choice


def test_of_two_edits_the_leaders_wins_and_the_other_is_kept(pcs):
    leader, spare = pcs
    for pc, zone in ((leader, 15), (spare, 14)):
        with edited_settings(pc.folder) as settings:
            settings["zone"] = zone
    leader.copy_from(spare)
    spare.copy_from(leader)
    assert [load_station(pc.folder).entry.zone for pc in pcs] == [15, 15]
    assert "zone = 14" in (spare.folder / REPLACED).read_text()


def test_revocations_on_both_pcs_add_up(pcs):
    leader, spare = pcs
    before = stored_passwords(leader.folder)
    for pc, user in ((leader, "run1"), (spare, "mult1"), (leader, "viewer"), (spare, "viewer")):
        revoke_password(pc.folder, user)
    leader.copy_from(spare)
    spare.copy_from(leader)
    after = stored_passwords(leader.folder)
    assert after == stored_passwords(spare.folder)
    assert {user for user in before if before[user] != after[user]} == {"run1", "mult1", "viewer"}


def test_a_mistake_in_the_settings_does_not_spread(pcs):
    leader, spare = pcs
    path = leader.folder / "station.toml"
    path.write_text(path.read_text().replace("multi-single", "multi-singel"))
    assert spare.copy_from(leader) == []


def test_a_copy_of_the_folder_is_another_coordinator_and_a_damaged_record_is_named(pcs, tmp_path):
    leader, _ = pcs
    save_record(leader.folder, leader.record)
    assert load_record(leader.folder) == leader.record
    assert load_record(shutil.copytree(leader.folder, tmp_path / "copy")).id != leader.record.id
    (leader.folder / "spare.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"spare\.json is damaged or from a later multiop"):
        load_record(leader.folder)
