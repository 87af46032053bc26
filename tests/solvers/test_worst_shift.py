"""The bound that lets the gauge shift as badly as it can must keep every part that the gauge enters."""

import numpy as np
import pytest

from tolspec.problem import Affine, Domain, Gaps, Gauge, Problem, Round, Shape, Variable
from tolspec_solvers.exact.descent import Parts
from tolspec_solvers.exact.policies import with_worst_shift

STRAY, SHIFT, LIFT = (Affine.of([number]) for number in range(3))
ENTERS = Affine.stack([SHIFT - STRAY + 0.001, STRAY - SHIFT + 0.001])


@pytest.mark.parametrize(
    "clear",
    [
        Gaps(Affine.stack([LIFT - SHIFT * 50, LIFT + SHIFT * 50, LIFT - SHIFT * 49, LIFT - SHIFT * 48])),
        Gaps(round=(Round(LIFT, Affine.stack([SHIFT * 30, SHIFT * 40])),)),
    ],
)
def test_a_part_is_kept_whose_shift_lifts_a_later_datum_on_a_long_lever(clear):
    # A datum that strays by 0.1 takes the gauge at least 0.099 along, and so lifts it by 4.95.
    part = Domain((0,), shape=Shape(np.array([[-0.1], [0.1]])))
    gauge = Gauge(1, 2, Gaps(0.05 - STRAY), Gaps.join([Gaps(ENTERS), clear]))
    shifted = with_worst_shift(Problem((Variable("stray", "error", -0.1, 0.1),), (part,), gauge))
    relaxation = Parts(shifted).relaxation
    for sign in (1, -1):
        assert relaxation.solve(relaxation.cost(np.array([sign, 0.0, 0.0])), {})[0] <= -0.1 + 1e-7
