"""What is known of an expression's sign, and of which way an atom moves with an argument."""

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.wraps import nonneg_wrap, nonpos_wrap
from scipy import sparse

from fuzzyplan.arrays import Floats, as_floats
from fuzzyplan.modeling.sides.linear_maps import JOINING, constant_value, is_linear_in, linear_map


def bounds(expression: cp.Expression) -> tuple[Floats, Floats]:
    """Flat lower and upper bounds. CVXPY's own stop at some linear atoms, so these are followed here."""
    if not expression.variables():
        value = constant_value(expression).ravel()
        return value, value
    with np.errstate(invalid="ignore"):
        lower, upper = (
            np.broadcast_to(as_floats(bound, "A bound"), expression.shape).ravel()
            for bound in expression.get_bounds()
        )
    lower, upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
    places = [
        place
        for place, arg in enumerate(expression.args)
        if arg.variables() or isinstance(expression, JOINING)
    ]
    settled = np.all((lower >= 0) | (upper <= 0))
    if settled or not places or not all(is_linear_in(expression, place) for place in places):
        return lower, upper
    parts = [image(linear_map(expression, place), *bounds(expression.args[place])) for place in places]
    least, most = np.sum(parts, axis=0)
    return np.maximum(lower, least), np.minimum(upper, most)


def image(mapping: sparse.csc_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Bounds on `mapping @ x` from bounds on `x`."""
    positive, negative = mapping.maximum(0), mapping.minimum(0)
    return positive @ lower + negative @ upper, positive @ upper + negative @ lower


def direction(atom: cp.Expression, place: int, ends: list[tuple[cp.Expression, cp.Expression]]) -> int:
    """1 if the atom rises with that argument wherever all lie between their ends, -1 if it falls, else 0."""
    if isinstance(atom, AffAtom) and len(ends) > 1:
        return int(np.prod([_sign(*other) for at, other in enumerate(ends) if at != place]))
    extremes = [atom.copy([_signed(end) for end in args]) for args in zip(*ends, strict=True)]
    if isinstance(atom, AffAtom) and _sign(*ends[place]) <= 0:
        return 0  # cumprod, which inherits a claim to be increasing
    if all(extreme.is_incr(place) for extreme in extremes):
        return 1
    return -1 if all(extreme.is_decr(place) for extreme in extremes) else 0


def _sign(lower: cp.Expression, upper: cp.Expression) -> int:
    return 1 if np.all(bounds(lower)[0] >= 0) else -1 if np.all(bounds(upper)[1] <= 0) else 0


def _signed(expression: cp.Expression) -> cp.Expression:
    """The expression, marked with the sign that its bounds prove."""
    sign = _sign(expression, expression) if expression.variables() else 0
    return {1: nonneg_wrap, -1: nonpos_wrap}[sign](expression) if sign else expression
