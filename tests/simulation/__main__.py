import argparse
import os
import sys
from collections import Counter
from functools import partial
from multiprocessing import Pool

from tests.simulation.pair_scenario import simulate_pair
from tests.simulation.scenario import simulate
from tests.simulation.shifts import work_a_shift
from tests.simulation.world import BrokenPromiseError


def outcome(seed, shift_every, plain_every):
    try:
        counts = simulate_pair(seed)
        if seed % plain_every == 0:
            counts += simulate(seed)
        if shift_every and seed % shift_every == 0:
            counts += work_a_shift(seed) + Counter(shifts=1)
        return counts, None
    except BrokenPromiseError as broken:
        return Counter(), str(broken)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation")
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument(
        "--shift-every", type=int, default=1, metavar="N", help="a shift costs 25 fault trials; 0 runs none"
    )
    parser.add_argument("--plain-every", type=int, default=1, metavar="N", help="the trial without a spare")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--replay", type=int, metavar="SEED")
    flags = parser.parse_args()
    if flags.replay is not None:
        simulate(flags.replay, trace=print)
        simulate_pair(flags.replay, trace=print)
        if flags.shift_every:
            work_a_shift(flags.replay, trace=print)
        return 0
    totals = Counter()
    failures = 0
    with Pool(flags.jobs) as pool:
        seeds = range(flags.first, flags.first + flags.seeds)
        for done, (counts, failure) in enumerate(
            pool.imap(
                partial(outcome, shift_every=flags.shift_every, plain_every=flags.plain_every), seeds, 10
            ),
            1,
        ):
            totals += counts
            failures += bool(failure)
            if failure or done % 10_000 == 0:
                print(failure or f"{done:,} seeds", flush=True)
    print(f"{flags.seeds:,} seeds, {failures} failed")
    print(", ".join(f"{count:,} {what}" for what, count in sorted(totals.items())))
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
