"""Declarations beyond CVXPY's own: limits that bend, and a method for one constraint."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, as_finite, as_floats, located_by
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.alignment import fitted
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.labels.positional import Labels
from fuzzyplan.modeling.coefficients import CoefficientMethod
from fuzzyplan.modeling.curves import is_pair, wish_of
from fuzzyplan.modeling.labelled import operands
from fuzzyplan.modeling.labelled.expression import LabelledExpression, LabelledNumber, aligned
from fuzzyplan.modeling.sides.contents import PARAMETER, holds
from fuzzyplan.modeling.sides.labelled_rows import align_rows
from fuzzyplan.modeling.sides.side import Side, as_fuzzy_number
from fuzzyplan.modeling.tolerances import NO_ROWS, declared, fits, of_limit, unlimited
from fuzzyplan.numbers import FuzzyNumber
from fuzzyplan.numbers.cuts import Cuts
from fuzzyplan.numbers.number import cuts_of
from fuzzyplan.numbers.operations import spread_to
from fuzzyplan.numbers.stacking import stacked_if_fuzzy
from fuzzyplan.solving.piecewise import Curve

Operand: TypeAlias = cp.Expression | LabelledExpression | ArrayLike
Tolerance: TypeAlias = Operand | str

NOT_AN_EXPRESSION = "What bends, unless it is one CVXPY expression such as cp.hstack([x, y]),"


class _Bending:
    def __bool__(self) -> NoReturn:
        raise TypeError("A flexible constraint has no truth value. Put it in a Model.")


@dataclass(frozen=True, eq=False)
class Flexible(_Bending):
    """`value` may miss `limit` by up to `below` and `above`. None means no limit on that side.

    A tolerance that is an expression holds fuzzy numbers or parameters. The rows have `entry_keys` if
    they are labelled, and otherwise the `labels` of any pandas data in them.
    """

    value: cp.Expression
    limit: cp.Expression
    below: Floats | cp.Expression | None
    above: Floats | cp.Expression | None
    labels: Labels = ()
    entry_keys: Keys | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.value.shape, self.limit.shape)


@dataclass(frozen=True, eq=False)
class Matching(_Bending):
    """`outline` is the membership function of each row of `value`: a wish, not an uncertain quantity."""

    value: cp.Expression
    outline: Cuts | Curve
    labels: Labels = ()
    entry_keys: Keys | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape if isinstance(self.outline, Curve) else self.outline.shape


@dataclass(frozen=True, eq=False)
class WithMethod:
    method: CoefficientMethod
    constraint: cp.Constraint | Flexible | Matching

    @property
    def entry_keys(self) -> Keys | None:
        return keys_of(self.constraint)


Constraint: TypeAlias = cp.Constraint | Flexible | Matching | WithMethod


def at_most(expression: Operand, limit: Operand, tolerance: Tolerance) -> Flexible:
    """Fully met up to `limit`, and less and less up to `limit + tolerance`.

    A tolerance of 0 is rigid, and one such as "10%" is that share of the limit's magnitude.
    """
    return _flexible(expression, limit, above=("tolerance", tolerance))


def at_least(expression: Operand, limit: Operand, tolerance: Tolerance) -> Flexible:
    """Fully met down to `limit`, and less and less down to `limit - tolerance`.

    A tolerance of 0 is rigid, and one such as "10%" is that share of the limit's magnitude.
    """
    return _flexible(expression, limit, below=("tolerance", tolerance))


def about(
    expression: Operand,
    target: Operand,
    tolerance: Tolerance | None = None,
    *,
    below: Tolerance | None = None,
    above: Tolerance | None = None,
) -> Flexible:
    """Fully met at `target`, and less and less out to `target - below` and `target + above`.

    `tolerance` stands for whichever of the two is not given.
    """
    if tolerance is None and (below is None or above is None):
        raise ModelError("about needs a tolerance, or both below= and above=. Use 0 for a rigid side.")
    if tolerance is not None and below is not None and above is not None:
        raise ModelError("about has both below= and above=, which leave no use for tolerance=. Drop one.")
    sides = {
        name: ("tolerance", tolerance) if given is None else (name, given)
        for name, given in [("below", below), ("above", above)]
    }
    return _flexible(expression, target, **sides)


def matches(
    expression: Operand, wanted: FuzzyNumber | LabelledNumber | tuple[ArrayLike, ArrayLike]
) -> Matching:
    """Met as far as the expression's value belongs to `wanted`, and infeasible beyond its ends.

    `wanted` is a fuzzy number, or points and their degrees as scikit-fuzzy gives them, with any number of
    peaks. A shape that is not concave brings whole numbers into the model.
    """
    wish = stacked_if_fuzzy(wanted)
    if isinstance(wish, FuzzyNumber) or is_pair(wish):
        wish = wish_of(wish)
    elif not isinstance(wish, LabelledNumber):
        raise ModelError(
            "matches takes an expression and then a shape, such as fp.MoreThan(8, 10) or a pair of points "
            f"and degrees, not {wanted!r}."
        )
    if isinstance(wish, Curve):
        (expression, _), labels, keys = _aligned(expression, 0)
        return Matching(_operands(expression, 0)[0], wish, labels, keys)
    (expression, wanted), labels, keys = _aligned(expression, wish)
    value, _, shape = _operands(expression, wanted)
    return Matching(
        value,
        spread_to(
            cuts_of(wanted if isinstance(wanted, FuzzyNumber) else as_fuzzy_number(Side(wanted))), shape
        ),
        labels,
        keys,
    )


def using(method: CoefficientMethod, constraint: cp.Constraint | Flexible | Matching) -> WithMethod:
    """Read this constraint's fuzzy numbers by `method` rather than by the model's default."""
    check_method(method)
    if not isinstance(constraint, cp.Constraint | Flexible | Matching):
        raise ModelError(f"using takes a method and then one constraint, not {constraint!r}.")
    return WithMethod(method, constraint)


def without_method(declared: Constraint) -> cp.Constraint | Flexible | Matching:
    """The constraint itself, whether or not `using` wraps it."""
    return declared.constraint if isinstance(declared, WithMethod) else declared


def check_method(method: object) -> None:
    if isinstance(method, type) and issubclass(method, CoefficientMethod):
        raise ModelError(
            f"{method.__name__} is not a coefficient method until it is called. Add its brackets."
        )
    if not isinstance(method, CoefficientMethod):
        raise ModelError(f"{method!r} is not a coefficient method. Write, for example, fp.RamikRimanek().")


def _flexible(expression: Operand, limit: Operand, **sides: tuple[str, Tolerance]) -> Flexible:
    """`sides` has the name and the value of the tolerance `below`, `above` or both."""
    (expression, limit, *given), labels, keys = _aligned(
        expression, limit, *(value for _, value in sides.values())
    )
    with located_by(keys.entry if keys else tuple):
        value, bound, shape = _operands(expression, limit)
        endless = None if len(sides) == 2 else np.inf if "above" in sides else -np.inf
        free = NO_ROWS if holds(bound, PARAMETER) else unlimited(bound, endless)
        tolerances = {
            side: declared(of_limit(tolerance, bound, name), name, shape, free)
            for (side, (name, _)), tolerance in zip(sides.items(), given, strict=True)
        }
    return Flexible(value, bound, tolerances.get("below"), tolerances.get("above"), labels, keys)


def _aligned(*given: Any) -> tuple[list[Any], Labels, Keys | None]:
    """A value, its limit and any tolerances, row by row: by label if any of them is labelled."""
    parts = list(map(stacked_if_fuzzy, given))
    if not any(isinstance(part, LabelledExpression) for part in parts):
        return *align_rows(*parts), None
    keys, *ordered = aligned(*parts[:2])
    for tolerance in parts[2:]:
        if not isinstance(tolerance, str):
            own = operands.Operand.of(tolerance, "The tolerance")
            tolerance = own.at(fitted(keys, own.keys, "The tolerance"))
        ordered.append(tolerance)
    return ordered, (), keys if keys.dims else None


def _operands(value: Any, limit: Any) -> tuple[cp.Expression, cp.Expression, tuple[int, ...]]:
    if not isinstance(value, cp.Expression):
        value = cp.Constant(as_finite(value, NOT_AN_EXPRESSION))
    if not isinstance(limit, cp.Expression):
        limit = cp.Constant(as_floats(limit, "A flexible limit"))
    if not (fits(limit.shape, value.shape) or fits(value.shape, limit.shape)):
        raise ModelError(f"An expression of shape {value.shape} cannot have a limit of shape {limit.shape}.")
    return value, limit, np.broadcast_shapes(value.shape, limit.shape)
