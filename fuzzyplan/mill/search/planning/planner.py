"""The solves of one run on a shared clock, and the audit that turns the last of them into a plan."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cvxpy as cp

import fuzzyplan as fp
from fuzzyplan.mill.data.bands import with_accepted
from fuzzyplan.mill.data.mill import Mill, contradictions
from fuzzyplan.mill.data.options import EXACT, Options
from fuzzyplan.mill.data.plan import PenaltyRound, Plan
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.formulation.objectives import cost
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.construction import first_plan
from fuzzyplan.mill.search.methods import Task, method_for
from fuzzyplan.mill.search.objectives import LeastCost
from fuzzyplan.mill.search.precompiling import COMPILING
from fuzzyplan.mill.simulation.audit import audit
from fuzzyplan.text import quoted_list

STOPPED = "The search stopped before it found a plan."
INTERRUPTED = "The search was interrupted. This is the best plan found so far."
DRAFT = "This is an early plan. The search was still going on when it was written."
# Where the solver searches alone, a quick solve ends at this gap on cost, or on satisfaction.
QUICK_GAP, QUICK_SATISFACTION_GAP = 5e-4, 2e-3
ROUNDING = 1e-9


@dataclass(frozen=True)
class Firm:
    """A solve for fixed tons of each order. `penalty` is what its part-filled batches were charged."""

    accepted: Floats
    result: fp.Result
    cost: float | None = None
    penalty: float = 0.0

    @property
    def found(self) -> bool:
        return self.cost is not None


class Planner:
    """All solves of one run share the same variables, so that each can start from an earlier one's plan.

    `firms` has the latest firm solve for each set of tons. `cut_short` says that the clock or the numerics
    left a solve unproven, and `stalled` that one ended so because no proof was wanted.
    """

    def __init__(self, mill: Mill, options: Options, *, may_end_late: bool = False) -> None:
        self.deadline = time.monotonic() + (math.inf if options.time_limit is None else options.time_limit)
        self.mill, self.options = mill, options
        self.method = method_for(mill, options)(mill, options, may_end_late=may_end_late)
        self.decisions = self.method.decisions
        self.cost = cp.Minimize(cost(mill, self.decisions))
        self.notes: list[str] = []
        self.interrupted = self.timed_out = self.cut_short = self.stalled = False
        self.firms: dict[bytes, Firm] = {}

    @property
    def prices(self) -> Floats:
        """What an accepted ton counts for. The thesis's cost leaves sales out."""
        return self.mill.price * (self.options.objective == "profit")

    def revenue(self, accepted: Floats) -> float:
        return float((self.prices * accepted).sum())

    @contextmanager
    def using(self, **changes: Any) -> Iterator[None]:
        """These options in place of the run's own."""
        own, self.options = self.options, replace(self.options, **changes)
        try:
            yield
        finally:
            self.options = own

    def drafting(self, as_plan: Callable[[fp.Result], Plan]) -> Callable[[fp.Result], None] | None:
        """A task's `on_draft`. A draft that fails its checks is passed over, since the search goes on."""
        show = self.options.on_draft

        def on_draft(result: fp.Result) -> None:
            plan = None
            with suppress(fp.SolveError):
                plan = as_plan(result)
            if show and plan:
                show(replace(plan, status="feasible", notes=(DRAFT, *plan.notes)))

        return on_draft if show else None

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def solve_firm(
        self,
        accepted: Floats,
        stage: str,
        time_share: float,
        start: Mapping[cp.Variable, Any],
        insist: bool = False,
        on_draft: Callable[[fp.Result], None] | None = None,
    ) -> Firm:
        """With `insist`, a solve that finds nothing in its share of the time gets all that is left."""
        if settled := self._settled(accepted):
            return settled
        task = replace(self._firm_task(accepted, start), on_draft=on_draft)
        result = self.solve(task, stage, time_share)
        if insist and result.status == "no_solution" and not self.interrupted:
            with self.using(effort="search" if self.options.effort == "rough" else self.options.effort):
                result = self.solve(task, stage, 1)
        return self._firm(accepted, result)

    def solve_at_once(
        self,
        accepted: Mapping[str, Floats],
        time_share: float,
        starts: Mapping[str, Mapping[cp.Variable, Any]],
    ) -> dict[str, Firm]:
        """Firm solves side by side, by the name of their stage."""

        def solve(task: Task, stage: str, clock: fp.Clock) -> tuple[fp.Result, fp.Clock]:
            return self._ask(task, stage, clock.seconds_left, max(1, threads // len(jobs))), clock

        until, threads = time.monotonic() + time_share * self.seconds_left, self.options.threads
        firms = {stage: firm for stage, tons in accepted.items() if (firm := self._settled(tons))}
        unsettled = {stage: tons for stage, tons in accepted.items() if stage not in firms}
        jobs = [
            partial(solve, self._firm_task(tons, starts.get(stage, {})), stage)
            for stage, tons in unsettled.items()
        ]
        outcomes = fp.side_by_side(jobs, threads=threads, time_limit=max(0.0, until - time.monotonic()))
        for (stage, tons), (result, clock) in zip(unsettled.items(), outcomes, strict=True):
            self.interrupted |= clock.interrupted
            firms[stage] = self._firm(tons, self._noted(result))
        return firms

    def _settled(self, accepted: Floats) -> Firm | None:
        firm = self.firms.get(accepted.tobytes())
        return firm if firm and firm.result.status in ("optimal", "infeasible") else None

    def _firm_task(self, accepted: Floats, start: Mapping[cp.Variable, Any]) -> Task:
        earlier = self.firms.get(accepted.tobytes())
        if earlier and earlier.found:
            start = self.start(earlier.result)
        elif (
            not start
            and (self.method.is_large or any(line.runs for line in self.decisions.lines))
            and self.seconds_left
        ):
            firm = replace(self.mill, orders=accepted)
            rough = first_plan(firm, self.options, seconds=self.seconds_left)
            start = self.method.start_from(with_accepted(self.mill, rough, accepted)) if rough else {}
        rules = self.method.rules(accepted, accepted)
        task = Task(self.cost, rules, start, search_objective=LeastCost(accepted))
        return following(earlier.result, task) if earlier and earlier.found else task

    def _firm(self, accepted: Floats, result: fp.Result) -> Firm:
        """A solve that finds nothing leaves an earlier one's plan standing."""
        firm, earlier = Firm(accepted, result), self.firms.get(accepted.tobytes())
        if found(result):
            paid = result.objective
            if result.status == "feasible" and self.options.lookahead == EXACT:
                # An unfinished solve may pay for overtime or an order that it never uses. The audit does not.
                paid = audit(replace(self.mill, orders=accepted), self.decisions.rows(result)).cost
            firm = Firm(accepted, result, paid, sum(last.penalty for last in _log(result)[-1:]))
        elif earlier and earlier.found:
            return earlier
        self.firms[accepted.tobytes()] = firm
        return firm

    def start(self, result: fp.Result) -> dict[cp.Variable, Any]:
        values = result.values if found(result) else {}
        return {variable: values[variable] for variable in self.method.variables() if variable in values}

    def solve(self, task: Task, stage: str | None, time_share: float, loose_gap: float = 0) -> fp.Result:
        """It may stop at `loose_gap`, but is `optimal` only within the run's own."""
        seconds = time_share * self.seconds_left
        return self._noted(self._ask(task, stage, seconds, self.options.threads, loose_gap))

    def _ask(
        self, task: Task, stage: str | None, seconds: float, threads: int, loose_gap: float = 0
    ) -> fp.Result:
        options, is_satisfaction = self.options, task.aggregator is not None

        def named(state: fp.Progress) -> fp.Progress:
            state = state if task.has_figures else replace(state, best=None, bound=None)
            name = stage if stage and state.stage != COMPILING else state.stage
            return replace(state, stage=name, is_satisfaction=is_satisfaction)

        if options.quick and not (task.search_objective and self.method.has_portfolio):
            loose_gap = QUICK_SATISFACTION_GAP if is_satisfaction else QUICK_GAP
        report = options.progress
        result = self.method.solve(
            replace(
                task,
                effort=options.effort,
                is_brief=task.is_brief or options.quick or loose_gap > options.gap,
            ),
            time_limit=0 if self.interrupted else seconds,
            gap=max(options.gap, loose_gap),
            threads=threads,
            progress=report and (lambda state: report(named(state))),
        )
        if result.status != "optimal" or loose_gap <= options.gap:
            return result
        best = result.satisfaction if is_satisfaction else float(result.objective)
        gap = fp.Progress("", best, result.bound, is_satisfaction).gap
        return (
            result
            if gap is not None and gap <= options.gap + ROUNDING
            else replace(result, status="feasible")
        )

    def _noted(self, result: fp.Result) -> fp.Result:
        is_unproven, is_finished = (
            result.status in ("feasible", "no_solution"),
            result.stop_reason == "finished",
        )
        self.interrupted |= result.stop_reason == "interrupt"
        self.timed_out |= result.stop_reason == "limit" and result.status != "optimal"
        self.cut_short |= is_unproven and not is_finished
        self.stalled |= is_unproven and self.options.quick
        return result

    def firm_plan(self, result: fp.Result) -> Plan:
        if not found(result):
            return Plan(status=result.status, notes=(*self._why_none(result), *result.notes))
        return self.checked(
            replace(self.decisions.rows(result), status=result.status, bound=result.bound), result
        )

    def checked(self, plan: Plan, result: fp.Result) -> Plan:
        """An approximate look-ahead breaks the rules on purpose, so only what is carried out is audited."""
        plan = replace(plan, cost=float(result[self.cost.expr]), penalty_log=_log(result))
        if self.options.lookahead == EXACT:
            plan = audited(self.mill, plan, may_end_late=self.decisions.may_end_late)
        if broken := self.method.own.broken_by(plan):
            raise fp.SolveError(
                f"The solver's plan breaks {quoted_list(broken)}, so it is not shown. "
                "If a rule asks for overtime, note that only hours that are worked count."
            )
        stopped = [INTERRUPTED] * self.interrupted
        return replace(plan, notes=(*stopped, *data_notes(self.mill, plan), *self.notes, *result.notes))

    def _why_none(self, result: fp.Result) -> list[str]:
        if result.status == "infeasible":
            return []
        if result.stop_reason == "limit" and not self.interrupted:
            return ["No plan was found in time. Allow more time."]
        return [STOPPED]


def following(earlier: fp.Result, task: Task) -> Task:
    """For a task that starts from that answer, and for which its bound holds."""
    bound = None if earlier.bound is None else float(earlier.bound)
    return replace(task, is_searched=earlier.stop_reason == "finished", bound=bound)


def audited(mill: Mill, plan: Plan, *, may_end_late: bool = False) -> Plan:
    """The audit has the last word on cost and satisfaction. It may find a plan cheaper, but never dearer."""
    seen, claimed = audit(mill, plan), plan.cost
    plan = replace(
        plan, cost=seen.cost, costs=seen.costs, satisfaction=seen.satisfaction, first_date=mill.first_date
    )
    faults = list(audit(mill, plan, may_end_late=may_end_late).faults)
    if claimed is not None and seen.cost > claimed + 0.01 + 1e-6 * abs(seen.cost):
        faults.append(f"It costs {seen.cost:,.2f}, not {claimed:,.2f}.")
    if faults:
        raise fp.SolveError(f"The solver's plan failed the audit, so it is not shown. {' '.join(faults)}")
    bound = plan.bound
    if bound is not None:
        bound = min(bound, seen.cost) if seen.satisfaction is None else max(bound, seen.satisfaction)
    return replace(plan, bound=bound, closing_backlog=seen.closing_backlog if may_end_late else None)


def data_notes(mill: Mill, plan: Plan) -> list[str]:
    faults = contradictions(mill) if plan.theta is not None else []
    return [f"{fault} The plan follows the triangles." for fault in faults]


def _log(result: fp.Result) -> tuple[PenaltyRound, ...]:
    rounds = result.log if isinstance(result, fp.PenaltyResult) else ()
    return tuple(PenaltyRound(*(getattr(row, name) for name in PenaltyRound._fields)) for row in rounds)
