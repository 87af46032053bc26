"""The choice between two libraries that do one job."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import TypeVar

Engine = TypeVar("Engine")


def choose(variable: str, loaders: Mapping[str, Callable[[], Engine]]) -> Engine:
    """The engine that the environment variable names, or else the first that loads. Raises ImportError."""
    wanted = os.environ.get(variable)
    if wanted and wanted not in loaders:
        raise ImportError(f"{variable} is {wanted!r}, and must be {' or '.join(loaders)}")
    faults = []
    for name in [wanted] if wanted else loaders:
        try:
            return loaders[name]()
        except ImportError as error:
            faults.append(f"{name}: {error}")
    raise ImportError("; ".join(faults) + (f" (chosen by {variable})" if wanted else ""))
