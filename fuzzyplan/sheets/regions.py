"""The part of a sheet that holds a table of any layout: its header, and the columns of values under it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fuzzyplan.errors import DataError
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.columns import LongColumn
from fuzzyplan.sheets.grids import Grid
from fuzzyplan.sheets.headers import name_key, plain_name_and_unit
from fuzzyplan.sheets.labels import has_number, index_of, is_date, label
from fuzzyplan.text import listed, quoted

TOTAL = re.compile(r"(?:grand)?totals?|sum")
SENTENCE = re.compile(r": | .+ .+ ")
LONGEST_FOOTER = 10


class Region:
    """`columns` has, by its place on the sheet, each column with a header or a value.

    Empty rows are left out. Reading adds to `faults` and `warnings`, and goes on.
    """

    def __init__(self, grid: Grid, header: Sequence[Cell]) -> None:
        self.grid, self.header = grid, header
        self.faults: list[str] = []
        self.warnings: list[str] = []
        top, places = header[0].row, range(len(header))
        values = grid.values_under(top, places)
        self.rows = np.arange(len(values[0])) + top + 1
        every = [LongColumn(grid, place, self.rows, values[place]) for place in places]
        self.columns = {
            column.column: column
            for column in every
            if not (header[column.column].is_empty and column.is_empty.all())
        }
        self.keep(~np.all([column.is_empty for column in every], axis=0))

    def keep(self, lines: NDArray[np.bool_]) -> None:
        if not lines.all():
            self.rows = self.rows[lines]
            self.columns = {place: column.only(lines) for place, column in self.columns.items()}

    def drop_footer(self, keys: Sequence[int]) -> None:
        self._drop_remarks()
        self._drop_total(keys)

    def _drop_remarks(self) -> None:
        """Sentences that stand alone, under the last gap in a table of several columns."""
        gaps = np.flatnonzero(np.diff(self.rows) > 1)
        if not gaps.size or len(self.columns) < 2 or len(self.rows) - gaps[-1] > LONGEST_FOOTER:
            return
        lines = range(gaps[-1] + 1, len(self.rows))
        rows = [filled([column.cell(line) for column in self.columns.values()]) for line in lines]
        if all(len(row) == 1 and SENTENCE.search(row[0].text) for row in rows):
            first = rows[0][0]
            self.warnings.append(
                first.fault(f"from {quoted(first.text)} down is left out, as it is a remark.")
            )
            self.keep(self.rows < first.row)

    def _drop_total(self, keys: Sequence[int]) -> None:
        """A last row that is called Total and has a sum of the rows above it is no label."""
        called = [self.columns[place].cell(-1) for place in keys if len(self.rows) > 1]
        if not (total := next(filter(is_total, called), None)):
            return
        amounts = [self.numbers(place, []) for place in self.columns if place not in keys]
        if any(is_sum(numbers[-1:], numbers[None, :-1]) for numbers in amounts):
            self.warnings.append(total.fault(f"the row {quoted(total.text)} is left out, as it is a sum."))
            self.keep(self.rows != total.row)

    def index(self, keys: dict[str, int]) -> pd.Index:
        """The rows' labels. Each row has them all, and no two rows have the same."""
        if not keys:
            return pd.RangeIndex(len(self.rows))
        levels = []
        for name, place in keys.items():
            column = self.columns[place]
            column.refuse_empty(f"the {name} is empty. Type it on every row.", self.faults)
            levels.append(self.labels(place, self.faults, partial(label, dimension=name)))
            self._note_near_twins(column, levels[-1])
        frame = pd.DataFrame({number: pd.factorize(level)[0] for number, level in enumerate(levels)})
        frame = frame[(frame >= 0).all(axis="columns")]
        first = self.columns[next(iter(keys.values()))]
        seen: dict[tuple[int, ...], int] = {}
        for line, *codes in frame[frame.duplicated(keep=False)].head(1000).itertuples():
            if (earlier := seen.setdefault(tuple(codes), line)) != line:
                named = [
                    f"{name} {quoted(self.columns[place].cell(line).text)}" for name, place in keys.items()
                ]
                problem = f"this row is for {listed(named)}, as row {self.rows[earlier] + 1} is. Merge them."
                self.faults.append(first.cell(line).fault(problem))
        indexes = [index_of(level.tolist(), name) for name, level in zip(keys, levels, strict=True)]
        return indexes[0] if len(indexes) == 1 else pd.MultiIndex.from_arrays(indexes)

    def labels(
        self, place: int, faults: list[str], meaning: Callable[[Cell], Hashable] = label
    ) -> NDArray[Any]:
        return self.columns[place].read(meaning, faults, object)

    def numbers(self, place: int, faults: list[str]) -> NDArray[np.float64]:
        column = self.columns[place]
        numbers = column.numbers(faults, partial(Cell.number, hours=True, money=True, unit=self._unit(place)))
        column.refuse(np.isinf(numbers), lambda cell: f"{quoted(cell.text)} is too large a number.", faults)
        return numbers

    def learn(self) -> None:
        """How the file writes numbers and dates, from the columns that hold them."""
        for column in self.columns.values():
            if self.share_of_numbers(column.column) >= 0.5:
                column.learn_numbers()
            values = [self.header[column.column].value, *column.values]
            self.grid.locale.learn_days(text for text in values if isinstance(text, str) and is_date(text))

    def share_of_numbers(self, place: int, *, any_unit: bool = False) -> float:
        """Among the cells that are filled; 1 if none is."""
        column, unit = self.columns[place], self._unit(place)
        is_number = np.array([has_number(value, unit, any_unit=any_unit) for value in column.values], bool)
        count = np.count_nonzero(~column.is_empty)
        return np.count_nonzero(is_number[column.codes]) / count if count else 1.0

    def note_hidden(self, amounts: Mapping[str, ArrayLike]) -> None:
        self.warnings += self.grid.visibility.notes(self.rows, amounts)

    def _note_near_twins(self, column: LongColumn, labels: NDArray[Any]) -> None:
        first: dict[str, int] = {}
        for line in np.sort(np.unique(column.codes, return_index=True)[1]):
            if isinstance(text := labels[line], str):
                twin = first.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), line)
                if labels[twin] != text:
                    other = f"{quoted(labels[twin])} in cell {column.cell(twin).address}"
                    problem = (
                        f"{quoted(text)} and {other} count as two labels. If they are one, spell them alike."
                    )
                    self.warnings.append(column.cell(line).fault(problem))

    def _unit(self, place: int) -> str:
        return plain_name_and_unit(self.header[place].text)[1]


def widest_start(head: Sequence[list[Cell]], sheet: str) -> list[Cell]:
    """The header of a table whose names are unknown: the first row that is too wide to be a title."""
    if not head:
        raise DataError(f"sheet {sheet}: it is empty. Type a row of headers, and the values under it.")
    widths = [len(filled(row)) for row in head]
    usual = int(np.median(widths[len(widths) // 2 :]))
    return next(
        row for row, width in zip(head, widths, strict=True) if width >= max(usual - 1, min(usual, 2))
    )


def filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if not cell.is_empty]


def is_total(cell: Cell) -> bool:
    return bool(TOTAL.fullmatch(name_key(cell.text)))


def is_sum(totals: NDArray[np.float64], rows: NDArray[np.float64]) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.allclose(totals, np.nansum(rows, axis=1), rtol=1e-3))
