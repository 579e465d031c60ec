"""One scenario, met by a new firm plan each day."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import dataclass, replace

from fuzzyplan.mill.data.mill import Mill, stated
from fuzzyplan.mill.data.options import Options
from fuzzyplan.mill.data.plan import Plan, Purchase
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.planning.best_plan import best_plan
from fuzzyplan.mill.simulation.day import State
from fuzzyplan.mill.simulation.horizon import (
    after_first_day,
    days_of,
    first_day,
    opening_with,
    stretch,
    with_on_order,
)
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.simulation.scenarios import Sampler
from fuzzyplan.mill.simulation.shop_floor import ShopFloor, schedule_of

# A window has so many days, or else reaches two days beyond the longest lead time.
WINDOW = 5
# CVXPY keeps its state by process, so the threads of an executor must not build or solve at once.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Replanning:
    """`deadline` is on the wall clock, which is the only one that workers share."""

    sampler: Sampler
    options: Options
    firm: Plan
    deadline: float

    def __call__(self, draw: int) -> Floats | None:
        """The measures, or None if the clock cut a solve short, which would count against the policy."""
        with _LOCK:
            return self._played(draw)

    def _played(self, draw: int) -> Floats | None:
        mill = self.sampler.mill
        floor, intended = ShopFloor(mill, self.sampler.single(draw)), self.firm
        window = max(WINDOW, int(stated(mill, "lead_time").max()) + 2)
        ordered: list[Purchase] = []
        for day in range(mill.days):
            if (left := self.deadline - time.time()) <= 0:
                return None
            seen = _window(floor, with_on_order(mill, ordered), range(day, min(day + window, mill.days)))
            options = replace(self.options, time_limit=left if math.isfinite(left) else None)
            outcome = best_plan(
                seen, options, intended if intended.batches and mill.days - day <= window else None
            )
            if outcome.stop_reason == "interrupt":
                raise KeyboardInterrupt
            if outcome.stop_reason != "finished":
                return None
            # What was postponed is planned anew. A day with no feasible plan has no rows, and rolls nothing.
            floor.postponed.clear()
            ordered += days_of(first_day(seen, outcome.plan), range(seen.days), day + 1).purchases
            arriving = Replay(mill, Plan(purchases=tuple(ordered))).bought[..., day]
            floor.work(day, schedule_of(seen, outcome.plan)[0]._replace(bought=arriving))
            intended = after_first_day(seen, outcome.plan)
        return floor.measures()


def daily_options(firm: Options) -> Options:
    """A day that is carried out has whole batches, and goes ahead even if orders must end late."""
    method = "auto" if firm.method == "penalty" else firm.method
    return replace(firm.without_bound(), allow_backlog=True, method=method, threads=1, progress=None)


def _window(floor: ShopFloor, mill: Mill, days: range) -> Mill:
    """The planner knows the real stocks and today's real orders, but not how the day will go."""
    window = stretch(mill, days)
    orders = window.orders.copy()
    orders[..., 0] = floor.orders[0, ..., days.start]
    worked, yard, net_stock, bars = floor.state
    state = State([hours[0] for hours in worked], yard[0], net_stock[0], [bar[0] for bar in bars])
    return opening_with(replace(window, orders=orders), state)
