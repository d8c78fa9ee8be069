"""A station that already holds a long log, made up but shaped like a real one."""

import random
import string
import time

from broker.messages import Record
from contest.qso import Exchange, Qso
from coordinator.station.settings import load_station
from coordinator.storage.store import Store
from tests.support.logs import hertz

PLACES = [
    ("K1", 5),
    ("W6", 3),
    ("DL1", 14),
    ("JA1", 25),
    ("SP5", 15),
    ("G4", 14),
    ("PY2", 11),
    ("VK2", 30),
    ("UA3", 16),
]
BANDS = ("40m", "80m", "15m", "10m", "160m", "20m")


def made_up_qsos(count, start, end, signal="run"):
    """Yield QSOs for one signal, which moves every quarter of an hour and ends with half an hour on 20 m."""
    chance = random.Random(count)
    for number in range(count):
        when, (prefix, zone) = int(start + (end - start) * number / count), chance.choice(PLACES)
        quarter = int(when - start) // 900
        band = "20m" if (end - start) // 900 - quarter < 3 else BANDS[quarter % 6]
        call = prefix + "".join(chance.choices(string.ascii_uppercase, k=3))
        yield Qso(
            when,
            hertz(band),
            "CW",
            call,
            Exchange("599", str(zone)),
            Exchange("599"),
            signal,
            "UT0XXA",
            order=number,
        )


def fill(station, count, signal="run"):
    """Put made-up QSOs into the station's store, and return the first, whose key is `old0`."""
    qsos = list(
        made_up_qsos(count, load_station(station.folder).entry.period.start, time.time() - 60, signal)
    )
    with Store(station.folder) as store:
        store.add_records(
            [
                (("run1", "earlier"), Record(n + 1, "add", f"old{n}", qso.time * 1000, qso))
                for n, qso in enumerate(qsos)
            ]
        )
    return qsos[0]
