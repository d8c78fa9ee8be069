"""Times how soon a screen in a real terminal answers a key, with 13,000 QSOs in the log."""

from statistics import median

from benchmarks.support.figures import Figure, ms, percentile
from benchmarks.support.loaded import fill
from benchmarks.support.terminal import Terminal
from tests.support.live import MULTIOP

DOWN = "\x1b[B"
BACKSPACE = "\x7f"
CAPTAIN = [
    ("3", "points, mult"),
    *[(DOWN, ">")] * 3,
    ("4", "a column"),
    ("z", "a column"),
    ("5", "is worked"),
]
CAPTAIN += [("b", "worked on"), ("6", "backlog"), ("2", "Selected"), ("1", "Recent QSOs")]
OPERATOR = [("q", "Q "), ("z", "QZ "), (BACKSPACE, "Q "), (BACKSPACE, "ype a call")]


def _figure(what, terminal, keys):
    samples = []
    for _ in range(1 + 60 // len(keys)):
        for key, text in keys:
            terminal.drain(0.25)
            samples.append(terminal.answer(key, text))
    # Drop the first round, because the first visit to a view also waits for its data.
    samples = samples[len(keys) :]
    basis = f"{len(samples)} keys; median {ms(median(samples))}, slowest {ms(max(samples))}"
    return Figure(f"A key at the {what} screen, p95, in ms", percentile(samples, 0.95) * 1000, 100, basis)


def measure(station):
    fill(station.init(), 13_000)
    station.serve()
    with Terminal([*MULTIOP, "tui", station.folder], 80, 24) as terminal:
        terminal.answer("", "13,000 QSOs")
        yield _figure("captain's", terminal, CAPTAIN)
    with Terminal(
        [*MULTIOP, "node", station.invite("run1").line(), "--data", station.root / "run1"], 60, 15
    ) as terminal:
        terminal.answer("", "run: ")
        yield _figure("operator's", terminal, OPERATOR)
