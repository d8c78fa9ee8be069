"""A busy weekend's spots, made from the calls and bands of two real logs."""

import random
import string
import threading
import time
from contextlib import suppress
from itertools import islice

from contest.bands import EDGES, band_of
from tests.simulation.rivals import K3LR, W3LPL
from tests.simulation.teams import read_team
from tests.support.cluster import skimmer_line, spot_line

ON_THE_AIR = 4000
"""How many stations are calling CQ at any one time."""
_SPOTTERS = [
    f"{prefix}X{letter}" for prefix in ("DL1", "OH6", "G4", "K1", "JA1") for letter in "ABCDEFGHIJKL"
]
_BY_PEOPLE = 0.1
_MISCOPIED = 0.02
_SPOTS_FOR_EACH_NEWCOMER = 20
_LINES_A_SECOND = 100
_PAUSE = 0.02


class Weekend:
    """Each station has a frequency of its own. Every 20 spots one station leaves, and another begins."""

    def __init__(self, clock=time.time):
        self._clock = clock
        self._chance = random.Random(27)
        qsos = [verdict.qso for name in (K3LR, W3LPL) for verdict in read_team(name).judged().verdicts]
        self._places = sorted({(qso.call, band_of(qso.frequency)) for qso in qsos})
        self._on_the_air = [self._newcomer() for _ in range(ON_THE_AIR)]

    def roll_call(self):
        """Return a spot from a person for every station, so that the board fills at once."""
        return [spot_line(call, kilohertz, when=self._clock()) for call, kilohertz in self._on_the_air]

    def lines(self):
        chance = self._chance
        while True:
            self._on_the_air[chance.randrange(ON_THE_AIR)] = self._newcomer()
            for call, kilohertz in chance.sample(self._on_the_air, _SPOTS_FOR_EACH_NEWCOMER):
                is_miscopied = chance.random() < _MISCOPIED
                heard = call[:-1] + chance.choice(string.ascii_uppercase) if is_miscopied else call
                line = spot_line if chance.random() < _BY_PEOPLE else skimmer_line
                yield line(heard, kilohertz, chance.choice(_SPOTTERS), when=self._clock())

    def _newcomer(self):
        call, band = self._chance.choice(self._places)
        return call, EDGES[band][0] / 1000 + self._chance.uniform(10, 70)


class Feeder:
    """A thread that makes a stand-in cluster send 100 spots a second.

    If `nuisance` is set, those bytes are also sent over and over, as fast as they are read.
    """

    def __init__(self, cluster, weekend):
        self.nuisance = b""
        self._cluster = cluster
        self._lines = weekend.lines()
        self._is_stopped = threading.Event()
        self._sending = threading.Lock()
        self._thread = threading.Thread(target=self._feed, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._is_stopped.set()
        self._cluster.hang_up()
        self._thread.join(5)

    def send(self, *lines):
        with self._sending:
            self._cluster.send(*lines)

    def _feed(self):
        began = time.monotonic()
        sent = 0
        with suppress(OSError):
            while not self._is_stopped.wait(_PAUSE):
                due = int((time.monotonic() - began) * _LINES_A_SECOND)
                self.send(self.nuisance, *islice(self._lines, due - sent))
                sent = due
