"""What a solve reports, while it runs and when it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
StopReason = Literal["finished", "limit", "interrupt", "numerics"]
Claim = Literal[
    "optimal", "inaccurate", "infeasible", "unbounded", "infeasible or unbounded", "limit", "interrupt"
]
Values: TypeAlias = Mapping[cp.Variable, Floats]


@dataclass(frozen=True)
class Progress:
    """What `progress` is called with while a solve runs.

    `stage` says what is being solved, `best` is the best value so far and `bound` its proven limit. Either
    may be None. `best` is the solver's word: it has not been rechecked yet. With `is_satisfaction`, both are
    the model's satisfaction, also in the phases that only raise other memberships.
    """

    stage: str
    best: float | None
    bound: float | None
    is_satisfaction: bool = field(default=False, compare=False)

    @property
    def gap(self) -> float | None:
        """From `best` to `bound`: absolute on satisfaction and otherwise relative, or None if not known."""
        if self.best is None or self.bound is None:
            return None
        distance = abs(self.best - self.bound)
        return (
            distance
            if self.is_satisfaction or not distance
            else distance / abs(self.best)
            if self.best
            else None
        )


@dataclass(frozen=True)
class Answer:
    """`values` is empty unless an answer was found. `bound` is proven, in the problem's own sense.

    `prices` has, for each limit that was to be priced, the objective's slope as the end that binds rises.
    `unit` is the most that one unit of a variable adds to the objective, by which to tell what is rounding.
    """

    status: Status
    stop_reason: StopReason = "finished"
    values: Values = field(default_factory=dict)
    objective: float | None = None
    bound: float | None = None
    notes: tuple[str, ...] = ()
    prices: Sequence[Floats] | None = None
    unit: float = 1.0

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True)
class Reply:
    """A solver's own word, not yet checked. `point` is of the program, and `bound` of its unweighted costs.

    `prices` and `reduced_costs` are the dual values of a continuous program's rows and columns.
    `is_direct` says that no presolve had a part in the claim. `unit` is as in `Answer`, if the solver had a
    scaling of its own.
    """

    claim: Claim
    point: Floats | None = None
    bound: float = -np.inf
    prices: Floats | None = None
    reduced_costs: Floats | None = None
    is_direct: bool = False
    unit: float | None = None
