"""The range of a flexible plan's cost, from the firm plans at the band's ends and centre (6.5)."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.plan import RangeSolve
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.objectives import LargestShare
from fuzzyplan.mill.search.planning.planner import Firm, Planner
from fuzzyplan.modeling.scenarios import Scenario, ScenarioSearch

LOW, PLACED, HIGH = (Scenario(None, target) for target in (-1, 0, 1))
STAGES = {
    PLACED: "cost of the orders as placed",
    LOW: "cost at the band's low end",
    HIGH: "cost at the band's high end",
}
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
    search = _FirmSearch(planner, band, start)
    search.visit_all()
    placed, low, high = search.firms[PLACED], search.low, search.high
    if not low.found or planner.interrupted:
        return low
    ends = [low, placed, high]
    meaningless = planner.cut_short and not all(itertools.starmap(_dearer, itertools.pairwise(ends)))
    if placed.found and meaningless:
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


def _dearer(smaller: Firm, larger: Firm) -> bool:
    """Unfinished solves whose costs do not even rise with the orders make a range that means nothing."""
    if smaller.cost is None or larger.cost is None:
        return False
    return smaller is larger or smaller.cost + smaller.penalty < larger.cost + larger.penalty


class _FirmSearch(ScenarioSearch):
    """The toolkit's scenarios, each solved as a firm plan. An end that does not bend is left out."""

    failures = ("infeasible", "no_solution")

    def __init__(self, planner: Planner, band: Band, start: Mapping[cp.Variable, Floats]) -> None:
        super().__init__(has_one_sided=False, has_targets=True)
        self.planner, self.start = planner, start
        self.tons = dict(zip((LOW, PLACED, HIGH), band, strict=True))
        bends = {LOW: band.can_shrink, PLACED: True, HIGH: band.can_grow}
        self.scenarios = [scenario for scenario in self.scenarios if bends[scenario]]
        self.firms: dict[Scenario, Firm] = {}
        self.largest_share: Firm | None = None

    @property
    def low(self) -> Firm:
        return self.firms.get(LOW, self.firms[PLACED])

    @property
    def high(self) -> Firm:
        return self.largest_share or self.firms.get(HIGH, self.firms[PLACED])

    def _at_once(self) -> dict[Scenario, Any]:
        """The low end and the centre are needed, so they are left out if they must be tried again."""
        planner = self.planner
        if not (planner.method.solves_side_by_side and planner.options.threads > 1):
            return {}
        # Of three jobs on two threads, the second has one to itself. The fullest mill has most use for it.
        order = [scenario for scenario in (LOW, HIGH, PLACED) if scenario in self.scenarios]
        share = SHARE_WITH_PORTFOLIO if planner.method.has_portfolio else SHARE_SIDE_BY_SIDE
        ends = {STAGES[scenario]: self.tons[scenario] for scenario in order}
        firms = planner.solve_at_once(ends, share, {STAGES[PLACED]: self.start})
        self.firms = {scenario: firms[STAGES[scenario]] for scenario in order}
        statuses = {scenario: firm.result.status for scenario, firm in self.firms.items()}
        return {one: status for one, status in statuses.items() if one == HIGH or status != "no_solution"}

    def _visit(self, scenario: Scenario) -> Any:
        planner, placed = self.planner, self.firms.get(PLACED)
        start, insist = self.start, True
        if placed and scenario != PLACED:
            if planner.interrupted or (scenario == HIGH and not (placed.found and self.low.found)):
                return "no_solution"
            start, insist = planner.start(placed.result) if scenario == LOW else {}, not placed.found
        firm = planner.solve_firm(self.tons[scenario], STAGES[scenario], SHARES[scenario], start, insist)
        self.firms[scenario] = firm
        return firm.result.status

    def _stand_in(self, scenario: Scenario, neighbour: Scenario | None) -> None:
        """Only towards more tons. A mill whose low end has no plan has no range."""
        if self.low.found and not self.planner.interrupted and neighbour in (LOW, PLACED):
            self.largest_share = self._farthest(self.firms[neighbour], self.firms[scenario])

    def _farthest(self, known: Firm, top: Firm) -> Firm:
        planner, way = self.planner, cp.Variable(bounds=[0, 1], name="way")
        accepted = known.accepted + way * (top.accepted - known.accepted)
        task = Task(
            cp.Maximize(way),
            planner.method.rules(accepted, known.accepted),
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
        if not np.allclose(reached, self.tons[HIGH]):
            share, how = (
                reached.sum() / self.tons[PLACED].sum(),
                "that can" if largest.status == "optimal" else "found",
            )
            planner.notes.append(
                f"The band's high end {reason}, so the range stops at {share:.1%} of the orders, "
                f"the largest share {how}."
            )
        if self.firms[PLACED].result.status == "infeasible":
            planner.notes.append("The orders cannot all be filled as placed.")
        return planner.solve_firm(reached, "cost of the largest share", SHARES[HIGH], planner.start(largest))
