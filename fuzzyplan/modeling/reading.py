"""From what the user declared to a crisp model, each constraint by its coefficient method."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import cvxpy as cp
from cvxpy.constraints import Equality, Inequality

from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.coefficients import CoefficientMethod, Pair
from fuzzyplan.modeling.constraints import Constraint, Flexible, WithMethod
from fuzzyplan.modeling.crisp import Bend, CrispModel, Goal, Soft
from fuzzyplan.modeling.sides.side import Side, nonlinear_terms, unsigned_variables
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.numbers import FuzzyNumber

Objective: TypeAlias = cp.Minimize | cp.Maximize

NOT_CONVEX = "is not convex by CVXPY's rules (DCP). Rewrite it, as you would for cp.Problem."


def read(
    objectives: Mapping[str, Objective],
    constraints: Mapping[str, Constraint],
    default: CoefficientMethod | None,
) -> CrispModel:
    goals, rigid, softs = [], [], []
    for name, objective in objectives.items():
        with _naming("The objective" if len(objectives) == 1 else f'Objective "{name}"'):
            goals.append(_read_objective(name, objective))
    for name, declared in constraints.items():
        method = declared.method if isinstance(declared, WithMethod) else default
        constraint = declared.constraint if isinstance(declared, WithMethod) else declared
        with _naming(f'Constraint "{name}"'):
            if isinstance(constraint, Flexible):
                softs.append(_read_flexible(name, constraint, method))
            else:
                rigid += [rule.set_label(name) for rule in _read_rigid(constraint, method)]
    return CrispModel(goals, rigid, softs)


@contextmanager
def _naming(subject: str) -> Iterator[None]:
    """The steps below word their errors as the rest of a sentence that starts with the part at fault."""
    try:
        yield
    except ModelError as error:
        joint = " " if str(error)[0].islower() else ": "
        raise ModelError(f"{subject}{joint}{error}") from None


def _read_objective(name: str, objective: Objective) -> Goal:
    """The expected value of a sum is the sum of the expected values, whatever the signs."""
    side = Side(objective.expr)
    if nonlinear := nonlinear_terms(side):
        raise ModelError(
            f'has the term "{nonlinear[0]}", whose expected value does not follow from those of its fuzzy '
            "numbers. Multiply numbers together before variables, as in (price * share) @ make, or bound "
            "the term by a new variable in a constraint."
        )
    expression = side.replace(FuzzyNumber.expected_value)
    if expression.shape:
        expression = cp.sum(expression)
    goal = Goal(name, expression, 1 if isinstance(objective, cp.Minimize) else -1)
    if not goal.objective.is_dcp():
        raise ModelError(NOT_CONVEX)
    return goal


def _read_rigid(constraint: cp.Constraint, method: CoefficientMethod | None) -> list[cp.Constraint]:
    if not is_fuzzy(constraint):
        if not constraint.is_dcp():
            raise ModelError(NOT_CONVEX)
        return [copy.copy(constraint)]
    if not isinstance(constraint, Equality | Inequality):
        raise ModelError("has fuzzy numbers, which only <=, >= and == can hold.")
    left, right = constraint.args
    pairs = _compare(left, right, method, equal=isinstance(constraint, Equality))
    return [type(constraint)(*pair) for pair in pairs]


def _read_flexible(name: str, flexible: Flexible, method: CoefficientMethod | None) -> Soft:
    bends = []
    if flexible.above is not None:
        pairs = _compare(flexible.value, flexible.limit, method)
        bends += [Bend(value, limit, 1, flexible.above) for value, limit in pairs]
    if flexible.below is not None:
        pairs = _compare(flexible.limit, flexible.value, method)
        bends += [Bend(value, limit, -1, flexible.below) for limit, value in pairs]
    return Soft(name, bends)


def _compare(
    left: cp.Expression, right: cp.Expression, method: CoefficientMethod | None, *, equal: bool = False
) -> Sequence[Pair]:
    sides = Side(left), Side(right)
    if not (is_fuzzy(left) or is_fuzzy(right)):
        pairs: Sequence[Pair] = [(left, right)]
    elif method is None:
        raise ModelError(
            "has fuzzy numbers, but no method to read them. Give the model one, such as "
            "coefficients=fp.RamikRimanek(), or wrap the constraint in fp.using(method, ...)."
        )
    else:
        pairs = [
            (cp.Expression.cast(one), cp.Expression.cast(other)) for one, other in method.compare(*sides)
        ]
    if all((one == other if equal else one <= other).is_dcp() for one, other in pairs):
        return pairs
    if (left == right if equal else left <= right).is_dcp() and (
        unsigned := {f'"{variable.name()}"': None for side in sides for variable in unsigned_variables(side)}
    ):
        raise ModelError(
            f"multiplies a fuzzy number by a term in {' and '.join(unsigned)}, whose sign is unknown. "
            "Declare the sign with nonneg=True or bounds=, or read the constraint by WeightedAverage."
        )
    raise ModelError(NOT_CONVEX)
