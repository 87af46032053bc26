"""The first plans of the study in benchmarks/diagnosis.py."""

import pytest

from diagnosis.planting import trial
from shop import draw


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_fault_is_named_and_a_good_batch_is_left_alone(tmp_path, seed):
    found = trial(draw(seed), seed, tmp_path, sizes=(4,))
    assert found.good.explained and found.exact.explained
    assert found.is_named(4)
