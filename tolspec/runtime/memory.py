"""Garbage collection in the processes that tolspec owns."""

import gc


def collect_seldom() -> None:
    """A run makes many objects that last and few cycles, so frequent collections only cost time."""
    gc.set_threshold(200_000)
