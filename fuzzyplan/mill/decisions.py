"""What a plan decides, as variables, and the way back from their values to a plan's rows."""

from __future__ import annotations

from functools import cached_property

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data import Mill
from fuzzyplan.mill.plans import Acceptance, Batch, Plan, Purchase, Substitution
from fuzzyplan.mill.quantities import Floats, reciprocal

BILLET, BAR, GRADE, DAY = range(4)
NOTHING = 1e-7
SUMMED_OVER = {
    "batches a route": (GRADE, DAY),
    "batches a bar": (BILLET, GRADE, DAY),
    "batches a bar and grade": (BILLET, DAY),
    "batches a billet": (BAR, GRADE, DAY),
}


class Decisions:
    """`batches` has the axes billet, bar, grade and day. Everything else keeps that order, less some axes.

    `theta` is the level at which fuzzy capacity is cut, or None to plan on the most likely values.
    """

    def __init__(self, mill: Mill, theta: float | None) -> None:
        self.mill, self.theta = mill, theta
        billets, bars, grades, days = shape = (*mill.yields.shape, len(mill.grades), mill.days)
        most = self.most_batches
        downward = np.triu(np.ones((grades, grades)), 1)[..., None] * (mill.orders > 0)[:, None]

        self.batches = _bounded("batches", most[:, :, None], shape, integer=True)
        self.first = _bounded("first batch", np.minimum(most, 1), (billets, bars, days), integer=True)
        self.bought = _bounded("bought", self.most_bought, mill.supply_limit.shape)
        self.ordered = _bounded("ordered", self.most_bought > 0, mill.supply_limit.shape, integer=True)
        self.yard = _bounded("yard", np.inf, mill.supply_limit.shape)
        self.stock = _bounded("stock", np.inf, mill.orders.shape)
        self.backlog = _bounded("backlog", np.append(np.full(days - 1, np.inf), 0), mill.orders.shape)
        self.substituted = _bounded("substituted", np.where(downward, np.inf, 0), downward.shape)
        self.overtime = _bounded("overtime", mill.overtime_limit, (days,))
        self.setup_hours = cp.Variable(days, name="setup hours")
        self.working_hours = cp.Variable(days, name="working hours")
        self.totals = {
            axes: cp.Variable(np.zeros(shape).sum(axis=axes).shape, name=name, integer=True, nonneg=True)
            for name, axes in SUMMED_OVER.items()
        }

    def variables(self) -> list[cp.Variable]:
        fields = [*vars(self).values(), *self.totals.values()]
        return [field for field in fields if isinstance(field, cp.Variable)]

    @cached_property
    def tons_a_batch(self) -> Floats:
        """By billet, bar and day."""
        return self.mill.yields[..., None] * self.mill.batch_tons

    @cached_property
    def rolled(self) -> cp.Expression:
        """Tons of bar, on all four axes."""
        return cp.multiply(self.tons_a_batch[:, :, None], self.batches)

    @cached_property
    def hours_per_ton(self) -> fp.Triangular | Floats:
        return self._vague(self.mill.fuzzy_hours_per_ton, reciprocal(self.mill.rate))

    @cached_property
    def regular_hours(self) -> fp.Triangular | Floats:
        return self._vague(self.mill.fuzzy_regular_hours, self.mill.regular_hours)

    @cached_property
    def most_batches(self) -> Floats:
        """By billet, bar and day: what fits at the most likely speed, if the reheat took no time."""
        mill = self.mill
        setup = mill.minor_setup[..., None]
        each = self.tons_a_batch * _mode(self.hours_per_ton)[..., None] + setup
        hours = _mode(self.regular_hours) + mill.overtime_limit + setup
        possible = (self.tons_a_batch > 0) & mill.is_open
        return np.floor(np.divide(hours, each, out=np.zeros(each.shape), where=possible) + 1e-6)

    @cached_property
    def most_bought(self) -> Floats:
        """Nobody buys more than the remaining days can heat, which keeps a huge supply limit harmless."""
        mill = self.mill
        rolling = self.tons_a_batch * _mode(self.hours_per_ton)[..., None]
        quickest = np.where(self.most_batches > 0, rolling, np.inf).min(axis=BAR)
        fitting = np.floor((_mode(self.regular_hours) + mill.overtime_limit) / quickest + 1e-6)
        heated = np.minimum(fitting, self.most_batches.sum(axis=BAR)) * mill.batch_tons
        return np.minimum(mill.supply_limit, np.cumsum(heated[:, ::-1], axis=1)[:, None, ::-1])

    def _vague(self, triangles: Floats | None, crisp: Floats) -> fp.Triangular | Floats:
        return (
            crisp
            if triangles is None or self.theta is None
            else fp.Triangular(*np.moveaxis(triangles, -1, 0))
        )

    def rows(self, result: fp.Result, accepted: Floats | None = None) -> Plan:
        """The result as a plan that claims nothing yet. Each day's first batch is listed first."""
        mill, counts = self.mill, result[self.batches]
        first = (result[self.first] > 0)[:, :, None] & (counts > 0) & (np.cumsum(counts > 0, axis=GRADE) == 1)
        batches = [
            Batch(
                day + 1,
                mill.billets[billet],
                mill.bars[bar],
                mill.grades[grade],
                int(count),
                bool(first[billet, bar, grade, day]),
            )
            for (day, billet, bar, grade), count in _by_day(counts)
        ]
        return Plan(
            theta=self.theta,
            batches=tuple(sorted(batches, key=lambda batch: (batch.day, not batch.first))),
            purchases=tuple(
                Purchase(day + 1, mill.billets[billet], mill.grades[grade], tons)
                for (day, billet, grade), tons in _by_day(result[self.bought])
            ),
            substitutions=tuple(
                Substitution(day + 1, mill.bars[bar], mill.grades[giver], mill.grades[taker], tons)
                for (day, bar, giver, taker), tons in _by_day(result[self.substituted])
            ),
            accepted=tuple(
                Acceptance(
                    day + 1,
                    mill.bars[bar],
                    mill.grades[grade],
                    max(0.0, round(float(accepted[bar, grade, day]), 9)),
                )
                for (day, bar, grade), _ in _by_day(mill.orders)
                if accepted is not None
            ),
        )


def _bounded(
    name: str, most: Floats | np.ndarray | float, shape: tuple[int, ...], *, integer: bool = False
) -> cp.Variable:
    upper = np.broadcast_to(most, shape).astype(float)
    return cp.Variable(shape, name=name, integer=integer, bounds=[np.zeros(shape), upper])


def _mode(values: fp.Triangular | Floats) -> Floats:
    return values.mode if isinstance(values, fp.Triangular) else values


def _by_day(amounts: Floats) -> list[tuple[list[int], float]]:
    """The entries that are not nothing, with the day moved to the front of each index."""
    amounts = np.moveaxis(amounts, -1, 0)
    return [
        (index, round(float(amounts[tuple(index)]), 9)) for index in np.argwhere(amounts > NOTHING).tolist()
    ]
