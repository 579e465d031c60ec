"""A search over levels: cool at the one that the last plan suggests, or halfway to one that failed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import fuzzyplan as fp
from fuzzyplan.mill.search.portfolio.incumbent import is_better
from fuzzyplan.mill.search.portfolio.steps import Steps
from fuzzyplan.mill.search.time_budget import TimeBudget

LEAST_STEP = 5e-4
# A level that failed this close above the best leaves nothing worth halving.
NARROW = 6e-3
# A cooling is worth its polish only if it has this many times as long.
WORTHWHILE = 5


class LevelSearch:
    """`ceiling` is the lowest level that failed. It `is_settled` once no higher level seems within reach."""

    def __init__(self, steps: Steps, favoured: int | None, place: int) -> None:
        self.steps, self.objective, self.favoured = steps, steps.objective, favoured
        self.seeds = itertools.count(place << 32)
        self.level = self.objective.first_level + place % 2 * self.objective.stagger
        self.step = self.objective.first_step
        self.best: fp.Result | None = None
        self.ceiling, self.is_settled = math.inf, False

    def run_round(self, moves: int, is_stopped: Callable[[], bool], clock: fp.Clock) -> fp.Result | None:
        """A round of coolings. Returns the best answer of all its rounds."""
        steps = self.steps
        for left in range(self.objective.tries, 0, -1):
            fitting = max(1.0, min(left, clock.seconds_left / (WORTHWHILE * steps.polish_seconds + 1e-3)))
            # Another job's polish may come first.
            seconds = min(clock.seconds_left / fitting, clock.seconds_left - 2 * steps.polish_seconds)
            if seconds <= 0 or is_stopped():
                break
            seed, budget = next(self.seeds), TimeBudget(seconds, is_stopped)
            self.learn(*steps.anneal(self.level, self.favoured, seed, moves, self.best, budget))
        return self.best

    def learn(self, result: fp.Result | None, suggested: float = 0) -> None:
        """From a cooling at `level`. After a failure, it halves the way to that level."""
        tried = self.level
        if not self.take(result) and self.best is not None:
            self.step = self.step / 4 if self.step > LEAST_STEP else self.objective.first_step
        if self.best is None:
            self.level = self.objective.easier_than(tried)
            return
        reached = self.objective.level_of(self.best)
        ceiling = min(self.ceiling, tried) if tried > reached + LEAST_STEP else self.ceiling
        self.ceiling = ceiling if ceiling > reached + NARROW else math.inf
        self.is_settled |= max(ceiling if ceiling < math.inf else suggested, reached) <= reached + NARROW
        if reached + LEAST_STEP < suggested < self.ceiling:
            self.level = min(1.0, suggested)
        else:
            self.level = min(
                1.0, (reached + self.ceiling) / 2 if self.ceiling < math.inf else reached + self.step
            )

    def take(self, result: fp.Result | None) -> bool:
        """Whether it is the best so far."""
        if result is None or not is_better(self.objective, result, self.best):
            return False
        self.best, self.step = result, self.step if self.best is None else 2 * self.step
        return True

    def follow(self, result: fp.Result | None) -> None:
        """Go on from another search's answer, if that is better."""
        if self.take(result):
            assert self.best
            self.level = max(self.level, min(1.0, self.objective.level_of(self.best) + self.step / 2))
