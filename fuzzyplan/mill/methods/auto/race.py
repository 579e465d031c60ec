"""Rounds of search and bounding, and then the solver's proof with more search beside it.

A round's outcomes are entered in a fixed order, so a race that the clock does not hurry is repeatable.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import fuzzyplan as fp
from fuzzyplan.mill.aims import Largest
from fuzzyplan.mill.methods.auto.climb import Climb
from fuzzyplan.mill.methods.auto.standings import Standings, is_better
from fuzzyplan.mill.methods.auto.track import Track
from fuzzyplan.mill.methods.base import Method, Task

# Moves of a cooling for each count of batches in the model, and the times that later rounds may double them.
MOVES_A_COUNT, DOUBLINGS = 1500, 2
# A small mill gets more for each count, up to this many in all.
MOVES_A_FEW_COUNTS, ENOUGH_MOVES = 5000, 900_000
# A small mill that may end this far from its bound needs only a quarter of them.
LOOSE_GAP = 5e-3
BOUNDING_STEPS = 400
# On a large mill, the solver adds nothing in less time than this for each count, squared.
SECONDS_TO_PROVE = 1e-5
# Most proofs that end at all end sooner than this, and what is found beside them is then not used.
SECONDS_ALONE = 5


class Race:
    def __init__(
        self,
        method: Method,
        task: Task,
        prove: Callable[..., fp.Result],
        *,
        gap: float,
        threads: int,
        progress: Callable[[fp.Progress], None] | None,
    ) -> None:
        assert task.aim
        self.method, self.task, self.prove, self.threads = method, task, prove, threads
        self.aim, self.standings = task.aim, Standings(task.aim, gap, progress)
        self.rounds = 0

    def run(self, clock: fp.Clock) -> fp.Result:
        standings, favoured = self.standings, self.aim.grades_to_favour()
        self.clock, self.track = clock, Track(self.method, self.task, standings, clock)
        self.climbs = [
            Climb(self.track, grade, place << 32)
            for place, grade in enumerate(favoured * (1 + (len(favoured) == 1)))
        ]
        if self.track.counts in self.task.start:
            standings.enter(self.track.settle(self.task.start))
        standings.enter(self.track.bound(0, clock))
        can_anneal = not self._is_over() and self.track.can_anneal(self._patience())
        while can_anneal and not self._is_over() and not (self.rounds and self._is_worth_proving()):
            self._round(self.threads, self._patience(), lambda: clock.interrupted)
        proof = None
        if standings.best is None or (not self._is_over() and self._is_worth_proving()):
            proof = self._proof(searches=can_anneal)
        return standings.result(proof, interrupted=clock.interrupted)

    def _is_over(self) -> bool:
        return (
            self.standings.is_closed
            or self.clock.seconds_left <= 2 * self.track.settling * self.track.is_large
        )

    def _is_worth_proving(self) -> bool:
        if not self.track.is_large or self.standings.best is None:
            return True
        is_ample = self.clock.seconds_left > SECONDS_TO_PROVE * self.track.counts.size**2
        return is_ample and self.rounds >= 2

    def _patience(self) -> float:
        """Seconds for the next step, which leave some to the solver if its turn is next."""
        return self.clock.seconds_left * (0.5 if self._is_worth_proving() else 1)

    def _round(self, threads: int, seconds: float, is_stopped: Callable[[], bool]) -> None:
        track, best = self.track, self.standings.best
        moves = max(
            MOVES_A_COUNT * track.counts.size, min(MOVES_A_FEW_COUNTS * track.counts.size, ENOUGH_MOVES)
        )
        moves *= 2 ** min(self.rounds, DOUBLINGS)
        moves //= 4 if self.standings.gap >= LOOSE_GAP and not track.is_large else 1
        for climb in self.climbs if self.rounds else []:
            if climb.favoured is None and is_better(self.aim, best, climb.best):
                climb.learn(best)
        jobs: list[Callable[[fp.Clock], Any]] = [
            partial(climb.go_on, moves, is_stopped) for climb in self.climbs
        ]
        if track.is_large and not self.rounds and not isinstance(self.aim, Largest):
            jobs[len(self.aim.grades_to_favour()) :] = [partial(track.bound, BOUNDING_STEPS)]
        for outcome in fp.side_by_side(jobs, threads=threads, time_limit=seconds):
            self.standings.enter(outcome)
        self.rounds += 1

    def _proof(self, *, searches: bool) -> fp.Result:
        standings, ended = self.standings, threading.Event()
        task = self.task if standings.best is None else replace(self.task, start=standings.best.values)
        starts_well = standings.best is not None and self.rounds > 0
        # The cases of ConvexMinMax have a use for every thread.
        threads = self.threads if isinstance(task.aggregator, fp.ConvexMinMax) else 1

        def prove(clock: fp.Clock) -> fp.Result:
            settings = {"gap": standings.gap, "threads": threads, "progress": standings.relay}
            try:
                return self.prove(task, starts_well, time_limit=clock.seconds_left, **settings)
            finally:
                ended.set()

        def search(clock: fp.Clock) -> None:
            ended.wait(min(SECONDS_ALONE, clock.seconds_left / 4))
            while not ended.is_set() and clock.seconds_left > 3 * self.track.settling:
                self._round(self.threads - 1, clock.seconds_left, lambda: ended.is_set() or clock.interrupted)

        jobs: list[Callable[[fp.Clock], Any]] = (
            [prove, search] if searches and threads < self.threads else [prove]
        )
        return fp.side_by_side(jobs, time_limit=self.clock.seconds_left)[0]
