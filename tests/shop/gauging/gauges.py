"""Gauges callouts: seats a perfect gauge on the datums, and lets it fit its zones as well as it can."""

from dataclasses import replace

import numpy as np

from shop.description import FORM, ORIENTATION, Callout, Datum, Unsupported
from shop.gauging.forms import form_error
from shop.gauging.runouts import runout_margin
from shop.locators import middle_rays
from shop.meshes import Ball, Barrel, Walls, area, compass
from shop.motions import Rays
from shop.programs import widest
from shop.seats import Seat, both_ways, joined


def material_limit(feature, modifier):
    """The height of a surface that lies at its maximum or least material size."""
    heights = feature.outward * np.array(feature.limits) / 2
    return heights.max() if modifier == "mmc" else heights.min()


def _clear(deviations, feature, modifier, tolerance):
    """The gaps to a virtual boundary: from outside the material at `mmc`, and from inside at `lmc`."""
    beyond = deviations - material_limit(feature, modifier)
    return tolerance / 2 - beyond if modifier == "mmc" else beyond + tolerance / 2


def is_axial_form(callout):
    """Whether a callout of form gauges an axis or a middle plane."""
    return callout.kind in ("flatness", "straightness") and (callout.dia or callout.features[0].kind in ("slot", "tab"))


