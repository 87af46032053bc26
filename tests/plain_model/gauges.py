"""Gauges one part. A dimension gives its margin, and a measure its value."""

import numpy as np

from plain_model.motions import ARM, ROUND, along, best_fit, each, split, twists
from plain_model.seating import Pose
from plain_model.shapes import HOOP, all_round, middle_points, middle_rows, outward, rings

SLIDES = np.eye(6)[:, 3:]
ORIENTATION = ("parallelism", "perpendicularity", "angularity")


def _size(made):
    return 2 * outward(made.feature) * made.skin


def _bonus(made, modifier):
    if not modifier:
        return 0.0
    low, high = made.feature.limits
    most, fewest = (high, low)[:: outward(made.feature)]
    return outward(made.feature) * (most - _size(made) if modifier == "mmc" else _size(made) - fewest)


def _virtual(datum, earlier, callouts):
    """The datum's own tolerance, at the same material condition, to the datums before it."""
    known = {other.features for other in earlier}
    own = [c for c in callouts if c.modifier == datum.modifier and datum.features[0] in c.features]
    return min((c.tolerance for c in own if {other.features for other in c.datums} <= known), default=0.0)


def seat_gauge(part, datums, callouts):
    """The pose, and the rows and room of its element of fixed size, if it has one."""
    pose, element = Pose(), None
    for index, datum in enumerate(datums):
        surfaces, first = [part.made[feature] for feature in datum.features], datum.features[0]
        leaning = part.errors.leaning("gauge." + "|".join(map(str, datums[: index + 1])))
        if datum.modifier:
            rows = middle_rows(first)
            clearance = (_bonus(surfaces[0], datum.modifier) + _virtual(datum, datums[:index], callouts)) / 2
            element = rows, clearance - rows @ surfaces[0].twist
            pose.play, pose.free = split(rows, pose.free)
        elif datum.targets is not None:
            pose.touch(surfaces[0], datum.targets, first.z, leaning)
        elif first.kind == "plane":
            pose.rest(surfaces, leaning)
        else:
            pose.centre(surfaces, seats=True)
    return pose, element


def _zone(callout, made, pose):
    """Rows and room: the gaps are `room - rows @ twist`."""
    feature, half = made.feature, (callout.tolerance + _bonus(made, callout.modifier)) / 2
    if callout.kind == "profile" or feature.kind == "plane":
        rows, lift = made.relief()
        heights = rows @ made.twist + lift - (0.0 if callout.outside is None else callout.outside - half)
        return np.vstack([rows, -rows]), np.concatenate([half - heights, half + heights])
    points, directions = middle_points(feature), all_round(feature)
    if callout.projected:
        points = points[1] + np.outer([0, callout.projected], feature.z)
    if callout.along is not None:
        directions = np.outer([1, -1], callout.along)
    if feature.kind == "sphere":
        offset = along(points, np.eye(3)) @ (made.twist + pose.twist)
        directions = offset[None] / np.linalg.norm(offset)
    rows = each(points, directions)
    return rows, half - rows @ made.twist


def _fit(part, callout, callouts, slides):
    pose, element = seat_gauge(part, callout.datums, callouts)
    zones = [_zone(callout, part.made[feature], pose) for feature in callout.features]
    rows, room = map(np.concatenate, zip(*zones, strict=True))
    free = split(np.hstack([pose.free, SLIDES]).T, np.eye(6))[0] if slides else pose.free
    motions = np.hstack([split(rows, free)[0], pose.play])
    gaps, moves = room - rows @ pose.twist, -rows @ motions
    if element is None:
        return best_fit(gaps, moves)
    entry = element[1] - element[0] @ pose.twist, -element[0] @ motions
    return margin if (margin := best_fit(gaps, moves, *entry)) is not None else best_fit(*entry)


def _runout(part, callout):
    (feature,), (pose, _) = callout.features, seat_gauge(part, callout.datums, ())
    made = part.made[feature]
    if feature.kind == "plane":
        readings = made.relief()[0][None] @ (made.twist + pose.twist)
    elif made.form is None:
        readings = rings(feature, (0, 1), ROUND) @ (made.twist + pose.twist)
    else:
        readings = rings(feature, (0, 0.5, 1), HOOP) @ (made.twist + pose.twist) + made.form.reshape(3, -1)
    return (callout.tolerance - np.ptp(readings, axis=1 if callout.kind == "runout" else None).max()) / 2


def _round_form(callout, made):
    """The narrowest zone for each line, each circle or the whole, when it may move and change its size."""
    if made.form is None:
        return callout.tolerance / 2
    rows, form = rings(made.feature, (0, 0.5, 1), HOOP), made.form.reshape(3, -1)
    pieces = {
        "straightness": zip(rows.swapaxes(0, 1), form.T, strict=True),
        "circularity": zip(rows, form, strict=True),
        "cylindricity": [(rows.reshape(-1, 6), made.form)],
    }[callout.kind]
    fits = []
    for rows, offsets in pieces:
        moves = np.column_stack([rows @ split(rows, np.eye(6))[0], np.ones(len(rows))])
        fits.append(best_fit(np.concatenate([offsets, -offsets]), np.vstack([moves, -moves])))
    return callout.tolerance / 2 + min(fits)


def _distances(first, second):
    way = first.feature.z * np.sign((second.feature.origin - first.feature.origin) @ first.feature.z)
    nominal = (second.feature.origin - first.feature.origin) @ way
    if second.feature.kind == "plane":
        rows, lift = second.relief()
        offsets = (rows @ (second.twist - first.twist) + lift) * (second.feature.z @ way)
    else:
        offsets = along(second.feature.ends, way) @ (second.twist - first.twist)
    return nominal + np.subtract.outer(offsets, first.relief()[1] * (first.feature.z @ way))


def _angle(first, second):
    """Between two faces, in the material."""
    hinge = np.cross(first.feature.z, second.feature.z)
    opening = (second.twist - first.twist)[:3] @ hinge / (ARM * np.linalg.norm(hinge))
    return np.pi - np.arccos(first.feature.z @ second.feature.z) - opening


def _room(values, low, high):
    return min(np.min(values) - low, high - np.max(values))


def _gauge(part, callout, callouts):
    surfaces = [part.made[feature] for feature in callout.features]
    if callout.limits:
        return _room((_distances if callout.kind == "distance" else _angle)(*surfaces), *callout.limits)
    if not callout.tolerance:
        twist = surfaces[0].twist + seat_gauge(part, callout.datums, ())[0].twist
        return np.linalg.solve(twists(callout.features[0]), twist)[{"rx": 0, "ry": 1, "tz": 5}[callout.kind]]
    if "runout" in callout.kind:
        return _runout(part, callout)
    if callout.kind in ("straightness", "circularity", "cylindricity"):
        return _round_form(callout, surfaces[0])
    return _fit(part, callout, callouts, callout.kind in ORIENTATION)


def margins(plan, part, wanted=None):
    """By the names that tolspec gives them."""
    found, callouts = dict(part.duties), list(plan.requirements.values())
    if part.jams:
        return found
    for name, callout in plan.requirements.items():
        if wanted in (None, name):
            found[name] = _gauge(part, callout, callouts)
        if callout.refined and wanted in (None, f"{name}.refined"):
            found[f"{name}.refined"] = _fit(part, callout.refined, callouts, True)
    for feature, made in part.made.items():
        if feature.limits:
            swell = 0.0 if made.form is None else np.add(*made.form.reshape(3, 2, -1).swapaxes(0, 1))
            found[f"{feature.name}.size"] = _room(_size(made) + swell, *feature.limits)
    return found
