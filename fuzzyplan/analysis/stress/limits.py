"""Each kind of constraint as the limits that it sets, and how possible and necessary it is to hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality

from fuzzyplan.analysis.stress.formulas import Formulas
from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling import Side
from fuzzyplan.modeling.constraints import Constraint, Flexible, Matching, without_method
from fuzzyplan.modeling.sides.labelled_rows import align_rows
from fuzzyplan.modeling.sides.linear_maps import constant_value
from fuzzyplan.modeling.sides.side import as_fuzzy_number
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.modeling.tolerances import current
from fuzzyplan.numbers.cuts import Cuts
from fuzzyplan.solving.piecewise import Curve

# Rounding that moves a degree by more than this has crossed an upright side of a membership.
JUMP = 1e-3


class Limit(NamedTuple):
    """`lesser` must not exceed `greater`."""

    lesser: cp.Expression
    greater: cp.Expression


class Limits(NamedTuple):
    """A row fails beyond any of the `outer` limits, and is not fully met beyond any of the `inner` ones."""

    outer: Sequence[Limit]
    inner: Sequence[Limit] = ()

    @property
    def are_fuzzy(self) -> bool:
        return any(is_fuzzy(side) for limit in self.outer for side in limit)


def limits_of(constraint: Constraint) -> Limits | None:
    """None for a crisp constraint that is no comparison, such as a cone."""
    rule: Any = without_method(constraint)
    if isinstance(rule, Flexible):
        limits = _flexible(rule)
    elif isinstance(rule, Matching) and isinstance(rule.outline, Curve):
        limits = Limits(*(_between(rule.value, *ends) for ends in (rule.outline.span, rule.outline.summit)))
    elif isinstance(rule, Matching) and isinstance(rule.outline, Cuts):
        limits = Limits(*(_between(rule.value, *rule.outline.at(level)) for level in (0, 1)))
    elif isinstance(rule, Equality | Inequality):
        left, right = align_rows(*rule.args)[0]
        limits = Limits([Limit(left, right), *[Limit(right, left)] * isinstance(rule, Equality)])
    elif is_fuzzy(rule):
        raise ModelError(f"is a {type(rule).__name__}, which cannot be stressed. Write it with <=, >= or ==.")
    else:
        return None
    return limits


def degrees(limits: Sequence[Limit], rounding: Sequence[Floats], formulas: Formulas) -> tuple[Floats, Floats]:
    """The possibility and the necessity that each row is within all of the limits."""
    possible, necessary = np.ones(()), np.ones(())
    for limit, allowed in zip(limits, rounding, strict=True):
        gap = _plus(formulas.fixed(limit.greater), cp.multiply(-1, formulas.fixed(limit.lesser)))
        if is_fuzzy(gap):
            room = as_fuzzy_number(Side(gap))
            possible = np.minimum(possible, _degree(room.possibility_of_exceeding, allowed))
            necessary = np.minimum(necessary, _degree(room.necessity_of_exceeding, allowed))
        else:
            holds = constant_value(gap) >= -allowed
            possible, necessary = possible * holds, necessary * holds
    return possible, necessary


def _degree(of_exceeding: Callable[[Floats], Floats], allowed: Floats) -> Floats:
    """Exact, unless a solver's rounding alone would decide it."""
    exact, lenient = of_exceeding(0 * allowed), of_exceeding(-allowed)
    return np.where(lenient - exact > JUMP, lenient, exact)


def _flexible(rule: Flexible) -> Limits:
    outer, inner = [], []
    for tolerance, lesser, greater in [
        (rule.above, rule.value, rule.limit),
        (rule.below, rule.limit, rule.value),
    ]:
        if tolerance is not None:
            outer.append(Limit(lesser, _plus(greater, current(lesser, greater, tolerance))))
            inner.append(Limit(lesser, greater))
    return Limits(outer, inner)


def _between(value: cp.Expression, lower: Floats | float, upper: Floats | float) -> list[Limit]:
    least, most = cp.Constant(lower), cp.Constant(upper)
    return [Limit(least, value), Limit(value, most)]


def _plus(one: cp.Expression, other: cp.Expression | Floats) -> cp.Expression:
    """`+` would merge two fuzzy numbers into a new one, which no longer knows where they came from."""
    return cp.Expression.__add__(one, other)
