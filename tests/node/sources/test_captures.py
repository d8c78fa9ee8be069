"""Every captured datagram is read rightly, or is known to hold nothing for us."""

import os
import time
from fnmatch import fnmatch

import pytest

from contest.times import moment
from node.sources.events import Deleted, Logged, Radio
from node.sources.n1mm.source import N1mmSource
from node.sources.wintest import WinTestSource
from node.sources.wsjtx import WsjtxSource
from tests.support.shared import shared, shared_names
from tests.support.sources import read_all

IGNORED = ""
EXPECTED = {
    "dxlog/n1mmformat-*": "2026-10-07 09:11:01 SP9XYZ 1800000 CW",
    "dxlog/native-*37.xml": "2026-10-07 09:09:35 SP5TEST 1800000 CW",
    "dxlog/native-*edit.xml": "2024-10-16 08:45:30 G4CLA 144200000 CW",
    "n1mm/contactinfo-2021-*": "2021-10-25 19:06:16 EA4TV 14200000 USB",
    "n1mm/contactinfo-2026-*": "2026-10-07 08:48:27 SP9XYZ 14200000 USB",
    "n1mm/docexample-*": "delete 1460305061-W2BBB",
    "n1mm/radioinfo-*": "radio 14059460",
    "other/log4om2-*": "2026-10-07 08:05:40 SP5TEST 14074000 FT8",
    "other/qartest-*": "2026-10-05 19:27:29 SN0TEST 1800000 LSB",
    "other/ucxlog-contactinfo.xml": "2022-10-30 11:51:00 DM1AO 144000000 USB",
    "other/ucxlog-radioinfo.xml": "radio 21011000",
    "wintest/addqso-2014.bin": "2014-08-27 05:33:32 N1AA 14000000 CW",
    "wintest/nochecksum-addqso-*": "2025-11-03 20:38:17 DM2RN 144000000 CW",
    "wintest/nochecksum-updqso-*": "2022-04-17 16:26:48 DG3AAD/P 1296000000 SSB",
    "wintest/nochecksum-status.txt": "radio None",
    "wintest/status-tk5ep.bin": "radio 14075100",
    **dict.fromkeys(
        ("wintest/gab-*", "wintest/ihave-*", "wintest/*hello*", "wintest/spot-*", "wintest/summary-*"),
        IGNORED,
    ),
    "wsjtx/jtdx-2.2.159-*": "2026-10-07 12:03:40 SP9XYZ 14075500 FT8",
    "wsjtx/improved-*": "2026-10-06 09:20:37 SP3TEST 2458 FT8",
    "wsjtx/mshv-*log*": "2026-10-06 10:15:00 SQ8AZT 14080000 FT4",
    "wsjtx/wsjtx-go-logged-adif.bin": "2020-10-30 12:09:16 T3ST 7075950 FT8",
    "wsjtx/wsjtx-go-qso-logged.bin": "2020-10-30 11:29:57 T3ST 7075950 FT8",
    "wsjtx/wsjtx-go-status-*": "radio 7075950",
    "wsjtx/jtdx-2.1.0-status.bin": "radio 14075500",
    "wsjtx*/*close.bin": "radio None",
    **dict.fromkeys(("wsjtx*/*heartbeat.bin", "wsjtx/*-clear.bin", "wsjtx/*decode.bin"), IGNORED),
    "wsjtx-2.6.1/wsjtx-0[2-8]-*": "radio None",
    "wsjtx-2.6.1/wsjtx-09-*": "radio 14075500",
    "wsjtx-2.6.1/wsjtx-1[45]-*": "radio 7075500 keyed",
    "wsjtx-2.6.1/wsjtx-1*-status.bin": "radio 7075500",
    "wsjtx-2.6.1/wsjtx-2[01]-*": "2026-12-20 03:09:20 DL1ABC 7075500 FT8",
}
SEQUENCES = ("n1mm/sequence-2019/", "not1mm/")  # test_n1mm.py plays these in order
NOT_DATAGRAMS = ("README.md", "transcript.txt")
NAMES = [
    n
    for n in shared_names("packets", "**/*.*")
    if not n.startswith(SEQUENCES) and not n.endswith(NOT_DATAGRAMS) and not n.endswith("2.6.1")
]


@pytest.fixture(autouse=True, params=["UTC", "Asia/Kolkata"])
def time_zone(request):
    before = os.environ.get("TZ")
    os.environ["TZ"] = request.param
    getattr(time, "tzset", lambda: None)()
    yield
    os.environ.pop("TZ") if before is None else os.environ.update(TZ=before)
    getattr(time, "tzset", lambda: None)()


def gist(name):
    kind = (
        WinTestSource
        if name.startswith("wintest")
        else WsjtxSource
        if name.startswith("wsjtx")
        else N1mmSource
    )
    for event in read_all(kind, shared(f"packets/{name}").read_bytes()):
        if isinstance(event, Logged):
            qso = event.qso
            return f"{moment(qso.time):%Y-%m-%d %H:%M:%S} {qso.call} {qso.frequency} {qso.mode}"
        if isinstance(event, Deleted):
            return f"delete {event.key}"
        if isinstance(event, Radio):
            return f"radio {event.frequency}" + " keyed" * event.keyed
    return IGNORED


@pytest.mark.parametrize("name", NAMES)
def test_capture(name):
    assert gist(name) == next(expected for pattern, expected in EXPECTED.items() if fnmatch(name, pattern))
