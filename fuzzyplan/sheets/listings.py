"""A workbook of plain tables behind a summary. Each has its header in row 1, so that it reads back."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzyplan.sheets.writing import FAINT, INK, SHEET_ROWS, STAMP, WorkbookWriter, write_cell
from fuzzyplan.text import distinct_names, label_text, xml_safe

SUMMARY = "Summary"
# Excel keeps the name History for itself, and a number to 15 digits.
RESERVED, LONGEST_NAME, GREATEST_EXACT = "History", 31, 10**15
NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff]|^'|'$")
ROWS_MEASURED, WIDEST, PROSE_WIDTH, LINE_HEIGHT = 500, 45, 90, 15


class Listing(NamedTuple):
    """The last `figures` columns are measures, and those before them labels."""

    name: str
    meaning: str
    header: list[str]
    rows: list[list[Any]]
    figures: int = 1


def listings_workbook(summary: Sequence[tuple[str, Any, str]], listings: Sequence[Listing]) -> bytes:
    """`summary` has rows of a subject, a result and its meaning. A long listing takes several sheets."""
    parts = [part for listing in listings for part in _parts(listing)]
    wanted = [NOT_IN_A_NAME.sub("_", xml_safe(part.name).strip()[:LONGEST_NAME]) or "_" for part in parts]
    names = distinct_names([SUMMARY, RESERVED, *wanted], str.casefold, LONGEST_NAME)[2:]
    writer = _Writer({"created": STAMP}, valign="top")
    writer.summary(
        [*summary, *(("Sheet", name, part.meaning) for name, part in zip(names, parts, strict=True))]
    )
    for name, part in zip(names, parts, strict=True):
        writer.listing(part._replace(name=name))
    return writer.content()


def _parts(listing: Listing) -> list[Listing]:
    room, count = SHEET_ROWS - 1, len(listing.rows)
    if count <= room:
        return [listing]
    return [
        listing._replace(
            meaning=f"{listing.meaning} Rows {at + 1:,} to {min(at + room, count):,} of {count:,}.",
            rows=listing.rows[at : at + room],
        )
        for at in range(0, count, room)
    ]


class _Writer(WorkbookWriter):
    def summary(self, rows: Sequence[tuple[str, Any, str]]) -> None:
        sheet = self._sheet(Listing(SUMMARY, "", ["subject", "result", "meaning"], list(map(list, rows)), 0))
        sheet.set_column(2, 2, PROSE_WIDTH)
        for row, (subject, result, meaning) in enumerate(rows, start=1):
            write_cell(sheet, row, 0, xml_safe(subject), self.style(bold=True, font_color=INK))
            cell, shown = _figure(result)
            write_cell(sheet, row, 1, cell, self.style(num_format=shown, align="left"))
            write_cell(sheet, row, 2, xml_safe(meaning), self.style(font_color=FAINT, text_wrap=True))
            sheet.set_row(row, 3 + LINE_HEIGHT * max(1, math.ceil(len(meaning) / PROSE_WIDTH)))

    def listing(self, listing: Listing) -> None:
        sheet, labels = self._sheet(listing), len(listing.header) - listing.figures
        sheet.autofilter(0, 0, len(listing.rows), len(listing.header) - 1)
        for row, values in enumerate(listing.rows, start=1):
            for column, value in enumerate(values):
                cell, shown = _label(value) if column < labels else _figure(value)
                if cell is not None:
                    style = self.style(num_format=shown, align="left" if column < labels else "right")
                    write_cell(sheet, row, column, cell, style)

    def _sheet(self, listing: Listing) -> Any:
        sheet = self.add_sheet(listing.name)
        for column, title in enumerate(listing.header):
            is_figure = column >= len(listing.header) - listing.figures
            # The indent keeps a title clear of its filter's button.
            side = {"align": "right", "indent": 2} if is_figure else {}
            look = self.style(bold=True, font_color="white", bg_color=INK, **side)
            write_cell(sheet, 0, column, xml_safe(title), look)
            cells = (row[column] for row in listing.rows[:ROWS_MEASURED])
            lengths = (len(f"{cell:,.2f}" if isinstance(cell, float) else label_text(cell)) for cell in cells)
            sheet.set_column(column, column, min(WIDEST, 2 + max(10, len(title) + 4, *lengths)))
        sheet.freeze_panes(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet


def _label(label: Any) -> tuple[Any, str]:
    """A cell and its format. What a cell would not hold exactly is written as text."""
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    if label is None or (isinstance(label, int | float) and abs(label) < GREATEST_EXACT):
        return label, "General"
    if isinstance(label, datetime.date) and label.year > 1900:
        text = label_text(label)
        if formats := {10: "yyyy-mm-dd", 19: "yyyy-mm-dd hh:mm:ss"}.get(len(text)):
            return datetime.datetime.fromisoformat(text), formats
    return xml_safe(label_text(label)), "@"


def _figure(value: Any) -> tuple[Any, str]:
    """The cell holds every digit, and shows few."""
    if not isinstance(value, int | float):
        return _label(value)
    if not math.isfinite(value):
        return None, "General"
    if abs(value - round(value)) < 1e-9:
        return value, "#,##0"
    return value, "#,##0.00" if abs(value) >= 1 else "0.0000" if abs(value) >= 1e-3 else "0.00E+00"
