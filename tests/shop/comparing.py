"""Holds what `check` proves against the worst parts that the shop can make."""

import time
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

import tolspec
from shop.climbing import climb
from shop.description import Unsupported
from shop.documents import load_text
from shop.errors import Batch
from shop.motions import Finite, Small
from shop.text import text_of
from shop.workshop import Workshop

PROVERS = ("exact", "interval")
ROUNDING = 1e-6  # mm or radians
UNWARNED = 1e-4  # mm. Terms of the second order that are less than this draw no warning.
MESH = 2e-3  # What the finest mesh can miss, as a share of the spread of the margins.


def check_for(document, solver, seconds):
    """A check that gets these seconds of processor time, so that a busy machine proves what an idle one does.

    A default run counts processor time too, but may take minutes. A time limit goes by the time of day, so that clock
    is made to run only while this process does.
    """
    start = time.time() - time.process_time()
    with mock.patch("time.time", lambda: start + time.process_time()):
        return tolspec.check(document, solver=solver, jobs=1, time_limit=seconds, cache=False)


def proved(report):
    """The proved bounds by name, with a measure as two."""
    bounds = {}
    for result in report.results:
        # The range of a measure whose search was cut short has a note, and its ends may be those of parts.
        if result.verdict == "measured" and result.range and not result.notes:
            most = None if result.range.max is None else -result.range.max
            bounds |= {f"{result.name}.min": result.range.min, f"{result.name}.max": most}
        elif result.verdict != "unbounded":
            bounds[result.name] = result.margin.lower
    return {name: bound for name, bound in bounds.items() if bound is not None and np.isfinite(bound)}


@dataclass
class Confirmed:
    """A part's margin on the finest mesh. Its true margin is no more than `margin + error`."""

    margin: float
    error: float


def _on_finer_meshes(subject, name, worst, motions=None):
    """Makes the worst parts again on meshes two and four times as fine. It is None if they find none legal.

    The error of a mesh falls with the square of its spacing, so the last step is three times what is left.
    """
    count = len(next(iter(worst.choices.values())))
    coarse, fine = (
        Workshop(subject, fine).make(Batch(count, None, worst.choices, motions or Small()), [name]).margins[name]
        for fine in (2, 4)
    )
    errors = ROUNDING + np.abs(fine - coarse) + MESH * worst.spread
    if np.isnan(errors).all():
        return None
    surest = np.nanargmin(fine + errors)
    return Confirmed(float(fine[surest]), float(errors[surest]))


def confirm(subject, name, worst, motions=None, persist=True):
    """The surest of the worst parts. If they owe their margins to the coarse mesh, it searches again on a finer one."""
    parts = [_on_finer_meshes(subject, name, worst, motions)]
    if persist and (not parts[0] or parts[0].margin > worst.margin + 0.05 * worst.spread + ROUNDING):
        again = climb(Workshop(subject, 2), np.random.default_rng(1), {name: 1}, count=40, motions=motions)
        parts += [_on_finer_meshes(subject, name, found, motions) for found in again.values()]
    return min(filter(None, parts), key=lambda part: part.margin + part.error, default=None)


@dataclass
class Finding:
    """A part under a proved bound, or with true rotations under a pass that had no warning."""

    name: str
    solver: str
    bound: float
    part: Confirmed
    true_rotations: bool = False

    def __str__(self):
        how = "with true rotations " * self.true_rotations
        return (
            f"{self.name}: {self.solver} proves {self.bound:+.6f}, and {how}"
            f"a part has {self.part.margin:+.6f} (±{self.part.error:.6f})"
        )


@dataclass
class Comparison:
    """Each bound that was sought is in `reached` or in `skipped`, by back end and name.

    `reached` holds the share of the way from the best part down to the bound that the worst part went, and `skipped`
    the reason why no part was held against it.
    """

    text: str
    findings: list = field(default_factory=list)
    reached: dict = field(default_factory=dict)
    skipped: dict = field(default_factory=dict)


def _unproved(report, bounds):
    for result in report.results:
        for name in [f"{result.name}.min", f"{result.name}.max"] if result.verdict == "measured" else [result.name]:
            if name not in bounds:
                yield name, "unbounded" if result.verdict == "unbounded" else "no bound was proved"


def compare(subject, seed=0, solvers=PROVERS, time_limit=3.0, text=None, **effort):
    """`time_limit` is the processor time of each check."""
    found = Comparison(text or text_of(subject))
    document = load_text(found.text)
    reports = {solver: check_for(document, solver, time_limit) for solver in solvers}
    if errors := [d for report in reports.values() for d in report.diagnostics if d.severity == "error"]:
        raise tolspec.InputError(errors)
    bounds = {solver: proved(report) for solver, report in reports.items()}
    for solver, report in reports.items():
        found.skipped |= {(solver, name): reason for name, reason in _unproved(report, bounds[solver])}
    weights = {name: 1 if name.endswith((".size", ".loads")) else 8 for each in bounds.values() for name in each}
    try:
        worst = climb(Workshop(subject), np.random.default_rng(seed), weights, **effort) if weights else {}
        reason = "no legal part"
    except Unsupported as what:
        worst, reason = {}, f"no reader for {what}"
    for name in weights:
        own = {solver: each[name] for solver, each in bounds.items() if name in each}
        if name not in worst:
            found.skipped |= {(solver, name): reason for solver in own}
            continue
        found.findings += _under(subject, name, worst[name], own, reports)
        for solver, bound in own.items():
            room = worst[name].margin + worst[name].spread - bound
            found.reached[solver, name] = min(worst[name].spread / room, 1.0) if room > ROUNDING else 1.0
    return found


def _under(subject, name, worst, bounds, reports):
    findings = []
    if worst.margin < max(bounds.values()) - ROUNDING - MESH * worst.spread and (part := confirm(subject, name, worst)):
        findings = [Finding(name, s, bound, part) for s, bound in bounds.items() if part.margin + part.error < bound]
    silent = [
        solver
        for solver, bound in bounds.items()
        if bound >= 0 and not name.endswith((".min", ".max"))
        if not any(d.code == "large-displacement" for d in reports[solver].diagnostics)
    ]
    # Terms of the second order are far less than the spread, so other margins need no second look. A size has none.
    if silent and not findings and worst.margin < worst.spread / 20 and not name.endswith(".size"):
        part = confirm(subject, name, worst, Finite(), persist=False)
        if part and part.margin + part.error < -UNWARNED:
            findings = [Finding(name, solver, bounds[solver], part, True) for solver in silent]
    return findings
