"""A surface as it is made: where its ideal shape stands, and the height of each point out of the material."""

from dataclasses import dataclass, replace

import numpy as np

from shop import errors
from shop.description import Unsupported
from shop.meshes import Mesh


@dataclass
class Surface:
    """Of its `heights`, `band` is the share that form adds. An inspection may still choose that, until it is `read`.

    `coat` is the thickness of the layers on it. `over_core` is its height over the soft core, if it was hardened,
    and `case` the least that was ever left of that. `given_on` lists the datum systems of its last `given` lines.
    """

    mesh: Mesh
    pose: np.ndarray
    heights: np.ndarray
    band: np.ndarray | float = 0.0
    stock: float = 0.0
    aim: float = 0.0
    coat: np.ndarray | float = 0.0
    over_core: np.ndarray | None = None
    case: np.ndarray | None = None
    formed: bool = False
    read: bool = False
    given_on: tuple = ()
    assumed: bool = False  # Whether its sizes are only taken to lie within its limits.

    @property
    def feature(self):
        return self.mesh.feature

    @property
    def sizes(self):
        """Every two-point size, less the nominal one."""
        return self.feature.outward * (self.heights + self.heights[:, self.mesh.opposite])

    def fitted(self, motions, grip=None):
        """The pose of the least-squares plane, axis, cone or centre."""
        return motions.after(motions.of(self.mesh.fit(self.heights, grip)), self.pose)

    def deviations(self, motions, frame):
        """How far each point lies off its nominal place, out of the material, with the part in the pose `frame`."""
        return self.heights + self.mesh.rays.read(motions.after(self.pose, frame))

    def above(self, motions, other):
        """How far each point lies outside the same point of another cut."""
        return self.deviations(motions, motions.back(other.pose)) - other.heights

    def changed(self, **changes):
        return replace(self, **changes)

    def strained(self, motions, heights):
        """With these heights added, of which the rigid share goes into its pose."""
        twist = self.mesh.fit(heights)
        pose = motions.after(motions.of(twist), self.pose)
        return self.changed(pose=pose, heights=self.heights + heights - twist @ self.mesh.rays.rows.T)

    @property
    def as_planned(self):
        """Without its stock, for which fixtures and probes allow."""
        return self.changed(heights=self.heights - self.stock) if self.stock else self


class Surfaces(dict):
    """By feature. The width `between` two planes is whatever they are when it is read."""

    def __init__(self, motions, meshes):
        self.motions, self.meshes = motions, meshes

    def __missing__(self, width):
        mesh, walls = self.meshes[width], [self[wall] for wall in width.walls]
        frame, heights = self.motions.back(walls[0].pose), []
        for wall in walls[:: int(width.outward)]:
            wall.read = True
            heights.append(wall.mesh.touch(width.at(mesh.flat)).of(wall.deviations(self.motions, frame)))
        if walls[0].stock != walls[1].stock:
            raise Unsupported("a width with stock on one wall")
        return Surface(mesh, walls[0].pose, np.hstack(heights), stock=walls[0].stock)


def shaped(batch, key, name, mesh, variation, unknown=False, over=None):
    """The rigid error, modes, form and stated size of a variation. A surface of `unknown` shape has a wide band."""
    feature = mesh.feature
    pose = batch.motions.of(errors.rigid(batch, key, name, feature, variation, over=over))
    formed = bool(variation.form or variation.modes)
    width = variation.form or errors.UNCONTROLLED / 3 * (unknown and not formed)
    band = errors.band(batch, f"{key} form", mesh, width) if width else 0.0
    if width and not variation.form and feature.size and "size" in variation.ranges:
        band = (band - band[:, mesh.opposite]) / 2  # Of an unknown shape, the term has stated every two-point size.
    surface = Surface(mesh, pose, errors.modes(batch, key, name, mesh, variation) + band, band, formed=formed)
    if "size" in variation.ranges and (feature.size or feature.kind == "cone"):
        size = batch.error(f"{key} size", f"{name}.size", variation.ranges["size"], variation.laws.get("size"))
        surface.heights += (feature.outward * size / 2 * getattr(mesh, "cosine", 1.0))[:, None]
    return surface


def size_within_limits(batch, key, name, surface):
    """Where no term states a size, every two-point size lies within the feature's limits."""
    feature = surface.feature
    if not feature.limits:
        return
    least, most = surface.sizes.min(axis=1), surface.sizes.max(axis=1)
    if np.ndim(surface.band):
        spread = np.maximum(most, -least) * 2
        share = np.minimum(1, np.ptp(feature.limits) / np.maximum(spread, 1e-12))[:, None]
        surface.heights, surface.band = surface.heights + (share - 1) * surface.band, share * surface.band
        least, most = surface.sizes.min(axis=1), surface.sizes.max(axis=1)
    low, high = feature.limits[0] - least, feature.limits[1] - most
    batch.legal &= low <= high + 1e-12
    size = batch.named(f"{name}.size", low + (high - low) * batch.between(f"{key} size", (0, 1)))
    surface.heights = surface.heights + feature.outward * size[:, None] / 2
    surface.assumed = surface.read = True  # Less form would now take the sizes out of their limits.
