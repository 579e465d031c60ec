"""The plan of the highest expected profit, searched for from the firm plan."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.mill import Mill, stated, with_each_line
from fuzzyplan.mill.data.options import EXPECTED_PROFIT, Options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import Floats, reciprocal
from fuzzyplan.mill.formulation.expected_profit import expected_profit
from fuzzyplan.mill.formulation.stock import missing_at_the_end
from fuzzyplan.mill.formulation.variables import NOTHING
from fuzzyplan.mill.search.base import Task, found
from fuzzyplan.mill.search.objectives import CostBound, SearchObjective
from fuzzyplan.mill.search.planning.best_plan import ROUNDING, Outcome, best_plan
from fuzzyplan.mill.search.planning.planner import INTERRUPTED, Planner, audited
from fuzzyplan.mill.simulation.audit import audit
from fuzzyplan.mill.simulation.money import stock_values
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.simulation.spread import Spread

FIRM_SHARE = 1 / 4
# At level 1, a cooling keeps so many standard deviations of each bar and grade's orders in hand.
WIDEST_MARGIN = 2
ONLY_FIRM = "The search ended before it found a better plan than the one of least cost, so this is that plan."


@dataclass(frozen=True)
class MostProfit(SearchObjective):
    """A cooling knows only cost and firm orders. So it gets other prices, and a margin for the spread."""

    orders: Floats
    deviation: Floats
    tries = 2
    first_level = 0.25
    first_step = 0.4
    has_bound = False

    def orders_at(self, level: float, favoured: int | None) -> tuple[Floats, Floats]:
        tons = self.orders.copy()
        tons[..., -1] += level * WIDEST_MARGIN * self.deviation
        return tons, tons

    def priced(self, mill: Mill) -> Mill:
        """Each step costs only what it adds beyond the worth of the stock, so leftovers are no loss.

        Rolling has one cost for all grades, so this is near the truth, and the polish has the last word.
        """
        billets, bars = stock_values(mill)

        def rolling(line: Mill) -> dict[str, Any]:
            wasted = billets.mean(axis=1)[:, None] * reciprocal(line.yields) - bars.mean(axis=1)
            return {"production_cost": np.maximum(line.production_cost + wasted[..., None], 0)}

        return with_each_line(
            mill,
            rolling,
            billet_cost=np.maximum(mill.billet_cost - billets[..., None], 0),
            price=np.minimum.accumulate(bars, axis=1)[..., None] + np.zeros(mill.days),
        )

    def bound(self, least_cost: CostBound) -> float:
        return math.inf


def planned(mill: Mill, options: Options, firm: Plan | None = None) -> Outcome:
    """For any objective. `firm` is the plan of least cost under these options, if it is known."""
    if options.objective != EXPECTED_PROFIT:
        return best_plan(mill, options)
    deadline = time.monotonic() + (math.inf if options.time_limit is None else options.time_limit)

    def within(share: float) -> Options:
        seconds = share * max(0.0, deadline - time.monotonic())
        return replace(options, band=None, time_limit=seconds if math.isfinite(seconds) else None)

    def least_cost(share: float) -> Options:
        return replace(within(share).within("least cost"), on_draft=None)

    first = Outcome(firm, "finished", ends_late=firm.closing_backlog is not None) if firm else None
    first = first or best_plan(mill, least_cost(FIRM_SHARE))
    if (first.status == "no_solution" or first.gave_up) and not first.interrupted:
        again = best_plan(mill, least_cost(1))
        first = first if again.status == "no_solution" and first.gave_up else again
    if first.plan.cost is None:
        return first._replace(seconds_left=max(0.0, deadline - time.monotonic()))
    planner = Planner(mill, within(1).within("expected profit"), may_end_late=first.ends_late)
    planner.interrupted = first.interrupted
    plan = _from_firm(planner, first.plan, options.band)
    reason = "interrupt" if planner.interrupted else "finished" if plan.status == "optimal" else "limit"
    return Outcome(plan, reason, planner.interrupted, first.ends_late, planner.seconds_left, first.gave_up)


def _from_firm(planner: Planner, firm: Plan, band: tuple[float, float] | None) -> Plan:
    spread = Spread(planner.mill, band)

    def judged(plan: Plan) -> tuple[float, Plan]:
        plan = replace(plan, objective=EXPECTED_PROFIT, order_band=band, bound=None)
        return audit(planner.mill, plan).expected_profit or 0.0, plan

    firm_profit, firm_plan = judged(replace(firm, status="feasible", notes=(*firm.notes, ONLY_FIRM)))

    def plan_of(result: fp.Result | None) -> Plan:
        profit, plan, bound = firm_profit, firm_plan, None
        if result is not None and found(result):
            rows = replace(planner.decisions.rows(result), status=result.status)
            better, bound = _trimmed(planner.mill, planner.checked(rows, result), spread), result.bound
            other = judged(better)
            profit, plan = other if other[0] >= profit else (profit, replace(plan, status=better.status))
            plan = replace(plan, notes=better.notes)
        return replace(
            plan,
            expected_profit=profit,
            profit_bound=None if bound is None or math.isinf(bound) else max(bound, profit),
            firm_expected_profit=firm_profit,
            firm=replace(firm, notes=()),
            notes=tuple(dict.fromkeys([*[INTERRUPTED] * planner.interrupted, *plan.notes])),
        )

    try:
        if planner.seconds_left and not planner.interrupted:
            task = replace(_task(planner, firm, spread), on_draft=planner.drafting(plan_of))
            return plan_of(planner.solve(task, None, 1))
    except KeyboardInterrupt:
        planner.interrupted = True
    return plan_of(None)


def _task(planner: Planner, firm: Plan, spread: Spread) -> Task:
    mill, decisions = planner.mill, planner.decisions
    rules, start = planner.method.rules(mill.orders, mill.orders), planner.method.start_from(firm)
    if decisions.may_end_late:
        # A missed closing stock has no price, so it may be missed by no more than it must.
        for variable, tons in decisions.amounts_of(firm).items():
            variable.value = tons
        for name, missing in missing_at_the_end(mill, decisions).items():
            rules[name] = missing <= np.maximum(missing.value, 0) + ROUNDING
    return Task(
        cp.Maximize(expected_profit(mill, decisions, spread)),
        rules,
        start,
        search_objective=MostProfit(mill.orders, spread.deviation),
    )


def _trimmed(mill: Mill, plan: Plan, spread: Spread) -> Plan:
    """The real orders settle a pair's last substitution, so the solver may plan more than is needed."""
    run = Replay(mill, plan)
    spare = run.net_stock[..., -1] - stated(mill, "least_closing_bars")
    spare *= ~stated(mill, "safety_stock").any(axis=1, keepdims=True)
    needless = {
        (mill.days, mill.bars[bar], mill.grades[taker - 1], mill.grades[taker]): max(spare[bar, taker], 0)
        for bar, taker, _ in zip(*np.unravel_index(spread.pairs.places[1], mill.orders.shape), strict=True)
    }
    rows = (
        row._replace(tons=round(float(row.tons - needless.get(row[:4], 0)), 9)) for row in plan.substitutions
    )
    trimmed = replace(plan, cost=None, substitutions=tuple(row for row in rows if row.tons > NOTHING))
    return audited(mill, trimmed, may_end_late=plan.closing_backlog is not None)
