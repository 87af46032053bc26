"""A face on a flat locator, and a surface on single points. Fixtures and gauges share both."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tolspec.arrays import Array, split_space
from tolspec.compiler import wavy
from tolspec.compiler.domains import bind
from tolspec.compiler.ledger import Doubt, Ledger, Source, pose_reach
from tolspec.compiler.pushing import push, push_disc
from tolspec.compiler.readings import ZERO
from tolspec.compiler.seating import STILL, Contact, Seating
from tolspec.compiler.surfaces import BESIDE, Surface
from tolspec.compiler.texture import IDEAL, Texture
from tolspec.geometry.frames import SAME_POINT, Frame
from tolspec.geometry.outlines import Disc, Outline, Polygon, weights_for
from tolspec.geometry.torsors import RANK
from tolspec.model.diagnostics import fault
from tolspec.model.features import Plane, Width
from tolspec.problem import Affine, Domain, Gaps, Round

MOST_RESTING = 1089  # points of a mesh under one face
Face = tuple[Surface, Frame, Outline]  # The frame's z points out of the material.


def face_of(surface: Surface, toward: Array | None = None) -> Face:
    """A plane, or the wall of a slot or tab that lies on the side `toward`."""
    feature = surface.feature
    if isinstance(feature, Plane):
        return surface, feature.frame, feature.outline
    assert isinstance(feature, Width) and toward is not None
    side = np.sign(toward @ feature.frame.z)
    origin = feature.frame.origin + side * feature.size / 2 * feature.frame.z
    return (
        surface,
        Frame.build(origin, side * feature.outward * feature.frame.z, feature.frame.axes[0]),
        feature.outline,
    )


def _high_points(seating: Seating, frame: Frame, outline: Polygon) -> Array:
    """Besides the corners, where a high point lets a face with form rock furthest: where the load can act."""
    rows = seating.space.along(frame.to_global(np.vstack([np.zeros(2), np.eye(2) * outline.radius])), frame.z)
    turns = split_space(((rows[1:] - rows[0]) @ seating.free).T, RANK)[0]
    if turns.shape[1] == 2:
        return np.zeros((1, 2))
    if turns.shape[1] == 0:
        return np.zeros((0, 2))
    ends = outline.chord(np.array([-turns[1, 0], turns[0, 0]]))
    return np.asarray(ends[np.linalg.norm(ends[:, None] - outline.hull, axis=2).min(axis=1) > SAME_POINT])


def _disc_room(ledger: Ledger, source: Source, seating: Seating, contact: Contact, texture: Texture) -> Affine:
    """A plane that rests on a round face is above its band's floor, and under the band's top at the centre."""
    half, motions = texture.width / 2, seating.split(contact.rows(seating.space))[0].shape[1]
    if not texture or not motions:
        return ZERO
    source = source.within("rest")
    if motions == 1:
        return -ledger.ranged(source, "form", -half, half)
    if motions == 2:
        message = f"the round face `{source.feature}` has form, and stops two motions here, which is not supported"
        raise fault("unsupported", message, source.place, "name the points that touch, or give it a polygon outline")
    variables = [ledger.add(source, "form", "error", -half, half)]
    variables += [ledger.add(source, f"form.rise{axis}", "error", -2 * half, 2 * half) for axis in "xy"]
    plane = Affine.of(variables)
    bind(ledger, variables, Gaps(round=(Round(plane[0] + half, plane[1:]),)), source.place)
    return -Affine.stack([plane[0], plane[1:] + plane[0]])


def _sunk(ledger: Ledger, source: Source, seating: Seating, weights: Array, bands: Array) -> Seating:
    """From the rest on the tops of the bands to any pose that clears their floors and is no higher at the centroid."""
    rest, stopped = ledger.rests[-1], seating.steps[-1].stopped
    gaps = ledger.tidy(rest.gaps + rest.lift @ rest.pose) + bands
    reach = np.full(rest.lift.shape[1], np.inf)
    if not ledger.unbounded(gaps):
        # The gaps before and after are both at or above zero, with a mean of at most this.
        reach = 2 * pose_reach(rest.lift, weights, float(ledger.ceiling(weights @ gaps)[0]))
    variables = [ledger.add(source, f"rest.form{i}", "error", -most, most) for i, most in enumerate(reach, 1)]
    opened = rest.lift @ Affine.of(variables)
    ledger.append(Domain(tuple(variables), Gaps(Affine.stack([gaps + opened, -(weights @ opened)]))))
    return replace(seating, pose=seating.pose + stopped @ Affine.of(variables[: stopped.shape[1]]))


def _rest_wavy_faces(
    ledger: Ledger, source: Source, seating: Seating, faces: list[Face], locator: Affine, texture: Texture
) -> tuple[Seating, bool]:
    """On meshes. A band lets the part lie anywhere from its floor to its top, as an error of the mesh would."""
    contacts, rooms, weights, doubts = [], [], [], []
    for surface, frame, outline in faces:
        mesh = wavy.mesh_of_face(frame, outline, [surface.texture, texture], wavy.FINE, MOST_RESTING)
        points, band = frame.to_global(mesh.points), surface.texture.width + texture.width
        contacts.append(Contact(surface, points, frame.z, locator))
        rooms.append(texture.heights(points) - surface.texture.heights(points) - surface.skin + band / 2)
        weights.append(weights_for(mesh.points, np.zeros(2)) * outline.area)
        doubts.append((mesh.error + band, mesh.stretch))
    shares, doubt = np.concatenate(weights), Doubt(*np.max(doubts, axis=0).tolist())
    return push(ledger, source, seating, tuple(contacts), Affine.stack(rooms), shares / shares.sum(), doubt)


def rest_faces(
    ledger: Ledger,
    source: Source,
    seating: Seating,
    faces: list[Face],
    locator: Affine = STILL,
    texture: Texture = IDEAL,
) -> tuple[Seating, bool]:
    """Makes the gap at the faces' common centroid least. `texture` is the locator's own form."""
    if texture.waves or any(surface.texture.waves for surface, _, _ in faces):
        return _rest_wavy_faces(ledger, source, seating, faces, locator, texture)
    surface, frame, outline = faces[0]
    if isinstance(outline, Disc) and len(faces) == 1:
        points = frame.to_global(np.vstack([np.zeros(2), np.eye(2) * outline.radius]))
        contact = Contact(surface, points, frame.z, locator)
        room = _disc_room(ledger, source, seating, contact, Texture(surface.texture.bands + texture.bands))
        return push_disc(ledger, source, seating, contact, room)
    contacts, rooms, weights, bands = [], [], [], []
    # Where a common datum can rock, no few points stand for all the high points that could carry it.
    rows = np.concatenate([seating.space.along(surface.feature.extent, frame.z) for surface, frame, _ in faces])
    bridges = len(faces) > 1 and seating.split(rows)[0].shape[1] > 1
    for surface, frame, outline in faces:
        if not isinstance(outline, Polygon):
            message = f"the round face `{surface.feature.name}` cannot be part of a common datum"
            raise fault("unsupported", message, source.place, "name datum targets on it, or give it a polygon outline")
        rough = bool(surface.texture or texture) and not bridges
        local = np.vstack([outline.hull, _high_points(seating, frame, outline)]) if rough else outline.hull
        points = frame.to_global(local)
        points[len(outline.hull) :] += BESIDE * frame.z
        contacts.append(Contact(surface, points, frame.z, locator))
        bands.append(np.full(len(points), surface.texture.width if bridges else 0.0))
        form = Affine.fixed(bands[-1] / 2) if bridges else surface.texture.at(ledger, points)
        rooms.append(texture.at(ledger, points) - form - surface.skin)
        weights.append(weights_for(local, np.zeros(2)) * outline.area)
    room = Affine.stack(rooms)
    if len(faces) == 1 and not surface.texture and not texture:
        room = room[0]
    shares, band = np.concatenate(weights) / np.concatenate(weights).sum(), np.concatenate(bands)
    seated, slides = push(ledger, source, seating, tuple(contacts), room, shares)
    return (_sunk(ledger, source, seated, shares, band) if band.any() else seated), slides


def touching(surface: Surface, points: Array, locator: Affine = STILL) -> Contact:
    """Points that the reader has found to lie on the surface, along its normals there."""
    normals = [surface.feature.normal_at(point, surface.stock) for point in points]
    return Contact(surface, points, np.array(normals), locator)


def rest_points(
    ledger: Ledger, source: Source, seating: Seating, contacts: tuple[Contact, ...], room: Affine = ZERO
) -> tuple[Seating, bool]:
    """Makes the mean gap least."""
    heights = Affine.stack([c.surface.texture.at(ledger, c.points) + c.surface.skin for c in contacts])
    return push(ledger, source, seating, contacts, room - heights, np.full(len(heights), 1 / len(heights)))


def rest_lines(
    ledger: Ledger, source: Source, seating: Seating, contact: Contact, texture: Texture = IDEAL, flanks: bool = False
) -> tuple[Seating, bool]:
    """Straight edges on a surface. The contact lists where each starts, then where each ends.

    Waves can rise between the two, and so can a band under a flank. `texture` is the edges' own form.
    """
    surface, ends = contact.surface, contact.points.reshape(2, -1, 3)
    textures = [surface.texture, texture]
    count, error = wavy.line_mesh(surface.feature, ends[:, 0], textures, wavy.FINE)
    if not error:
        # The part rocks furthest on a high point half way.
        count = 3 if flanks and surface.texture.bands else 2
    points, band = np.linspace(ends[0], ends[1], count).reshape(-1, 3), surface.texture.width + texture.width
    contact = replace(contact, points=points, directions=np.tile(contact.directions[: ends.shape[1]], (count, 1)))
    if not error:
        return rest_points(ledger, source, seating, (contact,), texture.at(ledger, points))
    room = texture.heights(points) - surface.texture.heights(points) - surface.skin + band / 2
    return push(ledger, source, seating, (contact,), room, np.full(len(points), 1 / len(points)), Doubt(error + band))
