"""One window of a rolling horizon: what it expects of the days ahead, and its plan for them."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.options import Options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import HOURS_A_DAY, Floats
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.construction import first_plan
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.planning.best_plan import BY_RULE, Outcome, best_plan
from fuzzyplan.mill.search.planning.planner import Planner
from fuzzyplan.mill.simulation.audit import audit

# A late ton of a confirmed order weighs as much as this many forecast tons that are not provided for.
CONFIRMED_WEIGHT = 100


@dataclass(frozen=True)
class Window:
    """Stands in for a model in `fp.roll`, since a window can take several solves.

    `intended` is what yesterday's window had planned for these days. After Ctrl-C, `is_hurried` is set.
    """

    mill: Mill
    options: Options
    intended: Plan | None
    is_hurried: bool

    def solve(self, time_limit: float | None) -> Outcome:
        deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        outcome = Outcome(Plan(status="no_solution"), "limit")
        if time_limit != 0 and not self.is_hurried:
            outcome = self._search(deadline)
        if outcome.status == "no_solution" and self.options.time_limit != 0:
            outcome = outcome._replace(plan=self._without_search() or outcome.plan)
        # The horizon goes on after Ctrl-C, in a hurry, so that there is a plan to keep.
        return outcome._replace(stop_reason="limit") if outcome.interrupted else outcome

    def _search(self, deadline: float) -> Outcome:
        def options(share: float = 1, **changes: Any) -> Options:
            return replace(self.options, time_limit=share * max(0.0, deadline - time.monotonic()), **changes)

        seen = as_seen(self.mill, self.options)
        if np.any(seen.orders > self.mill.orders):
            outcome = best_plan(seen, options(allow_backlog=False), self.intended)
            if outcome.status != "infeasible":
                return outcome
            seen = replace(seen, orders=_what_can_be_met(seen, self.mill.orders, options(1 / 2)))
        return best_plan(seen, options(allow_backlog=True), self.intended)

    def _without_search(self) -> Plan | None:
        if self.intended and not audit(self.mill, self.intended).faults:
            return self.intended
        expected = replace(self.mill, orders=_expected(self.mill))
        plan = first_plan(expected, self.options, may_end_late=True)
        return plan and replace(plan, notes=(BY_RULE,))


def as_seen(window: Mill, options: Options) -> Mill:
    """With the orders that are expected, and with room for a reheat that is left out. [5.15]"""
    changes: dict[str, Any] = {"orders": _expected(window)}
    if not options.lookahead.reheat:
        reheat = window.is_open[0] * window.reheat_slope * (HOURS_A_DAY - window.hours_before)
        lost = (np.arange(window.days) > 0) * reheat / 2
        changes["regular_hours"] = np.maximum(window.regular_hours - lost, 0)
        if window.fuzzy_regular_hours is not None:
            changes["fuzzy_regular_hours"] = np.maximum(window.fuzzy_regular_hours - lost[:, None], 0)
    return replace(window, **changes)


def _expected(window: Mill) -> Floats:
    """Today's confirmed orders, and the greater of forecast and orders for later days. [5.9, 5.10]"""
    later = np.arange(window.days) > 0
    return window.orders if window.forecast is None else np.maximum(window.orders, window.forecast * later)


def _what_can_be_met(seen: Mill, confirmed: Floats, options: Options) -> Floats:
    """The orders with as much of the forecast as fits beside them, so that no forecast displaces an order."""
    planner = Planner(seen, replace(options, gap=max(options.gap, 1e-2)), may_end_late=True)
    met = cp.Variable(confirmed.shape, bounds=[confirmed, seen.orders], name="met")
    missed = CONFIRMED_WEIGHT * cp.sum(planner.decisions.backlog[..., -1]) + cp.sum(seen.orders - met)
    task = Task(cp.Minimize(missed), planner.method.rules(met, confirmed), has_figures=False)
    result = planner.solve(task, "forecast", 1)
    return np.maximum(confirmed, np.floor(1e3 * result[met]) / 1e3) if found(result) else confirmed
