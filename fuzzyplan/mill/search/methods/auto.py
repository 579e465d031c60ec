"""Which tasks get the portfolio, and how the solver is asked."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.bands import Band, orders_of
from fuzzyplan.mill.data.options import EXACT
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.formulation.cuts import ENOUGH, enough_batches, enough_of_each_grade, enough_tons
from fuzzyplan.mill.formulation.decisions import Constraints
from fuzzyplan.mill.formulation.variables import BAR, BILLET, DAY, GRADE
from fuzzyplan.mill.search.base import Task
from fuzzyplan.mill.search.methods.tightened import Tightened
from fuzzyplan.mill.search.objectives import LeastCost, MostSatisfaction
from fuzzyplan.mill.search.portfolio.rounds import Portfolio

# With no more counts than this, the solver alone is as quick.
FEW_COUNTS = 60
# With no more than this, proofs tend to end within seconds.
COUNTS_SOON_PROVEN = 250
# The solver's time goes into each node's program, so these keep it small and skip what does not pay.
LEAN = {
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 50,
    "mip_lp_age_limit": 3,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# In a short proof, more nodes are quicker than more cuts. A long one repays the cuts that it keeps.
NIMBLE = {"mip_allow_cut_separation_at_nodes": False}
THOROUGH = {"mip_pscost_minreliable": 4, "mip_pool_soft_limit": 300, "mip_lp_age_limit": 10}
ONLY_PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# A quick task gets the bound of the first node's cuts if it starts well, and else a short search.
ROOT_ONLY, QUICK_NODES = LEAN | {"mip_max_nodes": 1, "mip_pool_soft_limit": 1}, 300
ANY_PLAN = {"mip_max_improving_sols": 1}


class Auto(Tightened):
    summed_over = Tightened.summed_over | {
        "batches a purchase": (BAR,),
        "batches a billet and grade": (BAR, DAY),
        "batches in all": (BILLET, BAR, GRADE, DAY),
    }
    solves_side_by_side = True

    def start_from(self, plan: Plan) -> dict[cp.Variable, Floats]:
        """A complete start is an answer even if the solver has no time."""
        start = super().start_from(plan)
        return (
            start | self.decisions.amounts_of(plan)
            if self.options.lookahead == EXACT and (self._is_exact or not self.is_plain)
            else start
        )

    def rules(self, accepted: cp.Expression | Floats, least_accepted: Floats) -> Constraints:
        rules, plan = super().rules(accepted, least_accepted), self.decisions
        for line in plan.lines if plan.theta is None else ():
            # The same rule in a much shorter row.
            rules[line.named("capacity")] = line.working_hours <= line.mill.regular_hours + line.overtime
        if self.options.lookahead != EXACT:
            return rules
        return (
            rules
            | enough_of_each_grade(self.mill, plan, least_accepted)
            | enough_tons(self.mill, plan, accepted, self.totals)
        )

    def solve(self, task: Task, **settings: Any) -> fp.Result:
        seconds = settings.pop("time_limit")
        if not (task.search_objective and self.has_portfolio):
            return self._prove(task, False, time_limit=seconds, **settings)

        def portfolio(clock: fp.Clock) -> fp.Result:
            return Portfolio(self, task, self._prove, clock, **settings).run()

        # As a job, all of it is safe from Ctrl-C.
        return fp.side_by_side([portfolio], time_limit=seconds)[0]

    @property
    def has_portfolio(self) -> bool:
        return self._is_exact and self.decisions.size > FEW_COUNTS

    @property
    def _is_exact(self) -> bool:
        return self.options.lookahead == EXACT and not self.decisions.may_end_late

    def _prove(self, task: Task, starts_well: bool, **settings: Any) -> fp.Result:
        # From a poor start, the many cases of ConvexMinMax would be built again and again.
        if isinstance(task.search_objective, MostSatisfaction) and (
            starts_well or isinstance(task.aggregator, fp.Min)
        ):
            settings["tighten"] = partial(self._enough_at, task.search_objective.band)
            task = replace(
                task, rules={name: rule for name, rule in task.rules.items() if name not in ENOUGH}
            )
        is_nimble = isinstance(task.search_objective, LeastCost) and self.decisions.size <= FEW_COUNTS
        options = LEAN | (ONLY_PROVING if starts_well else NIMBLE if is_nimble else {})
        if starts_well and self.is_plain and not self.is_large:
            options |= NIMBLE if self.decisions.size <= COUNTS_SOON_PROVEN else THOROUGH
        # With runs or idle days, the first batch decides too much to be left for later.
        lazy = [line.first for line in self.decisions.lines if line.runs is None and line.warmth is None]
        if not task.quick or self.decisions.size <= FEW_COUNTS:
            return super().solve(task, lazy=lazy, options=options, **settings)
        deadline = time.monotonic() + settings["time_limit"]
        brief = ROOT_ONLY if starts_well else {"mip_max_nodes": QUICK_NODES}
        result = super().solve(task, lazy=lazy, options=options | brief, **settings)
        settings["time_limit"] = max(0.0, deadline - time.monotonic())
        if result.status == "no_solution" and result.stop_reason == "limit" and task.effort != "rough":
            result = super().solve(task, lazy=lazy, options=options | ANY_PLAN, **settings)
        is_stalled = result.stop_reason == "limit" and time.monotonic() < deadline
        return replace(result, stop_reason="finished") if is_stalled else result

    def _enough_at(self, band: Band, floors: Mapping[str, float]) -> list[cp.Constraint]:
        levels = np.array([floors.get(orders_of(grade), 0) for grade in self.mill.grades])
        least = band.at(levels[:, None]).least
        cuts = (enough(self.mill, self.decisions, least) for enough in (enough_batches, enough_of_each_grade))
        return [rule for rules in cuts for rule in rules.values()]
