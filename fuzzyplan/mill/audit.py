"""Play a plan through the mill day by day, with no solver and none of the model's code."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fuzzyplan.mill.data import Mill, day_name
from fuzzyplan.mill.plans import Plan
from fuzzyplan.mill.quantities import HOURS_A_DAY, Floats
from fuzzyplan.mill.validation import DataError, suggestion

# Smaller amounts than these are rounding.
TONS, HOURS, BATCHES, DEGREE = 1e-3, 1e-4, 1e-6, 1e-4


class Hours(NamedTuple):
    """How a day is spent. With fuzzy capacity, `rolling` is the weighted average."""

    reheat: float
    minor_setups: float
    rolling: float
    overtime: float


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What a plan breaks and what it truly costs.

    Tons and revenue given up are the accepted tons' shortfall from the orders; `extra` ones go beyond them.
    """

    faults: tuple[str, ...]
    costs: Mapping[str, float]
    hours: tuple[Hours, ...]
    satisfaction: float | None
    tons_given_up: float
    revenue_given_up: float
    extra_tons: float
    extra_revenue: float

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())


def audit(mill: Mill, plan: Plan) -> Audit:
    run = _Run(mill, plan)
    costs = run.costs()
    cost = math.fsum(costs.values())
    satisfaction = run.satisfaction(cost)
    faults = [*run.faults, *run.batch_faults(), *run.hour_faults(), *run.billet_faults(), *run.order_faults()]
    if plan.cost is not None and not math.isclose(plan.cost, cost, rel_tol=1e-6, abs_tol=0.005):
        faults.append(f"The plan states a cost of {plan.cost:,.2f}, but costs {cost:,.2f}.")
    if satisfaction is not None and abs(satisfaction - (plan.satisfaction or 0)) > DEGREE:
        faults.append(
            f"The plan states a satisfaction of {plan.satisfaction:.4f}, but has {satisfaction:.4f}."
        )
    if satisfaction is not None and plan.cost_range and cost > plan.cost_range[1] * (1 + 1e-6) + 0.005:
        faults.append(f"The plan costs {cost:,.2f}, above its range's end of {plan.cost_range[1]:,.2f}.")
    short, extra = np.maximum(mill.orders - run.accepted, 0), np.maximum(run.accepted - mill.orders, 0)
    return Audit(
        faults=tuple(faults),
        costs=costs,
        hours=tuple(run.hours),
        satisfaction=satisfaction,
        tons_given_up=float(short.sum()),
        revenue_given_up=float((short * mill.price).sum()),
        extra_tons=float(extra.sum()),
        extra_revenue=float((extra * mill.price).sum()),
    )


