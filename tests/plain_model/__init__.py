"""A second opinion on the compiler: one part at a time, in plain numbers, with a linear program for each contact.

It reads the plans of `plan_pieces`, and imports nothing from tolspec. Circles are just many points.
"""

from plain_model.errors import Errors
from plain_model.gauges import margins
from plain_model.route import machine

__all__ = ["Errors", "machine", "margins"]
