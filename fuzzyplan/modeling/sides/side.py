"""One side of a comparison, as a coefficient method sees it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, Indices, as_single_degree
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.sides.ends import ends_of
from fuzzyplan.modeling.sides.linear_maps import constant_value
from fuzzyplan.modeling.sides.terms import Terms, is_fuzzy, multiply_out, without_division
from fuzzyplan.numbers import FuzzyNumber, Trapezoidal, Triangular
from fuzzyplan.numbers.cuts import Cuts, Interval
from fuzzyplan.numbers.number import origin_of


class Side:
    """An expression that may hold fuzzy numbers, with the two ways to read a crisp expression from it."""

    def __init__(self, expression: cp.Expression) -> None:
        self._expression = without_division(expression)

    def replace(self, read: Callable[[FuzzyNumber], ArrayLike]) -> cp.Expression:
        """The expression with each fuzzy number replaced by `read(number)`.

        A negated number is read as declared and then negated, so `-a @ x` and `a @ -x` always agree.
        """
        constants = {}
        for number in numbers_in(self):
            direction = origin_of(number).direction
            constants[id(number)] = cp.Constant(direction * np.asarray(read(number * direction), dtype=float))
        crisp = self._expression.tree_copy(constants) if constants else self._expression
        if is_fuzzy(crisp):
            raise ModelError(f'has a fuzzy exponent or setting in "{crisp}". Only coefficients can be fuzzy.')
        return crisp

    def cut(self, level: float) -> tuple[cp.Expression, cp.Expression]:
        """The least and the greatest value of each row while the numbers range over their cuts."""
        level = as_single_degree(level, "The level of a cut")
        if not is_fuzzy(self._expression):
            return self._expression, self._expression
        ends = ends_of(self._expression, self._terms, level)
        return ends.lower, ends.upper

    @cached_property
    def _terms(self) -> list[Terms]:
        return multiply_out(self._expression)


def numbers_in(side: Side) -> list[FuzzyNumber]:
    return [leaf for leaf in side._expression.parameters() if isinstance(leaf, FuzzyNumber)]


def nonlinear_terms(side: Side) -> list[cp.Expression]:
    """The terms that are not linear in their fuzzy numbers."""
    return [terms.factor for terms in side._terms if terms.is_nonlinear]


def unsigned_variables(side: Side) -> tuple[cp.Variable, ...]:
    """The variables that leave it unknown which end of a fuzzy number counts."""
    return ends_of(side._expression, side._terms, 0).unsigned if numbers_in(side) else ()


def as_fuzzy_number(side: Side) -> FuzzyNumber:
    """The value of a side that has no variables left."""
    numbers = numbers_in(side)
    if nonlinear_terms(side) or not all(isinstance(number, Trapezoidal) for number in numbers):
        return FuzzyNumber(_SideCuts(side))
    (low, high), (core_low, core_high) = (map(constant_value, side.cut(level)) for level in (0, 1))
    corners = np.sort([low, core_low, core_high, high], axis=0)  # rounding can swap equal corners
    if all(isinstance(number, Triangular) for number in numbers):
        return Triangular(*corners[[0, 1, 3]])
    return Trapezoidal(*corners)


@dataclass(frozen=True, eq=False)
class _SideCuts(Cuts):
    side: Side

    @property
    def shape(self) -> tuple[int, ...]:
        return self.side._expression.shape

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        distinct, places = np.unique(levels, return_inverse=True)
        cuts = np.array([[constant_value(end).ravel() for end in self.side.cut(level)] for level in distinct])
        places = places.reshape(levels.shape)
        return cuts[places, 0, entries], cuts[places, 1, entries]
