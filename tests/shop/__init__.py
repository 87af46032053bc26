"""The reference shop: a second opinion on `tolspec check`, which knows only the docs.

It keeps each surface as a few hundred points, and seats, probes, cuts, treats, inspects and gauges many parts side by
side, by the readers of docs/method.md. It imports nothing of the product but `tolspec`'s public functions.

    plan = describe(text)                 # or a Path or a Document; `name=` picks a plan or an assembly
    plan = draw(seed); text_of(plan)      # a generated one, and its text

    parts = make_parts(plan, 50, faults={"op20.base.p2.tz": 0.05})
    parts.margins["top_position"]         # one figure for each part; NaN if it is not legal or does not load
    parts.errors["op20.top.tz"]           # every error that was drawn, with its fault
    parts.deviations("top", ["base", "side", "end"])     # points, normals, and each part's heights there

    worst_margins(plan)                   # {requirement: Confirmed(margin, error)} of the worst legal parts found
    failures(plan)                        # those of them that surely fail: every `given` accepts them, the drawing not
    compare(plan).findings                # parts under a bound that `check` proved

An error's name is its setup, its feature and its component: `op20.top.tz`, `op20.bore.size`, `op20.base.p2.tz` for a
button, `op20.top.probe.tz`, `op20.top.growth`, `op20.T1.wear`, `op20.offset.tx`, `op20.index`, `op20.warm`.
What has no reader raises `Unsupported`.

| Job | Files |
| --- | --- |
| A plan as figures | `description`, from `generator` or `documents`, printed by `text` |
| Mathematics | `motions`, `programs`, `meshes`, `overlaps`, `seats` |
| Making parts | `errors`, `surfaces`, `locators`, `machines`, `inspection`, `route`, `assemblies`, `workshop` |
| Gauging them | `gauging` |
| Seeking bad ones | `climbing`, `comparing`, `search` |
"""

import numpy as np

from shop.climbing import climb
from shop.comparing import compare, confirm
from shop.description import Unsupported
from shop.documents import describe
from shop.errors import Batch
from shop.generator import draw
from shop.motions import Finite, Small
from shop.text import text_of
from shop.workshop import Workshop

__all__ = ["Unsupported", "compare", "describe", "draw", "failures", "make_parts", "text_of", "worst_margins"]


def make_parts(plan, count, seed=0, faults=None, pinned=None, true_rotations=True, fine=1):
    """Random parts, with errors spread evenly over their variations. A fault is a figure, or one for each part.

    With `pinned`, such as a result's witness, the errors of those names have those values.
    """
    motions = Finite() if true_rotations else Small()
    batch = Batch(count, np.random.default_rng(seed), {}, motions, even=True, faults=faults or {}, pinned=pinned)
    parts = Workshop(plan, fine).make(batch)
    if unknown := set(batch.faults) - set(batch.drawn):
        raise KeyError(f"no error is named {sorted(unknown)}: there are {sorted(batch.drawn)}")
    return parts


def worst_margins(plan, only=None, seed=0, true_rotations=False, **effort):
    """Requirements for which no legal part was found are left out. `count` and `rounds` set the effort."""
    motions, weights = Finite() if true_rotations else Small(), only and dict.fromkeys(only, 1)
    worst = climb(Workshop(plan), np.random.default_rng(seed), weights, motions=motions, **effort)
    return {name: part for name, found in worst.items() if (part := confirm(plan, name, found, motions))}


def failures(plan, **options):
    worst = worst_margins(plan, **options)
    return {name: p for name, p in worst.items() if p.margin + p.error < 0 and not name.endswith((".min", ".max"))}
