"""Which errors also move something that was not measured.

Where readings show only a sum, any of its errors could be the whole of it. That is of no account if the sum is all
that they do to the part. But one that also moves something else must keep as much of its range as the parts allow.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tolspec.compiler.slicing import cut
from tolspec.diagnosis.forward import Forward
from tolspec.diagnosis.matching import usual_frame
from tolspec.diagnosis.readers import Reader, reader_of
from tolspec.diagnosis.scenario import MODES
from tolspec.diagnosis.study import MOST_COLUMNS, Study
from tolspec.diagnosis.suspects import Suspect
from tolspec.model.callouts import Measure
from tolspec.sampling.steps import CannotSampleError
from tolspec.sampling.walls import Mask


def _terms(study: Study) -> list[Reader | str]:
    """Every term of every finished feature, in the fullest frame that the values have."""
    part, made = study.completed.plan.part, study.completed.plan.made
    features = [feature for feature in part.features if feature in made]
    frames = [getattr(column.body, "datums", ()) for column in study.columns]
    frame = max([*frames, *(usual_frame(part, feature) for feature in features[:1])], key=len)
    bodies = [Measure(f.place, (f,), term, () if term == "size" else frame) for f in features for term in f.components]
    return [reader_of(study.route, part, body) for body in bodies[: MOST_COLUMNS + 1]]


def _in_setups(study: Study) -> set[str]:
    """Those on which it depends whether a part loads or a cut cleans up, and the depths of hardening."""
    ledger = study.route.ledger
    numbers = {number for duty in study.route.duties for number in cut(ledger, duty.gauging).numbers.tolist()}
    return {v.name for number, v in enumerate(ledger.variables) if number in numbers or v.origin == "treat"}


def _moving(study: Study, terms: list[Reader], suspects: Sequence[Suspect]) -> Mask:
    measured = [reader for reader in study.forward.readers if reader.row is not None]
    forward, moving = Forward(study.route, [*measured, *terms]), np.zeros(len(suspects), bool)
    numbers = {variable.name: number for number, variable in enumerate(forward.variables)}
    own, levers = [numbers[s.variable.name] for s in suspects], np.array([[each.lever] for each in forward.readers])
    for part in forward.draw(MODES).T[: 1 if forward.is_linear else MODES]:
        slopes = (forward.slopes(part) * levers / forward.arms)[:, own]
        known, wanted = slopes[: len(measured)], slopes[len(measured) :]
        _, gains, ways = np.linalg.svd(known, full_matrices=False)
        ways = ways[gains > 1e-3]
        # A term that is a sum of readings is as good as measured.
        open_ = np.linalg.norm(wanted - wanted @ ways.T @ ways, axis=1) > 1e-3
        moving |= np.abs(wanted[open_]).max(axis=0, initial=0.0) > 1e-3
    return moving


def reach_further(study: Study, suspects: Sequence[Suspect]) -> Mask:
    """Marks those of these errors that move more than the readings tell. In doubt, all do."""
    terms, every = _terms(study), np.ones(len(suspects), bool)
    if not suspects or len(terms) > MOST_COLUMNS:
        return every
    try:
        moving = _moving(study, [term for term in terms if isinstance(term, Reader)], suspects)
    except CannotSampleError:
        return every
    is_loose, needed = any(isinstance(term, str) for term in terms), _in_setups(study)
    moving[[s.name in needed or (is_loose and s.variable.aspect != "size") for s in suspects]] = True
    return moving
