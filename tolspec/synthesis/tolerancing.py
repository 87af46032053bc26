"""The whole way from one plan to its callouts and their values."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tolspec.analysis.solving import sides
from tolspec.arrays import Array
from tolspec.compiler.route import Route
from tolspec.compiler.tasks import Task
from tolspec.model.callouts import Callout
from tolspec.model.plans import Make, Plan
from tolspec.synthesis.aiming import aimed
from tolspec.synthesis.allocation import Allocation, allocate
from tolspec.synthesis.choice import Choice
from tolspec.synthesis.holding import Holding
from tolspec.synthesis.kept_terms import kept_terms
from tolspec.synthesis.pricing import Price, lines_for, price_of
from tolspec.synthesis.scheme import Scheme, Tolerance
from tolspec.synthesis.search import Search
from tolspec.synthesis.survey import Survey, span_of, survey
from tolspec.synthesis.trials import Finding, Trials, failing

WIDEST = 10  # No value grows beyond this many times the widest requirement.
WORTH_REFINING = 0.8  # An orientation joins a position only if the process holds it to less than this share of that.


@dataclass(frozen=True)
class Toleranced:
    """`floored` says that no value had to go below what its process holds. If `values` is None, nothing passes."""

    scheme: Scheme
    values: Array | None
    findings: list[Finding]
    floored: bool = False
    cost: float = math.inf


@dataclass
class Tolerancing:
    """`tasks` and `route` are those of the plan as it was written."""

    plan: Plan
    route: Route
    tasks: list[Task]
    search: Search
    _trials: dict[object, Trials] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.holding = Holding(self.route, self.search)
        self.choice = Choice(self.plan, self.route, self.search.wanted, self.search.expired)

    def price(self, tolerance: Tolerance) -> Price:
        return price_of(lines_for(self.plan, tolerance.setup, tolerance.features, tolerance.kind))

    def trials(self, scheme: Scheme) -> Trials:
        key = scheme.tolerances, tuple(scheme.kept.items())
        return self._trials.setdefault(key, Trials(scheme, self.search))

    def _least(self, tolerance: Tolerance) -> float:
        """A requirement of zero, as at maximum material, can only be repeated."""
        return 0.0 if tolerance.most == 0 else self.price(tolerance).low

    def floors(self, scheme: Scheme) -> Array:
        """What the processes hold, within the planner's bounds. One that the plan does not limit sets no floor."""
        floors = []
        for number, tolerance in enumerate(scheme.tolerances):
            self.search.tell("gauging the process for", number, len(scheme.tolerances))
            held, least = self.holding.of(tolerance), self._least(tolerance)
            floors.append(min(max(held, least), self.price(tolerance).high) if math.isfinite(held) else least)
        return np.array(floors)

    def _allocated(self, scheme: Scheme, floored: bool, start: Array | None = None) -> Allocation:
        prices, digits = [self.price(tolerance) for tolerance in scheme.tolerances], self.search.digits
        low = self.floors(scheme) if floored else np.array([self._least(t) for t in scheme.tolerances])
        stocks = [2 * step.stock for setup in self.plan.setups for step in setup.steps if isinstance(step, Make)]
        spans = [span for span in (*map(span_of, self.tasks), *stocks) if span] or [0.1]
        limits = [min(t.most, WIDEST * max(spans)) for t in scheme.tolerances]
        high = np.maximum(
            [min(digits.down(limit), price.high) for limit, price in zip(limits, prices, strict=True)], low
        )
        if start is None:
            # A copy of a requirement starts at that one's value, where the others on its surface are wider.
            guess = [t.most if math.isfinite(t.most) else digits.down(max(spans) / 2) for t in scheme.tolerances]
            start = low if floored else np.array(guess)
        return allocate(self.trials(scheme), prices, low, high, start)

    def _without_redundant(self, scheme: Scheme, found: Allocation, floored: bool) -> Toleranced:
        """A callout that is alone on a surface, and takes from some margin, is needed. The others are tried."""
        while found.values is not None:
            values, losses = found.values, np.max([finding.losses for finding in found.findings], axis=0, initial=0.0)
            left = scheme
            for index in reversed(range(len(scheme.tolerances))):
                tolerance = scheme.tolerances[index]
                if losses[index] > 1e-4 and all(len(scheme.on(surface)) == 1 for surface in tolerance.surfaces):
                    continue
                trial, fewer = left.without([tolerance]), np.delete(values, index)
                names = {finding.name for finding in found.findings if finding.depends[index]}
                if not failing(self.trials(trial).at(fewer, names)) and not failing(self.trials(trial).at(fewer)):
                    left, values = trial, fewer
            if left is scheme:
                break
            scheme, found = left, self._allocated(left, floored, values)
        return Toleranced(scheme, found.values, found.findings, floored, found.cost)

    def _solved(self, scheme: Scheme, floored: bool) -> Toleranced:
        return self._without_redundant(scheme, self._allocated(scheme, floored), floored)

    def _refinements(self, scheme: Scheme, findings: list[Finding]) -> list[Tolerance]:
        """Orientations for the positions behind what fails: a tilt that is held tighter than a place need not grow."""
        behind = np.any([finding.depends for finding in findings if finding.verdict != "pass"], axis=0)
        found = []
        for tolerance in (t for t, flag in zip(scheme.tolerances, behind, strict=True) if flag):
            given = tolerance.given
            if isinstance(given, Callout) and tolerance.locates and len(given.features) == 1:
                callout = self.choice.frames.orientation(given.features[0], given.datums)
                extra = callout and Tolerance(tolerance.setup, callout, extra=True)
                if extra and self.holding.of(extra) < WORTH_REFINING * self.holding.of(tolerance):
                    found.append(extra)
        return found

    def _at_floors(self, scheme: Scheme, only: list[str] | None = None) -> list[Finding]:
        return self.trials(scheme).at(self.floors(scheme), only)

    def _process_fails(self, names: list[str]) -> bool:
        """If the plan as written fails, so does every set of callouts that it holds."""
        problems = [
            p for t in self.tasks if t.name in names and t.problem and t.target is None for p in sides(t.problem)
        ]
        return any(self.search.verdict(problem).margin.verdict == "fail" for problem in problems)

    def _fitted(self, scheme: Scheme) -> Scheme | None:
        """The scheme, with as few further callouts and narrower sizes as let it pass at its floors."""
        findings = self._at_floors(scheme)
        if not (names := failing(findings)):
            return scheme
        if self._process_fails(names):
            return None
        refined = scheme.plus(self._refinements(scheme, findings))
        if failing(self._at_floors(refined, names)):
            refined = _as_held(refined)
        if failing(self._at_floors(refined, names)) or failing(self._at_floors(refined)):
            return None
        for extra in sorted((t for t in refined.tolerances if t.extra), key=self.holding.of):
            if not failing(self._at_floors(refined.without([extra]), names)):
                refined = refined.without([extra])
        return refined

    def _schemes(self, complete: Survey) -> Iterator[Scheme]:
        """The shortest chains, then the same off centre, then the fixtures' own frames. Each is made when asked for."""
        short = self.choice.minimal(self.choice.shortened(complete))
        yield short.scheme
        if (moved := aimed(short, self.search.digits)) and survey(moved, self.search.wanted).covers(short):
            yield moved
        plain = self.choice.minimal(complete)
        if plain.covers(short) and {t.key for t in plain.scheme.tolerances} != {t.key for t in short.scheme.tolerances}:
            yield plain.scheme

    def run(self) -> Toleranced:
        schemes = []
        for scheme in self._schemes(self.choice.survey(self.choice.complete())):
            schemes.append(scheme)
            if (fitted := self._fitted(scheme)) and (found := self._solved(fitted, True)).values is not None:
                return found
        results = []
        for scheme in (*schemes, *(held for scheme in schemes if (held := _as_held(scheme)) is not scheme)):
            is_aimed = any(
                isinstance(t.given, Callout) and t.given.offset and t.most == math.inf for t in scheme.tolerances
            )
            if is_aimed or all(result.values is None for result in results):
                results.append(self._solved(scheme, False))
        # Zones stay on the nominal unless that costs much more.
        return min(results, key=lambda result: result.cost * (1 if result is results[0] else 1.5))


def _as_held(scheme: Scheme) -> Scheme:
    """With sizes that stay within what the process holds, where that is stated."""
    narrow = kept_terms(scheme, as_held=True)
    kept = {surface: narrow.get(surface, terms) for surface, terms in scheme.kept.items()}
    sizes = [
        [getattr(term, "range", None) for terms in each.values() for term in terms] for each in (kept, scheme.kept)
    ]
    return scheme if sizes[0] == sizes[1] else replace(scheme, kept=kept)
