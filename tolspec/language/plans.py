"""Reads a plan, and checks that each feature exists by the time it is used."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from tolspec.language.callouts import read_callout
from tolspec.language.costs import read_costs
from tolspec.language.dimensions import read_ends, read_given_limits
from tolspec.language.drawing.cuts import (
    check_given,
    fitted_on,
    leader,
    named_floors,
    resized_widths,
    size_terms,
    wall_terms,
    warn_of_bare_floors,
    warn_of_depths,
    with_implied,
)
from tolspec.language.drawing.options import check_gauges
from tolspec.language.links import read_link
from tolspec.language.names import Names, suggestion
from tolspec.language.parts import Let, read_declarations
from tolspec.language.process.groups import is_rest, rest_of
from tolspec.language.process.inspecting import read_inspects
from tolspec.language.process.layers import check_hardened, read_hardening, read_removals, recut_by
from tolspec.language.process.placing import Placing
from tolspec.language.process.route_warnings import warn_of_route
from tolspec.language.scope import Scope
from tolspec.language.shared.fixtures import Fixtures
from tolspec.language.shared.lines import SHARED, SharedLines, declare_tools
from tolspec.language.shared.treatments import is_all, read_whole
from tolspec.language.syntax.lexer import Lexeme
from tolspec.language.syntax.tree import Node
from tolspec.language.variation import fitted, operation_name, operation_terms, overriding, read_terms
from tolspec.model.callouts import Callout, Distance, toleranced, touched
from tolspec.model.diagnostics import InputError, Place, fault
from tolspec.model.features import Feature, Sized
from tolspec.model.implied import Between
from tolspec.model.plans import Link, Make, Part, Plan, Probe, Setup, Treat

MOST_SETUPS = 500
MOST_GIVENS = 1000  # in one setup


class _Route:
    """Follows a plan setup by setup. `stocks` holds each feature that exists so far, with the stock left on it."""

    def __init__(self, scope: Scope, plan: Node, part: Part) -> None:
        self.scope, self.plan, self.part = scope, plan, part
        self.fixtures = Fixtures(scope, plan)
        self.machine = ""  # Of the current setup.
        self.apart: set[tuple[str, str]] = set()  # Its floors that have lines of their own.
        self.stocks: dict[Feature, float] = {}
        self.cut: set[Feature] = set()  # In the current setup.
        self.doubtful = False  # A statement that makes something has an error, so more may exist than is known.

    def need(self, feature: Feature, place: Place, use: str) -> None:
        if missing := next((surface for surface in feature.surfaces if surface not in self.stocks), None):
            if self.doubtful or missing.name in self.scope.mentions.excused:
                raise InputError(())
            hint = f"add `make {missing.name}` to an earlier setup"
            raise fault("not-made", f"`{missing.name}` is {use} before it is made", place, hint)

    @cached_property
    def rest(self) -> list[Feature]:
        return rest_of(self.scope, self.plan, self.part)

    def existing(self, word: Lexeme) -> list[Feature]:
        if not self.stocks:
            raise InputError(()) if self.doubtful else fault("not-made", "nothing is made yet", word.place)
        widths = (feature for feature in self.part.features if isinstance(feature, Between))
        return [*self.stocks, *(width for width in widths if all(wall in self.stocks for wall in width.walls))]

    def listed(self, node: Node) -> list[tuple[Feature, Lexeme]]:
        """Groups may overlap, so each feature counts where it first stands."""
        found: dict[Feature, Lexeme] = {}
        for name in node.names:
            with self.scope.log.statement():
                try:
                    rest = node.rule == "make" and is_rest(self.scope, name)
                    every = self.rest if rest else self.existing(name) if is_all(self.scope, node, name) else None
                    self.scope.mentions.budget.spend(len(every or ()), name.place)
                    for feature in self.scope.members(name) if every is None else every:
                        found.setdefault(feature, name)
                except InputError:
                    self.doubtful |= node.rule == "make"
                    raise
        return list(found.items())

    def link(self, node: Node) -> Link:
        link = read_link(self.scope, node, self.stocks)
        for feature, name in zip(link.features, node.names, strict=True):
            self.need(feature, name.place, "linked")
        return link

    def probe(self, node: Node) -> list[Probe]:
        feature = self.scope.single(node.names[0])
        self.need(feature, node.names[0].place, "probed")
        components = tuple(component for component in feature.components if component != "size")
        variation = fitted(self.scope, read_terms(self.scope, node.find("within")), feature, components, node)
        return [Probe(node.place, feature, "turn" in node.keywords, variation)]

    def make(self, node: Node, placing: Placing) -> list[Make]:
        features = with_implied(self.scope, self.listed(node), node, self.apart)
        try:
            return self._cuts(node, features, placing)
        except InputError:
            self.stocks.update((feature, 0.0) for feature, _ in features)  # So that their uses draw no more errors.
            raise

    def _cuts(self, node: Node, features: list[tuple[Feature, Lexeme]], placing: Placing) -> list[Make]:
        scope, steps = self.scope, []
        rules = [option.rule for option in node.all() if option.rule != "working"]
        if len(set(rules)) < len(rules):
            raise fault("syntax", "this line says the same thing twice", node.place, "join terms with commas")
        leaving, by = node.find("leaving"), node.find("by")
        stock = scope.values.positive(leaving, "stock", or_zero=True) if leaving else 0.0
        stated = read_terms(scope, node.find("within"))
        operation = operation_name(scope, by, self.machine) if by else ""
        for feature, name in features:
            if leaving and isinstance(feature, Sized) and feature.inside and 2 * stock >= feature.size:
                raise fault("bad-number", f"this much stock closes `{feature.name}`", leaving.place)
            tabled = leader(feature, features)
            terms = overriding(operation_terms(scope, by, tabled, self.machine), stated) if by else stated
            cut = Make(name.place, feature, fitted_on(scope, terms, feature, features, node), stock, operation)
            steps.append(placing.placed(node, cut) if tabled is feature else cut)
            self.stocks[feature] = steps[-1].stock
        return steps

    def treat(self, node: Node) -> list[Treat]:
        grows, terms, steps = node.find("grows"), read_terms(self.scope, node.find("within")), []
        growth = self.scope.values.range(grows) if grows else None
        listed, hardens = self.listed(node), read_hardening(self.scope, node)
        features, widths = with_implied(self.scope, listed, node, self.apart), resized_widths(listed, terms)
        whole = read_whole(self.scope, node, tuple(f for f, _ in features), terms, tuple(f for f, _ in widths))
        is_together = bool(whole and whole.span)
        for feature, name in features:
            self.need(feature, name.place, "treated")
            own = () if is_together else wall_terms(terms, feature, widths)
            if not (whole or widths) or own or node.find("grows", "hardens"):
                variation = fitted_on(self.scope, own, feature, features, node)
                steps.append(Treat(name.place, feature, growth, variation, hardens=hardens))
        if is_together:
            features += widths
        else:
            steps += [Treat(name.place, f, None, size_terms(self.scope, terms, f, node)) for f, name in widths]
        return steps + [Treat(name.place, feature, None, whole=whole) for feature, name in features if whole]

    def givens(self, nodes: list[Node]) -> list[Callout | Distance]:
        lines: list[tuple[Node, list[Callout | Distance]]] = []
        if len(nodes) > MOST_GIVENS:
            self.doubtful = True
            raise fault("too-large", f"a setup has at most {MOST_GIVENS} `given` lines", nodes[MOST_GIVENS].place)
        for node in nodes:
            with self.scope.log.statement():
                body, before = node.all()[0], self.doubtful
                self.doubtful = True
                read = (read_callout(self.scope, body),) if body.rule == "callout" else read_ends(self.scope, body)
                lines.append((body, list(map(check_given, read))))
                self.doubtful = before
        for feature in (feature for _, line in lines for given in line for feature in toleranced(given)):
            self.stocks[feature] = self.stocks[feature] if feature in self.cut else 0.0
        givens: list[Callout | Distance] = []
        for body, line in lines:  # Only now is it known which ends of a distance keep their stock.
            with self.scope.log.statement():
                ends = [given for given in line if isinstance(given, Distance)]
                givens += read_given_limits(self.scope, body, ends, self.stocks) if ends else line
        check_gauges(givens, self.scope.log)
        for given in givens:
            with self.scope.log.statement():
                for feature in touched(given):
                    self.need(feature, given.place, "used as a datum")
        return givens

    def on(self, machine: Lexeme) -> None:
        self.machine = machine.text
        if machine.text not in self.scope.machines:
            hint = suggestion(machine.text, self.scope.machines)
            error = fault("unknown-name", f"there is no machine named `{machine.text}`", machine.place, hint)
            excused = self.scope.mentions.incomplete or machine.text in self.scope.mentions.excused
            self.scope.log.fail(InputError(()) if excused else error)

    def setup(self, node: Node) -> Setup:
        self.machine, self.apart, side = "", named_floors(self.scope, node), None
        failures = self.scope.log.failures
        if on := node.find("on_machine"):
            self.on(on.names[0])
        with self.scope.log.statement():
            side = self.scope.values.direction(stated) if (stated := node.find("side")) else None
        links, steps = [], list[Probe | Make | Treat]()
        for line, hold in self.fixtures.links(node):
            with self.scope.log.statement():
                links.append(replace(self.link(line), hold=hold))
        shared = SharedLines(self.scope, self.part, node, side, links)
        placing = Placing(self.scope, self.part, self.stocks, self.need)
        before = dict(self.stocks) if node.find("require", "measure") else {}
        for line in node.all("probe", "make", "treat", *SHARED):
            with self.scope.log.statement():
                if line.rule in SHARED:
                    shared.read(line, len(steps))
                elif line.rule == "make":
                    steps += shared.with_tool(line, self.make(line, placing))
                    shared.warn_of_operation(line)
                else:
                    steps += self.probe(line) if line.rule == "probe" else self.treat(line)
        self.cut = {step.feature for step in steps if isinstance(step, Make)}
        name, givens = node.names[0], self.givens(node.all("given"))
        warn_of_depths(steps, givens, self.scope.log)
        warn_of_bare_floors(steps, self.scope.log)
        recut = recut_by([step.feature for step in steps if isinstance(step, Make)], givens, before)
        return Setup(
            name.text,
            name.place,
            tuple(links),
            tuple(steps),
            tuple(givens),
            read_costs(self.scope, node),
            shared=shared.finished(steps),
            machine=self.machine,
            side=side,
            requirements=read_removals(self.scope, node, recut if self.scope.log.failures == failures else self.stocks),
            inspects=read_inspects(self.scope, node, self.need),
        )


def read_plan(file_scope: Scope, node: Node, part: Part, part_scope: Scope, let: Let) -> Plan:
    scope, name, failures = file_scope.nested(part_scope, node), node.names[0], file_scope.log.failures
    features, datums = read_declarations(scope, node, let)
    declare_tools(scope, node)
    route, names, setups = _Route(scope, node, part), Names[Setup]("setup", scope.mentions), []
    if len(node.all("setup")) > MOST_SETUPS:
        raise fault("too-large", f"a plan has at most {MOST_SETUPS} setups", name.place)
    for block in node.all("setup"):
        with scope.log.statement():
            setups.append(route.setup(block))
            names.declare(setups[-1].name, setups[-1].place, lambda: setups[-1])
    missing: set[Feature] = set()
    for requirement in part.requirements:
        for feature in touched(requirement.characteristic):
            if feature not in route.stocks and feature not in missing:
                missing.add(feature)
                message = f"plan `{name.text}` never makes `{feature.name}`, which `{requirement.name}` needs"
                error = fault("not-made", message, requirement.place, f"add `make {feature.name}` to a setup")
                scope.log.fail(InputError(()) if route.doubtful or feature.name in scope.mentions.excused else error)
    plan = Plan(name.text, name.place, part, tuple(setups), features, datums, read_costs(scope, node))
    if failures == scope.log.failures:
        machines = (machine for _, machine in scope.machine_errors.entries.values() if machine)
        warn_of_route(plan, {machine.name: machine.kind == "mill" for machine in machines}, scope.log)
        route.fixtures.warn_of_unused()
        check_hardened(scope, plan)
    return plan
