"""From what the user declared to a crisp model, each constraint by its coefficient method."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from scipy.sparse.linalg import ArpackNoConvergence

from fuzzyplan.errors import ModelError
from fuzzyplan.labels.naming import keys_of, with_keys
from fuzzyplan.modeling.coefficients import CoefficientMethod
from fuzzyplan.modeling.comparisons import NOT_CONVEX, compare, compare_with_tolerance, written_way
from fuzzyplan.modeling.constraints import Constraint, Flexible, Matching, WithMethod, without_method
from fuzzyplan.modeling.crisp import Bend, CrispModel, Reading, Soft
from fuzzyplan.modeling.curves import read_curve
from fuzzyplan.modeling.objectives import Objective, Order, Treatment, read_objective
from fuzzyplan.modeling.pieces import pieces
from fuzzyplan.modeling.rankings import Lexicographic
from fuzzyplan.modeling.sides.sharing import sharing_parts
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.numbers import FuzzyNumber
from fuzzyplan.solving.compiled import TOO_DEEP
from fuzzyplan.solving.piecewise import Curve

NO_TOLERANCE = np.zeros(())


@sharing_parts()
def read(
    objectives: Mapping[str, Objective],
    constraints: Mapping[str, Constraint],
    default: CoefficientMethod | None,
    ranking: Order | None = None,
    treatments: Mapping[str, Treatment] | None = None,
) -> CrispModel:
    goals, rigid, softs, units = [], [], [], dict[cp.Constraint, float]()
    readings = []
    for name, objective in objectives.items():
        with naming("The objective" if len(objectives) == 1 else f'Objective "{name}"'):
            goals.append(read_objective(name, objective, ranking, (treatments or {}).get(name, Treatment())))
    for name, declared in constraints.items():
        method = declared.method if isinstance(declared, WithMethod) else default
        constraint = without_method(declared)
        with naming(f'Constraint "{name}"'):
            if isinstance(constraint, Flexible):
                softs.append(_read_flexible(name, constraint, method))
                bends = softs[-1].bends
            elif isinstance(constraint, Matching) and isinstance(curve := constraint.outline, Curve):
                own = _bending(
                    method, [constraint.value], both_ways=not (curve.open_below or curve.open_above)
                )
                curved, ends = read_curve(constraint.value, curve, own)
                softs.append(Soft(name, curved, None, constraint.labels, constraint.entry_keys, curve))
                rigid += [with_keys(rule.set_label(name), keys_of(declared)) for rule in ends]
                bends = []
            elif isinstance(constraint, Matching):
                softs.append(_read_matching(name, constraint, method))
                bends = softs[-1].bends
            else:
                constraint = _as_comparison(constraint)
                made, bends = _read_rigid(constraint, method)
                rules = [with_keys(rule.set_label(name), keys_of(declared)) for rule in made]
                rigid += rules
                if isinstance(method, Lexicographic) and isinstance(constraint, Inequality) and bends:
                    units |= {rule: sum(blend) for rule, blend in zip(rules, method.blends(), strict=True)}
            if any(map(is_fuzzy, parts_of(constraint))):
                readings += [Reading(name, constraint, method, bends, keys_of(declared))] * bool(bends)
    rigid += [rule.set_label("confidence level") for rule in needs_of(constraints, default)]
    return CrispModel(goals, rigid, softs, units=units, readings=readings)


def needs_of(constraints: Mapping[str, Constraint], default: CoefficientMethod | None) -> list[cp.Constraint]:
    """The limits on the methods' own variables, which hold even if the data leave no number fuzzy."""
    named = [each.method for each in constraints.values() if isinstance(each, WithMethod)]
    methods = {id(method): method for method in [default, *named] if method is not None}
    return [rule for method in methods.values() for rule in method._needs()]


def parts_of(declared: Constraint) -> list[Any]:
    constraint = without_method(declared)
    if isinstance(constraint, cp.Constraint):
        return [constraint]
    return [part for part in vars(constraint).values() if isinstance(part, cp.Expression)]


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """The steps below word their errors as the rest of a sentence that starts with the part at fault."""
    try:
        yield
    except ModelError as error:
        joint = " " if str(error)[0].islower() else ": "
        raise type(error)(f"{subject}{joint}{error}") from None
    except ArpackNoConvergence:
        raise ModelError(
            f"{subject} has a matrix that CVXPY cannot show to be semidefinite. Use cp.psd_wrap."
        ) from None
    except RecursionError:
        raise ModelError(f"{subject} {TOO_DEEP}") from None


