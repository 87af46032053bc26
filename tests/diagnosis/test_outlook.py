"""The range of the next parts, against dense algebra, published factors and processes of known truth."""

import numpy as np
import pytest
from scipy import stats

from tolspec.diagnosis.calibration.outlook import Levels, gauge_scatter, outlooks
from tolspec.diagnosis.calibration.unsteady import DRIFT, MEMORY, STEP, filtered, future, odds_of


def outlook_of(values, gauge=0.0, digit=0.0, coverage=0.9973, ahead=None):
    levels = Levels(coverage, 0.95, ahead or len(values))
    return outlooks(np.array([values], float), np.array([gauge]), np.array([digit]), levels)[0]


def steady(count, std=1.0):
    """Normal scores with just this scatter, in an order with no trend."""
    scores = np.sort(stats.norm.ppf((np.arange(count) + 0.5) / count))[np.arange(count) * 7 % count]
    return std * scores / scores.std(ddof=1)


def test_the_filter_has_the_likelihood_of_the_whole_covariance_matrix():
    values = np.random.default_rng(0).standard_normal(12).cumsum()
    values[[0, 5]] = np.nan
    order, seen = np.flatnonzero(~np.isnan(values)) + 1.0, values[~np.isnan(values)]
    contrasts, expected = np.diff(np.eye(10), axis=0), []
    for drift, step, memory in zip(DRIFT, STEP, MEMORY, strict=True):
        lags = np.abs(order[:, None] - order)
        wander = np.minimum.outer(order, order) if memory == 1 else memory**lags / (1 - memory**2)
        whole = contrasts @ (np.eye(10) + step**2 * wander + np.outer(order, order) * (drift / 12) ** 2) @ contrasts.T
        squares = np.diff(seen) @ np.linalg.solve(whole, np.diff(seen))
        expected.append(-(np.linalg.slogdet(whole)[1] + 9 * np.log(squares)) / 2)
    assert filtered(values[None]).likelihoods[0] == pytest.approx(np.array(expected) - expected[0], abs=1e-3)


def test_the_steady_model_gives_the_one_sided_tolerance_limit():
    _, highs, _ = future(filtered(steady(20)[None]), 0, np.eye(len(STEP))[0], 20, 0.9973)
    exact = stats.nct.ppf(0.95, 19, 3 * np.sqrt(20)) / np.sqrt(20)
    assert np.quantile(highs, 0.95) == pytest.approx(exact, rel=0.03)


def test_steady_parts_get_the_published_factor():
    # ISO 16269-6 has 4.437 for 10 values, 99% and 95%.
    found = outlook_of(steady(10), coverage=0.99)
    assert found.needed == pytest.approx([-4.437, 4.437], abs=0.002) and not found.evidence.odds


def test_a_drift_is_carried_on_in_its_own_direction_only():
    found = outlook_of(np.arange(30) + steady(30, 0.5), ahead=100)
    low, high = found.mean + found.needed
    assert -6 < low < -1.5 and 129 + 1.5 < high < 150
    assert found.evidence.drift == pytest.approx(29, abs=1.5)


def test_a_random_walk_is_held_in_about_nine_runs_of_ten():
    random = np.random.default_rng(1)
    values = random.standard_normal((200, 60)).cumsum(axis=1) + random.standard_normal((200, 60))
    found = outlooks(values[:, :30], np.zeros(200), np.zeros(200), Levels(0.9973, 0.95, 30))
    off = values[:, 30:] - np.array([[each.mean] for each in found])
    lows, highs = np.array([each.needed for each in found]).T
    # The confidence is a mean over all the models, and a pure walk is the hardest of them.
    assert np.mean((lows <= off.min(axis=1)) & (off.max(axis=1) <= highs)) > 0.87


def test_other_series_lend_their_evidence_but_copies_do_not():
    assert odds_of(np.array([0.7]), np.ones(1)) == pytest.approx([0.7])
    # After nine that are surely unsteady, the rule of succession gives the tenth odds of 10 to 1.
    evidence = np.array([0.0, *[30.0] * 9])
    assert np.exp(odds_of(evidence, np.ones(10))[0]) == pytest.approx(10, rel=0.02)
    assert np.exp(odds_of(evidence, np.array([1, *[1 / 9] * 9]))[0]) == pytest.approx(2, rel=0.02)


def test_the_gauge_comes_off_the_greatest_variance():
    plain, gauged = outlook_of(steady(20)), outlook_of(steady(20), gauge=0.7)
    greatest = 19 / stats.chi2.ppf(0.05, 19)
    assert gauged.needed[1] / plain.needed[1] == pytest.approx(np.sqrt(1 - 0.49 / greatest))
    assert outlook_of(steady(20), gauge=0.9).evidence.hidden


def test_a_gauge_scatters_no_more_than_its_steadiest_values():
    values = np.array([steady(20, 1), steady(20, 3), steady(20, 4)])
    assert gauge_scatter(values, np.array([3.0, 3.0, 4.5]), 0.95) == pytest.approx([1, 1, 4.5])


@pytest.mark.parametrize("side", [1, -1])
def test_a_long_tail_widens_its_own_side(side):
    found = outlook_of(side * np.exp(steady(30)))
    assert found.evidence.skew == side
    normal = abs(found.mean) + 3.9 * found.std
    assert normal < stats.lognorm.ppf(0.99, 1) < (found.mean + found.needed)[(side + 1) // 2] * side


def test_coarse_values_reach_the_next_digit_and_have_no_tail():
    found = outlook_of([0.0] * 20 + [0.01] + [0.0] * 19, digit=0.01)
    assert found.mean + found.needed[0] < -0.01 and not found.evidence.skew
