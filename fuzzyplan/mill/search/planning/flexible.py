"""A plan with flexible orders (chapter 6).

The range must not hold up the plan. So a first pass takes the range that a search finds, and only a run that
gets its satisfaction close to the bound goes on to prove the range, and then the satisfaction within it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import cvxpy as cp

import fuzzyplan as fp
from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.options import Options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.formulation import orders
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.methods.auto import COUNTS_SOON_PROVEN
from fuzzyplan.mill.search.objectives import MostSatisfaction
from fuzzyplan.mill.search.planning.cost_range import CostRange, find_range, range_solves
from fuzzyplan.mill.search.planning.planner import INTERRUPTED, Firm, Planner, following

# A range that is not proven can move satisfaction by about this much, so a closer proof would mean little.
FIRST_GAP = 3e-3


def flexible_plan(planner: Planner, band: Band, start: Mapping[cp.Variable, Floats]) -> Plan:
    passes = _Passes(planner, band)
    try:
        return passes.run(start)
    except KeyboardInterrupt:
        if not (passes.placed and passes.placed.found):
            raise
        planner.interrupted = True
        return passes.fall_back(passes.placed.result)


def with_band(plan: Plan, options: Options) -> Plan:
    gamma = None if isinstance(options.aggregator, fp.Min) else options.aggregator.gamma
    return replace(
        plan, order_band=options.band, aggregator="min" if gamma is None else "convex", gamma=gamma
    )


def orders_only(plan: Plan, cost: float) -> Plan:
    """With an empty range of costs, only the orders count towards satisfaction. The audit works it out."""
    return replace(plan, satisfaction=0, cost_range=(cost, cost))


class _Passes:
    """`last` is the latest pass's range and answer, and `plan` its plan."""

    def __init__(self, planner: Planner, band: Band) -> None:
        self.planner, self.band = planner, band
        self.accepted = cp.Variable(band.orders.shape, nonneg=True, name="accepted")
        self.last: tuple[CostRange, fp.Result] | None = None
        self.plan: Plan | None = None

    @property
    def placed(self) -> Firm | None:
        return self.planner.firms.get(self.band.orders.tobytes())

    def run(self, start: Mapping[cp.Variable, Floats]) -> Plan:
        planner, band = self.planner, self.band
        is_twice = planner.method.has_portfolio and not planner.options.quick
        with planner.using(effort="rough" if planner.method.has_portfolio else planner.options.effort):
            ends = find_range(planner, band, start)
        if not is_twice:
            return self._satisfy(ends)
        if planner.decisions.size > COUNTS_SOON_PROVEN:
            plan = self._satisfy(ends, FIRST_GAP)
        else:
            with planner.using(effort="search"):
                plan = self._satisfy(ends)
            if self.last and not planner.interrupted and (show := planner.drafting(lambda _: plan)):
                show(self.last[1])
        if not self.last or self.last[1].stop_reason != "finished" or plan.status == "optimal":
            return plan
        planner.timed_out = False
        with planner.using(on_draft=None):
            return self._satisfy(find_range(planner, band, start))

    def _satisfy(self, ends: CostRange | Firm, loose_gap: float = 0) -> Plan:
        if isinstance(ends, Firm):
            return self.fall_back(ends.result)
        planner, band, accepted = self.planner, self.band, self.accepted
        rules = planner.method.rules(accepted, band.least) | orders.flexible(planner.mill, accepted, band)
        loss = cp.Minimize(planner.cost.expr - cp.sum(cp.multiply(planner.prices, accepted)))
        aggregator, known = planner.options.aggregator, ends.placed if ends.placed.found else ends.low
        objective = MostSatisfaction(accepted, band, planner.prices, ends.span, aggregator)
        start = planner.start(known.result) | {accepted: known.accepted}
        on_draft = planner.drafting(lambda result: self._plan_of(ends, result))
        task = Task(loss, rules, start, aggregator, ends.span, objective, on_draft=on_draft)
        if self.last:
            before, earlier = self.last
            task = replace(
                following(earlier, task),
                start=planner.start(earlier) | {accepted: earlier[accepted]},
                is_brief=not ends.is_proven,
            )
            # Where neither end has risen, no plan's cost satisfies more than it did.
            if any(new > old for new, old in zip(ends.span, before.span, strict=True)):
                task = replace(task, bound=None)
        result = planner.solve(task, None, 1, loose_gap)
        if not found(result):
            return self.fall_back(result)
        self.plan = self._plan_of(ends, result)
        self.last = ends, result
        return self.plan

    def _plan_of(self, ends: CostRange, result: fp.Result) -> Plan:
        planner, (least, greatest), placed = self.planner, ends.span, ends.placed
        revenue = planner.revenue(result[self.accepted])
        plan = replace(
            planner.decisions.rows(result, result[self.accepted]),
            status=result.status if ends.is_proven else "feasible",
            bound=result.bound,
            satisfaction=result.satisfaction,
            cost_range=(least + revenue, greatest + revenue),
            profit_range=(-greatest, -least) if planner.options.objective == "profit" else None,
            firm_cost=placed.cost,
        )
        return replace(
            planner.checked(with_band(plan, planner.options), result),
            firm=replace(planner.firm_plan(placed.result), notes=()) if placed.found else None,
            range_solves=range_solves(planner, self.band, ends),
        )

    def fall_back(self, failure: fp.Result) -> Plan:
        """On the first pass's plan, or else on the orders as placed."""
        planner, placed = self.planner, self.placed
        if self.plan:
            notes = (*[INTERRUPTED] * planner.interrupted, *self.plan.notes)
            return replace(self.plan, notes=tuple(dict.fromkeys(notes)))
        if not (placed and placed.found):
            # An answer for fewer tons than were ordered is no plan until its satisfaction can be measured.
            return planner.firm_plan(replace(failure, status="no_solution") if found(failure) else failure)
        may_improve = placed.result.stop_reason == "limit" or planner.method.has_portfolio
        if may_improve and planner.seconds_left and not planner.interrupted:
            placed = planner.solve_firm(placed.accepted, "cost", 1, {})
        planner.notes = [
            "The search ended before a flexible plan was found, so the orders are filled as placed."
        ]
        return replace(planner.firm_plan(placed.result), status="feasible")
