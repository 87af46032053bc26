"""Semantic geometric tolerances, as callouts. They are read from the entities, since the kernel misses values."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from tolspec.exchange.step.aspects import LOCATIONS, SIZES
from tolspec.exchange.step.datums import IDLE, MATERIAL, frame_text, plain, references
from tolspec.exchange.step.drawing import Drawing, Requirement, use
from tolspec.exchange.step.measures import InexpressibleError, length, quantity
from tolspec.exchange.step.part21 import Entity, IncompleteError, StepFile, links, words
from tolspec.exchange.step.shapes import Shape
from tolspec.geometry.frames import SAME_POINT, Frame, parallel
from tolspec.language.callouts import SUITS
from tolspec.language.writing import number
from tolspec.model.callouts import LOCATION, ORIENTATION
from tolspec.model.features import Cone, Cylinder, Plane, Sphere

BASE = "GEOMETRIC_TOLERANCE"
KINDS = {
    "POSITION": "position", "SYMMETRY": "symmetry", "COAXIALITY": "coaxiality", "CONCENTRICITY": "coaxiality",
    "PARALLELISM": "parallelism", "PERPENDICULARITY": "perpendicularity", "ANGULARITY": "angularity",
    "SURFACE_PROFILE": "profile", "LINE_PROFILE": "profile", "CIRCULAR_RUNOUT": "runout",
    "TOTAL_RUNOUT": "total runout", "FLATNESS": "flatness", "STRAIGHTNESS": "straightness",
    "ROUNDNESS": "circularity", "CYLINDRICITY": "cylindricity",
}  # fmt: skip
COMBINED = ("COMMON_ZONE", "UNITED_FEATURE", "ALL_OVER", "ALL_AROUND")
# A part that meets the callout without one of these also meets it with it.
EASING = (
    "STATISTICAL_TOLERANCE", "TANGENT_PLANE", "SEPARATE_REQUIREMENT", "EACH_RADIAL_ELEMENT", "LINE_ELEMENT",
    "ANY_CROSS_SECTION", "RECIPROCITY_REQUIREMENT",
)  # fmt: skip
AS_ONE = ("ALL_AROUND_SHAPE_ASPECT", "BETWEEN_SHAPE_ASPECT", "CONTINUOUS_SHAPE_ASPECT")
ROUND = (Cylinder, Cone, Sphere)


def tolerances_of(file: StepFile) -> list[Entity]:
    named = [f"{kind}_TOLERANCE" for kind in KINDS]
    others = [name for name in file.types if name == BASE or name.startswith(f"{BASE}_WITH")]
    return file.all(*named, *others, f"UNEQUALLY_DISPOSED_{BASE}", f"MODIFIED_{BASE}")


def _kind(tolerance: Entity) -> str:
    return next((kind for name, kind in KINDS.items() if tolerance.is_a(f"{name}_TOLERANCE")), "")


def _extra(tolerance: Entity, part: str, index: int = 0) -> object:
    return tolerance.at(index, part, 4) if tolerance.is_a(part) else None


def _modifiers(tolerance: Entity) -> list[str]:
    stated = words([_extra(tolerance, f"{BASE}_WITH_MODIFIERS"), _extra(tolerance, f"MODIFIED_{BASE}")])
    return [word.replace("CONDITION", "REQUIREMENT") for word in stated if not word.startswith("REGARDLESS")]


def describe(tolerance: Entity) -> str:
    """As much of it as can be read, for a comment."""
    text = _kind(tolerance) or "tolerance"
    with suppress(InexpressibleError, IncompleteError):
        text += f" {number(length(tolerance.at(2, BASE)), 6)} mm"
        text += "".join(f" | {'-'.join(label for label, _ in members)}" for members in references(tolerance))
    return text


def _is_general(tolerance: Entity) -> bool:
    return any(target.is_a("PRODUCT_DEFINITION_SHAPE") for target in links(tolerance.at(3, BASE)))


class Callouts:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing, file = drawing, drawing.aspects.file
        self.tolerances = tolerances_of(file)
        self.zones = {
            tolerance: zone
            for zone in file.all("TOLERANCE_ZONE", "TOLERANCE_ZONE_WITH_DATUM")
            for tolerance in links(zone.at(0, "TOLERANCE_ZONE", 4))
        }
        kinds = ("PROJECTED_ZONE_DEFINITION", "NON_UNIFORM_ZONE_DEFINITION", "RUNOUT_ZONE_DEFINITION")
        self.definitions = {entity.link(0, "TOLERANCE_ZONE_DEFINITION"): entity for entity in file.all(*kinds)}
        self.uppers = {
            relation.link(3): relation.link(2)
            for relation in file.all(f"{BASE}_RELATIONSHIP")
            if "composite" in relation.text(0).lower()
        }
        self.lines: dict[Entity, Requirement] = {}

    def _is_round(self, tolerance: Entity) -> bool:
        zone = self.zones.get(tolerance)
        form = zone.link(1, "TOLERANCE_ZONE", 4).text(0).lower() if zone else ""
        if "non uniform" in form:
            raise InexpressibleError("the language has no zone of varying width")
        has_axis = _kind(tolerance) in (*LOCATION, *ORIENTATION, "straightness")
        return has_axis and form.startswith(("cylindrical", "spherical", "circular", "within a"))

    def _general(self, tolerance: Entity, remarks: list[str]) -> list[Shape]:
        """A tolerance on the part as a whole holds where no other locates a surface, unless it says `all over`."""
        shapes = list(self.drawing.aspects.shapes)
        if "ALL_OVER" in _modifiers(tolerance):
            return shapes
        located = {
            wall
            for line in self.drawing.requirements
            if line.kind in (*LOCATION, "profile") and " | " in line.rest
            for shape in line.shapes
            for wall in shape.walls or (shape,)
        }
        remarks.append("it stands on the whole part, and is taken for each surface that no other callout locates")
        return [shape for shape in shapes if shape not in located] or shapes

    def _shapes(self, tolerance: Entity, kind: str, remarks: list[str]) -> list[Shape]:
        if _is_general(tolerance):
            return self._general(tolerance, remarks)
        aspect = tolerance.link(3, BASE)
        pointed = self.drawing.aspects.pointed(aspect)
        remarks += pointed.remarks
        shapes = list(pointed.shapes)
        for choice in pointed.choices:
            suited = [s for s in choice if isinstance(s.feature, ROUND if self._is_round(tolerance) else SUITS[kind])]
            holes = [shape for shape in suited if isinstance(shape.feature, Cylinder)]
            if len(suited := holes if holes and kind in LOCATION else suited) > 1:
                raise InexpressibleError("it stands on an edge or a curve that several faces share")
            shapes += suited
        if not shapes:
            raise InexpressibleError("it stands on a curve, and on no face that it suits")
        if pointed.choices:
            remarks.append("the file sets it on curves, and this takes the whole of their features")
        shapes = list(dict.fromkeys(shapes))
        # Some exporters list every face of a hole, with its floor and its blends.
        suited = [s for s in shapes if isinstance(s.feature, ROUND if self._is_round(tolerance) else SUITS[kind])]
        if suited and (others := [f"#{shape.faces[0].entity}" for shape in shapes if shape not in suited]):
            remarks.append(f"it does not suit the faces {', '.join(others)}, which go unchecked")
            shapes = suited
        if kind not in (*LOCATION, *ORIENTATION, "flatness", "straightness"):
            return shapes
        sized = kind in LOCATION or aspect.is_a(*SIZES, *LOCATIONS) or set(_modifiers(tolerance)) & set(MATERIAL)
        paired = self.drawing.widths.paired(shapes, only_known=not sized)
        return paired if sized or (kind in ORIENTATION and all(shape.used for shape in paired)) else shapes

    def _projection(self, tolerance: Entity, definition: Entity, shapes: list[Shape], remarks: list[str]) -> str:
        """The zone of the language stands beyond the `to` end, so this turns each axis toward the stated face, or
        else toward the primary datum."""
        if not (reach := length(definition.at(1, "PROJECTED_ZONE_DEFINITION", 2))):
            return ""
        sunk = 0.0
        primary = [label for members in references(tolerance)[:1] for label, _ in members]
        faces = [shape for line in self.drawing.datums if line.label in primary for shape in line.shapes]
        with suppress(InexpressibleError, IncompleteError):
            faces = self.drawing.aspects.pointed(definition.link(0, "PROJECTED_ZONE_DEFINITION", 2)).candidates + faces
        for shape in shapes:
            feature = shape.feature
            if not isinstance(feature, Cylinder | Cone):
                raise InexpressibleError("only an axis can have a projected zone")
            frames = [face.feature.frame for face in faces if isinstance(face.feature, Plane)]
            frames = [frame for frame in frames if parallel(frame.z, feature.frame.z)]
            height = float((frames[0].origin - feature.frame.origin) @ feature.frame.z) if frames else 0.0
            if abs(height) < feature.length / 2 - SAME_POINT:
                raise InexpressibleError("nothing says at which end its projected zone stands")
            if height < 0:
                if any(shape in line.shapes and "projected" in line.rest for line in self.drawing.requirements):
                    raise InexpressibleError("another zone is projected from the other end of this axis")
                feature = replace(feature, frame=Frame.build(feature.frame.origin, -feature.frame.z))
                shape.feature = (
                    replace(feature, diameters=feature.diameters[::-1]) if isinstance(feature, Cone) else feature
                )
            sunk = max(sunk, abs(height) - feature.length / 2)
        if sunk > SAME_POINT:
            remarks.append(
                f"its zone stands {self.drawing.length(reach)} from the face, and the axis ends short of that"
            )
        return f" projected {self.drawing.length(reach + sunk)}"

    def _options(self, tolerance: Entity, shapes: list[Shape], remarks: list[str]) -> str:
        drawing, text = self.drawing, ""
        for word in _modifiers(tolerance):
            if word in MATERIAL:
                text += f" {MATERIAL[word]}"
            elif word in EASING or word in IDLE:
                remarks.append(f"`{plain(word)}` is not modelled{', which is stricter' * (word in EASING)}")
            elif word not in COMBINED:
                raise InexpressibleError(f"the language has no `{plain(word)}`")
        if (zone := self.zones.get(tolerance)) and (definition := self.definitions.get(zone)):
            if definition.is_a("PROJECTED_ZONE_DEFINITION"):
                text += self._projection(tolerance, definition, shapes, remarks)
            elif definition.is_a("NON_UNIFORM_ZONE_DEFINITION"):
                raise InexpressibleError("the language has no zone of varying width")
            elif any(quantity(e.link(0))[0] for e in links(definition.at(0, "RUNOUT_ZONE_DEFINITION", 2))):
                remarks.append("the file sets the indicator at an angle, and this takes it normal to the surface")
        if shift := _extra(tolerance, f"UNEQUALLY_DISPOSED_{BASE}"):
            if drawing.standard is None:
                raise InexpressibleError("ISO and ASME read an unequal zone differently: choose one with --standard")
            text += f" {'outside' if drawing.standard == 'asme' else 'uz'} {drawing.length(length(shift))}"
        if per := _extra(tolerance, f"{BASE}_WITH_DEFINED_UNIT"):
            size = f"{drawing.length(length(per))} {drawing.units}"
            remarks.append(
                f"the file asks this of any {size}, and this asks it of the whole feature, which is stricter"
            )
        if tolerance.is_a("LINE_PROFILE_TOLERANCE"):
            remarks.append("the file asks this of each line, and this asks it of the surface, which is stricter")
        return text

    def _separate(self, tolerance: Entity, kind: str) -> bool:
        """Listed features share one zone. That is not what a form or orientation callout on several means."""
        if kind not in (*ORIENTATION, "flatness") and not (kind == "straightness" and self._is_round(tolerance)):
            return False
        family = self.drawing.aspects.family(tolerance.link(3, BASE))
        return not (set(_modifiers(tolerance)) & set(COMBINED) or any(aspect.is_a(*AS_ONE) for aspect in family))

    def _top(self, tolerance: Entity) -> Entity:
        seen = {tolerance}
        while (upper := self.uppers.get(tolerance)) and upper not in seen:
            seen.add(tolerance := upper)
        return tolerance

    def _read(self, tolerance: Entity) -> None:
        drawing, remarks = self.drawing, list[str]()
        if not (kind := _kind(tolerance)):
            raise InexpressibleError("the file does not say of which kind it is")
        value, frame = length(tolerance.at(2, BASE)), frame_text(drawing, tolerance, remarks)
        shapes, dia = self._shapes(tolerance, kind, remarks), "dia " * self._is_round(tolerance)
        rest = f"{dia}{drawing.length(value)}{self._options(tolerance, shapes, remarks)}{frame}"
        if not dia and kind == "position" and any(isinstance(shape.feature, ROUND) for shape in shapes):
            remarks.append("the file gives this flat zone no direction: add `along`, or it is checked in all")
        if tolerance in self.uppers:
            upper = self.lines.get(self._top(tolerance))
            if upper is None or set(upper.shapes) != set(shapes):
                raise InexpressibleError("the upper segment of its composite frame is left out, or has other features")
            if len(upper.entities) > 1:  # A line holds one lower segment, so a third repeats the first.
                first = upper.rest.rpartition(" refined ")[0]
                drawing.requirements.append(upper := Requirement(upper.entities[:1], kind, shapes, first))
            upper.rest += f" refined {rest}"
            upper.entities.append(tolerance)
            upper.remarks += [remark for remark in remarks if remark not in upper.remarks]
            return
        cap = _extra(tolerance, f"{BASE}_WITH_MAXIMUM_TOLERANCE")
        texts = [rest]
        if cap and len(tolerance.parts) > 1:
            capped = rest.replace(drawing.length(value), drawing.length(length(cap)), 1)
            texts.append(capped.partition(" | ")[0].replace(" mmc", "").replace(" lmc", "") + frame)
        use(shapes, centred=kind != "profile")
        for group in [[shape] for shape in shapes] if self._separate(tolerance, kind) else [shapes]:
            lines = [Requirement([tolerance], kind, group, text, list(remarks)) for text in texts]
            drawing.requirements += lines
            self.lines[tolerance] = lines[0]

    def read(self) -> None:
        """Location callouts go first, since they show which planes are the walls of a slot or tab."""

        def turn(tolerance: Entity) -> tuple[bool, bool, bool]:
            return _is_general(tolerance), tolerance in self.uppers, _kind(tolerance) not in LOCATION

        for tolerance in sorted(self.tolerances, key=turn):
            with self.drawing.reading(tolerance, describe(tolerance)):
                self._read(tolerance)
