"""From a solver's word to an answer that has been checked."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.solving import benders, highs, others
from fuzzyplan.solving.answer import Answer, Progress, Reply, Status, StopReason, Values, assign
from fuzzyplan.solving.interrupts import Request, deferring_interrupts
from fuzzyplan.solving.matrices import Matrices
from fuzzyplan.solving.settings import Settings
from fuzzyplan.solving.verify import broken_rules, check_data, whole_entries

STRICT_INTEGERS = {"mip_feasibility_tolerance": 1e-9}
LEAST_SECONDS_TO_CONFIRM = 2.0


def solve(problem: cp.Problem, settings: Settings, start: Values | None = None) -> Answer:
    """Solve, recheck, and repair what the solver's tolerances let through. Sets the variables' `.value`."""
    check_data(problem)
    if settings.progress:
        settings.progress(Progress(settings.stage, None, None))
    # Other solvers cannot be asked to stop, so with them Ctrl-C must still raise.
    with deferring_interrupts() if settings.solver == cp.HIGHS else nullcontext(Request()) as interrupt:
        answer = _Search(problem, settings, start or {}).run()
    if interrupt.made:
        answer = replace(answer, stop_reason="interrupt")
    assign(problem.variables(), answer.values)
    return answer


class _Search:
    """Usually one run of the solver. Objective values in here are all minimised.

    A solver takes 4e-7 for the whole number 0, and times a large constant that buys something for nothing.
    Such an answer fails the recheck. The search then splits the problem at that variable, as the solver
    should have, until the best checked answer meets the bound.
    """

    def __init__(self, problem: cp.Problem, settings: Settings, start: Values) -> None:
        self.problem, self.settings, self.start = problem, settings, start
        self.sense = -1 if isinstance(problem.objective, cp.Maximize) else 1
        self.best: Values | None = None
        self.best_value = np.inf
        self.stop_reason: StopReason = "finished"
        self.broken: list[str] = []
        self.cost_unit = 1.0

    def run(self) -> Answer:
        if all(variable in self.start for variable in self.problem.variables()):
            self._offer(self.start)
        if not self.problem.variables():
            return self._answer(self.best_value)

        branches: list[tuple[list[cp.Constraint], float]] = [([], -np.inf)]
        bounds = []
        while branches and self.stop_reason in ("finished", "numerics"):
            limits, bound = branches.pop()
            if not self._closes(bound):
                matrices, reply = self._ask(limits)
                if reply.claim == "unbounded":
                    return Answer("unbounded")
                bound = np.inf if reply.claim == "infeasible" else max(bound, reply.bound)
                if halves := self._follow_up(matrices, reply, bound):
                    branches += [([*limits, *half], bound) for half in halves]
                    continue
            bounds.append(bound)
        return self._answer(min([*bounds, *(bound for _, bound in branches)]))

    def _ask(self, limits: Sequence[cp.Constraint]) -> tuple[Matrices, Reply]:
        """Run the solver, and look twice before believing that there is no answer."""
        constraints = [*self.problem.constraints, *limits]
        matrices = Matrices(cp.Problem(self.problem.objective, constraints), self.settings)
        self.cost_unit = matrices.cost_unit
        began = time.monotonic()
        reply = self._run(matrices, self.settings)
        if self.settings.lazy and reply.claim in ("unbounded", "infeasible or unbounded"):
            self.settings = replace(self.settings, lazy=())
            return self._ask(limits)
        presolved = matrices.is_linear_highs and self.settings.options.get("presolve") != "off"
        doubted = reply.claim == "infeasible" and presolved
        if not (doubted or reply.claim == "infeasible or unbounded"):
            return matrices, reply

        # Presolve now and then calls a feasible problem infeasible. Without it a proof can take for ever.
        careful = self.settings
        if matrices.is_linear_highs:
            careful = replace(careful, options={**careful.options, "presolve": "off"})
        patience = LEAST_SECONDS_TO_CONFIRM + 3 * (time.monotonic() - began) if doubted else np.inf
        brief = replace(careful, deadline=min(careful.deadline, time.monotonic() + patience))
        brief = replace(brief, progress=None, benders=None, target=None)
        any_point = cp.Problem(cp.Minimize(0 * self.problem.objective.expr), constraints)
        second = self._run(Matrices(any_point, brief), brief)
        if second.claim == "optimal":
            return matrices, self._run(matrices, careful) if doubted else Reply("unbounded")
        unsettled = second.claim == "interrupt" or (second.claim == "limit" and not doubted)
        return matrices, Reply(second.claim if unsettled else "infeasible")

    def _run(self, matrices: Matrices, settings: Settings) -> Reply:
        if matrices.is_linear_highs:
            return (benders if settings.benders else highs).run(matrices, settings, self.best or self.start)
        if settings.benders:
            raise ModelError("Benders decomposition needs a linear model. Leave solver= out.")
        return others.run(matrices, settings) if settings.seconds_left else Reply("limit")

    def _follow_up(self, matrices: Matrices, reply: Reply, bound: float) -> list[list[cp.Constraint]]:
        """Keep what the reply is worth, and return the further limits of any branches left to explore."""
        if reply.claim in ("limit", "interrupt"):
            self.stop_reason = reply.claim
        if reply.point is None:
            return []
        values = matrices.values(reply.point)
        if not self._offer(values) and matrices.integers.size:
            self._refit(values)
        if reply.claim != "optimal" or self._closes(bound):
            return []
        if self.settings.lazy and matrices.is_linear_highs:
            self.settings = replace(self.settings, lazy=())
            return [[]]
        if matrices.is_linear_highs and not STRICT_INTEGERS.keys() & self.settings.options.keys():
            self.settings = replace(self.settings, options={**self.settings.options, **STRICT_INTEGERS})
            return [[]]
        if not (halves := _split_at_leak(matrices, reply.point)):
            self.stop_reason = "numerics"
        return halves

    def _offer(self, values: Values) -> bool:
        if broken := broken_rules(self.problem, values):
            self.broken = broken
            return False
        value = self.sense * float(np.asarray(self.problem.objective.value).item())
        if value <= self.best_value:
            self.best = {variable: values[variable] for variable in self.problem.variables()}
            self.best_value = value
        return True

    def _refit(self, values: Values) -> None:
        """Hold the rounded whole numbers, and find the best continuous and lazy ones that go with them."""
        lazy = set(self.settings.lazy)
        held = [
            cp.vec(variable, order="C")[whole] == values[variable].ravel()[whole]
            for variable in self.problem.variables()
            if variable not in lazy and (whole := np.flatnonzero(whole_entries(variable))).size
        ]
        problem = cp.Problem(self.problem.objective, [*self.problem.constraints, *held])
        matrices = Matrices(problem, self.settings)
        # It is a quick solve, and worth a moment past the deadline to save the only answer.
        deadline = max(self.settings.deadline, time.monotonic() + 0.5)
        plain = replace(self.settings, deadline=deadline, progress=None, benders=None, lazy=(), target=None)
        reply = self._run(matrices, plain)
        if reply.claim == "interrupt":
            self.stop_reason = "interrupt"
        if reply.point is not None:
            self._offer(matrices.values(reply.point))

    def _closes(self, bound: float) -> bool:
        return self.best is not None and self.best_value - bound <= self.settings.allowed_gap(
            self.best_value, self.cost_unit
        )

    def _answer(self, bound: float) -> Answer:
        notes: tuple[str, ...] = ()
        if self.stop_reason == "numerics" and self.broken:
            notes = (f"{self.broken[0]} failed the recheck of the solver's answer. Check its scaling.",)
        bound = min(bound, self.best_value)
        proven = self.sense * bound + 0.0 if np.isfinite(bound) else None
        if self.best is None:
            status: Status = "infeasible" if bound == np.inf else "no_solution"
            return Answer(status, self.stop_reason, bound=proven, notes=notes)
        status = "optimal" if self._closes(bound) else "feasible"
        return Answer(status, self.stop_reason, self.best, self.sense * self.best_value + 0.0, proven, notes)


def _split_at_leak(matrices: Matrices, point: Floats) -> list[list[cp.Constraint]]:
    """Three branches: the least whole variable is below, above or exactly at its rounded value."""
    worst, branches = 0.0, []
    for variable in matrices.problem.variables():
        if (columns := matrices.columns(variable)) is None or not variable.size:
            continue
        values = point[columns]
        leaks = np.abs(values - np.round(values)) * whole_entries(variable).ravel(order="F")
        if leaks.max() > worst:
            worst, place = leaks.max(), int(leaks.argmax())
            entry, whole = cp.vec(variable, order="F")[place], np.round(values[place])
            branches = [[entry == whole], [entry <= whole - 1], [entry >= whole + 1]]
    return branches
