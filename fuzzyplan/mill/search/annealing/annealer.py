"""One cooling of a schedule, and the way back from its batches to a plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Batch, Plan, Purchase
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.annealing.cooling import HASTE, Cooling
from fuzzyplan.mill.search.annealing.evaluation import LABELS, LOAD, Labels, purchasing, stock
from fuzzyplan.mill.search.annealing.metropolis import Scratch, State, anneal
from fuzzyplan.mill.search.annealing.moves import MOST_CHANGED, Move, Schedule
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.mix import best_mix, spread_over_days
from fuzzyplan.mill.simulation.replay import Replay

# A cooling that has no valid plan this far in gives up the mix's numbers of batches.
MIX_GIVEN_UP = 0.7


class Annealer(Cooling):
    """Plans that deliver between `least` and `most` of each order."""

    state: State
    keeps_counts = False

    def __init__(self, mill: Mill, theta: float | None, least: Floats, most: Floats, seed: int) -> None:
        super().__init__(mill, theta)
        self.arrays = MillArrays.of(mill, theta, least, most)
        (billets, bars), (_, grades, days), routes = mill.yields.shape, least.shape, self.arrays.routes
        hours = routes.hours[..., 1][routes.tons > 0]
        longest = (self.arrays.days.regular[:, 1] + mill.overtime_limit).max()
        places = int(longest / hours.min(initial=np.inf)) + 2 * MOST_CHANGED
        self.least_weights = np.append(np.full(bars + billets * grades, self.a_ton), self.unit / 3)

        def schedule() -> Schedule:
            return Schedule(np.zeros((days, places, 3), np.int64), np.zeros(days, np.int64))

        self.state = State(
            *(schedule(), schedule(), np.zeros(least.shape), np.zeros(mill.supply_limit.shape)),
            *(np.ones((days, len(LOAD))), np.zeros((self.least_weights.size, 2)), self.least_weights.copy()),
            *(np.array([0, 0, np.inf]), np.random.default_rng(seed).integers(1 << 62, size=1)),
        )
        self.scratch = Scratch(
            Move(*np.zeros((2, MOST_CHANGED, 4), np.int64)),
            np.zeros(4 * MOST_CHANGED + 1, np.int64),
            np.zeros((4 * MOST_CHANGED + 1, 2)),
            self.deliveries,
            Labels(*np.zeros((4, days + 1, LABELS)), np.zeros(days)),  # type: ignore[call-arg]
        )

    def price_hours(self) -> None:
        routes = self.arrays.routes
        extra = HASTE * self.unit * (routes.hours[..., 2] + routes.setup[..., None])
        self.arrays = self.arrays._replace(routes=routes._replace(cost=routes.cost + extra))
        self._weigh_more(extra.max() / self.mill.batch_tons.min())

    def take(self, run: Replay) -> None:
        self._lay_out(run.batches)

    def start_from_mix(self, seconds: float) -> None:
        """Begin with the best mix, and keep each bar's number of batches."""
        if (mix := best_mix(self.arrays, seconds)) is not None:
            self._lay_out(spread_over_days(mix, self.arrays))
            self.keeps_counts = True

    def _lay_out(self, counts: Floats) -> None:
        (batches, sizes), whole = self.state.schedule, counts.round().astype(int)
        for day, today in enumerate(np.moveaxis(whole, -1, 0)):
            rows = np.repeat(np.argwhere(today), today[today > 0], axis=0)[: batches.shape[1]]
            batches[day, : len(rows)], sizes[day] = rows, len(rows)

    def _anneal(self, moves: int, since: float, until: float) -> None:
        self.keeps_counts &= since < MIX_GIVEN_UP or self.cost < np.inf
        weights, unit = self.least_weights, self.unit
        anneal(self.arrays, self.state, self.scratch, weights, unit, moves, since, until, self.keeps_counts)

    def plan_of(self, schedule: Schedule) -> Plan:
        mill, (batches, sizes) = self.mill, schedule
        counts = np.zeros((*mill.yields.shape, *mill.orders.shape[1:]))
        for day, size in enumerate(sizes):
            np.add.at(counts[..., day], tuple(batches[day, :size].T), 1)
        rolled = np.ascontiguousarray(np.einsum("bsgd,bsd->sgd", counts, self.arrays.routes.tons))
        plan = self._delivering(
            self.arrays.bars, lambda bar: stock(self.arrays.bars, rolled, bar, self.deliveries)
        )
        return replace(
            plan,
            batches=self._batches(counts),
            purchases=self._purchases(counts.sum(axis=1) * mill.batch_tons),
        )

    def _batches(self, counts: Floats) -> tuple[Batch, ...]:
        mill, rows = self.mill, []
        for day in range(mill.days):
            routes = sorted(np.argwhere(counts[..., day]).tolist(), key=lambda at: -mill.minor_setup[*at[:2]])
            for place, (billet, bar, grade) in enumerate(routes):
                names = mill.billets[billet], mill.bars[bar], mill.grades[grade]
                rows.append(Batch(day + 1, *names, int(counts[billet, bar, grade, day]), place == 0))
        return tuple(rows)

    def _purchases(self, heated: Floats) -> tuple[Purchase, ...]:
        mill, labels, rows = self.mill, self.scratch.labels, []
        for billet, grade in np.ndindex(heated.shape[:2]):
            purchasing(self.arrays.billets, heated, billet, grade, 1e18, labels)
            label = 0
            for day in range(mill.days):
                if tons := round(float(labels.bought[day, label]), 9):
                    rows.append(Purchase(day + 1, mill.billets[billet], mill.grades[grade], tons))
                label = int(labels.after[day, label])
        return tuple(sorted(rows, key=lambda row: row.day))
