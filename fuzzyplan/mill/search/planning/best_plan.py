"""Which kind of plan a mill gets: firm, flexible or, if need be and allowed, one that ends late."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import cvxpy as cp

from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.mill import Mill, added_rules
from fuzzyplan.mill.data.options import EXACT, Options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.formulation.stock import missing_at_the_end
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.construction import first_plan
from fuzzyplan.mill.search.lower_bound.materials import materials_bound
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.planning.annealed_start import annealed_start
from fuzzyplan.mill.search.planning.flexible import flexible_plan, orders_only, with_band
from fuzzyplan.mill.search.planning.planner import INTERRUPTED, STOPPED, Planner

BY_RULE = "The search found no plan, so this one fills the orders as placed by a rule of thumb."
# A later objective may cost an earlier one this many tons, so that rounding cannot make it infeasible.
ROUNDING = 1e-6
# Seconds that no clock can cut short: of a firm solve for each day and each count, and of the rule of thumb.
SOLVE_A_DAY, SOLVE_A_COUNT, RULE_A_DAY = 3e-3, 5e-5, 2e-3
# The solves are not begun if that work alone would pass the time limit by more seconds than this.
OVERRUN = 3


class Outcome(NamedTuple):
    """A plan that `ends_late` is the answer to a search for one on time that failed, or that `gave_up`."""

    plan: Plan
    stop_reason: str
    interrupted: bool = False
    ends_late: bool = False
    seconds_left: float = 0.0
    gave_up: bool = False

    @property
    def status(self) -> str:
        return self.plan.status


def best_plan(mill: Mill, options: Options, like: Plan | None = None) -> Outcome:
    """`like` is a plan for the orders as placed, to start from."""
    planner, band = Planner(mill, options), Band.of(mill, options.band)
    reserve = _reserve(planner)
    planner.deadline -= reserve
    if too_large := _too_large(planner, band):
        plan, planner.timed_out = Plan(status="no_solution", notes=too_large), True
        may_construct = RULE_A_DAY * mill.days <= planner.seconds_left
    else:
        plan, may_construct = _on_time_plan(planner, band, like), options.time_limit != 0
    if (
        plan.status == "no_solution"
        and may_construct
        and (rough := first_plan(mill, options, seconds=planner.seconds_left))
    ):
        plan = replace(
            rough,
            first_date=mill.first_date,
            notes=(*[INTERRUPTED] * planner.interrupted, BY_RULE, *too_large),
        )
    if plan.cost is not None and plan.bound is None and options.lookahead == EXACT:
        plan = replace(plan, bound=_rough_bound(mill, plan))
    planner.deadline += reserve
    gave_up = plan.status == "no_solution" and bool(reserve) and not (planner.interrupted or too_large)
    if ends_late := gave_up or (plan.status == "infeasible" and options.allow_backlog):
        planner = Planner(mill, replace(options, time_limit=planner.seconds_left), may_end_late=True)
        plan = _least_backlog_plan(planner, band)
    reason = "interrupt" if planner.interrupted else "limit" if planner.timed_out else "finished"
    return Outcome(plan, reason, planner.interrupted, ends_late, planner.seconds_left, gave_up)


def _reserve(planner: Planner) -> float:
    """Seconds kept for a plan that ends late. Under further rules, a proof of the need can be slow."""
    options = planner.options
    if planner.method.is_plain or not (options.allow_backlog and math.isfinite(planner.seconds_left)):
        return 0
    return 0 if first_plan(planner.mill, options, seconds=0) else planner.seconds_left / 2


def _too_large(planner: Planner, band: Band) -> tuple[str, ...]:
    """A note, if merely building and checking the solves would take longer than the time limit."""
    days, solves = planner.mill.days, 3 if band.can_shrink or band.can_grow else 1
    needed = solves * (SOLVE_A_DAY * days + SOLVE_A_COUNT * planner.decisions.size)
    if needed <= planner.seconds_left + OVERRUN:
        return ()
    return (
        f"This mill of {days:,} days is too large to search within the time limit. "
        f"Allow well over {math.ceil(needed):,} seconds, or plan fewer days at once.",
    )


def _on_time_plan(planner: Planner, band: Band, like: Plan | None) -> Plan:
    start = planner.method.start_from(like) if like else {}
    try:
        if band.can_shrink or band.can_grow:
            return flexible_plan(planner, band, start)
        firm = planner.solve_firm(band.orders, "cost", 1, start, on_draft=planner.drafting(planner.firm_plan))
        return planner.firm_plan(firm.result)
    except KeyboardInterrupt:
        planner.interrupted = True
        return Plan(status="no_solution", notes=(STOPPED,))


def _least_backlog_plan(planner: Planner, band: Band) -> Plan:
    """First the fewest tons late at the end, or short of the closing stock; then given up; then the cost.

    The planner must be one whose plans may end late.
    """
    accepted = cp.Variable(band.orders.shape, bounds=[band.least, band.orders], name="accepted")
    objectives = {"least backlog": cp.sum(planner.decisions.backlog[..., -1])}
    if missing := missing_at_the_end(planner.mill, planner.decisions).values():
        objectives["least closing stock missed"] = cp.sum([cp.sum(cp.pos(tons)) for tons in missing])
    if band.can_shrink:
        objectives["fewest tons given up"] = cp.sum(band.orders - accepted)
    objectives["cost"] = planner.cost.expr

    rules, result, proven = planner.method.rules(accepted, band.least), None, True
    if start := annealed_start(planner, band.least):
        start[accepted] = band.least
    for place, (stage, objective) in enumerate(objectives.items()):
        task = Task(
            cp.Minimize(objective),
            rules,
            planner.start(result) | {accepted: result[accepted]} if result else start,
        )
        latest = planner.solve(task, stage, 1 / (len(objectives) - place))
        if result is None and latest.status == "no_solution":
            latest = planner.solve(task, stage, 1)
        proven &= latest.status == "optimal"
        if not found(latest):
            break
        result, rules = latest, rules | {f"keep the {stage}": objective <= latest.objective + ROUNDING}
    if result is None:
        return planner.firm_plan(latest)
    plan = planner.decisions.rows(result, result[accepted] if band.can_shrink else None)
    if band.can_shrink:
        plan = orders_only(with_band(plan, planner.options), result[planner.cost.expr])
    return planner.checked(replace(plan, status="optimal" if proven else "feasible"), result)


def _rough_bound(mill: Mill, plan: Plan) -> float:
    """For a search that ended before the solver had one."""
    from fuzzyplan.mill.search.arrays import MillArrays
    from fuzzyplan.mill.search.lower_bound.subgradient import LagrangianBound

    assert plan.cost is not None
    if plan.satisfaction is not None:
        return 1.0
    if added_rules(mill):
        return min(plan.cost, materials_bound(mill, mill.orders, mill.orders))
    return min(plan.cost, LagrangianBound(MillArrays.of(mill, plan.theta, mill.orders, mill.orders)).bound())
