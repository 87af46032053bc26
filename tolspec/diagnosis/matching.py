"""Which characteristic of the plan's part each measured column is."""

from __future__ import annotations

import statistics
from dataclasses import dataclass, replace

import numpy as np

from tolspec.arrays import Array
from tolspec.exchange.imported import Request
from tolspec.exchange.measured.batch import Batch, Series
from tolspec.exchange.measured.kinds import AXES, axis_of, kind_of
from tolspec.exchange.measured.pairing import Pair, pair_by_feature, pairs_of
from tolspec.exchange.measured.torsors import folded
from tolspec.language.names import suggestion
from tolspec.model.callouts import Callout, Characteristic, Datum, DatumReference, Distances, Measure
from tolspec.model.diagnostics import Place, fault
from tolspec.model.document import Document
from tolspec.model.features import Feature, Plane, Width
from tolspec.model.plans import Part, Plan

COMMAND = Place("tolspec")
FURTHEST = 2.0  # mm. A coordinate that is further than this from a feature is not that feature's.
Frame = tuple[DatumReference, ...]


@dataclass(frozen=True, eq=False)
class Coordinate:
    """How far a feature's origin lies off its nominal place, along a direction of the part."""

    features: tuple[Feature]
    direction: Array
    datums: Frame


Body = Characteristic | Coordinate


@dataclass(frozen=True, eq=False)
class Column:
    """One measured characteristic. The plan's value is `gain * measured + offset`."""

    series: Series
    title: str
    body: Body
    gain: float = 1.0
    offset: float = 0.0

    def values(self, parts: list[str]) -> Array:
        """As the plan reckons them, with NaN for a part that has none. Of several, a zone counts by its worst."""
        if self.series.parts == parts:
            return np.asarray(np.array(self.series.values) * self.gain + self.offset)
        found: dict[str, list[float]] = {}
        for part, value in zip(self.series.parts, self.series.values, strict=True):
            found.setdefault(part, []).append(value)
        join = max if isinstance(self.body, Callout) else statistics.fmean
        single = {part: values[0] if len(values) == 1 else join(values) for part, values in found.items()}
        return np.array([single.get(part, np.nan) * self.gain + self.offset for part in parts])


def named_frame(plan: Plan, text: str) -> Frame:
    """The datums of `--datums "A | B | C"`. Each is a datum or a feature, or `F-G` for a common one."""
    known = {feature.name: Datum(feature.name, (feature,)) for feature in (*plan.part.features, *plan.features)}
    known |= {datum.name: datum for datum in (*plan.part.datums, *plan.datums)}
    frame = []
    for name in filter(None, map(str.strip, text.replace(",", "|").split("|"))):
        names = [name] if name in known else [each.strip() for each in name.split("-")]
        for missing in (each for each in names if each not in known):
            message = f"--datums: there is no datum or feature named `{missing}`"
            raise fault("bad-setting", message, COMMAND, suggestion(missing, known))
        common = Datum(name, tuple(feature for each in names for feature in known[each].features))
        frame.append(DatumReference(known.get(name, common), plan.place))
    return tuple(frame)


def usual_frame(part: Part, feature: Feature) -> Frame:
    """The datums of the callout that locates the feature, or else the drawing's fullest frame."""
    bodies = [requirement.characteristic for requirement in part.requirements]
    placing = [b for b in bodies if isinstance(b, Callout) and b.kind in ("position", "profile") and b.datums]
    own = [body.datums for body in placing if feature in body.features]
    frame = max(own or [b.datums for b in (*placing, *bodies) if isinstance(b, Callout | Measure)], key=len, default=())
    return tuple(replace(datum, modifier=None) for datum in frame)


def frame_text(frame: Frame) -> str:
    return "".join(f" | {reference.datum.name}" for reference in frame)


