import random

import pytest

from broker.addresses import Address
from contest.spots import Spot, mode_for, spot_in_line, spots_in_text
from node.sources.n1mm.source import N1mmSource
from node.sources.tlf import TlfSource
from node.sources.wintest import WinTestSource
from tests.support import n1mm
from tests.support.logs import entry
from tests.support.shared import shared
from watch.reader import EVERY_LOGGER


def source(kind):
    return kind(Address("127.0.0.1", 0), EVERY_LOGGER)


def test_a_real_transcript_gives_its_spots_and_nothing_from_chat_or_from_the_history():
    spots = spots_in_text(shared("cases/captures/dxspider/transcript.bin").read_text("latin-1"))
    first = [("JA1XXX", 14_025_300), ("ZS1XXX", 1_832_000), ("EA8/DL1XXA/P", 28_500_000)]
    later = [("VK2XXX", 21_010_000), ("W6XXX", 7_010_000)]
    assert [(spot.call, spot.frequency) for spot in spots] == [*first, *reversed(first), *later]
    assert {(spot.spotter, spot.skimmers, spot.minute) for spot in spots} == {("DL1XXX", 0, 310)}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "DX de LZ3XX-#:   7018.20  RW1X   CW  10 dB  18 WPM  CQ  2259Z",
            Spot("RW1X", 7018200, "LZ3XX", 1, "CW", 1379),
        ),
        (
            "DX de F8XXX-#: 7018.3 RW1X CW  23dB Q:9* Z:20  16 2259Z 14",
            Spot("RW1X", 7018300, "F8XXX", 9, "CW", 1379),
        ),
        (
            "DX de DK9XX-1-#:14080.0 K1XX FT4 -3 dB FN42 CQ 0001Z JO31",
            Spot("K1XX", 14080000, "DK9XX", 1, "DG", 1, "FN42"),
        ),
        (
            "DX de dl1xxx: 14200 k1xx usb, qsx 1200z later 1300Z",
            Spot("K1XX", 14200000, "DL1XXX", 0, "PH", 780),
        ),
        ("DX de LZ3XX-#:  14100.0  4U1UN   CW  10 dB  22 WPM  NCDXF B 2259Z", None),
        ("DX de LZ3XX-#:  28050.0  DL1XX/B CW  10 dB  22 WPM  CQ 2259Z", None),
        ("DX de DL1XXX:   14025.0  <b>K1XX</b>  2259Z", None),
        ("DX de DL1XXX:   14.0.25  K1XX  2259Z", None),
    ],
)
def test_each_layout(line, expected):
    assert spot_in_line(line) == expected


def test_damaged_lines_raise_nothing():
    chance = random.Random(1)
    lines = [
        "DX de F8XXX-#: 7018.3 RW1X CW 23dB Q:9* 2259Z 14",
        "CC11^7010.0^W6XXX^24-Dec-2026^0510Z^^DL1XXX^226",
    ]
    read = 0
    for _ in range(5000):
        letters = list(chance.choice(lines))
        for _ in range(chance.randrange(1, 4)):
            letters[chance.randrange(len(letters))] = chance.choice([*"^ .,#-/9Z\xdf\xb2٣\0", ""])
        if spot := spot_in_line("".join(letters)):
            read += 1
            assert spot.call.replace("/", "").isalnum()
            assert spot.call.isascii()
    assert read > 1000


@pytest.mark.parametrize(
    ("contest", "kilohertz", "stated", "mode"),
    [
        ("cq-ww-cw", 14025, "", "CW"),
        ("cq-ww-cw", 14250, "", None),
        ("cq-ww-cw", 14250, "CW", None),
        ("cq-ww-cw", 14085, "RY", None),
        ("cq-ww-cw", 14074.5, "", None),
        ("cq-ww-cw", 14074.5, "CW", "CW"),
        ("cq-ww-cw", 14100, "CW", None),
        ("cq-ww-cw", 10110, "CW", None),
        ("cq-ww-ssb", 14025, "", None),
        ("cq-ww-ssb", 7150, "", "PH"),
        ("cq-ww-ssb", 7250, "", None),
        ("iaru-hf", 14025, "", "CW"),
        ("iaru-hf", 14250, "", "PH"),
        ("cq-ww-rtty", 14025, "", None),
        ("cq-ww-rtty", 14090, "", "RY"),
        ("ww-digi", 14090, "DG", "DG"),
        ("cq-160-cw", 3525, "", None),
    ],
)
def test_only_this_contests_bands_and_segments_count(contest, kilohertz, stated, mode):
    spot = Spot("K1XX", round(kilohertz * 1000), "DL1XXX", mode=stated)
    assert mode_for(spot, entry("checklog", contest)) == mode


def test_real_datagrams_of_wintest_and_tlf():
    wintest = source(WinTestSource).spots_in(shared("packets/wintest/spot-01.bin").read_bytes())
    assert wintest == [Spot("EA1FL/P", 10_122_800, "9A1CIG", 1, "CW", 17 * 60 + 24)]
    heard = [
        source(TlfSource).spots_in(path.read_bytes()) for path in shared("cases/captures/tlf").glob("*.bin")
    ]
    assert [spots for spots in heard if spots is not None] == [
        [Spot("ZS1XXX", 21_030_500, "TLF", minute=295)]
    ]


def test_n1mms_spots():
    def heard(**fields):
        usual = {"dxcall": "JA1XXX", "frequency": "21035,56", "spottercall": "DK9XX-#", "action": "add"}
        return source(N1mmSource).spots_in(n1mm.packet("spot", **usual | fields))

    expected = Spot("JA1XXX", 21_035_560, "DK9XX", 1, "CW", 61)
    assert heard(timestamp="2026-11-28 01:01:30", mode="CW", comment="CW 9 DB 18 WPM CQ") == [expected]
    assert heard(action="delete") == heard(status="bust") == heard(comment="NCDXF B") == []
    assert source(N1mmSource).spots_in(n1mm.radio("20m")) is None
