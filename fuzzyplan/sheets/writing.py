"""Workbooks and CSV files in which the user's text stays text, and from which no row is dropped."""

from __future__ import annotations

import datetime
import io
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import xlsxwriter

from fuzzyplan.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

# What a sheet of an .xlsx file can hold.
SHEET_ROWS, CELL_CHARACTERS = 1_048_576, 32_767
# A fixed time of writing, so that the same content gives the same bytes.
STAMP = datetime.datetime(2000, 1, 1)
INK, FAINT = "#1F3A4D", "#5B6770"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class WorkbookWriter:
    """An .xlsx file in memory. `style(**look)` gives XlsxWriter's format, on top of `look`."""

    def __init__(self, properties: Mapping[str, Any] | None = None, **look: Any) -> None:
        self._content = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._content, {"in_memory": True})
        self._book.set_properties(dict(properties or {}))
        self.style = cache(lambda **own: self._book.add_format(look | own))

    def add_sheet(self, name: str, rows: int = 0) -> Any:
        """XlsxWriter's worksheet, which would pass over the rows beyond its last in silence."""
        if rows > SHEET_ROWS:
            raise DataError(f"sheet {name} needs {rows:,} rows, and a sheet holds {SHEET_ROWS:,}.")
        return self._book.add_worksheet(name)

    def content(self) -> bytes:
        self._book.close()
        return self._content.getvalue()


def write_cell(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, str) and value:
        # Plain `write` would make a formula of =1+1, and XlsxWriter takes <r>…</r> for its own markup.
        failed = sheet.write_string(row, column, value + " " * value.endswith("</r>"), style)
    else:
        failed = sheet.write(row, column, value, style)
    if failed:
        raise DataError(
            f"sheet {sheet.name}, row {row + 1:,}: does not fit. A sheet holds {SHEET_ROWS:,} rows, "
            f"and a cell {CELL_CHARACTERS:,} characters."
        )


def csv_bytes(table: pd.DataFrame, line_end: str = "\r\n") -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    text = table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator=line_end)
    return text.encode(errors="backslashreplace")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