class _Matcher:
    def __init__(self, batch: Batch, plan: Plan, datums: Frame | None) -> None:
        self.batch, self.plan, self.datums = batch, plan, datums
        self.features = {folded(feature.name): feature for feature in plan.part.features if feature in plan.made}
        self.stated = {requirement.characteristic for requirement in plan.part.requirements}

    def frame(self, feature: Feature) -> Frame:
        return usual_frame(self.plan.part, feature) if self.datums is None else self.datums

    def feature_of(self, series: Series) -> Feature | None:
        """The one that the file gives, or the one in a name such as `bore X` or `Diameter bore`."""
        if (measured := self.batch.features.get(series.feature or "")) and measured.places:
            return measured.nominal if measured.nominal in self.features.values() else None
        if series.feature:
            return self.features.get(folded(series.feature))
        words = folded(series.name).split()
        rests = [(words[:-1], words[-1]), (words[1:], words[0])] if len(words) > 1 else []
        kinds = ("diameter", series.kind)  # A lone letter, as in `bore D`, must be sure to say what was read.
        named = (name for name, word in rests if kind_of(word) or axis_of(word) or AXES.get(word) in kinds)
        found = [self.features.get(" ".join(name)) for name in named]
        return next(filter(None, found), None)

    def term(self, series: Series, feature: Feature, component: str) -> Column | str:
        if component not in feature.components:
            return f"`{component}` does not change the {feature.kind} `{feature.name}`"
        if series.unit not in (("deg", "rad") if component[0] == "r" else ("mm",)):
            return f"its unit does not suit `{component}`"
        frame, gain = self.frame(feature), np.pi / 180 if series.unit == "deg" else 1.0
        title = f"{component} of {feature.name}{frame_text(frame)}"
        body = Measure(feature.place, (feature,), component, frame)
        return Column(series, title, body, gain, -gain * (series.nominal or 0.0))

    def coordinate(self, series: Series, feature: Feature) -> Column | str:
        direction = np.eye(3)["xyz".index(series.axis)]
        local, drawn = feature.frame.axes @ direction, float(feature.frame.origin @ direction)
        if any(
            abs(share) > 1e-6 and f"t{axis}" not in feature.components for axis, share in zip("xyz", local, strict=True)
        ):
            where = "on it" if isinstance(feature, Plane | Width) else "along it"
            return f"the {series.axis} of `{feature.name}` depends on where {where} it is taken"
        middle = statistics.median(series.values)
        nominal = min((drawn, 0.0) if series.nominal is None else (series.nominal,), key=lambda at: abs(middle - at))
        if abs(middle - nominal) > FURTHEST:
            return f"`{feature.name}` lies at {series.axis} = {drawn:g} mm, far from these values"
        if abs(drawn) > FURTHEST and abs(nominal + drawn) < 0.01:
            return f"its {series.axis} axis seems to run against the part's"
        frame = self.frame(feature)
        title = f"{series.axis} of {feature.name}{frame_text(frame)}"
        return Column(series, title, Coordinate((feature,), direction, frame), 1.0, -nominal)

    def alone(self, series: Series, feature: Feature | None) -> Column | str:
        """For what `import --against` leaves unpaired."""
        if feature is None:
            return "it matches no requirement or feature"
        if series.axis and series.unit == "mm":
            return self.coordinate(series, feature)
        if series.kind in ("rx", "ry", "rz", "tx", "ty", "tz"):
            return self.term(series, feature, series.kind)
        pair = pair_by_feature(series, feature, self.plan)
        return self.paired(pair) if pair else f"the drawing has no single such callout on `{feature.name}`"

    def paired(self, pair: Pair) -> Column | str:
        series, body = pair.series, pair.characteristic
        if body is None:
            return "it matches a stack, which has no setups"
        if isinstance(body, Distances):
            return "it stands for the distances to several features"
        if isinstance(body, Measure) and body.component != "size" and body not in self.stated:
            return self.term(series, body.features[0], body.component)
        if isinstance(body, Callout):
            body = replace(body, datums=tuple(replace(datum, modifier=None) for datum in body.datums))
            if min(series.values) < 0:
                return "it has negative values, so it is not the width of a zone"
            if (own := self.feature_of(series)) in body.features and len(body.datums) > 1:
                body = replace(body, features=(own,))  # One member of a pattern.
        return Column(series, pair.title, body, pair.gain, pair.offset)

    def told(self, series: Series, wanted: str) -> Column | str | None:
        """`--match` may also name a term, as in `bore.tx`, or the feature of a coordinate."""
        name, _, component = wanted.rpartition(".")
        if component in ("rx", "ry", "rz", "tx", "ty", "tz") and (feature := self.features.get(folded(name))):
            return self.term(series, feature, component)
        if component in ("x", "y", "z") and (feature := self.features.get(folded(name))):
            return self.alone(replace(series, axis=component), feature)
        return self.alone(series, feature) if series.axis and (feature := self.features.get(folded(wanted))) else None


def match(
    batch: Batch, request: Request, document: Document, plan: Plan, datums: Frame | None
) -> tuple[list[Column], dict[str, str]]:
    """The columns, and for each of the others why it is left out."""
    matcher, found = _Matcher(batch, plan, datums), dict[str, Column | str]()
    for name, wanted in request.match.items():
        if name in batch.series and (column := matcher.told(batch.series[name], wanted)) is not None:
            found[name] = column
    rest = replace(request, match={name: wanted for name, wanted in request.match.items() if name not in found})
    for pair in pairs_of(batch, rest, document, plan):
        series = pair.series if isinstance(pair, Pair) else pair
        if series.name not in found:
            found[series.name] = (
                matcher.paired(pair) if isinstance(pair, Pair) else matcher.alone(series, matcher.feature_of(series))
            )
    columns = [column for column in found.values() if isinstance(column, Column)]
    return columns, {name: reason for name, reason in found.items() if isinstance(reason, str)}