class Gauge:
    """Gauges the `surfaces` of some parts against a drawing, whose `callouts` set the size of its datum elements."""

    def __init__(self, batch, surfaces, standard, callouts):
        self.batch, self.surfaces, self.standard = batch, surfaces, standard
        self.callouts = [callout for callout in callouts if isinstance(callout, Callout)]

    def every_point(self, seat, feature, spots=None):
        surface = self.surfaces[feature]
        if spots is None:
            return seat.read(surface.mesh.rays, surface.pose) + surface.heights
        return seat.read(spots.rays, surface.pose) + spots.of(surface.heights)

    def middles(self, seat, feature, directions):
        """Each section centre, middle point or centre, along each of the directions."""
        surface = self.surfaces[feature]
        points, offsets = surface.mesh.middles(surface.heights)
        rays = Rays(np.repeat(points, len(directions), axis=0), np.tile(directions, (len(points), 1)))
        return seat.read(rays, surface.pose) + (offsets @ directions.T).reshape(self.batch.count, -1)

    # Datums

    def _allowance(self, datum, feature, earlier):
        """The geometric tolerance that a datum's virtual size includes."""
        before, widths = [d.features for d in earlier], []
        for callout in self.callouts:
            frame, is_asme = [d.features for d in callout.datums], self.standard == "asme"
            if feature not in callout.features or not (callout.modifier == datum.modifier or is_asme):
                continue
            if callout.kind in FORM:
                holds = is_axial_form(callout) and not before
            elif len(datum.features) > 1:
                among = callout.kind == "position" and set(datum.features) <= set(callout.features)
                holds = among and (frame == before or (is_asme and len(before) <= 1 and frame[:1] == before))
            else:
                holds = bool(before) and frame == before and not callout.refining
            if holds:
                widths.append(
                    callout.tolerance + np.ptp(feature.limits) * (callout.modifier not in ("", datum.modifier))
                )
        return min(widths, default=0.0)

    def seat(self, datums, poses, by_direction=False):
        """A keyway or cross hole turns the gauge to its place, or else `by_direction`."""
        seat = Seat(self.batch, poses)
        for index, datum in enumerate(datums):
            features, key = datum.features, ", ".join(feature.name for feature in datum.features)
            if datum.modifier:
                allowances = [self._allowance(datum, f, datums[:index]) for f in features]
                pairs = zip(features, allowances, strict=True)
                seat.float(joined(_clear(self.every_point(seat, f), f, datum.modifier, more) for f, more in pairs))
            elif datum.targets or features[0].kind == "surface":
                spots = [self.surfaces[f].mesh.touch(p) for f, p in zip(features, datum.targets, strict=False)] or [
                    None
                ]
                gaps = -joined(self.every_point(seat, f, s) for f, s in zip(features, spots, strict=True))
                seat.push(gaps, gaps.rows.mean(axis=0), key)
            elif features[0].kind == "plane":
                centroids = np.vstack([Rays(f.origin, f.z).rows for f in features])
                middle = -np.average(centroids, axis=0, weights=[area(f) for f in features])
                seat.push(-joined(self.every_point(seat, f) for f in features), middle, key, slides=True, is_datum=True)
            else:
                fits = [self.surfaces[f].fitted(self.batch.motions) for f in features]
                stages = [
                    joined(seat.read(rays, fit) for rays, fit in zip(stage, fits, strict=True) if rays)
                    for stage in zip(*(middle_rays(f, axial=f.kind == "cone") for f in features), strict=True)
                    if any(stage)
                ]
                is_keyway = len(features) == 1 and len(stages) == 2 and index > 0 and seat.is_clocked_by(*stages)
                seat.has_keyway |= is_keyway
                for offsets in stages[:: -1 if is_keyway and by_direction else 1]:
                    seat.centre(offsets)
        return seat

    def frame(self, datums):
        """The pose in which the parts lie on these datums."""
        poses = [self.batch.still]
        for _ in range(self.batch.motions.passes):
            poses = self.seat(datums, poses).moved()
        return poses[0]

    # Zones

    def _directions(self, callout, mesh):
        if callout.direction is not None:
            return np.array([callout.direction, -callout.direction])
        if isinstance(mesh, Walls):
            return np.array([mesh.feature.z, -mesh.feature.z])
        if isinstance(mesh, Barrel):
            return compass(mesh.fine) @ mesh.feature.axes[:2]
        if callout.kind == "coaxiality":
            return compass(mesh.fine) @ callout.datums[0].features[0].axes[:2]
        return mesh.rays.directions

    def _projected(self, seat, callout, surface):
        f, mesh, directions = surface.feature, surface.mesh, self._directions(callout, surface.mesh)
        ends = f.ends[0 if f.blind else 1] + np.outer([0, -callout.projected if f.blind else callout.projected], f.z)
        rays = Rays(np.repeat(ends, len(directions), axis=0), np.tile(directions, (2, 1)))
        half = callout.tolerance / 2
        if callout.modifier:
            half = widest(_clear(surface.heights, f, callout.modifier, callout.tolerance), mesh.rows)[0][:, None]
        return half - seat.read(rays, surface.fitted(self.batch.motions))

    def gauged(self, callout, feature):
        """The surface, or for `tangent` the plane that rests on it."""
        surface = self.surfaces[feature]
        if not callout.tangent:
            return surface
        return surface.changed(pose=self.batch.motions.back(self.frame([Datum((feature,))])), heights=0.0)

    def zone(self, seat, callout, feature):
        surface, half = self.gauged(callout, feature), callout.tolerance / 2
        mesh = surface.mesh
        if callout.tangent:
            return both_ways(seat.read(mesh.rays, surface.pose) - callout.offset, half)
        if callout.kind == "profile" or feature.kind in ("plane", "surface"):
            return both_ways(self.every_point(seat, feature) - callout.offset, half)
        if callout.projected:
            return self._projected(seat, callout, surface)
        if callout.modifier and feature.limits:
            spots = [None]
            if callout.direction is not None and not isinstance(mesh, Walls):
                if isinstance(mesh, Ball):
                    raise Unsupported("a flat boundary for a sphere")
                spots = [mesh.line(side * callout.direction) for side in (-1, 1)]
            deviations = joined(self.every_point(seat, feature, each) for each in spots)
            return _clear(deviations, feature, callout.modifier, callout.tolerance)
        if callout.kind == "coaxiality" and self.standard == "asme" and isinstance(mesh, Barrel):
            radii = mesh.radial(surface.heights).reshape(self.batch.count, -1)
            radial = np.tile(compass(mesh.fine), (mesh.grid[0], 1)) @ feature.axes[:2]
            rays = Rays(feature.origin + np.outer(mesh.places[:, 2], feature.z), radial)
            return half - (seat.read(rays, surface.pose) + (radii - radii[:, mesh.opposite]) / 2)
        return half - self.middles(seat, feature, self._directions(callout, mesh))

    def fit(self, datums, gaps_of, slides=False, settings=None, by_direction=False):
        """The least gap with the gauge at its best."""
        poses, margins = [self.batch.still], []
        for _ in range(self.batch.motions.passes):
            seat = self.seat(datums, poses, by_direction)
            margins.append(seat.best(gaps_of(seat), slides, settings))
            poses, self.exact, self.has_keyway = seat.moved(), seat.exact, seat.has_keyway
        return np.max(margins[-2:], axis=0)

    def _zones(self, callouts):
        return lambda seat: joined(self.zone(seat, c, feature) for c in callouts for feature in c.features)

    def _not_given(self, callout):
        """The callout, without the features that were inspected from its datums."""
        frame = [datum.features for datum in callout.datums]
        return replace(callout, features=tuple(f for f in callout.features if frame not in self.surfaces[f].given_on))

    def _sharing(self, callout, among):
        """The callouts that pass or fail with this one, as they share a gauge that can move."""

        def gauge_of(c):
            if not isinstance(c, Callout) or c.refining or c.sharing == "separate":
                return id(c)
            usual = self.standard == "asme" and c.kind in ("position", "profile") and c.datums
            return (c.sharing, [datum.key for datum in c.datums]) if c.sharing or usual else id(c)

        group = [other for other in among if gauge_of(other) == gauge_of(callout)]
        if len(group) < 2:
            return [callout]
        seat = self.seat(callout.datums, [self.batch.still])
        moved = [other for other in group if seat.moves(self._zones([other])(seat))]
        return moved if callout in moved else [callout]

    def margin(self, callout, among=(), is_given=False):
        self.exact = True
        if callout.per or (callout.kind in FORM and callout.kind != "flatness" and not callout.dia):
            surfaces = [self.surfaces[feature] for feature in callout.features]
            self.exact = not any(isinstance(surface.mesh, Ball) for surface in surfaces)  # It has other sections.
            return (callout.tolerance - np.max([form_error(callout, surface) for surface in surfaces], axis=0)) / 2
        if callout.kind in ("runout", "total runout"):
            return runout_margin(self, callout)
        slides, group = callout.kind in ORIENTATION or callout.refining, self._sharing(callout, among)
        margin = self.fit(callout.datums, self._zones(group), slides)
        is_read_twice = self.has_keyway and self.standard == "iso" and not is_given
        if is_read_twice and (group := [c for c in map(self._not_given, group) if c.features]):
            margin = np.minimum(margin, self.fit(callout.datums, self._zones(group), slides, by_direction=True))
        return margin

    def size(self, feature, limits=None):
        """The room to the nearer limit of size, with the envelope where it applies."""
        surface, (low, high) = self.surfaces[feature], feature.limits if limits is None else limits
        sizes = surface.sizes
        margin = np.minimum(sizes.min(axis=1) - low, high - sizes.max(axis=1))
        lifted = any(is_axial_form(c) and feature in c.features for c in self.callouts)
        if (self.standard == "asme" and not lifted) if feature.envelope is None else feature.envelope:
            gaps = (-low if feature.inside else high) / 2 - surface.heights
            margin = np.minimum(margin, 2 * widest(gaps, -surface.mesh.rows)[0])
        return margin
