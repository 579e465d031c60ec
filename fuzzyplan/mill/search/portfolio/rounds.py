"""Rounds of search and bounding until they stall, and then the solver's proof.

A round's outcomes are entered in a fixed order, so a run that the clock does not hurry is repeatable.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import fuzzyplan as fp
from fuzzyplan.mill.search import precompiling
from fuzzyplan.mill.search.base import Method, Task
from fuzzyplan.mill.search.portfolio.first_run import EnoughError, solve_while_compiling
from fuzzyplan.mill.search.portfolio.incumbent import Incumbent
from fuzzyplan.mill.search.portfolio.level_search import LevelSearch
from fuzzyplan.mill.search.portfolio.steps import Steps
from fuzzyplan.mill.search.time_budget import TimeBudget

# Moves of a cooling for each count of batches in the model, and the times that later rounds may double them.
MOVES_A_COUNT, DOUBLINGS = 1500, 2
# A small mill gets more for each count, up to this many in all.
MOVES_A_FEW_COUNTS, ENOUGH_MOVES = 5000, 900_000
# A small mill that may end this far from its bound needs only a quarter of them.
LOOSE_GAP = 5e-3
# On a large mill, a round that is so many times shorter comes first, to have a good plan early.
BRIEFLY = 6
# A large mill's search, or a rough one, has stalled once a round gains less than this, read as a gap is.
ROUGH_STALL = 3e-3
# Where the rule of thumb finds no plan: moves for each count in a try for any, and tries before the solver's.
MOVES_TO_BEGIN, TRIES_ALONE = 50, 5
BOUNDING_STEPS = 400
# Seconds for each count, squared: what the solver needs to bound a large mill, and to have a hope of a proof.
SECONDS_TO_BOUND, SECONDS_TO_PROVE = 2e-7, 1e-5
# Its bound is the better one on some mills, so it gets this share of the time for each of up to two threads.
BOUNDING_SHARE = 0.3
# Most proofs that end at all end sooner than this, and what is found beside them is then not used.
SECONDS_ALONE = 5


class Portfolio:
    def __init__(
        self,
        method: Method,
        task: Task,
        prove: Callable[..., fp.Result],
        clock: fp.Clock,
        *,
        gap: float,
        threads: int,
        progress: Callable[[fp.Progress], None] | None,
    ) -> None:
        assert task.search_objective
        self.task, self.prove, self.clock, self.threads, self.rounds = task, prove, clock, threads, 0
        self.objective, self.incumbent = (
            task.search_objective,
            Incumbent(task.search_objective, gap, progress),
        )
        self.steps = Steps(method, task, self.incumbent, clock)
        favoured = self.objective.grades_to_favour()
        twice = favoured * 2 if len(favoured) == 1 else favoured
        self.searches = [LevelSearch(self.steps, grade, place) for place, grade in enumerate(twice)]
        self.has_searched = self.has_stalled = False
        self._on_draft = task.on_draft

    def run(self) -> fp.Result:
        incumbent, clock, task = self.incumbent, self.clock, self.task
        if self.steps.method.decisions.switches in task.start:
            incumbent.update(self.steps.polish(task.start))
        incumbent.update(self.steps.bound(0, clock))
        incumbent.update(task.bound)
        if task.is_searched and incumbent.best is not None:
            self.has_searched, self.has_stalled = True, not self.steps.is_large
        stand_in = proof = None
        if not self._is_over() and self.steps.must_compile(self._step_seconds()):
            stand_in = solve_while_compiling(self.steps, self.prove)
        if can_anneal := not self._is_over() and self.steps.can_anneal(self._step_seconds()):
            self._search()
        elif stand_in is None:
            self._bound_by_solver(searches=False)
        if (can_anneal or stand_in is None) and self._wants_a_proof():
            self._show_draft()
            proof = self._proof(searches=can_anneal and not task.quick)
        has_ended = proof is not None and proof.stop_reason == "finished"
        is_done = task.quick and not self._is_over() and (proof is None or has_ended)
        # The stand-in counts only if the clock cuts the run short, so a first run gives the usual plan.
        if stand_in is not None and not (has_ended or is_done or incumbent.is_closed):
            incumbent.update(stand_in)
            incumbent.update(stand_in.bound)
            proof = proof or stand_in
        result = incumbent.result(proof, interrupted=clock.interrupted, is_done=is_done)
        if self.steps.lacked_code and result.stop_reason == "limit" and precompiling.had_to_compile():
            return replace(result, notes=(*result.notes, precompiling.NOT_COMPILED))
        return result

    def _search(self) -> None:
        def is_stopped() -> bool:
            return self.clock.interrupted

        for _ in range(TRIES_ALONE):
            if self._lacks_a_start():
                self._begin(self._step_seconds(), is_stopped)
        if self.steps.is_large and not self.has_searched and self._wants_a_round():
            self._round(self.threads, self._step_seconds(), is_stopped, is_brief=True)
        while self._wants_a_round():
            self._show_draft()
            self._round(self.threads, self._step_seconds(), is_stopped)
            if self.rounds == 1 and not self.task.quick:
                self._bound_by_solver(searches=True)

    def _show_draft(self) -> None:
        if self._on_draft and self.has_searched and self.incumbent.best is not None:
            show, self._on_draft = self._on_draft, None
            show(self.incumbent.result(None, interrupted=False))

    def _is_over(self) -> bool:
        reserve = 2 * self.steps.polish_seconds if self.steps.is_large else 0
        return self.incumbent.is_closed or self.clock.seconds_left <= reserve

    def _lacks_a_start(self) -> bool:
        return self.steps.is_large and self.incumbent.best is None

    def _wants_a_round(self) -> bool:
        if self._is_over() or self._lacks_a_start():
            return False
        if self.steps.is_large and not self.task.quick:
            return not self._is_worth_proving()
        if self.has_searched and not (self.task.quick or self.steps.method.is_plain):
            return False  # The search goes on beside the proof.
        return not (self.has_stalled or (self.rounds and self.incumbent.best is None))

    def _wants_a_proof(self) -> bool:
        """For a quick task, that is only the solver's first bound."""
        if self.incumbent.best is None:
            return True
        if self.task.quick and self.has_searched:
            return self.task.effort == "quick" and not (
                self._is_over() or self.steps.is_large or self._has_cases()
            )
        return not self._is_over() and self._is_worth_proving()

    def _is_worth_proving(self) -> bool:
        if not self.steps.is_large or self.incumbent.best is None:
            return True
        return self._has_time(SECONDS_TO_PROVE) and self.rounds >= 2

    def _has_time(self, seconds_a_square: float) -> bool:
        return self.clock.seconds_left > seconds_a_square * self.steps.size**2

    def _has_cases(self) -> bool:
        """The solver then has a use for every thread, and no bound until it has been through them all."""
        return isinstance(self.task.aggregator, fp.ConvexMinMax)

    def _step_seconds(self) -> float:
        """Seconds for the next step, which leave some to the solver if its turn is next."""
        return self.clock.seconds_left * (0.5 if self._is_worth_proving() and not self.task.quick else 1)

    def _moves(self) -> int:
        counts = self.steps.size
        moves = max(MOVES_A_COUNT * counts, min(MOVES_A_FEW_COUNTS * counts, ENOUGH_MOVES))
        is_loose = self.incumbent.gap >= LOOSE_GAP and not self.steps.is_large
        is_short = self.task.effort == "rough" or (self.objective.tries > 1 and not self.rounds)
        moves //= 4 if is_loose else 2 if is_short else 1
        # A level search gains more by further tries than by longer ones, until it stalls.
        grows = self.objective.tries == 1 or self.has_stalled
        return moves * 2 ** (min(self.rounds, DOUBLINGS) * grows)

    def _begin(self, seconds: float, is_stopped: Callable[[], bool]) -> None:
        moves = MOVES_TO_BEGIN * self.steps.size
        self.incumbent.update(self.steps.any_plan(moves, TimeBudget(seconds, is_stopped)))

    def _round(
        self, threads: int, seconds: float, is_stopped: Callable[[], bool], *, is_brief: bool = False
    ) -> None:
        """The search has stalled when a round's best is hardly better than the next best answer."""
        steps, best, moves = self.steps, self.incumbent.best, self._moves() // (BRIEFLY if is_brief else 1)
        for search in self.searches if self.has_searched else []:
            if search.favoured is None:
                search.follow(best)
        jobs: list[Callable[[fp.Clock], Any]] = [
            partial(search.run_round, moves, is_stopped) for search in self.searches
        ]
        distinct, is_first = len(self.objective.grades_to_favour()), not (self.rounds or is_brief)
        can_bound = (
            steps.has_relaxation and self.objective.has_bound and self.task.effort in ("full", "quick")
        )
        if steps.is_large and is_first and can_bound:
            jobs[distinct:] = [partial(steps.bound, BOUNDING_STEPS)]
        elif steps.is_large:
            del jobs[distinct if self.task.quick or is_brief else max(distinct, threads) :]
        outcomes = fp.side_by_side(jobs, threads=threads, time_limit=seconds)
        for outcome in outcomes:
            self.incumbent.update(outcome)
        rivals = [best] if self.has_searched else [one for one in outcomes if one is not self.incumbent.best]
        share = ROUGH_STALL if steps.is_large or self.task.effort == "rough" else self.objective.stall
        is_settled = (
            self.objective.tries == 1 or self.rounds > 0 or any(search.is_settled for search in self.searches)
        )
        self.has_stalled = (
            is_settled
            and not is_brief
            and any(
                self.incumbent.is_within(share, rival) for rival in rivals if isinstance(rival, fp.Result)
            )
        )
        self.has_searched, self.rounds = True, self.rounds + (not is_brief)

    def _bound_by_solver(self, *, searches: bool) -> None:
        """A spell of the solver, where it will not get a longer one later."""
        if self._has_cases():
            return
        is_due_later = self._is_worth_proving() or (searches and self._has_time(2 * SECONDS_TO_PROVE))
        if not (self._is_over() or is_due_later) and self._has_time(SECONDS_TO_BOUND):
            spell = self._proof(searches=searches, share=BOUNDING_SHARE * min(2, self.threads))
            self.incumbent.update(spell)
            self.incumbent.update(spell and spell.bound)

    def _proof(self, *, searches: bool, share: float = 1) -> fp.Result | None:
        """If the solver has all of the time, the search ends with it. None if the search met the bound."""
        incumbent, ended, is_last = self.incumbent, threading.Event(), share == 1
        task = self.task if incumbent.best is None else replace(self.task, start=incumbent.best.values)
        starts_well = incumbent.best is not None and self.has_searched
        # Under further rules a proof is rare, so more search is the better use of a thread.
        is_settled = self.has_stalled and self.steps.method.is_plain and not self.steps.is_large
        threads = self.threads if self._has_cases() or is_settled else 1

        def prove(clock: fp.Clock) -> fp.Result:
            settings = {"gap": incumbent.gap, "threads": threads, "progress": incumbent.relay}
            try:
                return self.prove(task, starts_well, time_limit=share * clock.seconds_left, **settings)
            finally:
                ended.set()

        def is_stopped() -> bool:
            return self.clock.interrupted or (is_last and ended.is_set())

        def search(clock: fp.Clock) -> None:
            ended.wait(0 if self.steps.is_large else min(SECONDS_ALONE, clock.seconds_left / 4))
            while not ended.is_set() and clock.seconds_left > 3 * self.steps.polish_seconds:
                if self._lacks_a_start():
                    self._begin(clock.seconds_left, is_stopped)
                else:
                    self._round(self.threads - 1, clock.seconds_left, is_stopped)
                if incumbent.is_closed and self.steps.is_large:
                    raise EnoughError

        jobs: list[Callable[[fp.Clock], Any]] = (
            [prove, search] if searches and threads < self.threads else [prove]
        )
        try:
            return fp.side_by_side(jobs, time_limit=self.clock.seconds_left)[0]
        except EnoughError:
            return None
