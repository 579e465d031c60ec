"""What a task is after, in the terms of a search without a solver: orders to fill, at a level from 0 to 1."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.quantities import Floats

# Given the least and the most tons of each order, a bound on the cost.
CostBound = Callable[[Floats, Floats], float]
# Above this weight on the least membership, it may not pay to favour any grade.
MOSTLY_LEAST = 0.75
# The solver's polish of a plan seldom saves more than this share of its cost.
POLISH = 1e-3


class SearchObjective(ABC):
    """A search begins at `first_level`, and makes `tries` coolings a round. `sense` is 1 to minimise."""

    sense: ClassVar[int] = -1
    tries: ClassVar[int] = 8
    # A round that gains less than this, read as a gap is, ends the search.
    stall: ClassVar[float] = 5e-4
    first_level: ClassVar[float] = 0.5
    first_step: ClassVar[float] = 0.1
    # Every other search begins this much higher.
    stagger: ClassVar[float] = 0
    has_bound: ClassVar[bool] = True

    @abstractmethod
    def orders_at(self, level: float, favoured: int | None) -> tuple[Floats, Floats]:
        """The least and the most tons to accept."""

    def priced(self, mill: Mill) -> Mill:
        """The mill whose cost a cooling lowers."""
        return mill

    def value_of(self, result: fp.Result) -> float:
        return float(result.objective)

    def level_of(self, result: fp.Result) -> float:
        return self.first_level

    def easier_than(self, level: float) -> float:
        return level / 2

    def grades_to_favour(self) -> list[int | None]:
        """There is a search for each of these."""
        return [None]

    def own_values(self, level: float, accepted: Floats) -> dict[cp.Variable, Any]:
        """Of the task's variables that are not the mill's."""
        return {}

    def may_beat(self, best: fp.Result, cost: float, accepted: Floats) -> bool:
        """Whether a plan of this cost is worth the solver's polish."""
        return True

    def next_level(self, level: float, cost: float, accepted: Floats) -> float:
        """The level that a plan of this cost, found at this level, suggests is within reach."""
        return 0.0

    def bound(self, least_cost: CostBound) -> float:
        return 1.0

    def allowed(self, gap: float, value: float) -> float:
        return gap * abs(value)


@dataclass(frozen=True)
class LeastCost(SearchObjective):
    accepted: Floats
    sense = 1
    tries = 1

    def orders_at(self, level: float, favoured: int | None) -> tuple[Floats, Floats]:
        return self.accepted, self.accepted

    def may_beat(self, best: fp.Result, cost: float, accepted: Floats) -> bool:
        return (1 - POLISH) * cost < self.value_of(best)

    def bound(self, least_cost: CostBound) -> float:
        return least_cost(self.accepted, self.accepted)


@dataclass(frozen=True)
class LargestShare(SearchObjective):
    """As far as can be produced of the `way` from `low` to `high`."""

    way: cp.Variable
    low: Floats
    high: Floats
    has_bound = False

    def orders_at(self, level: float, favoured: int | None) -> tuple[Floats, Floats]:
        tons = self.low + level * (self.high - self.low)
        return tons, tons

    def level_of(self, result: fp.Result) -> float:
        return self.value_of(result)

    def own_values(self, level: float, accepted: Floats) -> dict[cp.Variable, Any]:
        return {self.way: level}


@dataclass(frozen=True)
class MostSatisfaction(SearchObjective):
    """`span` is the range of the cost less the revenue at `prices`.

    At a level, the orders may bend only so far, and what is left is to find the cheapest plan.
    """

    accepted: cp.Variable
    band: Band
    prices: Floats
    span: tuple[float, float]
    aggregator: fp.Min | fp.ConvexMinMax
    # Where the two memberships meet, if cost is in proportion to tons and the band is even.
    first_level = 2 / 3
    first_step = 0.01
    stagger = 0.04
    tries = 4
    stall = 2e-3

    def orders_at(self, level: float, favoured: int | None) -> tuple[Floats, Floats]:
        levels = np.where(np.arange(self.band.orders.shape[1]) == favoured, 1, level)
        least, _, most = self.band.at(levels[:, None])
        return most if self.prices.any() else least, most

    def value_of(self, result: fp.Result) -> float:
        assert result.satisfaction is not None
        return result.satisfaction

    def level_of(self, result: fp.Result) -> float:
        return min(float(rows.min()) for rows in result.memberships.values())

    def easier_than(self, level: float) -> float:
        return (level + bool(self.prices.any())) / 2

    def grades_to_favour(self) -> list[int | None]:
        bending = np.flatnonzero((self.band.most > self.band.least).any(axis=(0, 2))).tolist()
        gamma = getattr(self.aggregator, "gamma", 1)
        return [*bending * (gamma < 1), *[None] * (gamma > MOSTLY_LEAST)]

    def own_values(self, level: float, accepted: Floats) -> dict[cp.Variable, Any]:
        return {self.accepted: accepted}

    def may_beat(self, best: fp.Result, cost: float, accepted: Floats) -> bool:
        return self._reach((1 - POLISH) * cost, accepted) > self.level_of(best)

    def next_level(self, level: float, cost: float, accepted: Floats) -> float:
        return float(np.clip(level + self.first_level * (self._reach(cost, accepted) - level), 0, 1))

    def bound(self, least_cost: CostBound) -> float:
        """Either an order is under a level, or all are at it and the cost's membership has a bound."""
        level, bound = self.first_level, 1.0
        for _ in range(3 * (self.span[1] > self.span[0])):
            least, _, most = self.band.at(level)
            cost = least_cost(least, most)
            bound, level = min(bound, max(level, self._reach(cost, most))), self.next_level(level, cost, most)
        return self.aggregator.score({"least": np.array(bound), "greatest": np.array(1.0)})

    def _reach(self, cost: float, accepted: Floats) -> float:
        """The cost's membership, not cut off at 0 and 1."""
        best, worst = self.span
        spare = worst - cost + float(np.sum(self.prices * accepted))
        return spare / (worst - best) if worst > best else math.copysign(math.inf, spare)

    def allowed(self, gap: float, value: float) -> float:
        return gap
