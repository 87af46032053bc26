"""Makes and gauges the parts of one plan or assembly."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shop.assemblies import Assembled, overlap
from shop.description import Assembly, Callout, Datum, Dimension, Distances, Thickness
from shop.errors import Batch
from shop.gauging import dimensions
from shop.gauging.gauges import Gauge
from shop.gauging.runouts import datum_axis, tracks
from shop.gauging.walls import webs
from shop.locators import grip_of, touched
from shop.meshes import MESHES
from shop.route import Route


class _Touches:
    """All that touches each feature, in its local frame."""

    def __init__(self, fine):
        self.fine, self.spots, self.grips = fine, defaultdict(list), defaultdict(list)

    def add(self, feature, points, grip=None):
        self.spots[feature].append(feature.local(points))
        if grip is not None:
            self.grips[feature].append(feature.local(grip))

    def plan(self, plan):
        for setup in plan.setups:
            for link in setup.links:
                self.add(link.features[0], touched(link, self.fine), grip_of(link))
            self.callouts([*setup.givens, *setup.inspects])
        self.callouts(plan.requirements.values())
        for width in plan.features:
            for wall in width.walls:
                self.add(wall, width.at(self.mesh(width, width).flat))

    def callouts(self, callouts):
        for callout in filter(None, callouts):
            for datum in callout.datums:
                for feature, points in zip(datum.features, datum.targets, strict=False):
                    self.add(feature, points, points)
            if isinstance(callout, Distances):
                self.callouts(callout.members)
            if isinstance(callout, Thickness) and callout.kind == "wall":
                for web in webs(callout, self.fine):
                    for feature, points in zip(web.features, web.points, strict=True):
                        self.add(feature, points)
            if isinstance(callout, Callout) and callout.kind == "runout":
                for feature in callout.features:
                    for points in tracks(feature, datum_axis(callout), self.fine) or ():
                        self.add(feature, points)
            if isinstance(callout, Dimension):
                opposite = dimensions.under_a_micrometer(callout, self.fine)
                if opposite is not None:
                    self.add(callout.features[0], opposite)

    def mesh(self, feature, *alike):
        spots = np.vstack([np.zeros((0, 3)), *(spots for f in alike for spots in self.spots[f])])
        return MESHES[feature.kind](feature, self.fine, spots, [grip for f in alike for grip in self.grips[f]])


def _meshes(subject, fine):
    touches = _Touches(fine)
    if not isinstance(subject, Assembly):
        touches.plan(subject)
        return {feature: touches.mesh(feature, feature) for feature in subject.features}
    for plan in dict.fromkeys(member.plan for member in subject.members):
        touches.plan(plan)
    for mate in subject.mates:
        points = overlap(mate, fine)
        for feature in mate.features:
            touches.add(feature, points, points[[0, -1]] if feature.length else None)
    touches.callouts(subject.requirements.values())
    meshes = {}
    for member in subject.members:
        for feature, placed in member.placed.items():
            meshes[member, feature], meshes[placed] = (touches.mesh(f, feature, placed) for f in (feature, placed))
    return meshes


@dataclass
class Parts:
    """`margins` has one figure a part for each requirement, or NaN where the part is not legal or does not load.

    A measure counts as two margins: `NAME.min`, its least value, and `NAME.max`, minus its greatest.
    """

    batch: Batch
    gauge: Gauge
    margins: dict

    @property
    def errors(self):
        """The errors that were drawn, by name."""
        return self.batch.drawn

    def deviations(self, feature, datums=()):
        """The points of a feature, their normals, and how far each lies out of the material, from these datums.

        Features are given by name. Without datums, the frame is the machine's in the first setup.
        """
        named = {f.name: f for f in self.gauge.surfaces}
        frame = self.gauge.frame([Datum(tuple(named[name] for name in datum.split("-"))) for datum in datums])
        surface = self.gauge.surfaces[named[feature]]
        return surface.mesh.rays.points, surface.mesh.rays.directions, surface.deviations(self.batch.motions, frame)


class Workshop:
    def __init__(self, subject, fine=1):
        self.subject, self.meshes = subject, _meshes(subject, fine)

    def make(self, batch, only=None):
        """Makes a batch of parts, and gauges every requirement, or `only` those named."""
        subject = self.subject
        if isinstance(subject, Assembly):
            whole = Assembled(batch, subject, self.meshes)
            surfaces, sized = whole.surfaces, []
            margins = {name: whole.fit for name, callout in subject.requirements.items() if callout is None}
        else:
            route = Route(batch, subject, self.meshes)
            surfaces, margins = route.surfaces, route.margins
            sized = [feature for feature in subject.features if feature.limits]
        callouts = list(filter(None, subject.requirements.values()))
        gauge = Gauge(batch, surfaces, subject.standard, callouts)
        for feature in sized:
            if only is None or f"{feature.name}.size" in only:
                margins[f"{feature.name}.size"] = gauge.size(feature)
        for name, callout in subject.requirements.items():
            if callout is None or not (only is None or {name, f"{name}.min", f"{name}.max"} & set(only)):
                continue
            if isinstance(callout, Callout):
                margins[name] = gauge.margin(callout, callouts)
            else:
                margins |= dimensions.margins(gauge, name, callout)
        return Parts(batch, gauge, {name: np.where(batch.legal, values, np.nan) for name, values in margins.items()})
