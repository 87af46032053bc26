"""The speed of the proof, as ratios within one run. Exits 1 if a target is missed.

python benchmarks/proof.py [FOLDER]     with ten_setups.tol, six_skewed_setups.tol and thirty_setups.tol
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import compileall
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import big_m
from timing import EXAMPLES, ROOT, SHARED, best_time, import_time, print_table

import tolspec

PLANES = ["top_position", "back_position", "right_position"]
GB = 2**20  # in the kB that the system reports


def command(*arguments, **environment):
    """The wall time of `tolspec check`, the peak memory of its largest process, and what it printed."""
    line = [sys.executable, "-m", "tolspec", "check", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(line, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | environment)
        usage = os.wait4(process.pid, 0)[2]
        seconds, process.returncode = time.perf_counter() - start, 0
        output.seek(0)
        return seconds, usage.ru_maxrss, output.read()


def in_t0(run, repeats):
    """The median of its time over T0, which is taken just before and after each run, since a shared machine drifts."""
    ratios = []
    for _ in range(repeats):
        before, (seconds, memory, output) = import_time(), run()
        ratios.append(2 * seconds / (before + import_time()))
    return statistics.median(ratios), memory, output


def uncached(*arguments, repeats=3):
    ratio, memory, output = in_t0(lambda: command("--no-cache", "--format", "json", *arguments), repeats)
    return ratio, memory, json.loads(output)["results"]


def widest(results):
    return max(result["margin"]["upper"] - result["margin"]["lower"] for result in results)


def beside_big_m(path, times):
    """Both start from the file as read, and both build their models in the time that is measured."""
    document = tolspec.load(path)
    (plan,) = document.plans
    callouts = [each.characteristic for each in plan.part.requirements if each.name in PLANES]
    expected = []
    plain = best_time(lambda: expected.extend(big_m.margin(plan, callout) for callout in callouts), 1)
    ours = best_time(lambda: tolspec.check(document, only=PLANES, jobs=1, cache=False), 5)
    found = [result.margin.lower for result in tolspec.check(document, only=PLANES, jobs=1, cache=False).results]
    apart = max(abs(first - second) for first, second in zip(found, expected, strict=True))
    measured = f"{plain / ours:.0f} times ({ours:.3f} s, {plain:.1f} s); margins within {apart:.0e} mm"
    met = plain / ours >= times and apart < 1e-5
    return f"Plane callouts of `{path.name}`, beside big-M", f"{times} times faster", measured, met


def tenfold(text):
    """Ten holes for each one, each 0.37 mm further along its own axis, with its own cut and callout."""

    def copies(line):
        if not (hole := re.search(r"\bh\d+_\d+", line)):
            return [line]
        lines = [line.replace(hole[0], f"{hole[0]}_{copy}") for copy in range(10)]
        if line.split()[0] != "hole":
            return lines
        start, end = ([float(x) for x in point.split(",")] for point in re.findall(r"\(([^)]*)\)", line))
        way = [(b > a) - (b < a) for a, b in zip(start, end, strict=True)]
        ends = [
            [tuple(x + 0.37 * copy * w for x, w in zip(p, way, strict=True)) for p in (start, end)]
            for copy in range(10)
        ]
        return [re.sub(r"from .*\)", f"from {a} to {b}", each) for each, (a, b) in zip(lines, ends, strict=True)]

    return "\n".join(copy for line in text.splitlines() for copy in copies(line))


def measure(folder, scratch):
    ratio = uncached(EXAMPLES / "inclined_plane.tol", repeats=9)[0]
    yield "The whole `check` of the inclined plane", "2.5 T0", f"{ratio:.1f} T0", ratio <= 2.5
    yield beside_big_m(folder / "ten_setups.tol", 50)
    yield beside_big_m(folder / "six_skewed_setups.tol", 15)

    ratio, _, results = uncached(folder / "ten_setups.tol")
    measured, met = f"{ratio:.0f} T0; widest bracket {widest(results):.1e} mm", ratio <= 30 and widest(results) < 1e-5
    yield f"All {len(results)} callouts of `ten_setups.tol`", "30 T0, brackets under 1e-5 mm", measured, met

    ratio, memory, results = uncached(folder / "thirty_setups.tol")
    memory *= 1 + (os.cpu_count() or 1)  # As if the main process and each worker all reached the peak at once.
    undecided = sum(result["verdict"] == "unknown" for result in results)
    measured = f"{ratio:.0f} T0, under {memory / GB:.2f} GB; no time limit, widest bracket {widest(results):.1e} mm"
    met = ratio <= 100 and memory <= GB and not undecided
    yield f"All {len(results)} callouts of `thirty_setups.tol`", "100 T0 and 1 GB, all decided", measured, met

    (more := scratch / "more.tol").write_text(tenfold((folder / "ten_setups.tol").read_text("utf-8")), "utf-8")
    few, many = uncached(folder / "ten_setups.tol", "--jobs", 1), uncached(more, "--jobs", 1, repeats=1)
    measured = f"{many[0] / few[0]:.1f} times the time, {many[1] / few[1]:.1f} times the memory"
    met = many[0] <= 12 * few[0] and many[1] <= 12 * few[1]
    yield f"{len(many[2])} callouts on the setups of those {len(few[2])}, on one core", "12 times", measured, met

    def after_an_edit(*arguments):
        edited.write_text("# One more remark.\n" + edited.read_text("utf-8"), "utf-8")
        return command(edited, *arguments, TOLSPEC_CACHE_DIR=str(scratch / "cache"), TOLSPEC_NO_CACHE="")

    edited = Path(shutil.copyfile(folder / "thirty_setups.tol", scratch / "edited.tol"))
    after_an_edit()
    plain, whole = in_t0(after_an_edit, 5)[0], in_t0(lambda: after_an_edit("--format", "json"), 5)[0]
    work = "`thirty_setups.tol` with the cache on, after a comment was edited"
    yield work, "4 T0", f"{plain:.1f} T0; {whole:.1f} T0 as JSON, with every witness", max(plain, whole) <= 4


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED / "benchmark"
    if not (folder / "ten_setups.tol").exists():
        sys.exit(f"the benchmark plans are not in {folder}: name their folder")
    for package in ("tolspec", "grammar/tolspec_grammar", "solvers"):
        compileall.compile_dir(ROOT / package, quiet=1)  # As an install does, and as T0's libraries are.
    with tempfile.TemporaryDirectory() as scratch:
        rows = list(measure(folder, Path(scratch)))
    print(f"T0 = {import_time():.3f} s, {os.cpu_count()} cores")
    print_table(["Work", "Target", "Measured"], [(*row[:2], row[2] + ("" if row[3] else " (missed)")) for row in rows])
    return int(not all(row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
