"""A small plan: one setup makes what the next is held by, and that cuts what the drawing is about.

Each plan then gets one of the `WORDS` by its seed, and now and then a second by chance.
"""

from shop.description import (
    FORM,
    Dimension,
    Distances,
    Make,
    Plan,
    Probe,
    Setup,
    Treat,
    Variation,
    references,
)
from shop.generator import givens, process, shared
from shop.generator.drawings import CALLOUTS, requirements
from shop.generator.fixtures import FIXTURES, fixture
from shop.generator.stock import Block

# There are as many words, callouts and fixtures as three primes, so that consecutive seeds pair each with each.
WORDS = (
    *(givens.given, process.probe, process.grow, process.rough, shared.offset, process.working, givens.given_form),
    *(process.following, shared.strain, shared.index, process.raw, shared.tool, process.distort, shared.together),
    *(process.hold, process.aim, process.case, givens.given_datum, shared.growth, shared.machine, process.third),
    *(process.plain, shared.probed_index, givens.given_alike, process.recut, givens.given_alike, process.regrip),
    *(givens.rejected, givens.given),
)
LAST = (
    process.plain,
    process.aim,
    process.hold,
    process.third,
    process.raw,
    process.regrip,
    shared.growth,
    givens.rejected,
)


def _subjects(callout):
    """The features whose making the requirement is about."""
    from_first = isinstance(callout, Dimension | Distances) or getattr(callout, "kind", "") == "wall"
    return [wall for f in callout.features[from_first:] for wall in f.walls or (f,)]


class Route:
    """`drawing` gives the requirements for a block."""

    def __init__(self, seed, drawing):
        self.block = block = Block(seed)
        self.wanted = drawing(block)
        self.plan = Plan([], self.wanted, [], block.pick("iso", "asme"), preamble=block.preamble)
        self.layout = FIXTURES[seed % len(FIXTURES)]
        self.first, self.second = Setup("op1"), Setup("op2", fixture(block, self.layout))
        self.plan.setups += [self.first, self.second]
        self.made, self.callout = {}, self.wanted["r"]
        self.need(f for link in self.second.links for f in link.features)
        self.held = set(self.made)
        self.subject = _subjects(self.callout)[0]
        for feature in _subjects(self.callout):
            # What the fixture holds is cut before it, and then the datums are cut in it.
            self.need([feature], self.second)
        for callout in self.wanted.values():
            for features in (callout.features, *(datum.features for datum in callout.datums)):
                late = self.subject in self.held or block.chance(0.2)
                self.need(features, self.second if late else self.first)
        self.setup, self.cut = self.made[self.subject]
        datums = [wall for f in references(self.callout) for wall in f.walls or (f,)]
        held = [wall for link in self.second.links for f in link.features for wall in f.walls or (f,)]
        for _ in range(block.pick(1, 2, 2)):
            feature = block.pick(self.subject, self.subject, held[0], held[0], block.pick(*held), *datums[:2])
            if not feature.name.startswith("blind"):
                self.made[feature][1].variation = block.cut(feature, formed=0.7, strays=0.5)
        if getattr(self.callout, "kind", "") in FORM and not (self.cut.variation.form or self.cut.variation.modes):
            self.cut.variation = block.cut(self.subject, formed=1.0)

    def need(self, features, setup=None):
        """Declares and cuts those that no line makes yet."""
        setup = setup or self.first
        for feature in features:
            if feature in self.plan.features:
                continue
            self.plan.features.append(feature)
            if not feature.walls:
                self.made[feature] = setup, Make(feature, self.block.cut(feature))
                setup.steps.append(self.made[feature][1])
            if feature.blind:
                self.floor(feature, setup)
            self.need(self.block.kin.get(feature, ()), setup)

    def floor(self, hole, setup):
        floor, cut = self.block["blind_floor"], self.made[hole][1]
        self.need([self.block["top"]])
        self.need([floor], setup)
        if self.block.chance(0.5):
            cut.variation = Variation({"size": (0.01, 0.04)}, zone=0.03, form=0.008)
            self.made[floor][1].variation, self.made[floor][1].written = Variation(zone=0.03, form=0.008), ""

    def later(self, name):
        self.plan.setups.append(Setup(name + str(len(self.plan.setups) + 1)))
        return self.plan.setups[-1]

    def before_cut(self, *steps):
        at = self.setup.steps.index(self.cut)
        self.setup.steps[at:at] = steps

    def any_feature(self):
        """One that a fixture holds, or that the drawing is about."""
        return self.block.pick(self.subject, *(f for f in self.made if f.name != "blind_floor" and not f.blind))

    def postpone(self):
        """Moves the cuts that the fixture does not need into the second setup, and returns them."""
        probed = {step.feature for step in self.second.steps if isinstance(step, Probe)}
        cuts = [cut for _, cut in self.made.values() if cut in self.first.steps]
        cuts = [cut for cut in cuts if cut.feature not in self.held | probed and cut.feature.name[:5] != "blind"]
        for cut in cuts:
            self.first.steps.remove(cut)
            self.made[cut.feature] = self.second, cut
        self.second.steps += cuts
        return cuts

    def move_cut(self, links):
        """Cuts the subject in a later setup, on these links."""
        self.second.steps.remove(self.cut)
        self.setup = self.later("op")
        self.setup.links, self.setup.steps, self.made[self.subject] = links, [self.cut], (self.setup, self.cut)

    @property
    def is_simple(self):
        """Whether the subject is cut once, on its own, in the fixture."""
        return self.subject not in self.held and not self.subject.blind and not self.cut.working


def draw_plan(seed):
    route = Route(seed, lambda block: requirements(block, CALLOUTS[seed % len(CALLOUTS)]))
    return finished(route, WORDS[seed % len(WORDS)])


def _with_floors(block, steps):
    """A treatment of a blind hole reaches its floor too, with the terms that change a plane."""
    for step in steps:
        yield step
        if isinstance(step, Treat) and step.feature.blind:
            terms = step.variation
            ranges = {name: ends for name, ends in terms.ranges.items() if name in ("rx", "ry", "tz")}
            terms = Variation(ranges, zone=terms.zone, form=terms.form)
            yield Treat(block["blind_floor"], terms, step.growth, step.hardens, written="")


def finished(route, word):
    word(route)
    if word not in LAST and route.block.chance(0.3) and not any(setup.givens for setup in route.plan.setups):
        route.block.pick(process.grow, process.distort, shared.strain)(route)
    process.drop_idle_probes(route.second)
    plan = route.plan
    for setup in plan.setups:
        setup.steps[:] = _with_floors(route.block, list(setup.steps))
    # Limits of size are kept where something reads them, so that a plan has few requirements.
    callouts = [*plan.requirements.values(), *(given for setup in plan.setups for given in setup.givens)]
    needed = {f for c in callouts for datum in c.datums if datum.modifier for f in datum.features}
    needed |= {f for c in callouts if getattr(c, "modifier", "") for f in c.features} | {route.subject}
    for feature, (_, cut) in route.made.items():
        stated = "size" in cut.variation.ranges and not cut.variation.grade
        if feature not in needed and stated and feature.written is None:
            feature.limits, feature.envelope = (), None
    return plan
