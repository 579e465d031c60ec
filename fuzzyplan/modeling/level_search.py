"""The max-min answer of an integer model with one goal, by optimising that goal at one level after another.

With the level as a variable, every row hangs on the goal's dense one, and the solver's cuts take many times
as long. At a fixed level it is the firm problem again.
"""

from __future__ import annotations

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from fuzzyplan.modeling.crisp import Bend
from fuzzyplan.modeling.satisfaction import Candidate, SatisfactionProblem
from fuzzyplan.solving import Problem, Settings

# A level is asked for, or a goal proven, to this share of the gap.
MARGIN = 0.9
# A smaller step in the level would be lost in the solver's tolerances.
LEAST_GAP = 1e-5


def suits_levels(problem: SatisfactionProblem, settings: Settings) -> bool:
    """It pays where rounding bites at a fixed level, which is what `tighten` says."""
    return (
        problem.has_one_goal
        and settings.solver == cp.HIGHS
        and settings.gap >= LEAST_GAP
        and problem.tighten is not None
        and problem.model.is_integer
        and problem.is_linear
    )


@dataclass(frozen=True)
class Trial:
    """The goal's best with all else met to `level`. If it `must_rise`, the goal is held to the level too."""

    problem: SatisfactionProblem
    level: float
    must_rise: bool

    @classmethod
    def above(cls, problem: SatisfactionProblem, best: Candidate, gap: float, leap: float = 0) -> Trial:
        return cls(problem, min(1.0, best.satisfaction + max(MARGIN * gap, leap)), must_rise=True)

    @classmethod
    def at_or_above(
        cls, problem: SatisfactionProblem, best: Candidate, gap: float, leap_to: float = 0
    ) -> Trial:
        """If the goal is what holds the best answer back, that answer is a start at its own level.

        Otherwise the trial goes half of the way to `leap_to`, or to the goal's membership if that is less.
        """
        reached, own = best.satisfaction, float(best.memberships[problem.model.goals[0].name].min())
        if own - reached <= (1 - MARGIN) * gap:
            return cls(problem, reached, must_rise=False)
        return cls.above(problem, best, gap, (min(own, leap_to) - reached) / 2)

    @property
    def width(self) -> float:
        return float(self._wish.tolerance)

    def stated(self) -> Problem:
        problem, model = self.problem, self.problem.model
        softs = problem.softs if self.must_rise else model.softs
        limits = [
            limit
            for soft in softs
            for limit in soft.met_to(np.maximum(self.level, model.floors.get(soft.name, 0)))
        ]
        return model.problem(
            model.goals[0], [*limits, *problem.tightened(dict.fromkeys(problem.graded, self.level))]
        )

    def bound(self, proven: float | None) -> float:
        """On satisfaction, from one on the goal: an answer is under the level, or else the goal limits it."""
        if proven is None:
            return 1.0
        wish = self._wish
        return float(np.clip(1 - wish.way * (proven - wish.limit.value) / self.width, self.level, 1))

    @property
    def _wish(self) -> Bend:
        return self.problem.softs[0].bends[0]
