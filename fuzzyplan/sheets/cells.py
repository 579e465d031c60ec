"""A sheet's cells, and what a cell means as a name, a day or a number."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from fuzzyplan.errors import DataError
from fuzzyplan.sheets.dates import SERIALS, Day, day_readings
from fuzzyplan.sheets.grids import Grid, Merged, Sheets, Shown, Unreadable, overlong_lines
from fuzzyplan.sheets.locales import Convention, Locale, Value
from fuzzyplan.sheets.numerals import clock_hours, number_readings
from fuzzyplan.sheets.units import WEIGHTS, split_unit
from fuzzyplan.sheets.visibility import ALL_VISIBLE, Visibility
from fuzzyplan.text import quoted

MERGED = "is merged with the cell above. Unmerge them, and give each row its own value."


@dataclass(frozen=True, slots=True)
class Cell:
    """`shown` is the text that a number's format makes of it, where that says more than the number."""

    sheet: str
    row: int
    column: int
    value: Any
    locale: Locale = field(default_factory=Locale, compare=False, repr=False)
    visibility: Visibility = field(default=ALL_VISIBLE, compare=False, repr=False)
    shown: str = field(default="", init=False, compare=False, repr=False)
    is_merged: bool = field(default=False, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.value, Merged):
            object.__setattr__(self, "is_merged", True)
            object.__setattr__(self, "value", self.value.value)
        if isinstance(self.value, Shown):
            object.__setattr__(self, "shown", " ".join(self.value.text.split()))
            object.__setattr__(self, "value", self.value.value)

    @property
    def address(self) -> str:
        return xl_rowcol_to_cell(self.row, self.column)

    @property
    def is_empty(self) -> bool:
        return isinstance(self.value, str) and not self.value.strip()

    @property
    def text(self) -> str:
        """As the user typed it, so that the number 60 and the text "60" are one name."""
        value = self.value
        return " ".join((f"{value:.15g}" if isinstance(value, float) else str(value)).split())

    def fault(self, problem: str) -> str:
        return f"sheet {self.sheet}, cell {self.address}: {problem}"

    def repeats(self, first: Cell) -> str:
        """The fault of a name that an earlier cell has too."""
        return self.fault(f"{quoted(self.text)} repeats cell {first.address}. Keep one.")

    def name(self) -> str:
        self._need_value()
        return self.text

    def day(self) -> Day:
        if isinstance(self.value, datetime.date):
            return datetime.date.fromordinal(self.value.toordinal())
        problem = "is not a day. Type a number such as 3, or a date such as 2027-03-01."
        day = self._choose(self.locale.date_order, day_readings(self.name()), problem)
        return self.locale.epoch + datetime.timedelta(day) if isinstance(day, int) and day in SERIALS else day

    def number(self, *, hours: bool = False, money: bool = False, unit: str = "") -> float:
        """The cell may show its column's `unit`, typed or by its format, but no other."""
        self._need_value()
        value, text = self.value, self.shown or self.text
        if self.is_merged:
            raise DataError(self.fault(MERGED))
        if unit in WEIGHTS and text.endswith("%"):
            raise DataError(self.fault(f'"{text[:80]}" is a share. Give it in {WEIGHTS[unit]}.'))
        digits, other_unit = split_unit(text, unit, money=money)
        if isinstance(value, int | float) and not isinstance(value, bool) and not (self.shown and other_unit):
            return float(value)
        if hours and isinstance(value, datetime.timedelta):
            return value / datetime.timedelta(hours=1)
        if hours and (duration := clock_hours(text)) is not None:
            return duration
        remedy = "Take the unit out of its format." if self.shown else "Retype it, with no unit."
        readings = {} if other_unit else number_readings(digits)
        return self._choose(self.locale.decimal, readings, f"is not a number. {remedy}")

    def _choose(self, convention: Convention, readings: Mapping[str, Value], problem: str) -> Value:
        if not readings:
            raise DataError(self.fault(f'"{(self.shown or self.text)[:80]}" {problem}'))
        try:
            return convention.choose(self.text, readings)
        except DataError as error:
            raise DataError(map(self.fault, error.faults)) from None

    def _need_value(self) -> None:
        if isinstance(self.value, Unreadable):
            raise DataError(self.fault(self.value.reason))


class Book(Mapping[str, list[list[Cell]]]):
    """Each sheet's rows, read when first asked for, so that a user's own sheets cost nothing."""

    def __init__(self, sheets: Sheets) -> None:
        self._sheets = sheets
        self._read: dict[str, list[list[Cell]]] = {}

    def __getitem__(self, name: str) -> list[list[Cell]]:
        if name not in self._read:
            self._read[name] = cells_of(self._sheets[name]())
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sheets)

    def __len__(self) -> int:
        return len(self._sheets)


def cells_of(grid: Grid, limit: int | None = None) -> list[list[Cell]]:
    """The rows that are not empty, among the first `limit`."""
    return [
        [
            Cell(grid.name, row, column, value, grid.locale, grid.visibility)
            for column, value in enumerate(values)
        ]
        for row, values in enumerate(grid.rows(limit))
        if any(str(value).strip() for value in values)
    ]


def overlong_rows(header: Sequence[Cell], body: Sequence[Sequence[Cell]]) -> list[str]:
    lines = ((row[0].row, [cell.value for cell in row]) for row in body)
    return list(overlong_lines(header[0].sheet, [cell.value for cell in header], lines))
