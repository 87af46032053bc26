"""`given` lines: the inspected features are drawn anew, and only parts that the callouts accept go on."""

import numpy as np

from shop import errors
from shop.description import FORM, ORIENTATION, Datum, Dimension, Unsupported, references, toleranced
from shop.gauging import dimensions
from shop.gauging.gauges import Gauge, is_axial_form
from shop.surfaces import Surface, size_within_limits


def _datums(given):
    return [Datum(given.features[:1])] if isinstance(given, Dimension) else given.datums


def _margins(gauge, givens, among):
    margins = []
    for given in givens:
        if isinstance(given, Dimension):
            margins.append(dimensions.distance(gauge, given, given.limits))
        else:
            margins.append(gauge.margin(given, among, is_given=True))
        if not gauge.exact:
            raise Unsupported("an inspection that the shop can only bound from above")
    return margins


def _stray(batch, key, gauge, given, feature):
    """A twist that takes a feature to the edge of what one callout accepts, or beyond."""
    if isinstance(given, Dimension):
        width = min(np.ptp(given.limits), 1.0)
    else:
        width = given.tolerance + (np.ptp(feature.limits) if given.modifier and feature.limits else 0.0)
    twist = errors.about_a_zone(batch, f"{key} {feature.name}", feature, 1.2 * width) @ feature.twists
    free = gauge.seat(_datums(given), [batch.still]).free
    unseen = batch.choose(f"{key} unseen", "zone", 6) * errors.UNCONTROLLED * np.repeat([1 / 50, 1], 3)
    twist += unseen @ (free @ np.linalg.pinv(free)).T
    if given.kind in (*ORIENTATION, "runout", "total runout") and (given.kind in ORIENTATION or not feature.length):
        twist[:, 3:] += unseen[:, 3:] if given.kind in ORIENTATION else np.outer(unseen[:, 5], feature.z)
    return twist


def _home(batch, gauge, given):
    """The pose of a feature that lies in the middle of what a callout accepts."""
    motions = batch.motions
    pose = motions.back(gauge.frame([Datum(datum.features, "", datum.targets) for datum in _datums(given)]))
    shift = np.zeros(3)
    if isinstance(given, Dimension) and np.isfinite(given.limits).all():
        shift = (np.mean(given.limits) - given.nominal) * given.direction
    elif given.kind == "profile" and given.features[0].kind == "plane":
        shift = given.offset * given.features[0].z
    return motions.after(motions.of(np.append(np.zeros(3), shift)[None]), pose)


def _with_form(batch, key, surface, givens):
    """A `given` of form allows that much form, where the cut states none."""
    if surface.formed or not (forms := [given for given in givens if given.kind in FORM]):
        return surface
    tightest = min(forms, key=lambda given: given.tolerance)
    draw = errors.bend if is_axial_form(tightest) else errors.band
    band = draw(batch, f"{key} form", surface.mesh, tightest.tolerance)
    if surface.assumed:
        band = (band - band[:, surface.mesh.opposite]) / 2  # So that every two-point size stays within its limits.
    return surface.changed(heights=surface.heights + band, band=band, formed=True, read=False)


def _accept(batch, setup, givens, gauge, meshes):
    surfaces, motions, plans = gauge.surfaces, batch.motions, {}
    for feature in dict.fromkeys(f for given in givens for f in toleranced(given)):
        key, own = f"{setup.name} given {feature.name}", [given for given in givens if feature in toleranced(given)]
        if feature not in surfaces or surfaces[feature].stock:
            heights = np.zeros((batch.count, len(meshes[feature].places)))
            surfaces[feature] = Surface(meshes[feature], batch.still, heights)
            size_within_limits(batch, key, f"{setup.name}.{feature.name}", surfaces[feature])
        surface, twist = _with_form(batch, key, surfaces[feature], own), np.zeros((batch.count, 6))
        if placing := [given for given in own if given.kind not in FORM]:
            locating = next((given for given in placing if given.kind not in ORIENTATION), placing[0])
            frames = tuple([datum.features for datum in given.datums] for given in placing)
            surface = surface.changed(pose=_home(batch, gauge, locating), given_on=frames)
            for given in placing:
                twist += _stray(batch, f"{setup.name} given {setup.givens.index(given)}", gauge, given, feature)
        plans[feature] = surface, twist

    def place(shares):
        for feature, (surface, twist) in plans.items():
            share = shares[feature][:, None]
            band = surface.band if surface.read else share * surface.band
            pose = motions.after(motions.of(share * twist), surface.pose)
            surfaces[feature] = surface.changed(pose=pose, heights=surface.heights - surface.band + band, band=band)
        return _margins(gauge, givens, setup.givens)

    # A margin is concave in the errors, so this share of them leaves the part just good, or better.
    shares = dict.fromkeys(plans, np.ones(batch.count))
    whole, none = place(shares), place(dict.fromkeys(plans, np.zeros(batch.count)))
    for given, far, near in zip(givens, whole, none, strict=True):
        share = np.where(far < 0, np.clip(near / np.maximum(near - far, 1e-12), 0, 1) * (1 - 1e-6), 1.0)
        shares |= {feature: np.minimum(shares[feature], share) for feature in toleranced(given)}
    for margin in place(shares):
        batch.legal &= margin >= -1e-9
    for feature in (*plans, *(f for given in givens for f in references(given))):
        surfaces[feature].read = True


def inspect(batch, plan, setup, surfaces, meshes):
    """Takes the callouts whose datums are settled first."""
    gauge, waiting = Gauge(batch, surfaces, plan.standard, plan.requirements.values()), list(setup.givens)
    while waiting:
        open_ = {feature for given in waiting for feature in toleranced(given)}
        blocked = {f for given in waiting if open_ & set(references(given)) for f in toleranced(given)}
        ready = [given for given in waiting if not blocked & set(toleranced(given))]
        if not ready or any(f not in surfaces and not f.walls for given in ready for f in references(given)):
            raise Unsupported("inspections that are each other's datums")
        _accept(batch, setup, ready, gauge, meshes)
        waiting = [given for given in waiting if given not in ready]
