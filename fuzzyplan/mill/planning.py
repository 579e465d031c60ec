"""From a mill to an audited plan: firm, or flexible within a range of costs that three firm plans give."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp

import fuzzyplan as fp
from fuzzyplan.mill.audit import audit
from fuzzyplan.mill.data import Mill, contradictions
from fuzzyplan.mill.decisions import Decisions
from fuzzyplan.mill.plans import Plan
from fuzzyplan.mill.quantities import Floats
from fuzzyplan.mill.rules import Constraints, cost, mill_rules
from fuzzyplan.mill.tightening import SOLVER_OPTIONS, tightening

# The share of the time left that each firm solve may take when a flexible one is still to come.
AS_PLACED, LOW_END, HIGH_END = 1 / 5, 1 / 5, 1 / 4

WHY_IMPOSSIBLE = (
    "No plan meets every rule. Every order must be filled by the last day, and every open day needs "
    "a reheat and at least one batch. Look at the hours, the supply limits and the routes."
)


@dataclass(frozen=True)
class Effort:
    time_limit: float | None
    gap: float
    threads: int
    progress: Callable[[fp.Progress], None] | None


class Planner:
    """All solves of one run share the same variables, so that each can start from an earlier one's plan."""

    def __init__(self, mill: Mill, theta: float | None, effort: Effort) -> None:
        self.deadline = time.monotonic() + (math.inf if effort.time_limit is None else effort.time_limit)
        self.mill, self.effort = mill, effort
        self.decisions = Decisions(mill, theta)
        self.cost = cost(mill, self.decisions)
        self.data_notes = [
            f"{fault} The plan follows the triangles." for fault in contradictions(mill) if theta is not None
        ]
        self.notes: list[str] = []
        self.interrupted = self.cut_short = False

    def firm(self) -> Plan:
        return self._firm_plan(self._solve_firm(1, "cost", 1))

    def flexible(self, band: Sequence[float], aggregator: fp.Min | fp.ConvexMinMax) -> Plan:
        low, high = band
        placed = self._solve_firm(1, "cost of the orders as placed", AS_PLACED, insist=True)
        cheapest = placed
        if low < 1:
            cheapest = self._solve_firm(
                low, "cost at the band's low end", LOW_END, placed, insist=not _found(placed)
            )
        if not _found(cheapest):
            return self._firm_instead(placed) if _found(placed) else self._firm_plan(cheapest)
        ends = [cheapest, placed, self._solve_high_end(band, placed, cheapest)]
        costs = [result.objective for result in ends if _found(result)]
        # Unfinished solves whose costs do not even rise with the orders make a range that means nothing.
        if (
            self.cut_short
            and _found(placed)
            and not (
                _found(ends[-1]) and (low == 1 or costs[0] < costs[1]) and (high == 1 or costs[1] < costs[2])
            )
        ):
            return self._firm_instead(placed)
        proven = not self.cut_short
        if not proven:
            self.notes.append(
                "A firm solve stopped early, so satisfaction is measured against an unproven range."
            )

        accepted = cp.Variable(self.mill.orders.shape, nonneg=True, name="accepted")
        rules = self._rules(accepted, low) | _flexible_orders(self.mill, accepted, band)
        span = min(costs), max(costs)
        model = fp.Model({"cost": cp.Minimize(self.cost)}, rules, objective_range=span)
        share, start = (1.0, placed) if _found(placed) else (low, cheapest)
        result = self._solve(
            model, None, 1, self._start(start) | {accepted: share * self.mill.orders}, aggregator
        )
        if not _found(result):
            return self._firm_instead(placed) if _found(placed) else self._firm_plan(result)
        plan = replace(
            self.decisions.rows(result, result[accepted]),
            status=result.status if proven else "feasible",
            bound=result.bound,
            satisfaction=result.satisfaction,
            aggregator="min" if isinstance(aggregator, fp.Min) else "convex",
            gamma=None if isinstance(aggregator, fp.Min) else aggregator.gamma,
            order_band=(low, high),
            cost_range=span,
            firm_cost=placed.objective,
        )
        return self._audited(plan, result)

    def _solve_high_end(self, band: Sequence[float], placed: fp.Result, cheapest: fp.Result) -> fp.Result:
        """The firm solve at the high end or, if that cannot be produced, at the largest share that can."""
        low, high = band
        top = placed
        if high > 1 and placed.status != "infeasible":
            top = self._solve_firm(high, "cost at the band's high end", HIGH_END)
        if _found(top):
            return top
        share = cp.Variable(bounds=[low, high], name="share")
        least, start = (1.0, placed) if _found(placed) else (low, cheapest)
        model = fp.Model(cp.Maximize(share), self._rules(share * self.mill.orders, least))
        largest = self._solve(
            model, "largest share of the orders", HIGH_END, self._start(start) | {share: least}
        )
        if not _found(largest):
            self.cut_short = True
            return largest
        self.cut_short |= largest.status != "optimal"
        reached = float(largest[share])
        reason = "cannot be produced" if top.status == "infeasible" else "found no plan in time"
        if not math.isclose(reached, high):
            self.notes.append(
                f"The band's high end {reason}, so the range of costs stops at {reached:.1%} of the orders, "
                f"the largest share {'that can' if largest.status == 'optimal' else 'found'}."
            )
        if placed.status == "infeasible":
            self.notes.append("The orders cannot all be filled as placed.")
        return self._solve_firm(reached, "cost of the largest share", HIGH_END, largest)

    def _solve_firm(
        self, factor: float, stage: str, share: float, start: fp.Result | None = None, *, insist: bool = False
    ) -> fp.Result:
        """With `insist`, a solve that finds nothing in its share of the time gets all that is left."""
        model = fp.Model(cp.Minimize(self.cost), self._rules(factor * self.mill.orders, factor))
        result = self._solve(model, stage, share, self._start(start))
        if insist and result.status == "no_solution":
            result = self._solve(model, stage, 1, {})
        self.cut_short |= result.status in ("feasible", "no_solution")
        if result.status == "feasible":
            # An unfinished solve may pay for overtime or an order that it never uses. The audit does not.
            scaled = replace(self.mill, orders=factor * self.mill.orders)
            return replace(result, objective=audit(scaled, self.decisions.rows(result)).cost)
        return result

    def _rules(self, accepted: cp.Expression | Floats, least_share: float) -> Constraints:
        least = least_share * self.mill.orders
        return mill_rules(self.mill, self.decisions, accepted) | tightening(self.mill, self.decisions, least)

    def _start(self, result: fp.Result | None) -> dict[cp.Variable, Any]:
        values = result.values if result else {}
        return {variable: values[variable] for variable in self.decisions.variables() if variable in values}

    def _solve(
        self,
        model: fp.Model,
        stage: str | None,
        share: float,
        start: dict[cp.Variable, Any],
        aggregator: fp.Aggregator | None = None,
    ) -> fp.Result:
        report = self.effort.progress
        result = model.solve(
            aggregator,
            time_limit=0 if self.interrupted else share * max(0.0, self.deadline - time.monotonic()),
            gap=self.effort.gap,
            threads=self.effort.threads,
            start=start,
            progress=report and (lambda state: report(replace(state, stage=stage or state.stage))),
            options=SOLVER_OPTIONS,
        )
        self.interrupted |= result.stop_reason == "interrupt"
        return result

    def _firm_instead(self, placed: fp.Result) -> Plan:
        self.notes = [
            "The search ended before a flexible plan was found, so the orders are filled as placed."
        ]
        return replace(self._firm_plan(placed), status="feasible")

    def _firm_plan(self, result: fp.Result) -> Plan:
        if _found(result):
            return self._audited(
                replace(self.decisions.rows(result), status=result.status, bound=result.bound), result
            )
        return Plan(status=result.status, notes=(self._why_none(result), *result.notes))

    def _why_none(self, result: fp.Result) -> str:
        mill = self.mill
        if result.status != "infeasible":
            timed_out = result.stop_reason == "limit" and not self.interrupted
            return (
                "No plan was found in time. Allow more time."
                if timed_out
                else "The search stopped before it found a plan."
            )
        wanted = (mill.orders.sum(axis=2) + mill.opening_backlog - mill.opening_bars).sum(axis=1) > 0
        stranded = [
            bar for bar, stuck in zip(mill.bars, wanted & ~mill.yields.any(axis=0), strict=True) if stuck
        ]
        return WHY_IMPOSSIBLE + f" No billet can be rolled into {' or '.join(stranded)}." * bool(stranded)

    def _audited(self, plan: Plan, result: fp.Result) -> Plan:
        """The audit has the last word on cost and satisfaction."""
        seen = audit(self.mill, plan)
        plan = replace(plan, cost=seen.cost, costs=seen.costs, satisfaction=seen.satisfaction)
        faults = list(audit(self.mill, plan).faults)
        if seen.cost > result.objective + 0.01 + 1e-6 * abs(seen.cost):
            faults.append(f"It costs {seen.cost:,.2f}, not {result.objective:,.2f}.")
        if faults:
            raise fp.SolveError(f"The solver's plan failed the audit, so it is not shown. {' '.join(faults)}")
        bound = plan.bound
        if bound is not None:
            bound = min(bound, seen.cost) if seen.satisfaction is None else max(bound, seen.satisfaction)
        stopped = ["The search was interrupted. This is the best plan found so far."] * self.interrupted
        return replace(plan, bound=bound, notes=(*stopped, *self.data_notes, *self.notes, *result.notes))


def _flexible_orders(mill: Mill, accepted: cp.Variable, band: Sequence[float]) -> Constraints:
    """A constraint for each grade, since those are the groups that `ConvexMinMax` compares. [6.27, 6.29]"""
    return {
        f"orders of {grade}": fp.about(
            accepted[:, place], orders, below=(1 - band[0]) * orders, above=(band[1] - 1) * orders
        )
        for place, (grade, orders) in enumerate(zip(mill.grades, mill.orders.swapaxes(0, 1), strict=True))
    }


def _found(result: fp.Result) -> bool:
    return result.status in ("optimal", "feasible")
