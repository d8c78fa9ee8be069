"""Each parser is fed damaged input. It gives a result or its own clear error, and nothing else."""

from contextlib import suppress

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.invites import Invite, parse_invite
from broker.messages import Brief, Record, Records, encode
from broker.topics import decode
from contest.calls.country_files import parse_countries, read_countries
from contest.errors import InputError
from contest.logs.log_facts import Given
from contest.logs.log_file import read_log
from contest.qso import MAX_QSOS
from contest.text import decode as decode_text
from coordinator.station.creation import Plan, station_text
from coordinator.station.positions import Position
from coordinator.station.settings import parse_station
from node.intake import Intake
from node.sources.n1mm.source import N1mmSource
from node.sources.udp import MalformedError
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource
from tests.support import n1mm
from tests.support.adif import adif, record
from tests.support.logs import LOG, SATURDAY, countries, qso
from tests.support.shared import shared
from tests.support.sources import read_all, wintest_qso, wintest_status, wsjtx_status

CTY = (
    "Ukraine: 16: 29: EU: 50.0: -30.0: -2.0: UR:\n UR,UT,=UT0X(17)[30];\n"
    "Japan: 25: 45: AS: 36.4: -138.3: -9.0: JA:\n JA;\n"
)
NASTY = [
    b"\0",
    b"\xff",
    b"\n",
    b"\r",
    b"<",
    b">",
    b":",
    b'"',
    b"\\",
    b"&#0;",
    b"-1",
    b"9" * 30,
    b"1e999",
    b"nan",
    "²ß٣".encode(),
    b"/",
    b" ",
]


@st.composite
def damaged(draw, *samples):
    data = bytearray(draw(st.sampled_from(samples)))
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 4)):
        start = random.randrange(len(data) + 1)
        end = start + random.choice([0, 0, 1, 1, 4, 30, len(data)])
        data[start:end] = random.choice([b"", random.randbytes(2), data[start:end] * 3, *NASTY])
    return bytes(data)


often = settings(max_examples=600)


@often
@given(
    data=damaged(
        LOG.encode(), LOG.encode("utf-16"), adif(record("K1AA", "1200"), record("JA1AA", "1201")).encode()
    )
)
def test_logs(tmp_path, data):
    (tmp_path / "log").write_bytes(data)
    with suppress(InputError):
        summary = read_log(tmp_path / "log", countries(), Given(category="multi-single")).judged().summary()
        assert msgspec.json.encode(summary) and summary.checked.score >= 0


@often
@given(damaged(CTY.encode(), b"UR,Ukraine,288,EU,16,29,50.0,-30.0,-2.0,UR UT =UT0X(17);\n"))
def test_country_files(data):
    with suppress(InputError):
        assert len(parse_countries(decode_text(data), "cty.dat")) > 0


@often
@given(
    data=damaged(
        station_text(Plan("UT0XXX", "cq-ww-cw", "multi-single", SATURDAY, {"run1": Position("run")}))
        .replace("# cty", "cty")
        .encode()
    )
)
def test_station_files(tmp_path, data):
    (tmp_path / "wl_cty.dat").write_text(CTY)
    with suppress(InputError):
        assert parse_station(decode_text(data), tmp_path, "station.toml").entry.call


@often
@given(damaged(Invite((("host", 1),), "station", "run1", "secret").line().encode()))
def test_invites(data):
    with suppress(InputError):
        assert parse_invite(decode_text(data)).password == "secret"


@often
@given(damaged(encode(Records("s", [Record(1, "add", "k", 1, qso("12:00", "20m"))]))))
def test_messages(data):
    assert isinstance(decode("x/records", data), Records | None)


def assert_only_what_the_coordinator_accepts(kind, datagram):
    """A record that the coordinator could not read would block its journal for good."""
    intake = Intake(Brief(signals=("run", "mult")))
    with suppress(MalformedError):
        for event in read_all(kind, datagram):
            if change := intake.apply(event, "run", 0, 0):
                record = Record(1, "add" if change.qso else "delete", change.key, 0, change.qso)
                assert msgspec.json.decode(encode(record), type=Record) == record
            readings = intake.readings(0, False, (), 0, None)
            assert msgspec.json.decode(encode(readings), type=type(readings)) == readings
            assert (intake.radio.current(0).frequency or 0) <= 10**12


@often
@given(
    damaged(
        n1mm.contact("a", SATURDAY, "20m"),
        n1mm.contact(None, SATURDAY, "20m", root="contactreplace"),
        n1mm.radio("20m"),
        n1mm.delete("a"),
    )
)
def test_n1mm(data):
    assert_only_what_the_coordinator_accepts(N1mmSource, data)


@often
@given(damaged(wintest_qso("RUN", SATURDAY, "20m", "K1AA")[:-2], wintest_status("RUN", "20m")[:-2]))
def test_win_test(data):
    assert_only_what_the_coordinator_accepts(WinTestSource, data)


@often
@given(st.data())
def test_wsjt_x(data):
    logged = [
        shared(f"packets/wsjtx/jtdx-2.2.159-{name}.bin").read_bytes()
        for name in ("qso-logged", "logged-adif")
    ]
    assert_only_what_the_coordinator_accepts(
        WsjtxSource, data.draw(damaged(wsjtx_status(14_074_000), *logged))
    )


@pytest.mark.parametrize("form", ["utf-8-sig", "utf-16", "lower case", "mail", "cr"])
def test_a_country_file_however_it_was_saved(tmp_path, form):
    text = {
        "lower case": CTY.lower(),
        "mail": f"From: a@example.org\nDate: Fri, 27 Nov 2026 12:00:00\n\n{CTY}-- \n73",
        "cr": CTY.replace("\n", "\r"),
    }
    (tmp_path / "cty.dat").write_bytes(
        text.get(form, CTY).encode(form if form.startswith("utf") else "utf-8")
    )
    assert [read_countries(tmp_path / "cty.dat").locate(call).prefix for call in ("UT0X", "JA1AA")] == [
        "UR",
        "JA",
    ]


@pytest.mark.parametrize(("text", "encoding"), [("пост-1 Київ", "cp1251"), ("Jürgen à Besançon", "cp1252")])
def test_code_pages_are_told_apart(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("piece", "times", "limit"),
    [
        (b"QSO: 1\n", MAX_QSOS + 1, "500,000 QSOs"),
        (b"<EOR>", MAX_QSOS + 1, "500,000 QSOs"),
        (b"\n", 2_000_000, "lines"),
        (b"x" * 1000, 100_001, "100 MB"),
    ],
    ids=["cabrillo", "adif", "lines", "bytes"],
)
def test_a_file_past_a_limit_is_refused_by_name(tmp_path, piece, times, limit):
    (tmp_path / "log").write_bytes(piece * times)
    with pytest.raises(InputError, match=f"over the limit of .*{limit}"):
        read_log(tmp_path / "log", countries(), Given())
