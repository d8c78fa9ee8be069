import pytest

from contest.errors import InputError
from coordinator.station.creation import Plan, create_station, station_text
from coordinator.station.positions import Position
from coordinator.station.settings import load_station
from coordinator.storage.store import Store
from tests.support.logs import SATURDAY

PLAN = Plan(
    "UT0XXX", "cq-ww-cw", "multi-single", SATURDAY, {"run1": Position("run"), "mult1": Position("mult")}
)
TEXT = station_text(PLAN)


def load(folder, text):
    (folder / "station.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_station(folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_file_reads_however_notepad_saved_it(tmp_path, encoding):
    station = load(tmp_path, f"# Jürgen's\n{TEXT}".replace("\n", "\r\n").encode(encoding))
    assert (station.positions, station.entry.zone, station.entry.period.start) == (
        PLAN.positions,
        16,
        SATURDAY,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'signal = "mult"',
            'signal = "multi"',
            'positions.mult1.signal is "multi"; Multi-Single has "run" and "mult"',
        ),
        ('signal = "mult"', "", "positions.mult1.signal is missing"),
        ('signal = "mult"', 'signl = "mult"', "positions.mult1.signl is not a setting; did you mean signal?"),
        ('= "hold"\n', '= "wait"\n', 'positions.run1.on_link_loss is "wait"; it must be "hold" or "stop"'),
        ('call = "UT0XXX"', "call = UT0XXX", "line 5"),
        ('call = "UT0XXX"', "", "call is missing"),
        ('call = "UT0XXX"', 'call = "Q0XXX"', "call Q0XXX is in no known country"),
        ("# zone = 16", "zone = 41", "zone is 41; it must be a number from 1 to 40"),
        ("format = 1", "format = 2", "format is 2; it must be 1"),
        ('"multi-single"', '"explorer"', "category: CQ WW CW has Explorer from 2021 to 2024, not in 2026"),
        ('"cq-ww-cw"', '"cq"', 'contest: there is no contest "cq"'),
        ('"0.0.0.0:8883"', '"here"', 'broker.listen is "here"; write HOST:PORT'),
        ('# cty = "wl_cty.dat"', 'cty = "gone.dat"', "gone.dat: No such file"),
        ('# "TX8F" = "FO"', '"TX8F" = "Atlantis"', 'country_overrides: TX8F is put in "Atlantis"'),
        ("[positions.run1]", '[positions."run/#"]', '"run/#" will not do as a name'),
        ("[positions.run1]", "[positions.captain]", '"captain" has a meaning of its own'),
        ("start = 2026-11-28T00:00:00Z", 'start = "soon"', 'start is "soon"; it must be a UTC time'),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, old, new, message):
    assert old in TEXT
    with pytest.raises(InputError) as refused:
        load(tmp_path, TEXT.replace(old, new))
    assert str(refused.value).startswith(str(tmp_path / "station.toml"))
    assert message in str(refused.value)


def test_every_problem_is_listed_at_once(tmp_path):
    with pytest.raises(InputError) as refused:
        load(tmp_path, TEXT.replace('"run"', '"a"').replace('"mult"', '"b"').replace(":8883", ":0"))
    assert len(str(refused.value).splitlines()) == 3


def test_the_number_of_positions_is_limited(tmp_path):
    more = "".join(f'[positions.p{n}]\nsignal = "run"\n' for n in range(62))
    assert len(load(tmp_path, TEXT + more).positions) == 64
    with pytest.raises(InputError, match="there are 65, and the limit is 64"):
        load(tmp_path, TEXT + more + '[positions.last]\nsignal = "run"\n')


def test_an_override_puts_a_call_in_a_country(tmp_path):
    station = load(tmp_path, TEXT.replace('# "TX8F"', '"TX8F"'))
    assert station.entry.countries.locate("TX8F").name == "French Polynesia"


def test_a_position_added_later_gets_a_password_and_the_others_keep_theirs(tmp_path):
    before = create_station(tmp_path, PLAN).invite("run1")
    station = load(tmp_path, TEXT + '[positions.run2]\nsignal = "run"\n')
    assert station.invite("run2").password != before.password
    assert station.invite("run1") == before


def test_a_store_from_a_later_release_is_refused_unharmed(tmp_path):
    with Store(tmp_path) as store:
        store.db["_sqlite_migrations"].insert({"migration_set": "multiop-store", "name": "version_99"})
    with pytest.raises(InputError, match="written by a later multiop; upgrade"):
        Store(tmp_path)


def test_a_damaged_store_is_refused_with_the_cure(tmp_path):
    (tmp_path / "station.db").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="move it away, and the nodes will refill the log"):
        Store(tmp_path)
