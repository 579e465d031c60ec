"""Valid inequalities: every plan meets them, and the solver is slow to find them for itself."""

from collections.abc import Mapping

import cvxpy as cp
import numpy as np

from fuzzyplan.mill.data.mill import Mill, stated
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.formulation.decisions import Constraints, Decisions
from fuzzyplan.mill.formulation.variables import BAR, BILLET, DAY, GRADE, yesterday

ROUNDING = 1e-6
ENOUGH = BY_EACH_DAY, IN_ALL, ALONE = [
    f"enough batches {how}" for how in ("by each day", "in all", "of each grade")
]


def enough_batches(mill: Mill, plan: Decisions, least_accepted: Floats) -> Constraints:
    """By each day, a bar has had enough batches for its orders so far, rounded up, or else is late.

    Only better grades can stand in, so this holds for the best grade, for the best two together, and so on.
    With batches of at most b tons and a need of (n − 1)·b + r tons, each batch short of n leaves at least r
    tons late.
    """
    need = _need_so_far(mill, plan, least_accepted).cumsum(axis=1)
    largest = np.maximum.accumulate(largest_batch(plan), axis=-1)[:, None]
    count, rest = rounded_need(need, largest)
    better = np.tril(np.ones((len(mill.grades),) * 2))
    so_far = better @ cp.cumsum(cp.sum(plan.begun, axis=BILLET), axis=2)
    rules = {BY_EACH_DAY: cp.multiply(rest, so_far) + better @ plan.backlog >= rest * count}
    return rules if plan.may_end_late else rules | {IN_ALL: so_far[..., -1] >= count[..., -1]}


def enough_of_each_grade(mill: Mill, plan: Decisions, least_accepted: Floats) -> Constraints:
    """The same for a worse grade by itself, where the tons that stood in for it count as the late ones do."""
    if len(mill.grades) == 1:
        return {}
    largest = np.maximum.accumulate(largest_batch(plan), axis=-1)[:, None]
    count, rest = rounded_need(_need_so_far(mill, plan, least_accepted)[:, 1:], largest)
    own, received = cp.sum(plan.begun, axis=BILLET)[:, 1:], cp.sum(plan.substituted, axis=1)[:, 1:]
    covered = cp.multiply(rest, cp.cumsum(own, axis=2)) + cp.cumsum(received, axis=2)
    return {ALONE: covered + plan.backlog[:, 1:] >= rest * count}


def enough_tons(
    mill: Mill,
    plan: Decisions,
    accepted: cp.Expression | Floats,
    totals: Mapping[tuple[int, ...], cp.Variable],
) -> Constraints:
    """The largest batches, less what smaller ones lose, cover all of a bar's orders, and its best grades'.

    These only add up the rules of stock. As rows of their own, over the `totals` (by the axes that each sums
    over), they are knapsacks from which the solver makes its strongest cuts.
    """
    largest = largest_batch(plan).max(axis=-1)
    lost = largest - np.max([line.tons_a_batch.max(axis=-1) for line in plan.lines], axis=0)
    need = cp.sum(accepted, axis=2) + _need_so_far(mill, plan, 0 * mill.orders)[..., -1]
    need -= plan.backlog[..., -1]
    in_all = cp.multiply(largest, totals[BILLET, GRADE, DAY])
    in_all -= cp.sum(cp.multiply(lost, totals[GRADE, DAY]), axis=BILLET)
    rules = {"enough tons": in_all >= cp.sum(need, axis=1)}
    if len(mill.grades) > 1:
        by_grade = cp.multiply(largest[:, None], totals[BILLET, DAY])
        by_grade -= cp.sum(cp.multiply(lost[..., None, None], plan.begun), axis=(BILLET, DAY))
        rules["enough tons of the better grades"] = cp.cumsum(by_grade - need, axis=1)[:, :-1] >= 0
    return rules


def _need_so_far(mill: Mill, plan: Decisions, accepted: Floats) -> Floats:
    """Tons, by bar, grade and day."""
    need = (mill.opening_backlog - mill.opening_bars)[..., None] + accepted.cumsum(axis=-1)
    need[..., -1] += stated(mill, "least_closing_bars") * (not plan.may_end_late)
    return need


def enough_setups(mill: Mill, plan: Decisions, least_accepted: Floats) -> Constraints:
    """A day that meets its own orders begins enough batches for them, rounded up."""
    need = least_accepted.copy()
    need[..., 0] += mill.opening_backlog - mill.opening_bars
    count, rest = rounded_need(need, largest_batch(plan)[:, None])
    elsewhere = (
        yesterday(plan.stock, first=0 * mill.opening_bars) + plan.backlog + cp.sum(plan.substituted, axis=1)
    )
    return {"enough setups": cp.multiply(rest, cp.sum(plan.begun, axis=BILLET)) + elsewhere >= rest * count}


def rounded_need(need: Floats, largest: Floats) -> tuple[Floats, Floats]:
    """The fewest batches for these tons, and the tons that fall to the last of them."""
    count = np.ceil(need / largest - ROUNDING)
    return count, np.clip(need - (count - 1) * largest, 0, largest)


def largest_batch(plan: Decisions) -> Floats:
    """Tons, by bar and day. It is never 0, so that it can divide."""
    tons = [np.where(line.most_batches > 0, line.tons_a_batch, ROUNDING) for line in plan.lines]
    return np.concatenate(tons).max(axis=BILLET)


def whole_purchases(mill: Mill, plan: Decisions) -> Constraints:
    """A purchase covers only so many whole batches. Each one more needs the shortfall from the yard."""
    smallest = np.min([line.mill.batch_tons for line in plan.lines], axis=0)
    covered = np.floor(plan.most_bought / smallest + ROUNDING)
    shortfall = ((covered + 1) * smallest - plan.most_bought) * ~plan.part_filled
    beyond = cp.sum(plan.begun, axis=BAR) - cp.multiply(covered, plan.ordered)
    at_hand = yesterday(plan.yard, first=mill.opening_billets) + stated(mill, "billets_due")
    return {"whole purchases": cp.multiply(shortfall, beyond) <= at_hand}
