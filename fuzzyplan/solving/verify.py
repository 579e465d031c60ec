"""Checks that need no solver: of a problem's data before a solve, and of its answer after."""

from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression
from cvxpy.constraints import Equality, Inequality
from scipy import sparse

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.solving.answer import Values, assign
from fuzzyplan.solving.matrices import describe

TOLERANCE = 1e-6
ROUNDING = 1e-13


def check_data(problem: cp.Problem) -> None:
    """Name the part that holds a NaN or an unset parameter, which a solver would report without a place."""
    parts = {describe(constraint, place): constraint for place, constraint in enumerate(problem.constraints)}
    for name, part in [("The objective", problem.objective), *parts.items()]:
        for leaf in [*part.constants(), *part.parameters()]:
            if leaf.value is None:
                raise ModelError(f'{name} uses the parameter "{leaf.name()}", which has no value. Set it.')
            if np.isnan(leaf.value.data if sparse.issparse(leaf.value) else leaf.value).any():
                raise ModelError(f"{name} holds NaN. Look for a missing value in its data.")


def broken_rules(problem: cp.Problem, values: Values) -> list[str]:
    """What `values` violate, if anything. Leaves them in the variables' `.value`."""
    assign(problem.variables(), values)
    broken = [
        f'The domain of "{variable.name()}"'
        for variable in problem.variables()
        if variable not in values or not _within_domain(variable)
    ]
    return broken or [
        describe(constraint, place)
        for place, constraint in enumerate(problem.constraints)
        if not _holds(constraint)
    ]


def whole_entries(variable: cp.Variable) -> np.ndarray:
    """Which entries are integer or boolean."""
    whole = np.zeros(variable.shape or (1,), dtype=bool)
    for index in (variable.integer_idx, variable.boolean_idx):
        if len(index):
            whole[index] = True
    return whole.reshape(variable.shape)


def _within_domain(variable: cp.Variable) -> bool:
    value = np.asarray(variable.value)
    whole = value[whole_entries(variable)]
    booleans = np.atleast_1d(value)[variable.boolean_idx] if len(variable.boolean_idx) else []
    return bool(
        np.isfinite(value).all()
        and np.all(whole == np.round(whole))
        and np.isin(booleans, [0, 1]).all()
        and all(map(_holds, variable.domain))
    )


def _holds(constraint: cp.Constraint) -> bool:
    """A row may miss by a millionth of its continuous terms.

    Constants and whole numbers are exact, so a large constant beside a switch earns no tolerance.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        violation = np.asarray(constraint.violation())
    if np.all(violation <= TOLERANCE):
        return True
    if isinstance(constraint, Equality | Inequality):
        everything, exact = _size(constraint.expr, continuous=True), _size(constraint.expr, continuous=False)
        allowed = TOLERANCE * (1 + everything - exact) + ROUNDING * everything
    else:
        allowed = np.array(TOLERANCE * (1 + _largest(arg.value for arg in constraint.args)))
    return bool(np.all((violation <= TOLERANCE) | (violation <= allowed)))


def _size(expression: cp.Expression, *, continuous: bool) -> Floats:
    """The sum of the terms' absolute values, with or without those of continuous variables."""
    if isinstance(expression, cp.Variable):
        return np.abs(expression.value) * (continuous | whole_entries(expression))
    if not expression.variables():
        return abs(expression.value)
    if isinstance(expression, AffAtom | DivExpression):
        return abs(expression.numeric([_size(arg, continuous=continuous) for arg in expression.args]))
    return np.maximum(np.abs(expression.value), _largest(arg.value for arg in expression.args)) * continuous


def _largest(values: Iterable[Floats]) -> float:
    return max(float(abs(value).max()) if np.ndim(value) else abs(float(value)) for value in values)
