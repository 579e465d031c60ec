"""A mill's names and days, and the place among them that a cell means."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.files.layout import LISTED_ON
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.dates import Day, day_readings
from fuzzyplan.sheets.headers import fold
from fuzzyplan.sheets.locales import Locale
from fuzzyplan.text import suggestion


class Axes:
    """`labels` has the names or days of each axis. `in_workbook` says that a sheet lists them."""

    def __init__(self, *, in_workbook: bool) -> None:
        self.in_workbook = in_workbook
        self.labels: dict[str, list[Any]] = {}
        self._places: dict[str, dict[Any, int]] = {}
        self._settled: set[Locale] = set()

    @classmethod
    def of(cls, mill: Mill) -> Axes:
        axes, start = cls(in_workbook=False), mill.first_date
        for axis in ("billet", "bar", "grade"):
            axes.add(axis, getattr(mill, f"{axis}s"))
        axes.add("line", [line.name for line in mill.lines])
        axes.add("day", [start + datetime.timedelta(day) if start else day + 1 for day in range(mill.days)])
        return axes

    def add(self, axis: str, labels: Sequence[Any]) -> None:
        """A spelling that two names share means neither."""
        found: dict[Any, set[int]] = {}
        for place, label in enumerate(labels):
            for spelling in [label] if axis == "day" else _spellings(label):
                found.setdefault(spelling, set()).add(place)
        self.labels[axis] = list(labels)
        self._places[axis] = {spelling: min(places) for spelling, places in found.items() if len(places) == 1}

    def declare(self, axis: str, cells: Sequence[Cell]) -> list[str]:
        """Add the names or days that a sheet lists. With any fault, the axis stays unknown."""
        found: dict[Any, tuple[Any, Cell]] = {}
        faults: list[str] = []
        if axis == "day" and cells:
            cells[0].locale.learn_calendar(_is_unbroken, _plain_days(cells))
        for cell in cells:
            with collecting(faults):
                label: Any = cell.day() if axis == "day" else cell.name()
                first = found.setdefault(label if axis == "day" else fold(label), (label, cell))[1]
                if first is not cell and axis in ("grade", "line"):
                    raise DataError(cell.fault(f'{axis} "{label}" is listed twice. Keep one.'))
        listed = list(found.values())
        if not cells:
            faults.append(f"sheet {LISTED_ON[axis].name}: no {axis} is listed. Add a row for each.")
        elif axis == "day" and not faults:
            listed.sort(key=lambda item: (isinstance(item[0], int), item[0]))
            faults += _calendar_faults(listed)
        if not faults:
            self.add(axis, [label for label, _ in listed])
        return faults

    def place(self, axis: str, cell: Cell) -> int:
        labels, places = self.labels[axis], self._places[axis]
        label: Any = self._day(cell) if axis == "day" else cell.name()
        for spelling in [label] if axis == "day" else _spellings(label):
            if spelling in places:
                return places[spelling]
        where = f"on the {LISTED_ON[axis].name} sheet" if self.in_workbook else "in the mill"
        remedy = f" Correct it, or add the {axis} to the mill."
        if axis == "day":
            remedy = f" The days run from {labels[0]} to {labels[-1]}.{remedy}"
        else:
            remedy = suggestion(label, labels) or remedy
        raise DataError(cell.fault(f'{axis} "{label}" is not {where}.{remedy}'))

    def label(self, axis: str, cell: Cell) -> Any:
        """The name that a cell means, as the mill spells it."""
        return self.labels[axis][self.place(axis, cell)]

    def offset(self, cell: Cell) -> int:
        """The days from the first to the cell's, which may lie before the first or after the last."""
        first: Any = self.labels["day"][0]
        if isinstance(first, int) and re.fullmatch(r"-\d{1,4}", cell.text):
            return int(cell.text) - first
        if isinstance(day := self._day(cell), int) != isinstance(first, int):
            return self.place("day", cell)
        return day - first if isinstance(day, int) else (day - first).days

    def _day(self, cell: Cell) -> Day:
        if cell.locale not in self._settled:
            self._settled.add(cell.locale)
            cell.locale.learn_calendar(lambda days: days <= self._places["day"].keys())
        return cell.day()


def _spellings(name: str) -> list[tuple[int, str]]:
    """Strictest first."""
    return list(enumerate([name, fold(name), fold(name).replace(" ", "")]))


def _plain_days(cells: Sequence[Cell]) -> Iterator[Day]:
    for cell in cells:
        if len(days := set(day_readings(cell.text).values())) == 1:
            yield days.pop()


def _is_unbroken(days: set[Day]) -> bool:
    counts = [day if isinstance(day, int) else day.toordinal() for day in days]
    return max(counts) - min(counts) + 1 == len(counts)


def _calendar_faults(days: list[tuple[Day, Cell]]) -> Iterator[str]:
    """The furnace cools on closed days too, so no day can be left out."""
    if isinstance(days[0][0], int) and days[0][0] != 1:
        yield days[0][1].fault(f"the first day is {days[0][0]}. Count from 1, or type dates.")
    for (before, _), (day, cell) in itertools.pairwise(days):
        if isinstance(before, int) != isinstance(day, int):
            yield cell.fault("some days are numbers and some are dates. Use one kind.")
        elif day - before not in (1, datetime.timedelta(1)):  # type: ignore[operator]
            yield cell.fault(f"day {day} follows day {before}. List every day, and give closed days 0 hours.")
