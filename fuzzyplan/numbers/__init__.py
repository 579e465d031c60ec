"""Fuzzy numbers: shapes, cuts, arithmetic and indices."""

from fuzzyplan.numbers.number import FuzzyNumber
from fuzzyplan.numbers.sampled import from_skfuzzy
from fuzzyplan.numbers.shapes import Trapezoidal, Triangular

__all__ = ["FuzzyNumber", "Trapezoidal", "Triangular", "from_skfuzzy"]
