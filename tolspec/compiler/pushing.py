"""Links that are pushed home: the least mean gap, with no point penetrating.

The part of the gaps that the free motions can close is removed linearly. Only the rest reaches a seat, so
uncontrolled motions cancel before it, and a link with one contact mode leaves no variable at all.
"""

from __future__ import annotations

import math

import numpy as np

from tolspec.arrays import Array, balances, inverse, split_space, subsets
from tolspec.compiler.ledger import Doubt, Ledger, Rest, Source
from tolspec.compiler.seating import Contact, Seating
from tolspec.geometry.torsors import RANK
from tolspec.model.diagnostics import fault
from tolspec.problem import Affine, Seat
from tolspec.problem.mesh_rest import MeshRest

MOST_CHOICES = 300_000  # sets of contact points to try as modes
LORENTZ = np.diag([1.0, -1.0, -1.0])


def _limit(source: Source, points: int, motions: int) -> None:
    if math.comb(points, motions) > MOST_CHOICES:
        message = f"`{source.feature}` can rest on its {points} points in too many ways"
        raise fault("too-large", message, source.place, "name the points that touch, as `points` or datum targets")


def _modes(lift: Array, weights: Array) -> Array:
    """The vertices of `{m ≥ 0 : m @ lift = weights @ lift}`."""
    basis = np.linalg.qr(lift)[0] * math.sqrt(len(lift))
    choices = subsets(*lift.shape)
    choices = choices[np.abs(np.linalg.det(basis[choices])) > 1e-10]
    shares = np.linalg.solve(basis[choices].transpose(0, 2, 1), np.tile(weights @ basis, (len(choices), 1))[..., None])[
        ..., 0
    ]
    shares[np.abs(shares) < 1e-11] = 0
    feasible = shares.min(axis=1) >= 0
    modes = np.zeros((int(feasible.sum()), len(lift)))
    np.put_along_axis(modes, choices[feasible], shares[feasible], axis=1)
    return modes[list({row.tobytes(): index for index, row in enumerate(np.packbits(modes > 0, axis=1))}.values())]


def contact_modes(lift: Array, weights: Array) -> tuple[Array, Array]:
    """The weights and the modes. A part that nearly balances on fewer points, as typed figures may have it, does."""
    modes = _modes(lift, weights)
    nearly = np.flatnonzero(((modes > 0) & (modes < RANK)).any(axis=1))
    if len(nearly):
        balanced = np.where(modes[nearly[0]] < RANK, 0.0, modes[nearly[0]])
        shifted = weights + (balanced - weights) @ lift @ inverse(lift, 0.0)
        if shifted.min() > 0:
            return shifted, _modes(lift, shifted)
    return weights, modes


def _rocked(ledger: Ledger, source: Source, seat: Seat, tilt: Affine) -> Affine | None:
    """With one way to misfit, the pose is linear on either side of zero. None if a side has several poses."""
    choices, solvers = seat.bases
    sides: list[Array] = []
    for gaps in (seat.gaps.constant, -seat.gaps.constant):
        poses = np.einsum("bij,bj->bi", solvers, gaps[choices])
        clear = (gaps + poses @ seat.lift.T).min(axis=1)
        poses = poses[clear >= min(clear.max(), 0.0) - 1e-11]
        if np.abs((poses - poses[0]) @ seat.lift.T).max() > 1e-9:
            return None
        sides.append(poses[0][:, None])
    return (sides[0] - sides[1]) / 2 @ tilt + (sides[0] + sides[1]) / 2 @ ledger.absolute(source, tilt)


def _rest(ledger: Ledger, source: Source, lift: Array, weights: Array, misfits: Array, amounts: Affine) -> Affine:
    """The pose that seats the gaps `misfits @ amounts`, of which `lift` can close no part."""
    if lift.shape[1] == 1:
        needs = -misfits / np.abs(lift)
        sign = math.copysign(1, lift[0, 0])
        if misfits.shape[1] == 1:
            most, least = float(needs.max()), float(needs.min())
            return (amounts * ((most + least) / 2) + ledger.absolute(source, amounts) * ((most - least) / 2)) * sign
        if len(needs) == 4 and np.abs(needs[:2] + needs[2:]).max() <= 1e-12 * np.abs(needs).max():
            # A parallelogram lifts by the sum of two tilts, each of which may need no branching.
            halves = np.array([[0.5, 0.5], [0.5, -0.5]]) @ needs[:2] @ amounts
            return (ledger.absolute(source, halves[0]) + ledger.absolute(source, halves[1])) * sign
        return ledger.peak(source, needs @ amounts) * sign
    _limit(source, *lift.shape)
    weights, modes = contact_modes(lift, weights)
    if misfits.shape[1] == 1:
        trial = Seat(tuple(range(lift.shape[1])), Affine.from_dense(lift, misfits[:, 0]), weights, modes)
        if (pose := _rocked(ledger, source, trial, amounts)) is not None:
            return pose
    return ledger.seat(source, misfits @ amounts, lift, weights, modes)


def _rest_on_mesh(ledger: Ledger, source: Source, lift: Array, weights: Array, gaps: Affine, mesh: Doubt) -> Affine:
    size = 0.0 if ledger.unbounded(gaps) else float(ledger.ceiling(Affine.stack([gaps, -gaps])).max())
    # Seated, the gaps' mean is at most twice that size, and so is the swing of a rim's.
    slack = (mesh.under + 4 * mesh.stretch * size) * float(MeshRest(lift, weights).gains.max())
    return ledger.seat(source, gaps, lift, weights, np.zeros((0, len(lift))), slack)


