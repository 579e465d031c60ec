"""A search over levels: cool at the level that the last plan suggests, or else a little above the best."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import fuzzyplan as fp
from fuzzyplan.mill.search.portfolio.incumbent import is_better
from fuzzyplan.mill.search.portfolio.steps import Steps
from fuzzyplan.mill.search.time_budget import TimeBudget

LEAST_STEP = 5e-4
# A cooling is worth its polish only if it has this many times as long.
WORTHWHILE = 5


class LevelSearch:
    def __init__(self, steps: Steps, favoured: int | None, first_seed: int) -> None:
        self.steps, self.objective, self.favoured = steps, steps.objective, favoured
        self.seeds = itertools.count(first_seed)
        self.level, self.step = self.objective.first_level, self.objective.first_step
        self.best: fp.Result | None = None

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
        if is_better(self.objective, result, self.best):
            self.best, self.step = result, self.step if self.best is None else 2 * self.step
        elif self.best is not None:
            self.step = self.step / 4 if self.step > LEAST_STEP else self.objective.first_step
        if self.best is None:
            self.level = self.objective.easier_than(self.level)
            return
        reached = self.objective.level_of(self.best)
        self.level = min(1.0, suggested if suggested > reached + LEAST_STEP else reached + self.step)
