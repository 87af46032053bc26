"""Errors of form: the width of the narrowest zone that holds a surface, its lines or its sections."""

import numpy as np

from shop.description import Unsupported
from shop.meshes import Ball, Barrel, Walls, compass
from shop.programs import narrowest, widest


def _worst(lines, rows):
    """Of heights (parts, lines, points)."""
    return narrowest(lines.reshape(-1, lines.shape[2]), rows).reshape(len(lines), -1).max(axis=1)


def _stretches(mesh, per):
    """Which points lie in each of a few stretches. A finer mesh has more of them."""
    places = mesh.places[:, 2:] if isinstance(mesh, Barrel) else mesh.places[:, :2]
    if not per:
        return [np.ones(len(places), bool)]
    low, high, sides = places.min(axis=0), places.max(axis=0), (per * 2)[: places.shape[1]]
    starts = low + np.outer(np.linspace(0, 1, 2 * mesh.fine + 1), high - low - sides)
    return [((places >= start - 1e-7) & (places <= start + sides + 1e-7)).all(axis=1) for start in starts]


def _straightness(callout, surface, held):
    mesh, heights, f = surface.mesh, surface.heights, surface.feature
    if not isinstance(mesh, Barrel):
        if not f.is_rect or callout.per:
            raise Unsupported("the straightness of this face")
        heights = mesh.middles(heights)[1] @ f.z if isinstance(mesh, Walls) else heights
        lines = heights[:, : mesh.grid[0] ** 2].reshape(-1, *mesh.grid)
        return _worst(np.hstack([lines, lines.transpose(0, 2, 1)]), np.linspace(-1, 1, mesh.grid[0])[:, None])
    sections = held.reshape(mesh.grid)[:, 0]
    if not callout.dia:
        return _worst(heights.reshape(-1, *mesh.grid)[:, sections].transpose(0, 2, 1), mesh.levels[sections, None])
    offsets = mesh.middles(heights)[1][:, sections] @ (compass(mesh.fine) @ f.axes[:2]).T
    rows = np.kron(np.column_stack([np.ones(sections.sum()), mesh.levels[sections]]), compass(mesh.fine))
    return -2 * widest(offsets.reshape(len(heights), -1), rows)[0]


def form_error(callout, surface):
    mesh, heights = surface.mesh, surface.heights
    if callout.modifier or (callout.kind == "flatness" and isinstance(mesh, Walls)):
        raise Unsupported("this callout of form")
    if isinstance(mesh, Ball):
        return _worst(heights[:, None, mesh.grid[0] // 2 * mesh.grid[1] :][..., : mesh.grid[1]], compass(mesh.fine))
    if callout.kind == "circularity":
        return _worst(mesh.radial(heights), compass(mesh.fine))
    stretches = [held for held in _stretches(mesh, callout.per) if held.any()]
    if callout.kind == "straightness":
        return np.max([_straightness(callout, surface, held) for held in stretches], axis=0)
    return np.max([narrowest(heights[:, held], mesh.rows[held]) for held in stretches], axis=0)
