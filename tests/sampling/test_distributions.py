"""Each law and each shape of domain, against SciPy's distributions or a derivation."""

import math

import numpy as np
import pytest
from scipy import stats

from sampling.support import assert_follows, assert_margins_follow, drawn, plate, simulated, stack
from support import tasks_of
from tolspec.problem import Affine, Gaps, Round
from tolspec.sampling.regions import Region

TAIL = -math.log(2 * stats.norm.sf(3))  # 0.27% lie beyond the range.


def weibull(shape, span):
    return stats.weibull_min(shape, loc=1, scale=span / TAIL ** (1 / shape))


def normal_with_drift(x):
    """The mean is uniform from 2.5 to 3.5."""
    return stats.norm.cdf(x[:, None], np.linspace(2.505, 3.495, 100), 0.5).mean(axis=1)


@pytest.mark.parametrize(
    ("law", "distribution"),
    [
        ("uniform", stats.uniform(1, 3).cdf),
        ("uniform shift 0.5", stats.uniform(1.5, 3).cdf),
        ("uniform drift 1", stats.trapezoid(0.25, 0.75, 1, 4).cdf),
        ("normal", stats.norm(2.5, 0.5).cdf),
        ("normal cp 2 shift -0.3", stats.norm(2.2, 0.25).cdf),
        ("normal drift 1", normal_with_drift),
        ("normal cp 0.5 truncated", stats.truncnorm(-1.5, 1.5, 2.5, 1).cdf),
        ("truncated shift 1", stats.truncnorm(-5, 1, 3.5, 0.5).cdf),
        ("triangular", stats.triang(0.5, 1, 3).cdf),
        ("weibull shape 1.5", weibull(1.5, 3).cdf),
        ("rayleigh", stats.rayleigh(1, 3 / math.sqrt(2 * TAIL)).cdf),
        ("rayleigh cp 0.4 truncated", lambda x: weibull(2, 7.5).cdf(x) / weibull(2, 7.5).cdf(4)),
    ],
)
def test_a_law_on_a_range(law, distribution):
    # The margin to the limit at zero is the value itself.
    assert_margins_follow(stack(f"+4/+1 ~ {law}", limits=(0, 100)), "total", distribution)


def share_of_zone(feature, zone, variation=""):
    """A plan whose margin is 1 less the share of the zone 0.1 that the feature takes, times 0.05."""
    return plate(f"require r: {feature} position {zone} | a | b | c", f"make {feature} within zone 0.1 {variation}")


@pytest.mark.parametrize(
    ("feature", "zone", "motions"), [("top", "0.1", 3), ("disc", "0.1", 3), ("wedge", "0.1", 3), ("h", "dia 0.1", 4)]
)
def test_a_zone_is_filled_evenly(feature, zone, motions):
    """A zone scaled by s has s^motions of the volume."""
    assert_margins_follow(share_of_zone(feature, zone), "r", lambda margin: 1 - (1 - margin / 0.05) ** motions)


def test_the_zone_of_a_rectangle_is_an_octahedron_and_that_of_a_disc_two_cones():
    """Either way, the section at the height tz has an area in proportion to (0.05 - |tz|)²."""
    for feature in ("top", "disc"):
        values, _ = drawn(share_of_zone(feature, "0.1"), "r")
        assert_follows(np.abs(values[f"op10.{feature}.tz"]) / 0.05, stats.beta(1, 3).cdf)
    assert_follows(np.arctan2(values["op10.disc.rx"], values["op10.disc.ry"]), stats.uniform(-np.pi, 2 * np.pi).cdf)


def test_a_normal_round_zone_spans_three_sigma_at_each_end():
    ends = stats.rayleigh(scale=0.05 / 3)
    assert_margins_follow(share_of_zone("h", "dia 0.1", "~ normal"), "r", lambda m: 1 - ends.cdf(0.05 - m) ** 2)
    cut = stats.rayleigh(scale=0.05 / 1.5)
    text = share_of_zone("h", "dia 0.1", "~ normal cp 0.5 truncated")
    assert_margins_follow(text, "r", lambda m: 1 - (cut.cdf(0.05 - m) / cut.cdf(0.05)) ** 2)


