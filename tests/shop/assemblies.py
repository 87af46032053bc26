"""Puts parts together, each made by its own plan."""

import numpy as np

from shop.locators import middle_rays
from shop.meshes import along, area, compass
from shop.motions import Rays, carried
from shop.overlaps import centroid, common_points, enclosed, raster
from shop.route import Route
from shop.seats import Seat
from shop.surfaces import Surfaces


def _grip(mate):
    """The ends of the length over which a pin and a hole overlap."""
    first, second = mate.features
    low, high = np.sort(first.local(second.ends)[:, 2])
    return first.at([[0, 0, max(low, -first.length / 2)], [0, 0, min(high, first.length / 2)]])


def _pressed(mate, fine):
    """The points over which a tab is centred in a slot. None is the whole of both."""
    first, second = mate.features
    is_whole = enclosed(first, second) and abs(area(first) - area(second)) < 1e-6
    return None if is_whole or mate.floating else raster(first, second, 14 * fine)


def overlap(mate, fine):
    """Points of the common axis, face or middle plane."""
    if mate.features[0].length:
        return along(_grip(mate), 2 * fine)
    points = common_points(*mate.features, fine)
    pressed = _pressed(mate, fine) if mate.features[0].size else None
    return points if pressed is None else pressed


def _placement(feature, placed):
    matrix = np.eye(4)
    matrix[:3, :3] = placed.axes.T @ feature.axes
    matrix[:3, 3] = placed.origin - matrix[:3, :3] @ feature.origin
    return matrix


class Assembled:
    """`surfaces` are those of all the parts as they come to lie, and `fit` is their least gap in the best pose."""

    def __init__(self, batch, assembly, meshes):
        self.batch, self.surfaces, self.bodies = batch, Surfaces(batch.motions, meshes), {}
        for index, member in enumerate(assembly.members):
            own = {feature: meshes[member, feature] for feature in member.placed}
            for feature, surface in Route(batch, member.plan, own, f"{member.name}.").surfaces.items():
                placed = member.placed[feature]
                pose = carried(surface.pose, _placement(feature, placed))
                self.surfaces[placed] = surface.changed(mesh=meshes[placed], pose=pose)
                self.bodies[placed] = index - 1 if index else None
        poses, self.fit = [batch.still] * (len(assembly.members) - 1), None
        for _ in range(batch.motions.passes):
            seat = Seat(batch, poses)
            for mate in sorted(assembly.mates, key=lambda mate: mate.floating):
                self.join(seat, mate)
            if seat.room:
                least = seat.drop("assembly")
                self.fit = least if self.fit is None else np.where(np.isnan(least), self.fit, least)
            poses = seat.moved()
        for feature, body in self.bodies.items():
            # An assembly that does not fit has no pose, also for the part that stands still.
            pose = poses[body] if body is not None else 0 * poses[0]
            self.surfaces[feature].pose = batch.motions.after(self.surfaces[feature].pose, pose)

    def join(self, seat, mate):
        first, second = mate.features
        a, b, motions = self.surfaces[first], self.surfaces[second], self.batch.motions

        def read(rays, pose=a.pose, against=b.pose):
            return seat.read(rays, pose, against, self.bodies[first], self.bodies[second])

        points = overlap(mate, a.mesh.fine)
        if first.length:
            points = (points[:, None] + compass(a.mesh.fine) @ first.axes[:2]).reshape(-1, 3)
        elif first.size:
            points = np.vstack([points + side * first.size / 2 * first.z for side in (-1, 1)])
        if mate.floating or first.kind == "plane":
            here, there = a.mesh.touch(points), b.mesh.touch(points)
            clearance = first.outward * (second.size - first.size) / 2
            if first.kind == "plane":
                clearance = (second.origin - first.origin) @ first.z
            gaps = clearance - (read(here.rays) + here.of(a.heights) + there.of(b.heights))
            if mate.floating:
                return seat.float(gaps)
            middle = -read(Rays(centroid(first, second), first.z)).rows[0]
            return seat.push(gaps, middle, " on ".join(sorted((first.name, second.name))), slides=True)
        if first.length:
            grip = _grip(mate)
            place = grip.mean(axis=0)
        else:
            grip, place = _pressed(mate, a.mesh.fine), centroid(first, second)
        for rays in middle_rays(first, place):
            seat.centre(read(rays, a.fitted(motions, grip), b.fitted(motions, grip)))
        return None
