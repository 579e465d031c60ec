"""A long table, a column at a time: each distinct value is read once, however many lines hold it."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fuzzyplan.errors import DataError
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.grids import Grid
from fuzzyplan.sheets.headers import plain_name_and_unit
from fuzzyplan.sheets.numerals import COMMA, POINT
from fuzzyplan.sheets.units import usual_spelling

MOST_VALUES_NAMED = 200
# Texts with one reading, which show the decimal mark.
TELLING = {
    POINT: re.compile(r"\n(\d+\.(?:\d\d?|\d{4,})|0\.\d+)\n"),
    COMMA: re.compile(r"\n(\d+,(?:\d\d?|\d{4,})|0,\d+)\n"),
}
BARE = {POINT: re.compile(r"[0-9.\n]*"), COMMA: re.compile(r"[0-9,\n]*")}


class LongColumn:
    """`codes` gives each line's place among the distinct `values`, and `rows` its row on the sheet."""

    def __init__(self, grid: Grid, column: int, rows: NDArray[Any], values: NDArray[Any]) -> None:
        self.grid, self.column, self.rows = grid, column, rows
        self.codes, self.values = pd.factorize(values)
        self._blank = np.array([isinstance(value, str) and not value.strip() for value in self.values], bool)
        self.is_empty: NDArray[np.bool_] = self._blank[self.codes]
        self._at_fault = np.zeros(len(self.values), bool)

    def only(self, lines: NDArray[np.bool_]) -> LongColumn:
        return LongColumn(self.grid, self.column, self.rows[lines], self.values[self.codes[lines]])

    def cell(self, line: int) -> Cell:
        return self._cell(int(self.rows[line]), self.values[self.codes[line]])

    def texts_with(self, mark: str) -> NDArray[np.bool_]:
        return np.array([mark in str(value) for value in self.values], bool)[self.codes]

    def learn_numbers(self) -> None:
        if (bare := self._bare()) and (telling := TELLING[bare[0]].search(bare[1])):
            self.grid.locale.learn_numbers([telling[1]])
        else:
            self.grid.locale.learn_numbers(self.values)

    def numbers(
        self, faults: list[str], meaning: Callable[[Cell], float] | None = None
    ) -> NDArray[np.float64]:
        """Each line's number; NaN where it is empty or at fault. A cell may show its header's unit."""
        name, unit = plain_name_and_unit(self.grid.headers.get(self.column, ""))
        meaning = meaning or partial(Cell.number, unit=unit or usual_spelling(name))
        numbers = np.full(len(self.values), np.nan)
        filled = self.values[~self._blank]
        with suppress(ValueError):
            if set(map(type, filled)) <= {int, float}:
                numbers[~self._blank] = filled
            elif (bare := self._bare()) and bare[0] == self.grid.locale.decimal.way:
                numbers[~self._blank] = np.array(bare[1].replace(",", ".")[1:-1].split("\n"), dtype=float)
        if np.isnan(numbers[~self._blank]).any():
            return self.read(meaning, faults)
        return numbers[self.codes]

    def read(self, meaning: Callable[[Cell], Any], faults: list[str], dtype: type = float) -> NDArray[Any]:
        """What each line's cell means; NaN where it is empty or at fault."""
        meanings: NDArray[Any] = np.full(len(self.values), np.nan, dtype)
        refused = 0
        for code in np.flatnonzero(~self._blank):
            try:
                meanings[code] = meaning(self._cell(0, self.values[code]))
            except DataError:
                if (refused := refused + 1) > MOST_VALUES_NAMED:
                    faults.append(f"sheet {self.grid.name}: a column has too many faults to list them all.")
                    break
                lines, self._at_fault[code] = np.flatnonzero(self.codes == code), True
                try:
                    meaning(self.cell(lines[0]))
                except DataError as error:
                    faults += [fault + self._again(lines) for fault in error.faults]
        return meanings[self.codes]

    def refuse(self, faulty: NDArray[np.bool_], problem: Callable[[Cell], str], faults: list[str]) -> None:
        """A fault for each distinct value on the faulty lines, unless it could not even be read."""
        faulty = faulty & ~self._at_fault[self.codes]
        for code in np.unique(self.codes[faulty])[:MOST_VALUES_NAMED]:
            lines = np.flatnonzero(faulty & (self.codes == code))
            cell = self.cell(lines[0])
            faults.append(cell.fault(problem(cell)) + self._again(lines))

    def refuse_empty(self, problem: str, faults: list[str]) -> None:
        self.refuse(self.is_empty, lambda _: problem, faults)

    def _again(self, lines: NDArray[Any]) -> str:
        shown = ", ".join(self.cell(line).address for line in lines[1:6])
        more = f" and {len(lines) - 6:,} more" * (len(lines) > 6)
        return f" The same goes for {shown}{more}." * (len(lines) > 1)

    def _cell(self, row: int, value: Any) -> Cell:
        return Cell(self.grid.name, row, self.column, value, self.grid.locale)

    def _bare(self) -> tuple[str, str] | None:
        """The mark and the texts, a line each, if they have only digits and that mark."""
        filled = self.values[~self._blank]
        with suppress(TypeError):
            text = "\n".join(["", *filled, ""])
            if text.count("\n") == len(filled) + 1:
                return next(((mark, text) for mark, form in BARE.items() if form.fullmatch(text)), None)
        return None
