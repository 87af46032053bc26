"""A picture as a list of plain shapes, which becomes SVG or PNG. Lengths are pixels, and y runs down."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from tolspec.report.text import printable, width

INK, GREY, RULE, WASH, PAPER = "#1c2733", "#566373", "#c5cdd6", "#f2f5f8", "#ffffff"
BLUE, PALE_BLUE, ORANGE, PALE_ORANGE, RED = "#0b5cad", "#d7e7f7", "#b45309", "#fbdcb4", "#b3261e"
FONTS = "system-ui, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"
Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class _Path:
    points: tuple[tuple[float, float], ...]
    stroke: str
    fill: str
    weight: float
    dashed: bool
    closed: bool


@dataclass(frozen=True)
class _Text:
    x: float
    y: float
    text: str
    size: float
    colour: str
    anchor: Anchor
    bold: bool
    upright: bool


def text_width(text: str, size: float = 12) -> float:
    """On the generous side, since the reader's fonts are not known."""
    return width(printable(text)) * size * 0.6


def shortened(text: str, most: int = 32) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def ticks(low: float, high: float, count: int = 5) -> list[tuple[float, str]]:
    """About `count` round values in a range, each with its label."""
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough)
    digits = max(0, -math.floor(math.log10(step) + 1e-9))
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(n * step, f"{n * step:.{digits}f}".replace("-", "−") if n else "0") for n in steps]


@dataclass
class Drawing:
    """`title` is read out in place of the picture."""

    width: float
    height: float
    title: str
    _shapes: list[_Path | _Text] = field(default_factory=list)

    def path(
        self,
        points: Iterable[Iterable[float]],
        stroke: str = INK,
        fill: str = "none",
        weight: float = 1.0,
        dashed: bool = False,
        closed: bool = False,
    ) -> None:
        if corners := tuple(dict.fromkeys((round(float(x), 1), round(float(y), 1)) for x, y in points)):
            self._shapes.append(_Path(corners, stroke, fill, weight, dashed, closed or fill != "none"))

    def box(self, x: float, y: float, across: float, down: float, stroke: str, fill: str, weight: float = 1.0) -> None:
        self.path([(x, y), (x + across, y), (x + across, y + down), (x, y + down)], stroke, fill, weight, closed=True)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 12,
        colour: str = INK,
        anchor: Anchor = "start",
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """`y` is the baseline. An `upright` text reads from the bottom up."""
        self._shapes.append(_Text(round(x, 1), round(y, 1), printable(text), size, colour, anchor, bold, upright))

    def svg(self) -> str:
        across, down = math.ceil(self.width), math.ceil(self.height)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{across}" height="{down}"'
            f' viewBox="0 0 {across} {down}" font-family="{FONTS}" stroke-linejoin="round" stroke-linecap="round">'
            f'<title>{escape(printable(self.title))}</title><rect width="100%" height="100%" fill="{PAPER}"/>\n'
            + "\n".join(_path_svg(s) if isinstance(s, _Path) else _text_svg(s) for s in self._shapes)
            + "\n</svg>\n"
        )

    def png(self, scale: float = 2.0) -> bytes:
        import warnings

        from matplotlib.figure import Figure
        from matplotlib.patches import Polygon

        # At 72 dots to the inch, a point of matplotlib's is a pixel of ours.
        figure = Figure(figsize=(self.width / 72, self.height / 72), facecolor=PAPER)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
        axes.set_axis_off()
        for order, s in enumerate(self._shapes):
            if isinstance(s, _Text):
                align = {"start": "left", "middle": "center", "end": "right"}[s.anchor]
                style = {"size": s.size * 0.92, "color": s.colour, "weight": "bold" if s.bold else "normal"}
                turn = {"rotation": 90 * s.upright, "rotation_mode": "anchor"}
                axes.text(s.x, s.y, s.text, ha=align, zorder=order, parse_math=False, **style, **turn)
            else:
                line = {"lw": s.weight, "ls": "--" if s.dashed else "-", "capstyle": "round", "joinstyle": "round"}
                axes.add_patch(Polygon(s.points, closed=s.closed, ec=s.stroke, fc=s.fill, zorder=order, **line))
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(buffer, format="png", dpi=72 * scale, metadata={"Software": None})
        return buffer.getvalue()


def _path_svg(path: _Path) -> str:
    outline = "M" + " ".join(f"{x:g},{y:g}" for x, y in path.points) + "Z" * path.closed
    dashes = ' stroke-dasharray="5 4"' * path.dashed
    return f'<path d="{outline}" fill="{path.fill}" stroke="{path.stroke}" stroke-width="{path.weight:g}"{dashes}/>'


def _text_svg(text: _Text) -> str:
    style = f' text-anchor="{text.anchor}"' * (text.anchor != "start") + ' font-weight="600"' * text.bold
    style += f' transform="rotate(-90 {text.x:g} {text.y:g})"' * text.upright
    place = f'x="{text.x:g}" y="{text.y:g}"'
    return f'<text {place} font-size="{text.size:g}" fill="{text.colour}"{style}>{escape(text.text)}</text>'
