"""A scheme with its values, as a plan with remarks and as the lines of the inspection sheets."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from tolspec.analysis.results.results import Span
from tolspec.language.writing import Units, Writer
from tolspec.model.callouts import Callout, Distance
from tolspec.model.features import Range
from tolspec.model.plans import Inspect, Make, Plan, Probe, Treat
from tolspec.model.stocks import stocks_left
from tolspec.synthesis.callouts.holding import Holding
from tolspec.synthesis.callouts.kept_terms import last_cuts, made_size
from tolspec.synthesis.callouts.scheme import Given, Scheme, middle_of, width_of
from tolspec.synthesis.drafts import Draft
from tolspec.synthesis.results import Inspection
from tolspec.synthesis.sheet_lines import Lines

NOISE = 3e-7  # mm by which a proved range may pass a limit


@dataclass(frozen=True)
class Valued:
    """What is known of one callout besides its value. `held` is infinite where the plan does not limit it.

    For a working dimension, `deviations` are those that the process holds.
    """

    held: float
    cost: float | None = None
    requirements: tuple[str, ...] = ()
    deviations: Range | None = None


def listed(names: Sequence[str], most: int = 4) -> str:
    return (
        ", ".join(names) if len(names) <= most else f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    )


def _guard(line: Inspection) -> float:
    """How far each acceptance limit lies inside its limit."""
    if not (line.gauged and line.accepted):
        return 0.0
    ends = (line.accepted.min, line.gauged.min), (line.gauged.max, line.accepted.max)
    return max((outer - inner for outer, inner in ends if outer is not None and inner is not None), default=0.0)


def _is_zone(line: Inspection) -> bool:
    return line.tolerance is not None and line.gauged is not None and line.gauged.min is None


def _of_given(line: Inspection, given: Given, valued: Valued) -> Inspection:
    line = replace(line, cost=valued.cost, requirements=valued.requirements)
    if math.isinf(valued.held):
        return line
    room = (width_of(given) - valued.held) / 2
    if held := valued.deviations:
        room = width_of(given) / 2 - max(middle_of(given) - held.low, held.high - middle_of(given))
    return replace(line, held=valued.held, capable=room >= _guard(line) / (1 + _is_zone(line)) - NOISE)


def _of_direct(line: Inspection, holding: Holding, name: str) -> Inspection:
    """The plan's own margin says what it holds. It is not capable only if a part is known that the line rejects."""
    outcome, task = holding.outcome(name), holding.tasks.get(name)
    if task is None or (outcome.margin.lower is None and outcome.margin.upper is None):
        return line
    lower, upper, span = outcome.margin.lower, outcome.margin.upper, outcome.range
    needed = _guard(line) / (1 + _is_zone(line)) + holding.reserve(name) - NOISE
    capable = True if lower is not None and lower >= needed else False if upper is not None and upper < needed else None
    held = None
    if task.tolerance is not None and lower is not None:
        held = holding.search.digits.up(task.tolerance - 2 * lower - NOISE)
    elif span and span.min is not None and span.max is not None:
        held = holding.search.digits.up(span.max - span.min - NOISE)
    return replace(line, held=held, capable=capable)


def _of_size(line: Inspection, process: Plan, cut: Make | None) -> Inspection:
    if not (cut and line.accepted and line.nominal and (held := made_size(process, cut))):
        return line
    low, high = (line.nominal + end for end in held.range)
    fits = (line.accepted.min or 0.0) - 1e-9 <= low and high <= (line.accepted.max or 0.0) + 1e-9
    return replace(line, held=round(high - low, 10), capable=fits)


def _remark(writer: Writer, line: Inspection) -> str:
    held = "the plan states no process" if line.capable is None and line.held is None else ""
    if line.held is not None and line.unit == "mm":
        held = f"the process holds {'only ' * (line.capable is False)}{writer.length(line.held)}"
    return "; ".join(filter(None, (f"for {listed(line.requirements)}" * bool(line.requirements), held, line.reason)))


