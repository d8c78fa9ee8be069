"""The demo's made-up operators: they tune, key and log, and keep their own copy of the log."""

import random
import string

from msgspec import structs

from contest.bands import EDGES
from contest.judging.judge import Judge
from contest.qso import Exchange, Qso
from contest.rules.entry import Entry
from coordinator.station.positions import Position
from coordinator.station.sites import Site
from multiop.playback.script import Caption, Cue
from node.sources.events import Logged, Radio, Typed

# Prefixes of invented calls, with a grid field in each country. The first twelve fill a pile-up.
_PREFIXES = (
    "DL1 JO, K1 FN, SP5 KO, OK1 JN, I2 JN, G4 IO, F5 JN, EA3 JN, W3 FM, JA1 PM, OH2 KP, HA5 JN, "
    "VE1 FN, PY2 GG, LU5 GF, ZS6 KG, VK2 QF, ZL1 RF, KH6 BL, KL7 BP, CE3 FF, XE1 EK, HK3 FJ, YV5 FK, "
    "CN8 IM, 5Z4 KI, EA8 IL, 4X4 KM, A61 LL, VU2 MK, HS0 OK, YB0 OI, DU1 PK, HL1 PM, BV2 PL, JT1 ON, "
    "TF3 HP, OX3 GP, LA1 JO, SM5 JO, EI2 IO, CT1 IM, SV1 KM, LZ1 KN, YO3 KN, 9A1 JN, PA3 JO, ON4 JO"
)
_PLACES = [tuple(place.split()) for place in _PREFIXES.split(", ")]
_OPERATORS = ("UT0XXA", "UT0XXB", "UT0XXC", "UT0XXD", "UT0XXE", "UT0XXF")
_SITES = ("north", "city", "farm")
_KILOHERTZ_IN = {"CW": 25, "PH": 150, "DG": 80, "RY": 85}
_BANDS_IN_TURN = ("20m", "15m", "40m", "10m", "80m", "160m")


class Crew:
    def __init__(self, entry: Entry, seed: int) -> None:
        self.entry = entry
        self.random = random.Random(seed)
        self.now = max(
            entry.period.start, min(entry.period.start // 86400 * 86400 + 12 * 3600, entry.period.end - 7200)
        )
        self.cues: list[Cue] = []
        self.places = [p for p in _PLACES if not entry.bar_to(Qso(0, 0, "", f"{p[0]}XAA", Exchange()))]
        self.story: list[Caption] = []
        self.judge = Judge(entry)
        signals = entry.category.signals
        bands = [b for b in _BANDS_IN_TURN if b in entry.contest.bands]
        names = [f"{signal}-a" for signal in signals] or [f"desk{band[:-1]}" for band in bands]
        self.positions = {
            name: Position(signal, _SITES[number // 2] * entry.category.several_sites)
            for number, (name, signal) in enumerate(zip(names, signals or [None] * 6, strict=False))
        }
        self.sites = {each.site: Site() for each in self.positions.values() if each.site}
        self.bands = dict(zip(names, bands, strict=False))
        for name, band in self.bands.items():
            self.tune(name, band)

    def tell(self, name: str, text: str) -> None:
        self.story.append(Caption(self.now, name, text))

    def type(self, name: str, qso: Qso) -> None:
        self.cues.append(Cue(self.now, name, Typed(qso.call, qso.received)))

    def hertz(self, band: str) -> int:
        return EDGES[band][0] + _KILOHERTZ_IN[self.entry.contest.mode] * 1000

    def tune(self, name: str, band: str, keyed: bool = False, cq: bool = False) -> None:
        self.bands[name] = band
        self.cues.append(Cue(self.now, name, Radio(self.hertz(band), keyed, cq, self._operator(name))))

    def free_band(self) -> str:
        bands = self.entry.contest.bands
        return self.random.choice([band for band in bands if band not in self.bands.values()] or bands)

    def may_move(self, name: str, band: str) -> bool:
        clock = self.judge.clocks.get(self.positions[name].signal or "")
        return (
            clock is not None and clock.wait(self.entry.slot(band, self.entry.contest.mode), self.now) is None
        )

    def contact(self, name: str, rare: bool = False) -> Qso:
        """A QSO that the position could make now. It is not logged."""
        places = self.places if rare or self.random.random() < 0.2 else self.places[:12]
        prefix, field = self.random.choice(places)
        call = prefix + "X" + "".join(self.random.choices(string.ascii_uppercase, k=2))
        country = self.entry.countries.locate(call)
        report = "59" if self.entry.contest.mode == "PH" else "599"
        areas = [
            area
            for rule in self.entry.contest.multipliers
            for area in (
                rule.by_country.get(country.prefix if country else "", ()) if rule.by_country else rule.values
            )
        ]
        area = self.random.choice(areas) if areas else "DX"
        return Qso(
            time=self.now,
            frequency=self.hertz(self.bands[name]),
            mode=self.entry.contest.mode,
            call=call,
            received=Exchange(
                report,
                str(country.zone if country else 1),
                f"{field}{self.random.randrange(10, 70)}",
                str(self.random.randrange(1, 999)),
                area,
                self.random.choice(("ANN", "BOB", "JIM", "SUE", "TOM")),
                self.random.choice(("100", "500", "KW")),
                str(country.itu_zone if country else 1),
            ),
            signal=self.positions[name].signal or "",
            operator=self._operator(name),
            order=len(self.cues),
        )

    def log(self, name: str, qso: Qso) -> Cue:
        self.judge.add(qso)
        self.cues.append(Cue(self.now, name, Logged(f"demo-{qso.order}", qso)))
        return self.cues[-1]

    def work(self, name: str) -> None:
        """Log a QSO if a legal one can be found."""
        for _ in range(10):
            qso = self.contact(
                name, rare=self.positions[name].signal == self.entry.category.multiplier_signal
            )
            if not self.judge.probe(qso).violation:
                self.log(name, qso)
                return

    def mark_x_qso(self, logged: Cue, after: int) -> None:
        assert isinstance(logged.event, Logged)
        edit = Logged(logged.event.key, structs.replace(logged.event.qso, x_qso=True), edited=True)
        self.cues.append(Cue(self.now + after, logged.position, edit))

    def _operator(self, name: str) -> str:
        return _OPERATORS[list(self.positions).index(name)]
