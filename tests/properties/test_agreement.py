"""No part lies under a proved bound: none that the reference shop can make, and none that `simulate` draws."""

import os

import pytest

import tolspec
from properties.plan_generator import generate
from shop import compare, describe, draw, make_parts, text_of
from shop.generator import draw_rare
from support import check_text, document

SEEDS = int(os.environ.get("TOLSPEC_SEEDS", 0))


@pytest.mark.parametrize(
    ("stream", "seed"),
    [(stream, seed) for stream, count in ((draw, 35), (draw_rare, 6)) for seed in range(SEEDS or count)],
)
def test_the_shop_makes_no_part_under_a_proved_bound(stream, seed):
    found = compare(stream(seed), seed, ["exact", "interval"][: 1 + (seed % 5 == 0)], time_limit=0.5, rounds=5)
    assert not [str(finding) for finding in found.findings], found.text
    assert not [reason for reason in found.skipped.values() if reason.startswith("no reader")]


@pytest.mark.parametrize("seed", range(SEEDS or 6))
def test_no_sampled_part_lies_under_a_proved_bound(seed):
    text = text_of(draw(seed)).replace("~ normal", "~ uniform").replace(" cp 1.33", "")  # So that none is from a tail.
    proofs = check_text(text, jobs=1, time_limit=0.5)
    for drawn in tolspec.simulate(document(text), samples=100, quick=True, jobs=1, seed=seed).results:
        bound = proofs[drawn.name].margin.lower
        if bound is not None and drawn.statistics and drawn.statistics.samples:
            worst = drawn.statistics.min if drawn.statistics.of == "margin" else drawn.margin.upper
            assert worst >= bound - 1e-6, text


@pytest.mark.parametrize("seed", range(3))
def test_the_witness_of_a_long_route_on_skewed_faces_is_as_bad_as_claimed(seed):
    text = generate(seed, setups=5, requirements=1, fixtures=["planes"], callouts=["face position"], form=False)
    found = check_text(text, only=["r1"], jobs=1, time_limit=30)["r1"]
    part = make_parts(describe(text), 1, pinned=found.witness, true_rotations=False, fine=6)
    assert part.margins["r1"] == pytest.approx([found.margin.upper], abs=2e-5)