def _can_open(source: Source, lift: Array) -> bool:
    """Whether some free motion opens every gap, so that the part can always be laid against the locator."""
    if np.abs(1 - lift @ inverse(lift, 0.0).sum(axis=1)).max() < 0.5:
        return True
    _limit(source, len(lift), lift.shape[1] + 1)
    return not len(balances(np.where(np.abs(lift) > RANK, lift, 0.0)))


def push(
    ledger: Ledger,
    source: Source,
    seating: Seating,
    contacts: tuple[Contact, ...],
    room: Affine,
    weights: Array,
    mesh: Doubt | None = None,
) -> tuple[Seating, bool]:
    """Pushes the part home on contacts whose directions point out of it. `room` adds to their gaps, and `mesh`
    says how far the surface can rise between them.

    Where the free motions can only turn the face against the locator, not lay it there, the locator slides up to
    the face. The flag says so.
    """
    rows, offsets = seating.read(contacts)
    stopped, _ = seating.split(rows)
    if not stopped.shape[1]:
        return seating, False
    gaps, lift = room - offsets, -rows @ stopped
    meshed = mesh if mesh and mesh.under else None
    slides = not (np.isfinite(MeshRest(lift, weights).gains).all() if meshed else _can_open(source, lift))
    if slides:
        lift = np.column_stack([lift, np.ones(len(lift))])
    closing = inverse(lift, 0.0)
    pose = -closing @ gaps
    if meshed:
        pose += _rest_on_mesh(ledger, source, lift, weights, ledger.tidy(gaps + lift @ pose), meshed)
        ledger.rests.append(Rest(source, contacts, gaps, lift, pose))
        return seating.moved(contacts, rows, stopped @ pose[: stopped.shape[1]]), slides
    possible = np.eye(len(rows))
    if len(room) == 1 or room.is_zero:
        # Rigid surfaces span few patterns of gaps, however many points they have.
        blocks = [contact.rows(seating.space) for contact in contacts]
        ends = np.cumsum([len(block) for block in blocks])
        padded = [
            np.pad(block, ((end - len(block), len(rows) - end), (0, 0)))
            for block, end in zip(blocks, ends, strict=True)
        ]
        possible = np.hstack(padded if room.is_zero else [*padded, np.ones((len(rows), 1))])
    misfits = split_space((possible - lift @ (closing @ possible)).T, 1e-9)[0]
    amounts = ledger.tidy(misfits.T @ gaps) if misfits.size else Affine.zero(0)
    if not amounts.is_zero:
        pose += _rest(ledger, source, lift, weights, misfits, amounts)
    ledger.rests.append(Rest(source, contacts, gaps, lift, pose))
    return seating.moved(contacts, rows, stopped @ pose[: stopped.shape[1]]), slides


def push_disc(ledger: Ledger, source: Source, seating: Seating, contact: Contact, room: Affine) -> tuple[Seating, bool]:
    """The same for a round face, read at its centre and at the ends of two radii that are square to each other.

    Its gap at the centre, g, and the rise of the gap along each radius, h, must keep `g ≥ |h|`.
    """
    rises = np.array([[1.0, 0, 0], [-1, 1, 0], [-1, 0, 1]])
    rows, offsets = seating.read((contact,))
    stopped, _ = seating.split(rows)
    if not stopped.shape[1]:
        return seating, False
    gaps, lift = rises @ (room - offsets), -rises @ rows @ stopped
    basis = np.linalg.qr(lift)[0]
    slides = bool(np.linalg.eigvalsh(basis.T @ LORENTZ @ basis)[-1] <= RANK)
    if slides:
        lift = np.column_stack([lift, [1.0, 0, 0]])
    closing = inverse(lift, 0.0)
    pose = -closing @ gaps
    if lift.shape[1] == 2:
        # One misfit is left. Either way the disc touches at one point of its rim.
        normal = split_space(lift.T, 0.0)[1][:, 0]
        tilt, rise = normal @ gaps, float(np.linalg.norm(normal[1:]))
        sides = [
            closing @ np.append(1.0, way * normal[1:] / rise)[:, None] / (rise + way * normal[0]) for way in (1, -1)
        ]
        pose += (sides[0] - sides[1]) / 2 @ tilt + (sides[0] + sides[1]) / 2 @ ledger.absolute(source, tilt)
    elif lift.shape[1] == 1:
        # In the Lorentz form g² - |h|², split the gaps along the motion and square to it.
        sign = math.copysign(1, lift[0, 0])
        motion = lift[:, 0] * sign
        square = float(motion @ LORENTZ @ motion)
        sizes, axes = np.linalg.eigh(np.outer(LORENTZ @ motion, LORENTZ @ motion) / square - LORENTZ)
        across = (axes[:, 1:] * np.sqrt(sizes[1:] / square)).T
        if np.abs(motion[1:]).max() <= 1e-12 * motion[0]:
            across = np.eye(3)[1:] / motion[0]
        pose = (ledger.length(source, across @ gaps) - (LORENTZ @ motion / square) @ gaps) * sign
    ledger.rests.append(Rest(source, (contact,), gaps, lift, pose, disc=True))
    return seating.moved((contact,), rows, stopped @ pose[: stopped.shape[1]]), slides
