"""Takes parts through the setups of a plan."""

from dataclasses import replace

import numpy as np

from shop import errors
from shop.description import (
    Callout,
    Datum,
    Dimension,
    Make,
    Probe,
    Shared,
    Treat,
    TreatAll,
    Unsupported,
    references,
    toleranced,
)
from shop.gauging import dimensions
from shop.gauging.gauges import Gauge
from shop.inspection import inspect
from shop.locators import load, middle_rays
from shop.machines import Machine, treat_all
from shop.motions import Rays
from shop.programs import split
from shop.seats import LEVER, Seat
from shop.surfaces import Surfaces, shaped, size_within_limits


class Route:
    """`surfaces` are those of the parts so far, and `margins` those of the requirements that the setups add."""

    def __init__(self, batch, plan, meshes, prefix=""):
        self.batch, self.motions, self.plan, self.meshes = batch, batch.motions, plan, meshes
        self.surfaces, self.margins = Surfaces(batch.motions, meshes), {}
        self.inspected = {f for setup in plan.setups for given in setup.givens for f in toleranced(given)}
        for setup in plan.setups:
            self.run(replace(setup, name=prefix + setup.name, day=setup.day and prefix + setup.day))

    def run(self, setup):
        batch, self.setup = self.batch, setup
        self.seated, clearance = load(batch, setup, self.surfaces)
        if clearance is not None:
            self.margins[f"{setup.name}.loads"] = clearance
        self.machine = Machine(batch, setup, self.plan.expansion)
        self.probed = np.zeros((0, 6))  # The motions that probes have set.
        self.met, self.left = {}, {}  # The surfaces that this setup's first cuts met, and that its last ones left.
        self.under_last_cut = {}  # The surfaces that its last cuts met.
        verbs = {Make: self.make, Treat: self.treat, TreatAll: self.treat_all, Probe: self.probe, Shared: self.share}
        for number, step in enumerate(setup.steps):
            verbs[type(step)](f"{setup.name} step {number}", step)
        self.give()
        for name, stock in setup.requirements.items():
            self.margins |= self.removed(f"{setup.name}.{name}", stock)
        for line in setup.inspects:
            batch.legal &= self.inspected_margin(line) >= -1e-9

    def give(self):
        """A `given` says where the cut lies that its setup has just made, or else cuts a surface that has stock.

        Callouts count from the planned place of a surface that keeps its stock. A distance is that of the metal.
        """
        surfaces, givens = self.surfaces, self.setup.givens
        before = {f: surfaces.get(f) for given in givens for f in toleranced(given)}
        cut_anew = before.keys() - self.left.keys()
        kept = {f: surface.stock for f, surface in surfaces.items() if givens and surface.stock and f not in cut_anew}
        surfaces.update({f: surfaces[f].as_planned.changed(stock=0.0) for f in kept})
        givens = [
            replace(g, limits=tuple(np.subtract(g.limits, g.stock_in(kept)))) if isinstance(g, Dimension) else g
            for g in givens
        ]
        inspect(self.batch, self.plan, replace(self.setup, givens=givens), surfaces, self.meshes)
        for feature, stock in kept.items():
            surfaces[feature] = surfaces[feature].changed(heights=surfaces[feature].heights + stock, stock=stock)
        for feature, old in before.items():
            if feature in self.under_last_cut:
                self.move_last_cut(feature, old)
            elif old and old.stock and feature not in self.left:
                self.cut_into(old, surfaces[feature])
                self.met[feature] = old
            self.left[feature] = surfaces[feature]

    def move_last_cut(self, feature, treated):
        """It lay where inspection finds the surface, but for what treatments have added since."""
        under, made, found = self.under_last_cut[feature], self.left[feature], self.surfaces[feature]
        cut = found.changed(heights=found.heights - treated.above(self.motions, made))
        self.cut_into(under, cut)
        if under.case is not None:
            found.over_core = cut.over_core + treated.over_core - made.over_core
            found.case = np.minimum(cut.case, found.over_core)

    def removed(self, name, stock):
        depths = np.hstack([self.met[f].above(self.motions, self.left[f]) for f in stock.features])
        return dimensions.judged(name, stock.limits, depths.min(axis=1), depths.max(axis=1))

    def inspected_margin(self, line):
        if line is None:
            return self.margins[f"{self.setup.name}.loads"]
        for feature in (*line.features, *references(line)):
            self.surfaces[feature].read = True
        gauge = Gauge(self.batch, self.surfaces, self.plan.standard, self.plan.requirements.values())
        if getattr(line, "kind", "") == "stock":
            return self.removed("", line)[""]
        if getattr(line, "kind", "") == "size":
            return np.min([gauge.size(f, np.subtract(line.limits, f.size)) for f in line.features], axis=0)
        if not isinstance(line, Callout):
            return dimensions.margins(gauge, "", line)[""]
        margin = gauge.margin(line, self.setup.inspects)
        if not gauge.exact:
            raise Unsupported("an inspection that the shop can only bound from above")
        return margin

    def name(self, step):
        return f"{self.setup.name}.{step.feature.name}"

    def shifted(self, pose, shifts):
        return self.motions.after(pose, self.motions.of(np.pad(np.atleast_2d(shifts), ((0, 0), (3, 0)))))

    def share(self, key, line):
        self.machine.add(key, f"{self.setup.name}.{line.kind}", line)
        self.probed = self.probed[:0]

    def make(self, key, step):
        batch, motions, feature, v = self.batch, self.motions, step.feature, step.variation
        surface = shaped(batch, key, self.name(step), self.meshes[feature], v, v.any and feature not in self.inspected)
        if "size" not in v.ranges:
            size_within_limits(batch, key, self.name(step), surface)
        tool = step.tool and f"{self.setup.name}.{step.tool.name}"
        if tool and step.tool.wear:
            surface.coat = batch.error(f"{tool} wear", f"{tool}.wear", step.tool.wear)[:, None]
        level = step.stock + step.aim + feature.flanks * surface.coat
        surface.heights, surface.stock, surface.aim = surface.heights + level, step.stock, step.aim
        if step.follows:
            surface.pose = motions.after(surface.pose, self.followed(step.follows))
        else:
            if tool and step.tool.length:
                length = batch.error(f"{tool} length", f"{tool}.length", step.tool.length)
                surface.pose = self.shifted(surface.pose, -np.outer(length, self.machine.side))
            if (strain := self.machine.heights(surface.mesh)) is not None:
                surface = surface.strained(motions, strain)
            surface.pose = motions.after(motions.after(surface.pose, self.machine.rigid), motions.back(self.seated))
        if step.aside is not None:
            surface.pose = self.shifted(surface.pose, step.aside)
        if step.working:
            surface.pose = self.shifted(surface.pose, self.held(key, step, surface.pose, level))
        if old := self.surfaces.get(feature):
            self.cut_into(old, surface)
            self.under_last_cut[feature] = old
        self.met.setdefault(feature, old or surface)
        self.surfaces[feature] = self.left[feature] = surface

    def followed(self, feature):
        """The pose of the surface that is there, as a first datum reads it."""
        self.surfaces[feature].read, surface = True, self.surfaces[feature].as_planned
        if feature.kind != "plane":
            return surface.fitted(self.motions)
        gauge = Gauge(self.batch, {feature: surface}, self.plan.standard, ())
        return self.motions.back(gauge.frame([Datum((feature,))]))

    def held(self, key, step, pose, level):
        """The shift with which a cut has its working dimensions."""
        feature, misses = step.feature, []
        for number, working in enumerate(step.working):
            start, direction = working.start, working.direction
            self.surfaces[start].read = True
            frame = Gauge(self.batch, self.surfaces, self.plan.standard, ()).frame([Datum((start,))])
            found = Rays(feature.origin, direction).read(self.motions.after(pose, frame))
            found = (
                found
                + (feature.origin - start.origin) @ direction
                + level * (feature.z @ direction) * (feature.kind == "plane")
            )
            error = self.batch.error(f"{key} working {number}", f"{self.name(step)}.at", working.limits)
            misses.append(working.nominal * (1 + self.machine.shrinkage) + error - found[:, 0])
        return np.column_stack(misses) @ np.linalg.pinv([working.direction for working in step.working]).T

    def cut_into(self, old, new):
        depths, old.read = old.above(self.motions, new), True
        if old.stock:
            self.margins[f"{self.setup.name}.{new.feature.name}.stock"] = depths.min(axis=1)
        if old.case is not None:
            new.over_core = old.over_core - depths
            new.case = np.minimum(old.case, new.over_core)

    def treat(self, key, step):
        batch, name, old = self.batch, self.name(step), self.surfaces[step.feature]
        change = shaped(batch, key, name, old.mesh, step.variation)
        layer = batch.error(f"{key} grows", f"{name}.growth", step.growth)[:, None] if step.growth else 0.0
        self.surfaces[step.feature] = new = old.changed(
            pose=self.motions.after(change.pose, old.pose),
            heights=old.heights + change.heights + step.feature.flanks * layer,
            coat=old.coat + layer,
            formed=old.formed or change.formed,
        )
        if step.hardens:
            new.case = new.over_core = batch.error(f"{key} hardens", f"{name}.case", step.hardens)[:, None]
            if under := self.under_last_cut.get(step.feature):
                self.under_last_cut[step.feature] = under.changed(case=None)
        elif old.case is not None:
            new.over_core = old.over_core + layer
            new.case = np.minimum(old.case, new.over_core)

    def treat_all(self, key, step):
        treat_all(self.batch, key, f"{self.setup.name}.all", step, self.surfaces)

    def probe(self, key, step):
        """Moves the machine's frame, which is to move the part the other way."""
        batch, motions, feature = self.batch, self.motions, step.feature
        self.surfaces[feature].read, surface = True, self.surfaces[feature].as_planned
        if (strain := self.machine.heights(surface.mesh)) is not None:
            surface = surface.strained(motions, -strain)
        error = motions.of(errors.rigid(batch, key, f"{self.name(step)}.probe", feature, step.variation))
        aim = motions.after(error, self.machine.rigid)
        allowed = (feature.twists.T / np.repeat([LEVER, 1], 3))[:, 0 if step.turn else 3 :]
        for _ in range(motions.passes):
            seat = Seat(batch, [self.seated])
            seat.free = split(self.probed, allowed)[1]
            if feature.kind == "surface":
                stages = [seat.read(surface.mesh.rays, surface.pose, aim) + surface.heights]
            else:
                rays = middle_rays(feature, axial=feature.kind == "cone")[: 1 + step.turn]
                stages = [seat.read(each, surface.fitted(motions), aim) for each in rays if each]
            for offsets in stages:
                seat.centre(offsets)
            (self.seated,) = seat.moved()
        self.probed = np.vstack([self.probed, *(offsets.rows for offsets in stages)])
