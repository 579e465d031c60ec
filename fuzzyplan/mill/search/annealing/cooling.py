"""What both annealers do: cool within a budget, keep the best plan, and fill the orders from its bars."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fuzzyplan.mill.data.bands import with_accepted
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Plan, Substitution
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.annealing.evaluation import NOTHING, WEIGHT, Deliveries
from fuzzyplan.mill.search.annealing.metropolis import BEST
from fuzzyplan.mill.search.arrays import Bars
from fuzzyplan.mill.search.time_budget import TimeBudget
from fuzzyplan.mill.simulation.replay import Replay

# From a known plan, the cooling resumes this far in, and broken rules weigh so many times their least.
WARM, WARY = 0.6, 30
# What an hour is made to cost, in the units of the temperature, when any plan will do.
HASTE = 3
# The clock is read after so many moves divided by the days, since a move takes time in proportion to them.
MOVES_A_STRETCH, FEWEST_STRETCHES = 400_000, 10


class Cooling(ABC):
    """`unit` is what a misplaced batch tends to cost, and `a_ton` what a missing ton weighs at least.

    The same calls give the same plans.
    """

    state: Any
    least_weights: Floats

    def __init__(self, mill: Mill, theta: float | None) -> None:
        self.mill, self.theta, self.progress = mill, theta, 0.0
        grades, batch = len(mill.grades), float(mill.batch_tons.mean())
        daily = (mill.bar_holding_cost + mill.backlog_cost).mean() / 2
        self.unit = (
            float(mill.order_cost.mean() + batch * daily + 0.001 * batch * mill.billet_cost.mean()) or 1.0
        )
        self.a_ton = mill.billet_cost.mean() + mill.production_cost.mean() + self.unit / batch
        self.deliveries = Deliveries(*np.zeros((3, grades, mill.days)), np.zeros((grades, grades, mill.days)))  # type: ignore[call-arg]

    @abstractmethod
    def price_hours(self) -> None:
        """Look for a quick plan rather than a cheap one, which is the way into a mill that is nearly full.

        `cost` then includes a price on each hour.
        """

    @abstractmethod
    def take(self, run: Replay) -> None:
        """Make this plan the schedule."""

    @abstractmethod
    def plan_of(self, schedule: Any) -> Plan: ...

    @abstractmethod
    def _anneal(self, moves: int, since: float, until: float) -> None: ...

    @property
    def cost(self) -> float:
        """Of the best plan so far, or inf."""
        return float(self.state.totals[BEST])

    def reheat(self) -> None:
        """Let a finished cooling go on, with the weights that it has learnt."""
        self.progress = WARM

    def start_from_mix(self, seconds: float) -> None:  # noqa: B027
        """Only the thesis's rules have such a start."""

    def warm_start(self, run: Replay) -> None:
        """The cooling then begins warm rather than hot, so that most of these batches stay."""
        self.take(run)
        self.progress = WARM
        self.state.weights[:-1] *= WARY
        self.state.loads[:, WEIGHT] = WARY

    def cool(self, moves: int, budget: TimeBudget) -> Iterator[float]:
        """After each stretch of moves, the cost of the best plan so far, or inf."""
        stretches, first = (
            max(FEWEST_STRETCHES, math.ceil(moves * self.mill.days / MOVES_A_STRETCH)),
            self.progress,
        )
        for share in budget.shares(stretches):
            since, self.progress = self.progress, first + min(share + 1 / stretches, 1.0) * (1 - first)
            self._anneal(moves // stretches, since, self.progress)
            yield self.cost

    def plan(self) -> Plan | None:
        """The best so far, with the tons that it accepts of each order."""
        return None if self.cost == np.inf else self.plan_of(self.state.best)

    def _weigh_more(self, a_ton: float) -> None:
        self.least_weights[:-1] += a_ton
        self.state.weights[:] = self.least_weights

    def _delivering(self, bars: Bars, serve: Callable[[int], object]) -> Plan:
        """A plan of substitutions and accepted tons alone. `serve` fills in `deliveries` for a bar."""
        mill, out, rows, accepted = self.mill, self.deliveries, [], bars.orders.copy()
        for bar, name in enumerate(mill.bars):
            out.substituted.fill(0)
            out.extra.fill(0)
            serve(bar)
            accepted[bar] += np.maximum(out.extra, 0)
            for giver, taker, day in np.argwhere(out.substituted > NOTHING).tolist():
                tons = round(float(out.substituted[giver, taker, day]), 9)
                rows.append(Substitution(day + 1, name, mill.grades[giver], mill.grades[taker], tons))
        plan = Plan(theta=self.theta, substitutions=tuple(sorted(rows, key=lambda row: row.day)))
        return with_accepted(mill, plan, accepted)
