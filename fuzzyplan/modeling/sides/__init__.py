"""An expression that holds fuzzy numbers, and the crisp expressions that can be read from it."""

from fuzzyplan.modeling.sides.side import Side

__all__ = ["Side"]
