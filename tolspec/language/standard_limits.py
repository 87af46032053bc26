"""Limits and capabilities that come from standards and tables instead of from the text."""

from __future__ import annotations

from tolspec.language.lexer import Lexeme
from tolspec.model.callouts import DatumReference
from tolspec.model.diagnostics import Place, fault
from tolspec.model.features import Feature, Range, Sized
from tolspec.model.variation import Variation

OPERATIONS: tuple[str, ...] = ()


def general_class(standard: Lexeme, name: Lexeme) -> str:
    """Checks the two halves of `2768-mK`, and returns the second."""
    raise fault("unsupported", "general tolerances are not supported", standard.place)


def class_limits(name: Lexeme, size: float, inside: bool | None) -> Range:
    """The deviations of an ISO 286 class. `inside` is None where either kind of class may stand."""
    raise fault("unsupported", "ISO 286 classes are not supported", name.place)


def general_limits(general: str, size: float, place: Place) -> Range | None:
    """The deviations of a length that states none. None without a general tolerance."""
    return None


def general_angle_limits(general: str, shorter_leg: float, place: Place) -> Range | None:
    return None


def general_tolerance(
    general: str, kind: str, features: tuple[Feature, ...], datums: tuple[DatumReference, ...], place: Place
) -> float:
    """The tolerance of a callout that states none."""
    raise fault("no-limits", f"this {kind} callout has no tolerance", place)


def graded_size(grade: str, feature: Sized, form: float, place: Place) -> Range:
    """The range of `size IT7` on a feature whose `form` terms add up to this width."""
    raise fault("unsupported", "IT grades are not supported", place)


def typical_operation(name: str, feature: Feature, place: Place) -> Variation | None:
    """What a built-in operation holds on this feature. None if none has that name."""
    return None
