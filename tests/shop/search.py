"""The long search: `scripts/search FIRST COUNT`. It exits with 1 if a part lies under a proved bound."""

import argparse
import time
import traceback
from collections import Counter, defaultdict

import numpy as np

from shop.comparing import PROVERS, compare
from shop.generator import draw, draw_rare
from shop.text import text_of


def _print_counts(solver, shares, skipped):
    print(f"{solver}: {len(shares)} bounds held against parts, {skipped.total()} not reached")
    near = (f"{np.mean(np.array(shares or [0]) >= least):.0%} to {least:.0%}" for least in (0.99, 0.9, 0.5))
    print(f"  of the way from its best part to the bound, the shop came {', '.join(near)}")
    for reason, count in skipped.most_common():
        print(f"  not reached, {count}: {reason}")


def search(stream, seeds, solvers, time_limit, **effort):
    """Prints each finding as it is made, and then the counts. Returns the seeds that have a finding or a fault."""
    skipped, reached, found, faults = defaultdict(Counter), defaultdict(list), [], []
    started = time.process_time()
    for seed in seeds:
        subject = stream(seed)
        try:
            comparison = compare(subject, seed, solvers, time_limit, **effort)
        except Exception:
            faults.append(seed)
            print(f"# seed {seed} could not be compared\n{text_of(subject)}{traceback.format_exc()}", flush=True)
            continue
        for (solver, _), reason in comparison.skipped.items():
            skipped[solver][reason] += 1
        for (solver, _), share in comparison.reached.items():
            reached[solver].append(share)
        if comparison.findings:
            found.append(seed)
            print(
                *(f"# seed {seed}, {finding}" for finding in comparison.findings), comparison.text, sep="\n", flush=True
            )
    print(f"{len(seeds)} plans in {time.process_time() - started:.0f} CPU seconds")
    for solver in solvers:
        _print_counts(solver, reached[solver], skipped[solver])
    print(f"plans that could not be compared: {faults or 'none'}")
    print(f"plans with a part under a proved bound: {found or 'none'}")
    return found + faults


def main():
    parser = argparse.ArgumentParser("scripts/search", description="Seeks parts that lie under a proved bound.")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="the number of plans")
    parser.add_argument("--solver", action="append", choices=PROVERS, help="only this back end")
    parser.add_argument("--time-limit", type=float, default=1.0, help="CPU seconds for each check (default 1)")
    parser.add_argument("--rounds", type=int, default=8, help="rounds of the search for bad parts (default 8)")
    parser.add_argument("--rare", action="store_true", help="draw what the usual seeds seldom or never do")
    parser.add_argument("--show", action="store_true", help="only print the plans")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    stream = draw_rare if options.rare else draw
    if options.show:
        print(*(f"# seed {seed}\n{text_of(stream(seed))}" for seed in seeds), sep="\n")
        return 0
    return int(bool(search(stream, seeds, options.solver or PROVERS, options.time_limit, rounds=options.rounds)))


if __name__ == "__main__":
    raise SystemExit(main())
