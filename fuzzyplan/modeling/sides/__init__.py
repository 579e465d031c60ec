"""An expression that holds fuzzy numbers, and the crisp expressions that can be read from it."""

from fuzzyplan.modeling.sides.side import Side
from fuzzyplan.modeling.sides.terms import is_fuzzy

__all__ = ["Side", "is_fuzzy"]