def test_a_normal_flat_zone_spans_three_sigma_at_each_corner():
    values, _ = drawn(share_of_zone("top", "0.1", "~ normal shift 0.01"), "r")
    height = values["op10.top.tz"] + values["op10.top.tz.drift"]
    corner = height + 30 * values["op10.top.rx"] - 50 * values["op10.top.ry"]
    assert_follows(corner, stats.norm(0.01, 0.05 / 3).cdf)


@pytest.mark.parametrize(
    ("law", "used"), [("triangular", stats.beta(3, 2)), ("rayleigh", stats.rayleigh(scale=1 / math.sqrt(2 * TAIL)))]
)
def test_other_laws_say_how_much_of_a_zone_is_used(law, used):
    assert_margins_follow(share_of_zone("disc", "0.1", f"~ {law}"), "r", lambda margin: used.sf(1 - margin / 0.05))


@pytest.mark.parametrize(("law", "squares"), [("", stats.uniform()), ("~ normal", stats.chi2(2, scale=1 / 9))])
def test_an_ellipse(law, squares):
    variation = f"make top within (rx ±0.001, ry ±0.0004) correlated 0.6 {law}"
    values, _ = drawn(plate("require r: top position 1 | a", variation), "r")
    u, v = values["op10.top.rx"] / 0.001, values["op10.top.ry"] / 0.0004
    assert_follows((u * u - 1.2 * u * v + v * v) / (1 - 0.36), squares.cdf)
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_a_form_mode_has_an_even_amplitude_and_an_even_direction():
    text = plate("require r: h circularity 1", "make h within elliptic [0.01, 0.03]")
    (cos, sin), margins = (found := drawn(text, "r", 2048))[0].values(), found[1]
    assert_follows(np.hypot(cos, sin), stats.uniform(0.01, 0.02).cdf)
    assert_follows(np.arctan2(sin, cos), stats.uniform(-np.pi, 2 * np.pi).cdf)
    assert margins == pytest.approx(0.5 - np.hypot(cos, sin), abs=3e-4)
    assert [c.source for c in simulated(text, samples=50).results[0].contributors] == ["op10.h.elliptic"]


ON_A_PIN = """
part ring {
  plane face at (0, 0, 0) normal -z disc 40
  hole bore from (0, 0, 0) to (0, 0, 10) diameter 10
  pin rim from (0, 0, 0) to (0, 0, 10) diameter 40
  require r: rim position dia 1 | face | bore
}
plan turned for ring {
  setup op10 { make face, bore within zone 0 }
  setup op20 {
    link face on plane
    link bore on pin diameter 10 within size %s
    make rim within zone 0
  }
}"""


def test_a_part_floats_evenly_in_its_own_clearance():
    values, margins = drawn(ON_A_PIN % "[-0.1, -0.02]", "r")
    clearance = -values["op20.bore.size"] / 2
    assert_follows(clearance, stats.uniform(0.01, 0.04).cdf)
    assert_follows(((0.5 - margins) / clearance) ** 2, stats.uniform().cdf)


def test_a_part_that_does_not_load_counts_once_and_is_then_left_out():
    simulation = simulated(ON_A_PIN % "[-0.06, 0.02]")
    loads, rim = simulation["op20.loads"].statistics, simulation["r"].statistics
    assert loads.yield_ == pytest.approx(0.75, abs=0.008)
    assert (rim.samples, rim.left_out, rim.yield_) == (round(40_000 * loads.yield_), 40_000 - rim.samples, 1)
    assert simulation.joint[0].yield_ == loads.yield_


@pytest.mark.parametrize("overlap", [0.5, 1e-4])
def test_a_lens_is_filled_evenly_however_thin(overlap):
    """Two unit discs whose distance is an earlier variable. The thin lens is reached only by the random walk."""
    apart, across, along = (Affine.of([number]) for number in range(3))
    discs = tuple(Round(Affine.fixed(1.0), Affine.stack([across + apart * way, along])) for way in (1, -1))
    region = Region(Gaps(round=discs), [1, 2], np.array([0.0, -2, -2]), np.array([1.0, 2, 2]), implied=True)
    values, source = np.full((3, 3000), 1 - overlap), np.random.default_rng(2)
    values[0, :10] = 1.001
    points, jammed = region.uniform(values, source)
    assert np.array_equal(jammed, values[0] > 1)
    grid = np.linspace(-1, 1, 4001) * math.sqrt(1 - (1 - overlap) ** 2)
    widths = np.cumsum(np.sqrt(1 - grid**2) - (1 - overlap))
    assert_follows(points[1, 10:], lambda y: np.interp(y, grid, widths / widths[-1]))
    ways = source.standard_normal((2, 3000))
    centres, spokes, weights = region.along(values, ways / np.hypot(*ways))
    assert not weights[:10].any() and weights[10:].mean() == pytest.approx(1, abs=0.03)
    heights = centres[1] + spokes[1] * np.sqrt(source.random(3000))
    assert_follows(heights, lambda y: np.interp(y, grid, widths / widths[-1]), weights)


