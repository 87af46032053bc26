"""Joins the faces that CAD has split, and follows them from stage to stage (Haghighi 2015, section 5.2)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from tolspec.exchange.step.faces import Face, Model
from tolspec.exchange.step.part21 import StepFile
from tolspec.geometry.frames import SAME_POINT, square_to


@dataclass(eq=False)
class Region:
    """One surface of the part. `made` lists the stages that cut it, and `last` is the last one that has it.

    `faces` are as the finished part has them, or for a transient surface as it was last cut.
    """

    faces: list[Face]
    made: list[int]
    last: int


def _alike(first: Face, second: Face, file: StepFile) -> bool:
    if first.kind == second.kind == "free":
        one, other = (file.entities.get(face.entity) for face in (first, second))
        return one is not None and other is not None and one.at(2) is other.at(2)
    same_side = first.axis @ second.axis > 0 if first.kind == "plane" else first.inside == second.inside
    return bool(same_side) and first.shares_surface(second)


def _neighbours(faces: list[Face]) -> Iterator[tuple[Face, Face]]:
    """Faces that share an edge, and round ones that lie side by side about one axis, as where a slot cuts a bore."""
    owners: dict[int, Face] = {}
    for face in faces:
        yield from ((owners.setdefault(edge, face), face) for edge in face.edges)
    if round_faces := [face for face in faces if face.kind in ("cylinder", "cone", "sphere")]:
        keys = [
            [*(square_to(face.origin, face.axis) if face.kind == "cylinder" else face.origin), face.radius]
            for face in round_faces
        ]
        for i, j in KDTree(keys).query_pairs(10 * SAME_POINT):
            first, second = round_faces[i], round_faces[j]
            one, other = first.points @ first.axis, second.points @ first.axis
            if first.kind == "sphere" or min(one.max(), other.max()) - max(one.min(), other.min()) > SAME_POINT:
                yield first, second


def joined(model: Model, file: StepFile) -> list[list[Face]]:
    faces = [face for face in model.faces if face.body >= 0]
    sets = DisjointSet(faces)
    for first, second in _neighbours(faces):
        if first.body == second.body and not sets.connected(first, second) and _alike(first, second, file):
            sets.merge(first, second)
    groups: dict[Face, list[Face]] = {}
    for face in sorted(faces, key=lambda face: (-round(face.area, 3), *np.round(face.centre, 3))):
        groups.setdefault(sets[face], []).append(face)
    return list(groups.values())


def follow(models: Sequence[Model], files: Sequence[StepFile]) -> list[Region]:
    """A face that lies within one of the stage before is the same surface, however it is trimmed or split."""
    regions: list[Region] = []
    before: dict[int, Region] = {}
    for stage, (model, file) in enumerate(zip(models, files, strict=True)):
        now: dict[Region, list[Face]] = {}
        for faces in joined(model, file):
            parents = list(dict.fromkeys(before[index] for face in faces for index in face.parents))
            region = parents[0] if parents else Region(faces, [stage], stage)
            if not parents:
                regions.append(region)
            elif region.made[-1] != stage and (len(parents) > 1 or any(f.grown or not f.parents for f in faces)):
                region.made.append(stage)
            now.setdefault(region, []).extend(faces)
        for region, faces in now.items():
            region.last = stage
            if stage in (region.made[-1], len(models) - 1):
                region.faces = faces
        owners = {face: region for region, faces in now.items() for face in faces}
        before = {index: owners[face] for index, face in enumerate(model.faces) if face in owners}
    return regions
