"""A workbook's cells, and what a cell means as a name, a day or a number."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from fuzzyplan.mill.files.disk import read_bytes
from fuzzyplan.mill.validation import DataError

Day = int | datetime.date

FORMULA_OR_ERROR = re.compile(rb"<(\w+:)?f[ >/]|t=[\"']e[\"']")
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)( ?%)?")
THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
UNCALCULATED = "holds a formula with no saved value. Recalculate and save the workbook, or type the number."
MERGED = "is merged with the cell above. Unmerge them, and give each row its own value."
CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True)
class Unreadable:
    """Stands in a cell that the workbook would otherwise show as empty."""

    reason: str


@dataclass(frozen=True)
class Cell:
    sheet: str
    row: int
    column: int
    value: Any

    @property
    def address(self) -> str:
        return xl_rowcol_to_cell(self.row, self.column)

    @property
    def is_empty(self) -> bool:
        return isinstance(self.value, str) and not self.value.strip()

    @property
    def text(self) -> str:
        """As the planner sees it, so that the number 60 and the text "60" are one name."""
        value = self.value
        return " ".join((f"{value:.15g}" if isinstance(value, float) else str(value)).split())

    def fault(self, problem: str) -> str:
        return f"sheet {self.sheet}, cell {self.address}: {problem}"

    def name(self) -> str:
        self._need_value()
        return self.text

    def day(self) -> Day:
        self._need_value()
        if isinstance(self.value, datetime.date):
            return datetime.date.fromordinal(self.value.toordinal())
        try:
            return int(self.text) if self.text.isdecimal() else datetime.date.fromisoformat(self.text)
        except ValueError:
            problem = f'"{self.text}" is not a day. Type a number such as 3, or a date such as 2027-03-01.'
            raise DataError(self.fault(problem)) from None

    def number(self, *, hours: bool = False) -> float:
        self._need_value()
        value, text = self.value, self.text
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
        if hours and isinstance(value, datetime.timedelta):
            return value / datetime.timedelta(hours=1)
        if hours and (clock := CLOCK.fullmatch(text)):
            return sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups()))
        if PLAIN_NUMBER.fullmatch(text) and not THOUSANDS_OR_DECIMALS.fullmatch(text):
            return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
        raise DataError(
            self.fault(f'"{text}" is not stored as a number. Retype it, with no unit or separators.')
        )

    def _need_value(self) -> None:
        if isinstance(self.value, Unreadable):
            raise DataError(self.fault(self.value.reason))


def read_cells(path: Path) -> dict[str, list[list[Cell]]]:
    """Each sheet's rows, without the empty ones."""
    content = read_bytes(path)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {name: _values(book.get_sheet_by_name(name)) for name in book.sheet_names}
        for name, row, column, reason in _unreadable(content):
            grid = grids[name]
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = Unreadable(reason)
    except (
        CalamineError,
        zipfile.BadZipFile,
        KeyError,
        OSError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise DataError(
            f"{path}: cannot be opened as a workbook ({error}). Save it again as .xlsx."
        ) from None
    sheets = {}
    for name, grid in grids.items():
        width = max(map(len, grid), default=0)
        sheets[name] = [
            [
                Cell(name, row, column, value)
                for column, value in enumerate(values + [""] * (width - len(values)))
            ]
            for row, values in enumerate(grid)
            if any(str(value).strip() for value in values)
        ]
    return sheets


def _values(sheet: CalamineSheet) -> list[list[Any]]:
    """Cells under a merged one would read as empty, which means "all" for a grade or a day."""
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in grid[top + 1 : bottom + 1]:
            if column < len(row):
                above = grid[top][column]
                row[column] = above if isinstance(above, str) else Unreadable(MERGED)
    return grid


def _unreadable(content: bytes) -> Iterator[tuple[str, int, int, str]]:
    """Errors, and formulas that were never calculated. Calamine reads both as empty, so openpyxl looks."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        if not any(FORMULA_OR_ERROR.search(archive.read(name)) for name in parts):
            return
        # A program that cannot calculate may save 0 for each formula and ask for a calculation on opening.
        stand_in_zeros = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        typed, saved = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
            for only in (False, True)
        )
        for sheet, results in zip(typed.worksheets, saved.worksheets, strict=True):
            sheet.reset_dimensions()
            results.reset_dimensions()
            for row, (cells, values) in enumerate(zip(sheet.rows, results.rows, strict=True)):
                for column, (cell, result) in enumerate(zip(cells, values, strict=True)):
                    unsaved = (result.value is None and result.data_type != "str") or (
                        stand_in_zeros and result.value == 0
                    )
                    if result.data_type == "e":
                        yield sheet.title, row, column, f"shows the error {result.value}. Mend or clear it."
                    elif cell.data_type == "f" and unsaved:
                        yield sheet.title, row, column, UNCALCULATED
