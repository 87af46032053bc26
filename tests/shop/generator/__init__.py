"""Seeded random plans, as descriptions. Consecutive seeds go through every callout, fixture and word of a route."""

from shop.generator.assemblies import draw_assembly
from shop.generator.rare import draw_rare
from shop.generator.routes import draw_plan

__all__ = ["draw", "draw_rare"]


def draw(seed):
    """The description of a plan or, for every ninth seed, of an assembly."""
    return draw_assembly(seed // 9) if seed % 9 == 8 else draw_plan(seed - seed // 9)
