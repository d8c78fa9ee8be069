"""The demo's made-up spots. They use their own random generator, so they do not affect the crew's log."""

import random
import string

from contest.spots import Spot
from multiop.playback.crew import Crew
from multiop.playback.script import Cue
from node.sources.events import Spotted

_SPOT_EVERY = 45
_SPOTTERS = ("DL1XXX", "OK1XXX", "SP5XXX", "K1XXX")


class Spotter:
    def __init__(self, crew: Crew, seed: int) -> None:
        self._crew = crew
        self._random = random.Random(f"spots {seed}")
        self._next_at = crew.now
        self.cues: list[Cue] = []

    def keep_up(self) -> None:
        """Make the spots up to the crew's present time."""
        while self._next_at < self._crew.now:
            self.cues.append(Cue(self._next_at, "", Spotted([self._spot()])))
            self._next_at += _SPOT_EVERY

    def _spot(self) -> Spot:
        crew = self._crew
        prefix, field = self._random.choice(crew.places)
        band = self._random.choice(crew.entry.contest.bands)
        return Spot(
            call=prefix + "X" + "".join(self._random.choices(string.ascii_uppercase, k=2)),
            frequency=crew.hertz(band) + self._random.randrange(1, 100) * 100,
            spotter=self._random.choice(_SPOTTERS),
            grid=f"{field}55",
        )
