"""Runs of a drilled plate, with the ways in which real processes stray. The parts follow from closed forms.

Each run draws its own truth: every error has a scatter of 1 to 4 µm and a mean that is off nominal. The plan only
guesses them, from three times too narrow to ten times too wide.
"""

from dataclasses import dataclass

import numpy as np

HOLES = {"a": (20, 15, 6), "b": (80, 15, 8), "c": (20, 50, 10), "d": (80, 50, 12)}
PLAN = """part plate {{
  plane base at (50, 30, 0) normal -z rect 100 by 60 along x
  plane side at (50, 0, 5) normal -y rect 100 by 10 along x
  plane end at (0, 30, 5) normal -x rect 60 by 10 along y
{holes}
  require placed: a, b, c, d position dia 0.2 | base | side | end
  require across: distance a to b 60 ±0.1
  require along: distance a to c 35 ±0.1
}}
plan drilled for plate {{
  setup op10 {{ make base, side, end within zone 0 }}
  setup op20 {{
    link base on plane
    link side on points (10, 0, 5), (90, 0, 5) within tz ±{stops:.4f}
    link end on points (0, 30, 5) within tz ±{stops:.4f}
    make a, b, c, d within tx ±{cuts:.4f}, ty ±{cuts:.4f}, size ±{sizes:.4f}
  }}
}}
"""
STOPS, AXES = ("p1", "p2", "stop"), ("x", "y")
SIZES = tuple(f"{name}.size" for name in HOLES)
PLACES = tuple(f"{name}.t{axis}" for name in HOLES for axis in AXES)


def wear(random, count):
    """Each tool cuts smaller, by 1 to 10 standard deviations in 30 parts."""
    return {name: -random.uniform(1, 10) / 30 * np.arange(count) for name in SIZES}


def warming(random, count):
    """The machine starts cold. Its axes grow by up to 15 standard deviations, most of it in 10 to 60 parts."""
    grown = 1 - np.exp(-np.arange(count) / random.uniform(10, 60))
    return {name: random.uniform(-15, 15) * grown for name in AXES}


def wander(random, count):
    """Each part is much like the last, as the shop's temperature and the stock's hardness come and go."""
    found = {}
    for name in (*AXES, *SIZES):
        memory, levels = random.uniform(0.6, 0.98), [random.normal()]
        for _ in range(count - 1):
            levels.append(memory * levels[-1] + np.sqrt(1 - memory**2) * random.normal())
        found[name] = random.uniform(1, 4) * np.array(levels)
    return found


def lots(random, count):
    """About every 12 parts a tool is changed, or the machine is set again."""
    return {name: random.normal(0, 2.5, count + 1)[np.cumsum(random.random(count) < 1 / 12)] for name in AXES + SIZES}


def chips(random, count):
    """On one part in 25, a chip lies at a stop."""
    return {name: -random.exponential(8, count) * (random.random(count) < 0.04) for name in STOPS}


def skew(random, count):
    """A drill that runs out only ever cuts larger."""
    return {name: 2 * random.lognormal(0, 0.7, count) for name in SIZES}


@dataclass(frozen=True)
class Process:
    """`strays` add to the errors. The gauge has a `step`, a `scatter` and a `bias`, and a stated `uncertainty`."""

    strays: tuple = ()
    step: float = 0.0001
    scatter: float = 0.0
    bias: float = 0.0
    uncertainty: float | None = None
    unmeasured: str = ""
    widths: bool = False


PROCESSES = {
    "steady": Process(),
    "wear": Process((wear,)),
    "warming": Process((warming,)),
    "wander": Process((wander,)),
    "lots": Process((lots,)),
    "chips": Process((chips,)),
    "skew": Process((skew,)),
    "coarse-gauge": Process(step=0.01),
    "noisy-gauge": Process(scatter=0.002, uncertainty=0.004),
    "biased-gauge": Process(scatter=0.0005, bias=0.002, uncertainty=0.006),
    "two-holes": Process(unmeasured="cd"),
    "positions": Process((warming, wear), widths=True),
    "all": Process((wear, warming, wander, lots, chips, skew), step=0.001),
}


@dataclass(frozen=True)
class Run:
    """`true` also has what is never measured: the distances between holes, and any hole that is left out."""

    plan: str
    measured: dict
    true: dict
    uncertainty: float | None


def _errors(process, random, count, guesses):
    errors, stds = {}, {}
    for name in (*STOPS, *AXES, *PLACES, *SIZES):
        std = stds[name] = 0.001 * 4 ** random.random()
        errors[name] = std * (name not in AXES) * (random.normal(0, 2) + random.standard_normal(count))
        if name in PLACES + SIZES and name[0] in process.unmeasured:
            # Nothing can mend a guess that no value shows, so these are right.
            errors[name] = guesses["sizes" if name in SIZES else "cuts"] * random.uniform(-1, 1, count)
    for stray in process.strays:
        for name, added in stray(random, count).items():
            errors[name] += stds[name] * added
    return errors


def run_of(name, count, seed):
    process, random = PROCESSES[name], np.random.default_rng(seed)
    guesses = {what: round(0.003 * 30 ** random.random(), 4) for what in ("stops", "cuts", "sizes")}
    errors, true = _errors(process, random, count, guesses), {}
    turn = (errors["p2"] - errors["p1"]) / 80
    for hole, (x, y, size) in HOLES.items():
        true[f"{hole}.tx"] = errors["x"] + errors["stop"] - turn * (y - 30) + errors[f"{hole}.tx"]
        true[f"{hole}.ty"] = errors["y"] + errors["p1"] + turn * (x - 10) + errors[f"{hole}.ty"]
        true[f"{hole}.size"] = size + errors[f"{hole}.size"]
    if process.widths:
        for hole in HOLES:
            true[f"{hole} position"] = 2 * np.hypot(true.pop(f"{hole}.tx"), true.pop(f"{hole}.ty"))
    measured = {
        column: values + random.normal(0, process.bias) + random.normal(0, process.scatter, count)
        for column, values in true.items()
        if column[0] not in process.unmeasured
    }
    measured = {column: np.round(values / process.step) * process.step for column, values in measured.items()}
    if not process.widths:
        true |= {"across": 60 + true["b.tx"] - true["a.tx"], "along": 35 + true["c.ty"] - true["a.ty"]}
    holes = (f"  hole {n} from ({x}, {y}, 0) to ({x}, {y}, 10) diameter {d} ±0.2" for n, (x, y, d) in HOLES.items())
    return Run(PLAN.format(holes="\n".join(holes), **guesses), measured, true, process.uncertainty)
