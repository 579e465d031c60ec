"""The range of a flexible plan's cost, from the firm plans at the band's ends and centre (6.5)."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.plan import RangeSolve
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.objectives import LargestShare
from fuzzyplan.mill.search.planning.planner import Firm, Planner

PLACED, LOW, HIGH = (
    "cost of the orders as placed",
    "cost at the band's low end",
    "cost at the band's high end",
)
# The share of the time left that each firm solve may take when a flexible one is still to come.
SHARES = {PLACED: 1 / 5, LOW: 1 / 5, HIGH: 1 / 4}
# Side by side they may take this share together. With a portfolio they hold nothing up, and may take more.
SHARE_SIDE_BY_SIDE, SHARE_WITH_PORTFOLIO = 1 / 4, 1 / 2


class CostRange(NamedTuple):
    """`span` is of the cost less any revenue that counts. An end that does not bend is `placed` again."""

    low: Firm
    placed: Firm
    high: Firm
    span: tuple[float, float]
    is_proven: bool


def find_range(planner: Planner, band: Band, start: Mapping[cp.Variable, Floats]) -> CostRange | Firm:
    """If there is none to use, the firm solve that tells why."""
    planner.cut_short = planner.stalled = False
    planner.notes = []
    early = _at_once(planner, band, start)
    placed = early.get(PLACED) or planner.solve_firm(band.orders, PLACED, SHARES[PLACED], start, insist=True)
    low = placed
    if band.can_shrink and not planner.interrupted:
        start = planner.start(placed.result)
        low = early.get(LOW) or planner.solve_firm(band.least, LOW, SHARES[LOW], start, not placed.found)
    if not low.found or planner.interrupted:
        return low
    high = _high_end(planner, band, placed, placed if placed.found else low, early.get(HIGH))
    ends = [low, placed, high]
    meaningless = planner.cut_short and not all(itertools.starmap(_dearer, itertools.pairwise(ends)))
    if placed.found and (meaningless or planner.interrupted):
        return placed
    is_early, is_penalised = planner.cut_short or planner.stalled, any(end.penalty for end in ends)
    if is_early:
        planner.notes.append(
            "A firm solve stopped early, so satisfaction is measured against an unproven range."
        )
    elif is_penalised:
        planner.notes.append("The range includes the penalty on its part-filled batches.")
    losses = [end.cost + end.penalty - planner.revenue(end.accepted) for end in ends if end.cost is not None]
    return CostRange(low, placed, high, (min(losses), max(losses)), not (is_early or is_penalised))


def range_solves(planner: Planner, band: Band, ends: CostRange) -> tuple[RangeSolve, ...]:
    """An end that does not bend has no solve of its own."""
    low, placed, high, *_ = ends
    top = "high end" if np.allclose(high.accepted, band.most) else "largest share"
    named = {"low end": low} if low is not placed else {}
    named |= {"as placed": placed} | ({top: high} if high is not placed and high is not low else {})
    return tuple(
        RangeSolve(
            name,
            end.result.status,
            float(end.accepted.sum()),
            None if end.cost is None else float(end.cost),
            float(np.sum(end.accepted * planner.mill.price)),
        )
        for name, end in named.items()
    )


def _at_once(planner: Planner, band: Band, start: Mapping[cp.Variable, Floats]) -> dict[str, Firm]:
    """The firm solves, side by side. Two of them are needed, and are left out if they must be tried again."""
    if not (planner.method.solves_side_by_side and planner.options.threads > 1):
        return {}
    # Of three jobs on two threads, the second has one to itself. The fullest mill has most use for it.
    ends = {LOW: band.least} if band.can_shrink else {}
    ends |= ({HIGH: band.most} if band.can_grow else {}) | {PLACED: band.orders}
    share = SHARE_WITH_PORTFOLIO if planner.method.has_portfolio else SHARE_SIDE_BY_SIDE
    firms = planner.solve_at_once(ends, share, {PLACED: start})
    return {
        stage: firm for stage, firm in firms.items() if stage == HIGH or firm.result.status != "no_solution"
    }


def _dearer(smaller: Firm, larger: Firm) -> bool:
    """Unfinished solves whose costs do not even rise with the orders make a range that means nothing."""
    if smaller.cost is None or larger.cost is None:
        return False
    return smaller is larger or smaller.cost + smaller.penalty < larger.cost + larger.penalty


def _high_end(planner: Planner, band: Band, placed: Firm, known: Firm, early: Firm | None) -> Firm:
    """The firm solve at the high end or, if that cannot be produced, as far towards it as can."""
    top = placed
    if band.can_grow and placed.found:
        top = early or planner.solve_firm(band.most, HIGH, SHARES[HIGH], {})
    if top.found or planner.interrupted:
        return top
    way = cp.Variable(bounds=[0, 1], name="way")
    accepted = known.accepted + way * (top.accepted - known.accepted)
    rules = planner.method.rules(accepted, known.accepted)
    task = Task(
        cp.Maximize(way),
        rules,
        planner.start(known.result) | {way: 0},
        search_objective=LargestShare(way, known.accepted, top.accepted),
        has_figures=False,
    )
    largest = planner.solve(task, "largest share of the orders", SHARES[HIGH])
    if not found(largest):
        # Whole batches may not reach what part-filled ones did.
        return known if largest.status == "infeasible" else Firm(top.accepted, largest)
    reached = largest[accepted]
    reason = "cannot be produced" if top.result.status == "infeasible" else "found no plan in time"
    if not np.allclose(reached, band.most):
        planner.notes.append(
            f"The band's high end {reason}, so the range stops at {reached.sum() / band.orders.sum():.1%} of "
            f"the orders, the largest share {'that can' if largest.status == 'optimal' else 'found'}."
        )
    if placed.result.status == "infeasible":
        planner.notes.append("The orders cannot all be filled as placed.")
    return planner.solve_firm(reached, "cost of the largest share", SHARES[HIGH], planner.start(largest))