def test_a_sample_from_a_tail_is_no_witness():
    text = stack("±1 ~ normal", "±1 ~ normal cp 0.6", limits=(-2, 2))
    result = simulated(text).results[0]
    assert result.statistics.ppm > 1000 and result.range.min < -2
    assert result.verdict == "unknown" and 0 <= result.margin.upper < 0.4
    assert tasks_of(text)["total"].problem.replay(np.array([*result.witness.values()])).tolist() == [
        *result.witness.values()
    ]


def test_a_law_without_a_meaning_is_refused_for_its_own_requirements_only():
    requirements = "require r: top position 1 | a\nrequire s: h position dia 1 | a | b | c"
    tilted = "make top within (rx ±0.001, ry ±0.001) correlated 0 ~ normal truncated shift 0.01"
    simulation = simulated(plate(requirements, tilted, "make h within zone 0.1"))
    assert simulation["r"].statistics is None and "cannot shift" in simulation["r"].notes[0]
    assert simulation["s"].statistics.yield_ == 1 and simulation.joint[0].requirements == ("s",)
    assert "nothing is left" in simulated(stack("±1 ~ triangular truncated shift 5")).results[0].notes[0]
    assert "far too wide" in simulated(share_of_zone("h", "dia 1", "~ weibull shape 0.001")).results[0].notes[0]


def test_a_random_walk_fills_a_simplex_of_six_motions():
    """It takes 1/720 of its box. Each coordinate of a uniform point follows Beta(1, 6), and their sum Beta(6, 1)."""
    size, own = Affine.of([0]), Affine.of(range(1, 7))
    limits = Gaps(Affine.stack([own, size - np.ones(6) @ own]))
    region = Region(limits, range(1, 7), np.zeros(7), np.ones(7), implied=False)
    points, _ = region.uniform(np.full((7, 3000), 0.5), np.random.default_rng(3))
    assert_follows(points[2] / 0.5, stats.beta(1, 6).cdf)
    assert_follows(points.sum(axis=0) / 0.5, stats.beta(6, 1).cdf)


def test_a_clearance_on_a_fine_mesh_is_filled_evenly():
    """An ellipse of 1,001 tangents, a hundred times as long as it is wide, whose size differs from part to part."""
    turns = np.linspace(0, 2 * np.pi, 1001, endpoint=False)
    walls = np.column_stack([np.ones(1001), np.cos(turns), 100 * np.sin(turns)]) @ Affine.of(range(3))
    region = Region(Gaps(walls), [1, 2], np.array([-0.1, -1, -1]), np.ones(3), implied=True)
    source = np.random.default_rng(4)
    values = source.uniform(-0.1, 1, (3, 800))
    points, jammed = region.uniform(values, source)
    assert np.array_equal(jammed, values[0] < 0)
    used = (np.hypot(points[0], 100 * points[1]) / values[0])[~jammed]
    assert used.max() < 1.00001
    assert_follows(used**2, stats.uniform().cdf)


def test_a_range_inside_a_zone_keeps_its_stated_spread():
    """The zone cuts the normal tz off at 0.01. At each tz, the tilts have the area (0.01 - |tz|)²."""
    values, _ = drawn(plate("require r: top position 1 | a", "make top within zone 0.02, tz ±0.03 ~ normal"), "r", 4000)
    grid = np.linspace(-0.01, 0.01, 2001)
    density = np.cumsum(stats.norm.pdf(grid, 0, 0.01) * (0.01 - np.abs(grid)) ** 2)
    assert_follows(values["op10.top.tz"], lambda tz: np.interp(tz, grid, density / density[-1]))