def _is_within(inner: Span | None, outer: Span | None) -> bool:
    ends = (inner.min, outer.min, inner.max, outer.max) if inner and outer else (None,)
    return None not in ends and ends[0] >= ends[1] - 1e-9 and ends[2] <= ends[3] + 1e-9  # type: ignore[misc, operator]


def _is_repeat(line: Inspection, own: Sequence[Inspection]) -> bool:
    """A size that is gauged as it is drawn needs no second line for its mean."""
    sizes = (each.limits for each in own if each.kind == "size" and each.features == line.features)
    return line.kind == "size" and any(_is_within(limits, line.limits) for limits in sizes)


def _moment(steps: Sequence[Probe | Make | Treat], at: int) -> str:
    """When to gauge what a step leaves, if its setup goes on to change that surface."""
    surfaces = {steps[at].feature, *steps[at].feature.surfaces}
    changes = {
        n: step
        for n, step in enumerate(steps)
        if isinstance(step, Make | Treat) and surfaces.intersection((step.feature, *step.feature.surfaces))
    }
    treats = [n for n, step in changes.items() if isinstance(step, Treat)]
    if (then := next((n for n in changes if n > at), None)) is None:
        return ""
    if then not in treats:
        return " before the next cut"
    return " before treatment" + f" {treats.index(then) + 1}" * (len(treats) > 1)


def _of_steps(
    lines: Lines, holding: Holding, number: int, treated: Collection[str] | None, own: Sequence[Inspection]
) -> Iterator[Inspection]:
    """`own` are the setup's other lines, which hold at its end."""
    written = holding.route.stops[number].setup
    process = replace(lines.plan, setups=tuple(stop.setup for stop in holding.route.stops))
    cuts = last_cuts(replace(process, setups=(written,)))
    for at, step in enumerate(lines.setup.steps):
        found = []
        if isinstance(step, Make):
            cut = cuts.get((0, step.feature))
            for line in lines.of_cut(step):
                found.append(_of_size(line, process, cut) if line.kind == "size" else replace(line, capable=True))
        elif isinstance(step, Treat) and (treated is None or step.whole or step.feature.name in treated):
            found = [replace(line, capable=True) for line in lines.of_treat(step)]
        moment = _moment(lines.setup.steps, at) if found else ""
        yield from (replace(line, title=line.title + moment) for line in found if moment or not _is_repeat(line, own))


def draft_of(
    scheme: Scheme,
    values: Sequence[float],
    valued: Sequence[Valued],
    holding: Holding,
    units: Units,
    reaching: Collection[tuple[int, str]] | None = None,
    with_links: bool = True,
) -> Draft:
    """Callouts stand in each setup in the order of the scheme's tolerances. A treatment is on the sheets only if it is
    among those `reaching` a requirement, by its setup's number and its feature's name."""
    draft = Draft(plan := scheme.plan(values, whole=True, with_links=with_links))
    writer = Writer(units, (*plan.part.datums, *plan.datums))
    for number, (setup, stocks) in enumerate(zip(plan.setups, stocks_left(plan.setups), strict=True)):
        lines, own = Lines(plan, setup, writer, holding.search.uncertainty, stocks), []
        figures = [each for each, tolerance in zip(valued, scheme.tolerances, strict=True) if tolerance.setup == number]
        for given, each in zip(setup.givens, figures, strict=True):
            assert isinstance(given, Callout | Distance)
            own.append(_of_given(lines.of_inspect(Inspect(given), is_given=True), given, each))
            draft.remarks[given] = _remark(writer, own[-1])
        for name, direct in scheme.direct.items():
            if direct.setup == number:
                line = replace(lines.of_inspect(direct.line), requirements=(name,), reason=direct.reason)
                own.append(_of_direct(line, holding, name))
                draft.remarks[direct.line] = _remark(writer, own[-1])
        treated = None if reaching is None else {name for at, name in reaching if at == number}
        draft.inspections += [*own, *_of_steps(lines, holding, number, treated, own)]
    draft.inspections = [replace(line, balloon=balloon) for balloon, line in enumerate(draft.inspections, 1)]
    return draft