class _Run:
    """The plan's rows as arrays, and the stocks and hours that follow from them."""

    def __init__(self, mill: Mill, plan: Plan) -> None:
        self.mill, self.plan = mill, plan
        self.faults: list[str] = []
        self.batches, self.setups, self.first = np.zeros((3, *mill.yields.shape, *mill.orders.shape[1:]))
        for index, batch in self._rows("batches", plan.batches, "billet", "bar", "grade"):
            self.batches[index] += batch.count
            self.first[index] += batch.first
            self.setups[index] += math.ceil(batch.count - BATCHES) - batch.first
        self.bought = np.zeros(mill.supply_limit.shape)
        for index, purchase in self._rows("purchases", plan.purchases, "billet", "grade"):
            self.bought[index] += purchase.tons
        self.substituted = np.zeros((len(mill.bars), len(mill.grades), *mill.orders.shape[1:]))
        for index, row in self._rows("substitutions", plan.substitutions, "bar", "from_grade", "to_grade"):
            self.substituted[index] += row.tons
        self.accepted = mill.orders.copy()
        for index, row in self._rows("accepted", plan.accepted, "bar", "grade"):
            self.accepted[index] = row.tons

        self.rolled = self.batches * mill.batch_tons * mill.yields[..., None, None]
        heated = self.batches.sum(axis=1) * mill.batch_tons
        self.yard = mill.opening_billets[..., None] + np.cumsum(self.bought - heated, axis=-1)
        gained = self.rolled.sum(axis=0) + self.substituted.sum(axis=1) - self.substituted.sum(axis=2)
        opening = mill.opening_bars - mill.opening_backlog
        self.net_stock = opening[..., None] + np.cumsum(gained - self.accepted, axis=-1)
        self.hours = list(self._hours())

    def _rows(self, key: str, rows: Sequence[Any], *fields: str) -> Iterator[tuple[tuple[int, ...], Any]]:
        """Each sound row with its index, day last."""
        unknown = []
        for place, row in enumerate(rows):
            index = []
            for field in fields:
                name, noun = getattr(row, field), field.rpartition("_")[2]
                names = getattr(self.mill, f"{noun}s")
                if name in names:
                    index.append(names.index(name))
                else:
                    unknown.append(
                        f'{key}[{place}]: the mill has no {noun} "{name}".{suggestion(name, names)}'
                    )
            amount = row.count if key == "batches" else row.tons
            if not 1 <= row.day <= self.mill.days:
                self.faults.append(
                    f"{key}[{place}]: day {row.day} is outside the {self.mill.days} days planned."
                )
            elif not amount >= -BATCHES:
                self.faults.append(f"{key}[{place}]: an amount of {amount:g} is negative.")
            elif not unknown:
                yield (*index, row.day - 1), row
        if unknown:
            raise DataError(unknown)

    def _hours(self) -> Iterator[Hours]:
        mill = self.mill
        crisp_per_ton = np.divide(1, mill.rate, out=np.zeros(mill.rate.shape), where=mill.rate > 0)
        per_ton = self._three_values(mill.fuzzy_hours_per_ton, crisp_per_ton)
        regular = self._three_values(mill.fuzzy_regular_hours, mill.regular_hours)
        rolling = np.einsum("bsgd,bsc->dc", self.rolled, per_ton)
        minor_setups = np.einsum("bsgd,bs->d", self.setups, mill.minor_setup)
        worked = mill.hours_before
        for day in range(mill.days):
            reheat = mill.reheat_slope * (HOURS_A_DAY - worked) if mill.is_open[day] else 0.0
            overtime = max(0.0, *(reheat + minor_setups[day] + rolling[day] - regular[day]))
            hours = Hours(*map(float, [reheat, minor_setups[day], rolling[day] @ [1, 4, 1] / 6, overtime]))
            worked = hours.reheat + hours.minor_setups + hours.rolling
            yield hours

    def _three_values(self, triangles: Floats | None, crisp: Floats) -> Floats:
        """The cut's lower end, the mode and the cut's upper end, along a last axis."""
        if triangles is None or self.plan.theta is None:
            return np.repeat(crisp[..., None], 3, axis=-1)
        return triangles + self.plan.theta * (triangles[..., [1]] - triangles)

    def costs(self) -> dict[str, float]:
        mill = self.mill
        reheat, minor_setups, _, overtime = np.transpose(self.hours)
        parts = {
            "billets": self.bought * mill.billet_cost,
            "ordering": (self.bought > TONS) * mill.order_cost,
            "rolling": self.rolled.sum(axis=2) * mill.production_cost,
            "setup": (reheat + minor_setups) * mill.setup_cost,
            "overtime": overtime * mill.overtime_cost,
            "billet holding": np.maximum(self.yard, 0) * mill.billet_holding_cost,
            "bar holding": np.maximum(self.net_stock, 0) * mill.bar_holding_cost,
            "backlog": np.maximum(-self.net_stock, 0) * mill.backlog_cost,
            "substitution": self.substituted * (mill.price[:, :, None] - mill.price[:, None]),
        }
        return {part: float(amounts.sum()) for part, amounts in parts.items()}

    def batch_faults(self) -> Iterator[str]:
        mill = self.mill
        for day, firsts in enumerate(self.first.sum(axis=(0, 1, 2))):
            if mill.is_open[day] and firsts != 1:
                yield self._on(day, f"an open day has exactly one first batch, but this has {firsts:g}")
            if not mill.is_open[day] and (firsts or self.batches[..., day].any()):
                yield self._on(day, "the mill is closed, but batches are planned")
        for billet, bar, day in np.argwhere((self.batches.sum(axis=2) > 0) & (mill.yields == 0)[..., None]):
            yield self._on(day, f"{mill.billets[billet]} cannot be rolled into {mill.bars[bar]}")
        for batch in (batch for batch in self.plan.batches if 1 <= batch.day <= mill.days):
            if abs(batch.count - round(batch.count)) > BATCHES and not self.plan.partial_batches:
                yield self._on(batch.day - 1, f"{batch.count:g} batches of {batch.bar} is not a whole number")
            if batch.first and batch.count < 1 - BATCHES:
                yield self._on(batch.day - 1, "the first batch is not full")

    def hour_faults(self) -> Iterator[str]:
        for day, (hours, limit) in enumerate(zip(self.hours, self.mill.overtime_limit, strict=True)):
            if hours.overtime > limit + HOURS:
                yield self._on(
                    day, f"needs {hours.overtime:.3f} hours of overtime, but the limit is {limit:g}"
                )

    def billet_faults(self) -> Iterator[str]:
        mill = self.mill
        for billet, grade, day in np.argwhere(self.bought > mill.supply_limit + TONS):
            index, name = (billet, grade, day), f"{mill.billets[billet]} {mill.grades[grade]}"
            yield self._on(
                day,
                f"buys {self.bought[index]:g} t of {name}, "
                f"above the supply limit of {mill.supply_limit[index]:g} t",
            )
        for billet, grade, day in np.argwhere(self.yard < -TONS):
            name = f"{mill.billets[billet]} {mill.grades[grade]}"
            yield self._on(day, f"the yard is {-self.yard[billet, grade, day]:g} t short of {name}")

    def order_faults(self) -> Iterator[str]:
        mill = self.mill
        low, high = self._band()
        outside = (self.accepted < low * mill.orders - TONS) | (self.accepted > high * mill.orders + TONS)
        for bar, grade, day in np.argwhere(outside):
            index, name = (bar, grade, day), f"{mill.bars[bar]} {mill.grades[grade]}"
            yield self._on(
                day,
                f"accepts {self.accepted[index]:g} t of an order for {mill.orders[index]:g} t "
                f"of {name}, outside its band",
            )
        for bar, giver, taker, day in np.argwhere(self.substituted > TONS):
            if giver >= taker:
                yield self._on(
                    day, f"{mill.grades[giver]} cannot stand in for {mill.bars[bar]} {mill.grades[taker]}"
                )
        for bar, grade, day in np.argwhere(self.substituted.sum(axis=1) > self.accepted + TONS):
            yield self._on(
                day, f"substitutes more than the day's order for {mill.bars[bar]} {mill.grades[grade]}"
            )
        for bar, grade in np.argwhere(self.net_stock[..., -1] < -TONS):
            name = f"{mill.bars[bar]} {mill.grades[grade]}"
            yield self._on(
                mill.days - 1, f"the horizon ends with {-self.net_stock[bar, grade, -1]:g} t of {name} late"
            )

    def satisfaction(self, cost: float) -> float | None:
        plan, orders = self.plan, self.mill.orders
        if plan.satisfaction is None or plan.cost_range is None:
            return None
        (low, high), (best, worst) = self._band(), plan.cost_range
        room = orders * np.where(self.accepted > orders, high - 1, 1 - low)
        missed = np.divide(np.abs(self.accepted - orders), room, out=np.zeros(orders.shape), where=room > 0)
        groups = [1 - missed[:, grade].max() for grade in range(orders.shape[1]) if orders[:, grade].any()]
        if worst > best:
            groups.append((worst - cost) / (worst - best))
        degrees = np.clip(groups or [1], 0, 1)
        gamma = 1 if plan.aggregator in (None, "min") else 0.6 if plan.gamma is None else plan.gamma
        return float(gamma * degrees.min() + (1 - gamma) * degrees.max())

    def _band(self) -> Sequence[float] | Floats:
        """A flexible plan is judged by the band that it was planned with, or else by the mill's."""
        bands = [] if self.plan.satisfaction is None else [self.plan.order_band, self.mill.order_band]
        return next((band for band in bands if band is not None), (1, 1))

    def _on(self, day: int, fault: str) -> str:
        return f"{day_name(self.mill, int(day) + 1)}: {fault}."