def _as_comparison(constraint: cp.Constraint) -> cp.Constraint:
    """CVXPY's other spellings of `<=`, `>=` and `==`, which then get a recheck and a price for each row."""
    zero = cp.Constant(0.0)
    if isinstance(constraint, NonNeg):
        return Inequality(zero, constraint.expr)
    if isinstance(constraint, NonPos):
        return Inequality(constraint.expr, zero)
    return Equality(constraint.expr, zero) if isinstance(constraint, Zero) else constraint


def _read_rigid(
    constraint: cp.Constraint, method: CoefficientMethod | None
) -> tuple[list[cp.Constraint], Sequence[Bend]]:
    """The crisp rules, and the comparisons that they hold if the constraint is fuzzy."""
    if not is_fuzzy(constraint):
        if not constraint.is_dcp():
            raise ModelError(NOT_CONVEX)
        return [copy.copy(constraint)], []
    if not isinstance(constraint, Equality | Inequality):
        raise ModelError("has fuzzy numbers, which only <=, >= and == can hold.")
    left, right = constraint.args
    equal = isinstance(constraint, Equality)
    if equal and method is not None and (each_way := method.for_equality()) is not None:
        up, down = compare(left, right, each_way), compare(right, left, each_way)
        bends = [Bend(*pair, 1, NO_TOLERANCE) for pair in up]
        bends += [Bend(other, one, -1, NO_TOLERANCE) for one, other in down]
        return [one <= other for one, other in [*up, *down]], bends
    pairs = compare(left, right, method, equal=equal)
    way = written_way(constraint)
    bends = [Bend(pair[way < 0], pair[way > 0], 0 if equal else way, NO_TOLERANCE) for pair in pairs]
    return [type(constraint)(*pair) for pair in pairs], bends


def _read_flexible(name: str, flexible: Flexible, method: CoefficientMethod | None) -> Soft:
    operands = [flexible.value, flexible.limit, flexible.below, flexible.above]
    method = _bending(method, operands, both_ways=flexible.below is not None and flexible.above is not None)
    bends = []
    if flexible.above is not None:
        readings = compare_with_tolerance(flexible.value, flexible.limit, flexible.above, method)
        bends += [Bend(value, limit, 1, tolerance) for (value, limit), tolerance in readings]
    if flexible.below is not None:
        readings = compare_with_tolerance(flexible.limit, flexible.value, flexible.below, method)
        bends += [Bend(value, limit, -1, tolerance) for (limit, value), tolerance in readings]
    return Soft(name, bends, labels=flexible.labels, keys=flexible.entry_keys)


def _read_matching(name: str, matching: Matching, method: CoefficientMethod | None) -> Soft:
    assert not isinstance(matching.outline, Curve)
    above, below = pieces(matching.outline, 1), pieces(matching.outline, -1)
    if not (above or below):
        raise ModelError("matches a shape that is open on both sides, which limits nothing. Drop it.")
    method = _bending(method, [matching.value], both_ways=bool(above and below))
    bends = []
    for start, width in above:
        pairs = compare(matching.value, cp.Constant(start), method)
        bends += [Bend(value, limit, 1, np.asarray(width)) for value, limit in pairs]
    for start, width in below:
        pairs = compare(cp.Constant(start), matching.value, method)
        bends += [Bend(value, limit, -1, np.asarray(width)) for limit, value in pairs]
    return Soft(name, bends, matching.outline, matching.labels, matching.entry_keys)


def _bending(
    method: CoefficientMethod | None, operands: list[object], *, both_ways: bool
) -> CoefficientMethod | None:
    """The method for each direction of a flexible constraint. One that bends both ways is an equality."""
    if both_ways and method is not None:
        method = method.for_equality() or method
    if isinstance(method, Lexicographic) and any(
        isinstance(operand, cp.Expression | FuzzyNumber) and is_fuzzy(operand) for operand in operands
    ):
        raise ModelError(
            "is flexible, but a lexicographic order has no measure of how far it is missed. "
            "Wrap it in fp.using(fp.RamikRimanek(), ...) or another method."
        )
    return method
