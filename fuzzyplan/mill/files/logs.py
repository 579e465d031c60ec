"""Single tables from the shop floor: reheats, the batches that a day rolled, and plans beside facts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fuzzyplan.errors import DataError, collecting, naming
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.quantities import LARGEST
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.layout import BAR, BILLET, GRADE, MillSheet
from fuzzyplan.mill.files.order_words import TOTAL
from fuzzyplan.sheets.cells import Book, Cell
from fuzzyplan.sheets.grids import HEAD_ROWS
from fuzzyplan.sheets.headers import Column, fold, loose_name_and_unit, name_and_unit
from fuzzyplan.sheets.locales import NO_HINTS, Hints
from fuzzyplan.sheets.opening import open_table
from fuzzyplan.sheets.tables import amount_within, has_header, header_row, scan_table

MINUTES = re.compile(r"(idle|reheat)(?: time| hours)? ?[(\[_]?(?:in )?min(?:ute)?s?\.?[)\]]?")
TONS_HEADERS = ("tons", "tonnes", "tons rolled", "rolled tons", "rolled", "weight")
# Its amounts may be in any unit. Hours are named so that 1:30 can be read.
WHAT, PLANNED = Column("What"), Column("Planned", "h")


def read_reheats(path: Path, hints: Hints = NO_HINTS) -> list[tuple[Any, ...]]:
    """Rows of idle hours and reheat hours. A column that is headed as minutes is converted."""
    hours = {"idle": Column("Idle hours", "h"), "reheat": Column("Reheat hours", "h")}
    with naming(path):
        names = [f"{what}{unit}" for what in hours for unit in ("", " hours", " minutes", " time")]
        book = Book(open_table(path, hints, names))
        labels = [cell for name in book for row in book[name][:HEAD_ROWS] for cell in row]
    minutes = {
        found[1]: Column(name_and_unit(label.text)[0].capitalize())
        for label in labels
        if (found := MINUTES.fullmatch(fold(label.text)))
    }
    rows = _read_table(path, book, (), tuple((hours | minutes).values()), Axes(in_workbook=False))
    return [
        tuple(time / 60 if what in minutes else time for what, time in zip(hours, row, strict=True))
        for row in rows
    ]


class Rolled(NamedTuple):
    """A row of what was really rolled, in `batches`, in `tons` of bar, or in both."""

    billet: str | None
    bar: str
    grade: str
    batches: float | None
    line: str | None = None
    tons: float | None = None


def read_rolled(path: Path, mill: Mill, hints: Hints = NO_HINTS) -> list[Rolled]:
    with naming(path):
        names = [*mill.billets, *mill.bars, *mill.grades]
        book = Book(open_table(path, hints, ["Line", "Billet", "Bar", "Grade", "Batches", "Tons"], names))
        name = next((name for name in book if has_header(book[name], (BAR, GRADE))), next(iter(book)))
        labels = book[name][header_row(MillSheet(name, "", (BAR, GRADE, BILLET)), book[name])]
        found = {loose_name_and_unit(label.text)[0] for label in labels}
        tons = next((Column(one.capitalize(), "t") for one in TONS_HEADERS if one in found), None)
        if not tons and "batches" not in found:
            raise DataError(f'sheet {name}: the column "Tons" or "Batches" is missing. Add either.')
    columns = {
        "line": Column("Line") if mill.lines and (len(mill.lines) > 1 or "line" in found) else None,
        "billet": BILLET if "billet" in found else None,
        "bar": BAR,
        "grade": GRADE,
        "batches": Column("Batches") if "batches" in found else None,
        "tons": tons,
    }
    given = {field: column for field, column in columns.items() if column}
    keys = tuple(column for field, column in given.items() if field not in ("batches", "tons"))
    rows = _read_table(path, book, keys, tuple(given.values())[len(keys) :], Axes.of(mill))
    return [Rolled(**dict.fromkeys(columns) | dict(zip(given, row, strict=True))) for row in rows]  # type: ignore[arg-type]


def read_history(path: Path, kinds: Sequence[str]) -> list[tuple[Any, ...]]:
    """Rows of what was planned, which is one of `kinds`, its planned amount and its actual one."""
    axes = Axes(in_workbook=False)
    axes.add("what", kinds)
    with naming(path):
        book = Book(open_table(path, NO_HINTS, ["What", "Planned", "Actual"], kinds))
    return _read_table(path, book, (WHAT,), (PLANNED, Column("Actual", "h")), axes)


def _read_table(
    path: Path, book: Book, keys: tuple[Column, ...], values: tuple[Column, ...], axes: Axes
) -> list[tuple[Any, ...]]:
    """From the first sheet that has these columns."""
    columns, names = (*keys, *values), [name for key in keys for name in axes.labels[key.axis]]
    faults: list[str] = []

    def value(column: Column, cell: Cell) -> Any:
        with collecting(faults):
            if cell.is_empty:
                raise DataError(cell.fault(f"{column.name} is empty. Fill it in, or delete the row."))
            if column is WHAT and fold(cell.name()) not in names:
                raise DataError(cell.fault(f'"{cell.text}" must be one of {", ".join(names)}.'))
            if column in keys:
                return axes.label(column.axis, cell)
            number = amount_within(column, cell, 0, LARGEST)
            if column is PLANNED and not number:
                raise DataError(cell.fault("Planned must be above 0, since Actual is divided by it."))
            return number

    with naming(path):
        name = next((name for name in book if has_header(book[name], columns)), next(iter(book)))
        rows = scan_table(MillSheet(name, "", keys, values), book, faults)
        read = {cell.row for row in rows for cell in row.values()}
        faults += [
            cell.fault(f'"{cell.text}" marks a row of totals, which would count as an entry. Delete the row.')
            for line in book[name]
            for cell in line
            if cell.row in read and not keys and TOTAL.fullmatch(cell.text)
        ]
        faults += _several_days(book[name], read) if BAR in keys else []
        table = [tuple(value(column, row[column]) for column in columns if column in row) for row in rows]
        if faults:
            raise DataError(faults)
    return table


def _several_days(lines: list[list[Cell]], read: set[int]) -> Iterator[str]:
    """Every row of what was rolled counts as today's."""
    cells = [cell for line in lines for cell in line if not cell.is_empty]
    for header in (cell for cell in cells if cell.row not in read and fold(cell.text) in ("day", "date")):
        if len({cell.text for cell in cells if cell.row in read and cell.column == header.column}) > 1:
            yield header.fault("the rows are for several days. Keep only today's.")
