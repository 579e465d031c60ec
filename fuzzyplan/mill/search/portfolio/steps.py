"""The portfolio's steps: a cooling, a bound, and the solver's polish of a plan whose batches are known."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.mill import added_rules
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.search import precompiling
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.base import Method, Task, found
from fuzzyplan.mill.search.lower_bound.materials import materials_bound
from fuzzyplan.mill.search.objectives import LeastCost, SearchObjective
from fuzzyplan.mill.search.portfolio.incumbent import Incumbent
from fuzzyplan.mill.search.time_budget import TimeBudget
from fuzzyplan.mill.simulation.replay import Replay

if TYPE_CHECKING:
    from fuzzyplan.mill.search.annealing.cooling import Cooling
    from fuzzyplan.mill.search.lower_bound.subgradient import LagrangianBound

# For each count and day. In less time, a cooling does better to repair a known plan.
SECONDS_TO_START_HOT = 3e-6
# A polish that chooses the purchases anew is a search, with this gap and this share of the time.
BUYING_GAP, BUYING_SHARE = 1e-3, 1 / 4


class Steps:
    """Numba is slow to import, so it waits for a use.

    `polish_seconds` is the time of the quickest polish, and `lacked_code` whether a step went uncompiled.
    """

    def __init__(self, method: Method, task: Task, incumbent: Incumbent, clock: fp.Clock) -> None:
        self.method, self.task, self.incumbent, self.clock = method, task, incumbent, clock
        self.objective: SearchObjective = incumbent.objective
        self.size, self.is_large, self.has_relaxation = (
            method.decisions.size,
            method.is_large,
            not added_rules(method.mill),
        )
        self.priced = self.objective.priced(method.mill)
        self.polish_seconds, self.lacked_code, self._is_tight = 0.0, False, False
        self._load_annealer = precompiling.load_annealing if method.is_plain else precompiling.load_runs
        self._lagrangian: LagrangianBound | None = None
        self._first_annealer: Cooling | None = None

    def polish(self, start: Mapping[cp.Variable, Any]) -> fp.Result | None:
        """The best answer that has the whole numbers of `start`.

        If the user's rules allow none, it may buy otherwise, since annealing sees few of those on purchases.
        """

        def solve(wholes: list[cp.Variable], share: float, gap: float) -> fp.Result:
            held = [whole == start[whole] for whole in wholes]
            task = replace(self.task, rules=self.task.rules | {"held": held}, start=start, is_brief=False)
            return Method.solve(self.method, task, time_limit=share * self.clock.seconds_left, gap=gap)

        decisions, began = self.method.decisions, time.monotonic()
        result = solve([*decisions.schedule, *decisions.buying], 1, 0)
        if result.status == "infeasible" and self.method.options.rules:
            result = solve(decisions.schedule, BUYING_SHARE, BUYING_GAP)
        self.polish_seconds = min(self.polish_seconds or math.inf, time.monotonic() - began)
        return result if found(result) else None

    def can_anneal(self, seconds: float) -> bool:
        return self._is_ready(self._load_annealer, seconds)

    def must_compile(self, seconds: float) -> bool:
        """Whether the annealer is being compiled. Finding out takes a moment, or at most `seconds`."""
        wait = TimeBudget(seconds, lambda: self.clock.interrupted or precompiling.had_to_compile())
        is_ready = precompiling.is_ready(self._load_annealer, wait, lambda: None)
        return not is_ready and precompiling.had_to_compile()

    def any_plan(self, moves: int, budget: TimeBudget) -> fp.Result | None:
        """Each try goes on from where the last one ended."""
        level, annealer = self.objective.first_level, self._first_annealer
        if annealer is None:
            annealer = self._first_annealer = self._annealer(level, None, 0)
            annealer.price_hours()
        else:
            annealer.reheat()
            self._is_tight = True
        for _ in annealer.cool(moves, budget):
            self.incumbent.report()
        plan = annealer.plan()
        return None if plan is None else self._polished(plan, level)

    def anneal(
        self,
        level: float,
        favoured: int | None,
        seed: int,
        moves: int,
        best: fp.Result | None,
        budget: TimeBudget,
    ) -> tuple[fp.Result | None, float]:
        """Its answer, or None if that could not beat `best`, and the level that it suggests for the next."""
        annealer = self._annealer(level, favoured, seed)
        is_starved = budget.seconds < SECONDS_TO_START_HOT * self.size * self.method.mill.days
        # On a tight mill, a hot start seldom finds its way back to a valid plan.
        # A level search's small steps are best taken from its last plan, and its large ones afresh.
        is_warm = is_starved or self._is_tight or (best is not None and self.objective.tries > 1 and seed % 2)
        if self.is_large and is_warm and (start := best or self.incumbent.best):
            annealer.warm_start(Replay(self.method.mill, self.method.decisions.rows(start)))
        elif not self._is_tight:
            annealer.start_from_mix(budget.seconds / 4)
        for cost in annealer.cool(moves, budget):
            self.incumbent.report(cost if isinstance(self.objective, LeastCost) else None)
        self._is_tight |= annealer.cost == math.inf and isinstance(self.objective, LeastCost)
        if (plan := annealer.plan()) is None or (budget.is_stopped() and not self.clock.interrupted):
            return None, 0.0
        values, decisions = self.method.start_from(plan), self.method.decisions
        accepted = Replay(self.method.mill, plan).accepted
        suggested = self.objective.next_level(level, annealer.cost, accepted)
        compared = [decisions.line.counts] if self.method.is_plain else decisions.schedule + decisions.buying
        if best is not None and (
            all(np.array_equal(values[whole], best.values[whole]) for whole in compared)
            or not self.objective.may_beat(best, annealer.cost, accepted)
        ):
            return None, suggested
        return self._polished(plan, level), suggested

    def bound(self, steps: int, clock: fp.Clock) -> float:
        """With no steps or no time, it is the rough bound that needs no machine code."""
        if not self.has_relaxation:
            return self.objective.bound(partial(materials_bound, self.method.mill))
        from fuzzyplan.mill.search.lower_bound.subgradient import LagrangianBound

        mill, theta = self.method.mill, self.method.options.theta
        arrays = MillArrays.of(mill, theta, *self.objective.orders_at(self.objective.first_level, None))
        lagrangian = self._lagrangian = self._lagrangian or LagrangianBound(arrays)
        if steps and self._is_ready(precompiling.load_lower_bound, clock.seconds_left):
            lagrangian.ascend(steps, TimeBudget(clock.seconds_left, lambda: clock.interrupted))
        if steps and not clock.seconds_left:
            return self.incumbent.bound
        return self.objective.bound(
            lambda least, most: lagrangian.bound(MillArrays.of(mill, theta, least, most))
        )

    def _polished(self, plan: Plan, level: float) -> fp.Result | None:
        own = self.objective.own_values(level, Replay(self.method.mill, plan).accepted)
        if (result := self.polish(self.method.start_from(plan) | own)) is not None:
            self.incumbent.report(self.objective.value_of(result))
        return result

    def _annealer(self, level: float, favoured: int | None, seed: int) -> Cooling:
        method, (least, most) = self.method, self.objective.orders_at(level, favoured)
        if method.is_plain:
            from fuzzyplan.mill.search.annealing.annealer import Annealer

            return Annealer(self.priced, method.options.theta, least, most, seed)
        from fuzzyplan.mill.search.annealing.runs.annealer import RunAnnealer

        return RunAnnealer(self.priced, method.options.theta, least, most, seed, method.limits)

    def _is_ready(self, load: Callable[[], None], seconds: float) -> bool:
        report = partial(self.incumbent.report, stage=precompiling.COMPILING)
        is_ready = precompiling.is_ready(load, TimeBudget(seconds, lambda: self.clock.interrupted), report)
        self.lacked_code |= not (is_ready or self.clock.interrupted)
        return is_ready
