"""A plan played through the mill day by day: its rows as arrays, and what follows from them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Batch, Plan, is_flexible
from fuzzyplan.mill.data.quantities import BATCHES, Floats
from fuzzyplan.mill.simulation.day import Capacity, Day, Hours, LineHours, Route, State
from fuzzyplan.text import listed, suggestion


class Place(NamedTuple):
    """Where a workbook holds one of a plan's tables, with the cell of each row's amount."""

    sheet: str
    cells: Sequence[str]

    def of(self, rows: Sequence[int]) -> str:
        cells = listed([self.cells[row] for row in rows])
        return f"sheet {self.sheet}" + (f", cell{'s' * (len(rows) > 1)} {cells}" if rows else "")


class TimedBatch(NamedTuple):
    """A plan's row with its tons of billet and bar, and its hours in the order in which they are spent.

    `start` counts from the start of the line's day. Only the day's first row has a `reheat`.
    """

    batch: Batch
    heated: float
    tons: float
    start: float
    reheat: float
    size_change: float
    minor_setups: float
    rolling: float

    @property
    def end(self) -> float:
        return self.start + self.reheat + self.size_change + self.minor_setups + self.rolling


class Replay:
    """The plan's rows as arrays, and the stocks and hours that follow from them.

    `line_batches` and `line_first` are by line, billet, bar, grade and day; `batches` and `first` sum the
    lines. `shifts` has each line and day's rows in rolling order, by their places.
    """

    def __init__(self, mill: Mill, plan: Plan, places: Mapping[str, Place] | None = None) -> None:
        self.mill, self.plan, self.places = mill, plan, places or {}
        self.unsound_rows: list[str] = []
        self.capacities = Capacity.cut(mill, plan.theta)
        shape = (len(mill.by_line), *mill.yields.shape, *mill.orders.shape[1:])
        self.line_batches, self.line_first = np.zeros((2, *shape))
        self.shifts: dict[tuple[int, int], list[tuple[Route, Batch]]] = defaultdict(list)
        for index, batch in self._rows("batches", plan.batches, "line", "billet", "bar", "grade"):
            self.line_batches[index] += batch.count
            self.line_first[index] += batch.first
            line, billet, bar, grade, day = index
            self.shifts[line, day].append(((billet, bar, grade), batch))
        for (line, _), rows in self.shifts.items():
            if list(mill.by_line.values())[line].size_change is None:
                rows.sort(key=lambda row: not row[1].first)
        self.batches, self.first = self.line_batches.sum(axis=0), self.line_first.sum(axis=0)
        self.bought = np.zeros(mill.supply_limit.shape)
        for index, purchase in self._rows("purchases", plan.purchases, "billet", "grade"):
            self.bought[index] += purchase.tons
        self.substituted = np.zeros((len(mill.bars), len(mill.grades), *mill.orders.shape[1:]))
        for index, row in self._rows("substitutions", plan.substitutions, "bar", "from_grade", "to_grade"):
            self.substituted[index] += row.tons
        self.accepted = mill.orders.copy()
        for index, row in self._rows("accepted", plan.accepted, "bar", "grade"):
            self.accepted[index] = row.tons

    def _rows(self, key: str, rows: Sequence[Any], *fields: str) -> Iterator[tuple[tuple[int, ...], Any]]:
        """Each sound row with its index, day last."""
        unknown = []
        for place, row in enumerate(rows):
            where = self.places[key].of([place]) if self.places else f"{key}[{place}]"
            index = []
            for field in fields:
                name, noun = getattr(row, field), field.rpartition("_")[2]
                names = list(self.mill.by_line) if noun == "line" else getattr(self.mill, f"{noun}s")
                if name in names:
                    index.append(names.index(name))
                elif name is None:
                    unknown.append(f"{where}: the {noun} is missing. The mill has {listed(names)}.")
                else:
                    hint = suggestion(name, list(filter(None, names)))
                    unknown.append(f'{where}: the mill has no {noun} "{name}".{hint}')
            amount = row.count if key == "batches" else row.tons
            if not 1 <= row.day <= self.mill.days:
                self.unsound_rows.append(
                    f"{where}: day {row.day} is outside the {self.mill.days} days planned."
                )
            elif not amount >= -BATCHES:
                self.unsound_rows.append(f"{where}: an amount of {amount:g} is negative.")
            elif not unknown:
                yield (*index, row.day - 1), row
        if unknown:
            raise DataError(unknown)

    @cached_property
    def days(self) -> list[Day]:
        """Each day, carried out as planned."""
        mill, state, days = self.mill, State.opening(self.mill), []
        for day in range(mill.days):
            days.append(today := Day(mill, day, state, self.capacities))
            for line in range(len(today.shifts)):
                for route, batch in self.shifts.get((line, day), ()):
                    _roll(today, line, route, batch)
            state = today.close(self.bought[..., day], self.substituted[..., day], self.accepted[..., day])
        return days

    def timetable(self) -> list[TimedBatch]:
        """Every row, by day, then by line, then in rolling order."""
        rows = []
        for planned in self.days:
            today = Day(self.mill, planned.day, planned.opening, self.capacities)
            for line, shift in enumerate(today.shifts):
                before = np.zeros(4)
                for route, batch in self.shifts.get((line, today.day), ()):
                    heated = _roll(today, line, route, batch)
                    rolling = shift.rolling @ shift.capacity.weights
                    after = np.array(
                        [shift.reheat * shift.is_lit, shift.size_changes, shift.minor_setups, rolling]
                    )
                    figures = heated, heated * shift.line.yields[route[:2]], before.sum(), *(after - before)
                    rows.append(TimedBatch(batch, *map(float, figures)))
                    before = after
        return rows

    @cached_property
    def yard(self) -> Floats:
        return np.stack([day.closing.yard for day in self.days], axis=-1)

    @cached_property
    def net_stock(self) -> Floats:
        return np.stack([day.closing.net_stock for day in self.days], axis=-1)

    @cached_property
    def bars_rolled(self) -> Floats:
        """Tons, by bar, grade and day."""
        return np.stack([day.rolled for day in self.days], axis=-1)

    @cached_property
    def hours(self) -> list[Hours]:
        return [Hours(*map(float, day.hours)) for day in self.days]

    @cached_property
    def line_hours(self) -> dict[str | None, tuple[LineHours, ...]]:
        """By the line's name, and then by day."""
        return {
            name: tuple(LineHours(*map(float, day.shifts[line].hours)) for day in self.days)
            for line, name in enumerate(self.mill.by_line)
        }

    def costs(self) -> dict[str, float]:
        return {part: math.fsum(day.costs[part] for day in self.days) for part in self.days[0].costs}

    def revenue(self) -> float:
        """Of the tons accepted, less those that are still late after the last day."""
        # The opening backlog is served first, and its revenue belongs to the days before.
        late = np.clip(-self.net_stock[..., -1], 0, self.accepted.sum(axis=-1))
        return float(np.sum(self.accepted * self.mill.price) - np.sum(late * self.mill.price[..., -1]))

    def satisfaction(self, cost: float) -> float | None:
        plan, (least, _, most) = self.plan, self.band()
        if not is_flexible(plan) or (span := self.cost_range()) is None:
            return None
        missed = self.band_used()
        groups = [1 - missed[:, grade].max() for grade in np.flatnonzero((most > least).any(axis=(0, 2)))]
        best, worst = span
        if worst > best:
            groups.append((worst - cost) / (worst - best))
        degrees = np.clip(groups or [1], 0, 1)
        gamma = 1 if plan.aggregator in (None, "min") else 0.6 if plan.gamma is None else plan.gamma
        return float(gamma * degrees.min() + (1 - gamma) * degrees.max())

    def band_used(self) -> Floats:
        """The share of its room to bend that each order has used: 1 less its membership."""
        least, orders, most = self.band()
        room = np.where(self.accepted > orders, most - orders, orders - least)
        return np.divide(np.abs(self.accepted - orders), room, out=np.zeros(orders.shape), where=room > 0)

    def cost_range(self) -> tuple[float, float] | None:
        """The costs that satisfy fully and not at all. In a plan for profit they follow from its revenue."""
        if self.plan.profit_range is None:
            return self.plan.cost_range
        least, most = self.plan.profit_range
        return self.revenue() - most, self.revenue() - least

    def band(self) -> Band:
        """A flexible plan is judged by the band that it was planned with, or else by the mill's."""
        bands = [self.plan.order_band, self.mill.order_band, (1, 1)] if is_flexible(self.plan) else []
        return Band.of(self.mill, next((band for band in bands if band is not None), None))


def _roll(today: Day, line: int, route: Route, batch: Batch) -> float:
    """Returns the tons heated."""
    heated = batch.count * today.shifts[line].line.batch_tons[today.day]
    today.roll(route, heated, math.ceil(batch.count - BATCHES), batch.first, line)
    return heated
