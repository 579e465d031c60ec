"""The best answer and the tightest bound that the portfolio has so far."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import fuzzyplan as fp
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.objectives import MostSatisfaction, SearchObjective

SECONDS_BETWEEN_REPORTS = 0.2
ROUNDING = 1e-9


def is_better(objective: SearchObjective, result: fp.Result | None, than: fp.Result | None) -> bool:
    if result is None or not found(result):
        return False
    if than is None or not found(than):
        return True
    value = objective.value_of(than)
    return objective.sense * (value - objective.value_of(result)) > ROUNDING * (1 + abs(value))


class Incumbent:
    def __init__(
        self, objective: SearchObjective, gap: float, progress: Callable[[fp.Progress], None] | None
    ) -> None:
        self.objective, self.gap, self.progress = objective, gap, progress
        self.best: fp.Result | None = None
        self.bound = -objective.sense * math.inf
        self._is_satisfaction = isinstance(objective, MostSatisfaction)
        self._stage = "satisfaction" if self._is_satisfaction else "solving"
        self._seen, self._shown_bound, self._next_report = -self.bound, self.bound, 0.0

    @property
    def is_closed(self) -> bool:
        if self.best is None:
            return False
        value = self.objective.value_of(self.best)
        return (
            self.objective.sense * (value - self.bound) <= self.objective.allowed(self.gap, value) + ROUNDING
        )

    def update(self, outcome: fp.Result | float | None) -> None:
        """A number is a bound."""
        if isinstance(outcome, float):
            self.bound = self._worse(self.bound, outcome)
            self.report(bound=outcome)
        elif outcome is not None and is_better(self.objective, outcome, self.best):
            self.best = outcome
            self.report(self.objective.value_of(outcome))

    def report(
        self, value: float | None = None, bound: float | None = None, stage: str | None = None
    ) -> None:
        """Report what any job has seen, whether or not it has been entered yet."""
        is_first = value is not None and math.isfinite(value) and math.isinf(self._seen)
        if value is not None:
            self._seen = -self._worse(-self._seen, -value)
        if bound is not None:
            self._shown_bound = self._worse(self._shown_bound, bound)
        if self.progress and (is_first or time.monotonic() >= self._next_report):
            self._next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS
            best, shown = (
                figure if math.isfinite(figure) else None for figure in (self._seen, self._shown_bound)
            )
            self.progress(fp.Progress(stage or self._stage, best, shown, self._is_satisfaction))

    def relay(self, state: fp.Progress) -> None:
        self.report(state.best, state.bound, state.stage)

    def is_within(self, share: float, rival: fp.Result | None) -> bool:
        """Whether the best is hardly better than the rival, with `share` read as a gap is."""
        if self.best is None or rival is None:
            return False
        best, other = map(self.objective.value_of, (self.best, rival))
        return abs(best - other) <= self.objective.allowed(share, best)

    def result(self, proof: fp.Result | None, *, interrupted: bool, is_done: bool = False) -> fp.Result:
        """A finished proof has the last word, so that the answer does not depend on what ran beside it.

        `is_done` says that no proof was wanted, and that the search ended by itself.
        """
        if proof is not None:
            self.update(proof.bound)
            if proof.stop_reason == "finished" or not is_better(self.objective, self.best, proof):
                self.best = proof
        assert self.best
        if not found(self.best) or (self.best is proof and proof.status == "optimal"):
            return replace(self.best, stop_reason="interrupt") if interrupted else self.best
        is_closed = self.is_closed
        unsettled: Any = "numerics" if proof is not None and proof.stop_reason == "numerics" else "limit"
        return replace(
            self.best,
            status="optimal" if is_closed else "feasible",
            stop_reason="interrupt" if interrupted else "finished" if is_closed or is_done else unsettled,
            bound=-self._worse(-self.bound, -self.objective.value_of(self.best)),
        )

    def _worse(self, first: float, second: float) -> float:
        return max(first, second, key=lambda value: self.objective.sense * value)
