"""The grammar of the .tol language."""

from pathlib import Path

GRAMMAR = Path(__file__).with_name("tol.lark")
