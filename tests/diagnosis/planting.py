"""Plants a fault in a generated plan, has the reference shop make and measure the parts, and asks `diagnose`."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

import tolspec
from shop import Unsupported, draw, make_parts, text_of
from shop.description import CHANGED_BY, COMPONENTS, Callout, Datum, Plan
from shop.errors import reaches
from tolspec.compiler.route import follow, space_of
from tolspec.compiler.sources.ledger import Ledger
from tolspec.model.diagnostics import Log

PARTS = 25
GAUGE = 0.001  # mm: the measuring machine's uncertainty, at two standard deviations
LARGEST = 0.5  # mm. An error that must be greater to show is one that these measurements do not see.
# For each kind of error that can be planted, a small amount of it: about 0.01 mm on the part.
NUDGES = {
    **dict.fromkeys(("tx", "ty", "tz", "size", "wear", "length", "growth"), 0.01),
    **dict.fromkeys(("rx", "ry", "rz", "index", "scale", "skew"), 2e-4),
    "warm": 10.0,
}


def plans(first=0):
    """Each generated plan with its seed, in their order. Assemblies are passed over."""
    return ((seed, plan) for seed in count(first) if isinstance(plan := draw(seed), Plan))


def frame_of(plan):
    """The drawing's fullest frame of whole features, or else the features on which the last setup rests."""
    frames = [c.datums for c in plan.requirements.values() if isinstance(c, Callout)]
    plain = [frame for frame in frames if not any(datum.targets for datum in frame)]
    held = next((setup.links for setup in reversed(plan.setups) if setup.links), ())
    return [Datum(each.features) for each in max(plain, key=len, default=()) or held]


def measured(plan, parts):
    """What a measuring machine fits to the points of each feature: {name: (values, lever)}, for the parts that load."""
    pose, columns = parts.gauge.frame(frame_of(plan)), {}
    for feature, surface in list(parts.gauge.surfaces.items()):
        heights = surface.deviations(parts.batch.motions, pose)
        terms = surface.mesh.fit(heights) @ np.linalg.inv(feature.twists)
        for term in CHANGED_BY[feature.kind] if frame_of(plan) else ():
            columns[f"{feature.name}.{term}"] = (
                terms[:, COMPONENTS.index(term)],
                reaches(feature)[COMPONENTS.index(term)],
            )
        if feature.size and surface.mesh.opposite is not None:
            columns[f"{feature.name}.size"] = np.average(surface.sizes, axis=1, weights=surface.mesh.weights), 1.0
    return {name: (values[parts.batch.legal], lever) for name, (values, lever) in columns.items()}


def write_table(path, columns):
    """To a tenth of a micrometre, or of a microradian."""
    digits = [7 if name[-2] == "r" else 4 for name in columns]
    rows = zip(*(values for values, _ in columns.values()), strict=True)
    lines = [
        ",".join([f"P{n}", *(f"{v:.{d}f}" for v, d in zip(row, digits, strict=True))]) for n, row in enumerate(rows, 1)
    ]
    path.write_text("\n".join([",".join(["part", *columns]), *lines]) + "\n")
    return path


@dataclass
class Trial:
    """`exact` is of the `good` parts, with no gauge. `found` is of the faulty batch, for each size of the fault."""

    good: tolspec.Diagnosis
    exact: tolspec.Diagnosis
    fault: str = ""
    amounts: dict = field(default_factory=dict)
    found: dict = field(default_factory=dict)

    def is_first(self, size):
        return any(_as_the_shop(cause.source) == self.fault for cause in self.found[size].causes[:1])

    def is_named(self, size):
        """Whether the fault is the first cause, or among its look-alikes."""
        causes = self.found[size].causes
        names = [each.source for cause in causes[:1] for each in (cause, *cause.alike)]
        return self.fault in map(_as_the_shop, names)


def _stated(file, errors):
    """The shop also keeps a zero for each term that the plan does not have. Those are no errors of the plan."""
    plan = tolspec.load(file).plans[0]
    variables = follow(plan, Ledger(space_of(plan), Log())).ledger.variables
    names = {_as_the_shop(variable.name) for variable in variables if variable.role == "error"}
    return {name: values for name, values in errors.items() if name in names}


def _as_the_shop(name):
    return name.replace(".treat.", ".")


def _fault(plan, seed, errors, names):
    """A random error that the measurements see: its name, its own spread, and the amount of it that moves the
    characteristic that shows it best by as much as good parts differ there."""
    random, before = np.random.default_rng(seed), measured(plan, make_parts(plan, PARTS, seed))
    listed = sorted(name for name in errors if name.rpartition(".")[2] in NUDGES)
    for name in random.permutation(listed)[:12].tolist():
        nudge = NUDGES[name.rpartition(".")[2]] * random.choice([-1, 1])
        after = measured(plan, make_parts(plan, PARTS, seed, faults={name: nudge}))
        if any(len(after[n][0]) != len(before[n][0]) for n in names):
            continue
        moves = [
            abs((after[n][0] - before[n][0]).mean()) / (np.ptp(before[n][0]) + 2 * GAUGE / before[n][1]) for n in names
        ]
        if max(moves) * LARGEST / 2 > 0.01:
            return name, np.ptp(errors[name]), nudge / max(moves)
    return None


def trial(plan, seed, folder, sizes=(2,)):
    """None if the shop cannot make these parts, or the drawing gives nothing to measure.

    The fault is a steady shift that moves a characteristic by `size` times the spread of good parts, and is at least
    `size` times the error's own spread. The other errors are as the plan states them.
    """
    (file := folder / "plan.tol").write_text(text_of(plan))
    datums = " | ".join("-".join(feature.name for feature in datum.features) for datum in frame_of(plan))

    noise = np.random.default_rng(seed)

    def diagnosed(parts, names=None):
        columns = {name: column for name, column in measured(plan, parts).items() if names is None or name in names}
        columns = {n: (v + noise.normal(0, GAUGE / 2 / lever, len(v)), lever) for n, (v, lever) in columns.items()}
        if parts.batch.legal.sum() < PARTS // 2 or not columns:
            return None
        if any(name[-2] == "r" and np.abs(values).max() > 0.05 for name, (values, _) in columns.items()):
            return None  # No reader takes that for a small turn.
        return tolspec.diagnose(file, write_table(folder / "parts.csv", columns), datums=datums, uncertainty=GAUGE)

    try:
        parts = make_parts(plan, PARTS, seed + 1_000_000)
        if (good := diagnosed(parts)) is None:
            return None
        exact = tolspec.diagnose(file, write_table(folder / "parts.csv", measured(plan, parts)), datums=datums)
        names = [trend.name for trend in good.characteristics]
        if (fault := _fault(plan, seed, _stated(file, parts.errors), names)) is None:
            return Trial(good, exact)
        result, (name, own, shown) = Trial(good, exact, fault[0]), fault
        for size in sizes:
            result.amounts[size] = size * np.copysign(max(abs(shown), own), shown)
            result.found[size] = diagnosed(
                make_parts(plan, PARTS, seed + 2_000_000, {name: result.amounts[size]}), names
            )
        return result if all(result.found.values()) else Trial(good, exact)
    except Unsupported:
        return None
