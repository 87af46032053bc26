"""How often `diagnose` names a planted fault, how well `--calibrate` predicts real parts, and what it costs.

python benchmarks/diagnosis.py faults [PLANS [SEED]]   200 generated plans take about six minutes
python benchmarks/diagnosis.py plate FILE.qif          NIST's `PlateResults_20_samples.QIF`
python benchmarks/diagnosis.py cost
"""

import os
import resource
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path += [str(Path(__file__).resolve().parent.parent / folder) for folder in ("tests", "tests/diagnosis")]

import numpy as np
from planting import measured, plans, trial, write_table
from plate import plate_text
from routes import ROUTES
from timing import print_table, python

import tolspec
from shop import describe, make_parts

SIZES = (1, 2)
GAUGES = ("with the gauge", "measured exactly")


def faults(folder: Path, count: int = 200, first: int = 0) -> None:
    """Seeds are taken in their order, until that many plans have had a fault planted."""
    tally, misses = Counter[object](), []
    for seed, plan in plans(first):
        if tally["planted"] == count:
            break
        found = trial(plan, seed, folder, SIZES)
        tally["not made" if found is None else "good"] += 1
        if found is None:
            continue
        for gauge, diagnosis in zip(GAUGES, (found.good, found.exact), strict=True):
            tally[gauge, "blamed"] += bool(diagnosis.causes)
            tally[gauge, "not explained"] += not diagnosis.explained
            misses += [] if diagnosis.explained else [f"{seed}: a good batch, {gauge}"]
        tally["planted"] += bool(found.fault)
        for size, diagnosis in found.found.items():
            outcome = "named" if found.is_named(size) else "explained" if diagnosis.explained else "wrong"
            tally[size, outcome] += 1
            tally[size, "first"] += found.is_first(size)
            tally[size, "alike"] += len(diagnosis.causes[0].alike) if outcome == "named" else 0
            misses += [f"{seed}: {found.fault} at {size}, {outcome}"] * (outcome != "named" and size == SIZES[-1])
    print(f"Seeds {first} to {seed - 1}. The shop could not make or measure {tally['not made']} plans.")
    for gauge in GAUGES:
        blamed, failed = tally[gauge, "blamed"], tally[gauge, "not explained"]
        print(f"Of {tally['good']} good batches {gauge}, {blamed} got a cause, {failed} exit with 1.")
    header = "Fault, in spreads", "Named", "As the first cause", "Look-alikes, mean", "Within the plan", "Wrong"
    rows = [
        (size, f"{tally[size, 'named']} of {count}", tally[size, "first"],
         f"{tally[size, 'alike'] / max(tally[size, 'named'], 1):.1f}", tally[size, "explained"], tally[size, "wrong"])
        for size in SIZES
    ]  # fmt: skip
    print_table(header, rows)
    print(*misses, sep="\n")


def plate(folder: Path, file: str) -> None:
    (stated := folder / "stated.tol").write_text(plate_text(file), "utf-8")
    whole, fitted = tolspec.diagnose(stated, file), folder / "fitted.tol"
    spreads = {each.name: np.ptp([v for v in each.values if v is not None]) for each in whole.characteristics}
    parts = whole.parts
    fitted.write_text(tolspec.diagnose(stated, file, calibrate=True, exclude=parts[10:]).calibrated, "utf-8")
    rows = []
    for plan in (stated, fitted):
        later = tolspec.import_(file, against=plan, exclude=parts[:10]).comparisons
        for kind in ("size", "shift", "tilt", "other", "all"):
            some = [each for each in later if kind in ("all", _kind(each.name)) and None not in each.predicted]
            count, ratios = (
                sum(each.n for each in some),
                sorted(np.ptp(each.predicted) / spreads[each.name] for each in some),
            )
            held = count - sum(len(each.outside) for each in some)
            widths = f"{statistics.median(ratios):.1f} ({ratios[0]:.1f} to {ratios[-1]:.1f})"
            rows.append((plan.stem, kind, len(some), f"{held} of {count}, {held / count:.1%}", widths))
    print_table(
        ("Plan", "Kind", "Characteristics", "Values of parts 11 to 20 held", "Range over the spread of all 20"), rows
    )


def _kind(name: str) -> str:
    term = name.rpartition(".")[2]
    return "size" if term == "size" else {"t": "shift", "r": "tilt"}.get(term[0], "other") if "." in name else "other"


def _processor_time(*arguments: object) -> float:
    times = []
    for _ in range(2):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = python("-m", "tolspec", *arguments)
        assert done.returncode in (0, 1), done.stderr
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]))
    return min(times)


def cost(folder: Path) -> None:
    """Of whole commands, in processor time, on a route of ten setups with 40 holes. Every feature is measured."""
    (file := folder / "ten_setups.tol").write_text(ROUTES["ten_setups"](), "utf-8")
    plan, base, rows = describe(file), _processor_time("check", file, "--no-cache", "-j", 1), []
    for name, planted, options in (
        ("good parts", {}, ()),
        ("a fault in a fixture", {"op100.right.tz": 0.3}, ()),
        ("the same, with `--calibrate`", {"op100.right.tz": 0.3}, ("--calibrate",)),
    ):
        columns = measured(plan, make_parts(plan, 1000, faults=planted))
        seconds = _processor_time("diagnose", file, write_table(folder / "parts.csv", columns), *options)
        rows.append(
            (f"1,000 parts of {len(columns)} characteristics: {name}", f"{seconds:.1f}", f"{seconds / base:.1f}")
        )
    print_table(("Run", "Seconds", f"Times `check`, which takes {base:.1f} s"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        match sys.argv[1:]:
            case ["faults", *numbers]:
                faults(Path(scratch), *map(int, numbers))
            case ["plate", file]:
                plate(Path(scratch), file)
            case ["cost"]:
                cost(Path(scratch))
            case _:
                sys.exit(__doc__)
