"""Looking a size up in the steps of a table."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

ROUNDING = 1e-9  # mm. A size worked out from coordinates must not slip into the next step.


class NotTabulatedError(ValueError):
    """The standard gives no figure here. The message says why, and `hint` what to write instead."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


def look_up(steps: Sequence[float], row: Sequence[float | None], size: float) -> float | None:
    """The entry of the first step that reaches up to and including `size`. None where the row has a gap or ends."""
    index = bisect_left(steps, size - ROUNDING)
    return row[index] if index < len(row) else None
