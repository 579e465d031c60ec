"""From a solver's word to an answer that has been checked."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.solving.answer import Answer, Reply, Status, StopReason, Values
from fuzzyplan.solving.expressions import Evaluation
from fuzzyplan.solving.program import Program
from fuzzyplan.solving.recheck import broken_rule
from fuzzyplan.solving.settings import Settings
from fuzzyplan.solving.stage import Stage

LEAST_SECONDS_TO_CONFIRM = 2.0
# A checked answer that beats the solver's bound by this share shows that bound to be false.
DISPROOF = 1e-4
LEAK = 1e-8
# This share of the gap leaves room to make the lazy variables whole, which saves a second search.
LAZY_GAP = 0.8

Run = Callable[[Program, Settings, Floats], Reply]


class Search:
    """Usually one run of the solver. Objective values in here are all minimised.

    A solver takes 4e-7 for the whole number 0, and times a large constant that buys something for nothing.
    Such an answer fails the recheck. The search then splits the problem at that variable, as the solver
    should have, until the best checked answer meets the bound.
    """

    def __init__(self, stage: Stage, run: Run, settings: Settings, start: Values) -> None:
        self.stage, self._solver, self.settings, self.start = stage, run, settings, start
        self.is_highs = settings.solver == cp.HIGHS and not stage.program.cones
        self.lazy = stage.columns_of(settings.lazy if self.is_highs and not settings.benders else ())
        self._unoffered = start
        self.best: Values | None = None
        self.best_value = np.inf
        self.stop_reason: StopReason = "finished"
        self.broken: str | None = None
        self.unit = stage.greatest_cost
        self.prices: list[Floats] | None = None

    def run(self) -> Answer:
        if not self.stage.program.cones and not self.stage.program.costs.size:
            self._offer_start()
            return self._answer(self.best_value)

        branches, bounds = [(self.stage.program, -np.inf)], []
        while branches and self.stop_reason in ("finished", "numerics"):
            program, bound = branches.pop()
            if not self._closes(bound):
                reply = self._ask(program)
                if reply.claim == "unbounded":
                    return Answer("unbounded")
                self.unit = reply.unit or self.unit
                self.prices = self.stage.prices(reply.prices, reply.reduced_costs)
                bound, more = self._follow_up(program, reply, bound)
                if more:
                    branches += [(each, bound) for each in more]
                    continue
            bounds.append(bound)
        return self._answer(min([*bounds, *(bound for _, bound in branches)]))

    def _ask(self, program: Program) -> Reply:
        """Run the solver, and look twice before believing that there is no answer."""
        began = time.monotonic()
        closer = replace(self.settings, gap=self.settings.gap * (LAZY_GAP if self.lazy.any() else 1))
        reply = self._run(replace(program, whole=program.whole & ~self.lazy), closer)
        if self.lazy.any() and reply.claim in ("unbounded", "infeasible or unbounded"):
            self.lazy[:] = False
            return self._ask(program)
        careful = self._without_presolve()
        doubted = (
            reply.claim == "infeasible" and not reply.is_direct and careful.options != self.settings.options
        )
        # Some solvers call a problem unbounded once its dual is infeasible, which the problem may be too.
        is_open = reply.claim == "infeasible or unbounded" or (
            reply.claim == "unbounded" and not self.is_highs
        )
        if not (doubted or is_open):
            return reply

        # Presolve now and then calls a feasible problem infeasible. Without it a proof can take for ever.
        patience = LEAST_SECONDS_TO_CONFIRM + 3 * (time.monotonic() - began) if doubted else np.inf
        brief = replace(careful, deadline=min(careful.deadline, time.monotonic() + patience))
        brief = replace(brief, progress=None, benders=None, target=None)
        second = self._run(replace(program, costs=0 * program.costs), brief)
        if second.claim == "optimal":
            return self._run(program, careful) if doubted else Reply("unbounded")
        if second.claim == "interrupt" or (second.claim in ("limit", "inaccurate") and not doubted):
            return Reply(second.claim)
        return second if second.claim == "infeasible" else Reply("infeasible")

    def _run(self, program: Program, settings: Settings) -> Reply:
        return self._solver(program, settings, self.stage.point(self.best or self.start))

    def _without_presolve(self) -> Settings:
        if self.settings.solver == cp.SCIP:
            own = self.settings.options.get("scip_params", {})
            return self._with({"scip_params": {"presolving/maxrounds": 0, **own}})
        return self._with({"presolve": "off"}) if self.is_highs else self.settings

    def _with(self, options: dict[str, object]) -> Settings:
        return replace(self.settings, options={**self.settings.options, **options})

    def _follow_up(self, program: Program, reply: Reply, known: float) -> tuple[float, list[Program]]:
        """Keep what the reply is worth. Returns the program's bound, and any branches left to explore."""
        if reply.claim in ("limit", "interrupt"):
            self.stop_reason = reply.claim
        bound = np.inf if reply.claim == "infeasible" else max(known, reply.bound)
        if reply.point is not None:
            self._take(program, reply.point)
        self._offer_start()
        if is_false := program is self.stage.program and self._disproves(bound):
            bound = known
        if not is_false and (reply.claim not in ("optimal", "inaccurate") or self._closes(bound)):
            return bound, []
        if self.lazy.any():
            self.lazy[:] = False
            return bound, [program]
        if not self.settings.strict:
            # SCIP has no tighter tolerance to offer, but its presolve can return a point that breaks a row.
            is_suspect = is_false or self.settings.solver == cp.SCIP
            self.settings = replace(self._without_presolve() if is_suspect else self.settings, strict=True)
            return bound, [program]
        branches = [] if reply.point is None else _split_at_leak(program, reply.point)
        if not branches and self.stop_reason == "finished":
            self.stop_reason = "numerics"
        return bound, branches

    def _take(self, program: Program, point: Floats) -> None:
        """A search may gain a little by its tolerance, and a goal that is held at that gain has no answer."""
        if not program.whole.any():
            self._offer_point(point)
        elif program.miss(point) > LEAK and self.stage.is_exact_under(self.settings):
            if not self._refit(program, point):
                self._offer_point(point)
        elif not self._offer_point(point):
            self._refit(program, point)

    def _offer_start(self) -> None:
        """Only now, since most starts are beaten, and then need no recheck."""
        complete, self._unoffered = self.stage.completed(self._unoffered), {}
        if complete is not None and (
            self.best is None or self._value(self.stage.at(complete)) < self.best_value
        ):
            self._offer(complete, leniently=False)

    def _offer_point(self, point: Floats) -> bool:
        if not self.settings.recheck:
            self.best, self.best_value = self.stage.values(point), self.stage.program.value(point)
            return True
        return self._offer(self.stage.values(point), leniently=not self.stage.is_exact_under(self.settings))

    def _offer(self, values: Values, *, leniently: bool) -> bool:
        at = self.stage.at(values)
        if broken := broken_rule(self.stage, at, leniently=leniently):
            self.broken = broken
            return False
        if (value := self._value(at)) <= self.best_value:
            self.best, self.best_value = values, value
        return True

    def _value(self, at: Evaluation) -> float:
        return self.stage.problem.sense * self.stage.problem.value(at)

    def _refit(self, program: Program, point: Floats) -> bool:
        """Hold the rounded whole numbers, and find the best continuous and lazy ones that go with them."""
        # It is a quick solve, and worth a moment past the deadline to save the only answer.
        deadline = max(self.settings.deadline, time.monotonic() + 0.5)
        plain = replace(self.settings, deadline=deadline, progress=None, benders=None, target=None)
        reply = self._run(program.holding(program.whole & ~self.lazy, point), plain)
        if reply.claim == "interrupt":
            self.stop_reason = "interrupt"
        return reply.point is not None and self._offer_point(reply.point)

    def _closes(self, bound: float) -> bool:
        # An interior point is off by a far greater share of the greatest cost than a corner is.
        is_exact = self.stage.is_exact_under(self.settings)
        unit = max(self.stage.cost_unit, self.unit / 500) if is_exact else self.unit / 10
        return self.best is not None and self.best_value - bound <= self.settings.allowed_gap(
            self.best_value, unit
        )

    def _disproves(self, bound: float) -> bool:
        return self.best is not None and bound - self.best_value > DISPROOF * (
            abs(self.best_value) + self.stage.cost_unit
        )

    def _answer(self, bound: float) -> Answer:
        notes: tuple[str, ...] = ()
        if self.stop_reason == "numerics" and self.broken:
            notes = (f"{self.broken} failed the recheck of the solver's answer. Check its scaling.",)
        bound, sense = min(bound, self.best_value), self.stage.problem.sense
        proven = sense * bound + 0.0 if np.isfinite(bound) else None
        if self.best is None:
            status: Status = "infeasible" if bound == np.inf else "no_solution"
            return Answer(status, self.stop_reason, bound=proven, notes=notes)
        status = "optimal" if self._closes(bound) else "feasible"
        value = sense * self.best_value + 0.0
        return Answer(status, self.stop_reason, self.best, value, proven, notes, self.prices, self.unit)


def _split_at_leak(program: Program, point: Floats) -> list[Program]:
    """Three branches: the least whole column is at, below or above its rounded value."""
    rounded = np.round(point)
    leaks = np.abs(point - rounded) * (program.whole & (program.lower < program.upper))
    if not leaks.any():
        return []
    chosen = np.arange(point.size) == leaks.argmax()
    return [
        program.holding(chosen, point),
        replace(program, upper=np.where(chosen, rounded - 1, program.upper)),
        replace(program, lower=np.where(chosen, rounded + 1, program.lower)),
    ]
