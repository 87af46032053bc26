"""Do the ranges that `diagnose --calibrate` prints hold the parts that come next?

    python benchmarks/calibration.py [--runs 20] [--parts 10 30] [--ahead PARTS] [PROCESS...]
    python benchmarks/calibration.py --shop 40

Each run calibrates on its first parts, and holds the following ones against what the printed plan can make. The
processes are in machining.py. With `--shop` the plans are generated ones, and the reference shop makes the parts.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
from machining import PROCESSES, run_of
from timing import ROOT, print_table

import tolspec

sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "diagnosis")]


def table(path, columns, count=None):
    rows = zip(*(values[:count] for values in columns.values()), strict=True)
    lines = [",".join([f"P{number}", *(f"{value:.8f}" for value in row)]) for number, row in enumerate(rows, 1)]
    path.write_text("\n".join([",".join(["part", *columns]), *lines]) + "\n")
    return path


def judged(folder, plan, measured, true, count, ahead=None, exact=True, **options):
    """For each true characteristic: the share of the later parts in its range, and that range over their spread.

    The spread is that of all the parts, from the least to the greatest. Values that are not `exact` also carry form,
    which no range of a term has, so `diagnose` judges them.
    """
    (file := folder / "plan.tol").write_text(plan)
    further = {"ahead": ahead} if ahead else {}
    found = tolspec.diagnose(file, table(folder / "first.csv", measured, count), calibrate=True, **further, **options)
    (file := folder / "new.tol").write_text(found.calibrated)
    scores, later = {}, {name: values[count : count + 1 if exact else None] for name, values in true.items()}
    for trend in tolspec.diagnose(file, table(folder / "later.csv", later), **options).characteristics:
        low, high = trend.predicted.min, trend.predicted.max
        values = true[trend.name] + round(trend.values[0] - later[trend.name][0], 6)  # A size may be a deviation.
        outside = np.sum(np.abs(np.clip(values, low, high) - values)[count:] > 1e-7) if exact else len(trend.outside)
        if np.ptp(values) > 1e-6:
            held = 1 - outside / len(values[count:])
            scores[trend.name] = held, (high - low) / np.ptp(values), trend.name.endswith(".size")
    return scores


def figures(scores):
    """A size has one error. A place has several, and `check` adds their ranges."""
    held, widths, sizes = np.array(scores).T
    medians = (f"{np.median(widths[sizes == flag]):.1f}" for flag in (1, 0))
    return f"{100 * held.mean():.1f}%", f"{100 * np.mean(held < 0.9):.1f}%", " / ".join(medians)


def processes(names, counts, runs, ahead, folder):
    for name in names:
        row = [name]
        for count in counts:
            scores = []
            for seed in range(runs):
                run = run_of(name, count + (ahead or count), 1000 * count + seed)
                found = judged(folder, run.plan, run.measured, run.true, count, ahead, uncertainty=run.uncertainty)
                scores += found.values()
            row += figures(scores)
        yield row


def shop(plans, counts, folder):
    """The plans state their variations rightly, and every term of every feature is measured."""
    import planting

    from shop import Unsupported, make_parts, text_of

    scores = {count: [] for count in counts}
    for seed, plan in islice(planting.plans(), plans):
        datums = " | ".join("-".join(each.name for each in datum.features) for datum in planting.frame_of(plan))
        for count in counts:
            try:
                parts = make_parts(plan, 2 * count, seed)
            except Unsupported:
                continue
            columns = {name: values for name, (values, _) in planting.measured(plan, parts).items()}
            turns = [np.abs(values).max(initial=0.0) for name, values in columns.items() if name[-2] == "r"]
            if columns and parts.batch.legal.all() and max(turns, default=0.0) < 0.05:
                found = judged(folder, text_of(plan), columns, columns, count, exact=False, datums=datums)
                scores[count] += found.values()
    yield ["reference shop", *(figure for count in counts for figure in figures(scores[count]))]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="PROCESS", help=", ".join(PROCESSES))
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--parts", type=int, nargs="+", default=[10, 30])
    parser.add_argument("--ahead", type=int, help="how many parts follow; as many again by default")
    parser.add_argument("--shop", type=int, metavar="PLANS")
    asked = parser.parse_args()
    header = [f"{what}, {count} parts" for count in asked.parts for what in ("Held", "Under 90%", "Width")]
    with tempfile.TemporaryDirectory() as folder:
        if asked.shop:
            rows = shop(asked.shop, asked.parts, Path(folder))
        else:
            rows = processes(asked.names or PROCESSES, asked.parts, asked.runs, asked.ahead, Path(folder))
        print_table(["Process", *header], list(rows))


if __name__ == "__main__":
    main()
