"""The distribution of sampled parts, beside the limits and the worst case."""

from __future__ import annotations

from tolspec.analysis.results import Result
from tolspec.analysis.statistics import Statistics
from tolspec.report import drawing as pen
from tolspec.report.drawing import Drawing, ticks

WIDE, HIGH, SIDE, ABOVE, BELOW = 520, 210, 30, 36, 42


def _marks(result: Result, statistics: Statistics) -> tuple[list[float], list[float]]:
    """The limits, and the ends of the worst case."""
    if statistics.of == "margin":
        return [0.0] * (result.verdict != "measured"), [x for x in (result.margin.upper,) if x is not None]
    spans = [(span.min, span.max) if span else () for span in (result.limits, result.range)]
    limits, worst = ([end for end in span if end is not None] for span in spans)
    return limits, worst


def histogram(result: Result, statistics: Statistics, units: str) -> Drawing:
    """`result` is that of the worst case."""
    unit, per_unit = ("rad", 1.0) if result.unit == "rad" else (units, 1.0 if units == "mm" else 25.4)
    (limits, worst), edges, counts = _marks(result, statistics), statistics.histogram.edges, statistics.histogram.counts
    low, high = min(edges[0], *limits, *worst, statistics.min), max(edges[-1], *limits, *worst, statistics.max)
    room = max(0.04 * (high - low), 1e-6)
    low, high, floor = low - room, high + room, HIGH - BELOW

    def x_of(value: float) -> float:
        return SIDE + (WIDE - 2 * SIDE) * (value - low) / (high - low)

    drawing = Drawing(WIDE, HIGH, f"Histogram of the {statistics.of} of {statistics.samples:,} sampled parts")
    for start, end, count in zip(edges, edges[1:], counts, strict=False):
        middle = (start + end) / 2
        scrap = bool(limits) and (middle < limits[0] or (len(limits) > 1 and middle > limits[1]))
        if count:
            height, colour = max(1.0, (floor - ABOVE - 6) * count / max(counts)), pen.RED if scrap else pen.BLUE
            drawing.box(
                x_of(start),
                floor - height,
                x_of(end) - x_of(start),
                height,
                colour,
                colour if scrap else pen.PALE_BLUE,
                0.7,
            )
    drawing.path([(SIDE, floor), (WIDE - SIDE, floor)], pen.GREY)
    for value, label in ticks(low / per_unit, high / per_unit, 6):
        drawing.path([(x_of(value * per_unit), floor), (x_of(value * per_unit), floor + 4)], pen.GREY)
        drawing.text(x_of(value * per_unit), floor + 17, label, 11, pen.GREY, "middle")
    drawing.text(WIDE / 2, HIGH - 6, f"{statistics.of} ({unit})", anchor="middle")
    for value in limits:
        drawing.path([(x_of(value), ABOVE - 20), (x_of(value), floor)], weight=1.8)
        drawing.text(x_of(value), ABOVE - 24, "limit", 11.5, anchor="middle", bold=True)
    for value in worst:
        drawing.path([(x_of(value), ABOVE - 4), (x_of(value), floor)], pen.ORANGE, weight=1.5, dashed=True)
        # The label keeps to the side that is away from the nearest limit.
        nearest = min(limits, key=lambda limit: abs(limit - value), default=value)
        rightward = x_of(value) < 100 or (nearest < value and x_of(value) < WIDE - 100)
        drawing.text(
            x_of(value) + (4 if rightward else -4),
            ABOVE - 4,
            "worst case",
            11.5,
            pen.ORANGE,
            "start" if rightward else "end",
        )
    return drawing
