"""Finding a table's sheet and its rows, wherever the header is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from fuzzyplan.errors import DataError
from fuzzyplan.sheets.cells import Cell, overlong_rows
from fuzzyplan.sheets.headers import Column, Sheet, fold, match, names_in
from fuzzyplan.sheets.visibility import Visibility
from fuzzyplan.sheets.wide import day_headers
from fuzzyplan.text import suggestion

Row = dict[Column, Cell]
# Each sheet's rows of cells, by its name.
Grids = Mapping[str, list[list[Cell]]]


def has_header(grid: list[list[Cell]], columns: Sequence[Column]) -> bool:
    names = {fold(column.name) for column in columns}
    return any(names <= names_in(row) for row in grid)


def sheet_named(name: str, names: Iterable[str]) -> str | None:
    return next((other for other in names if fold(other) == fold(name)), None)


def header_row(sheet: Sheet, grid: list[list[Cell]]) -> int:
    """The place of the first row with the most of our headers."""
    names = {fold(column.name) for column in sheet.columns}
    found = [len(names & names_in(row)) for row in grid]
    if not any(found):
        needed = ", ".join(column.header for column in sheet.columns if not column.optional)
        raise DataError(f"sheet {sheet.name}: there is no header row. It needs {needed}.")
    return found.index(max(found))


def find_table(sheet: Sheet, grids: Grids) -> list[Row]:
    """The rows under the sheet's header that have anything in our columns."""
    faults: list[str] = []
    rows = scan_table(sheet, grids, faults)
    if faults:
        raise DataError(faults)
    return rows


def scan_table(sheet: Sheet, grids: Grids, faults: list[str]) -> list[Row]:
    """The same, but a faulty header only adds to `faults`, and the rows lack its column."""
    if (name := sheet_named(sheet.name, grids)) is None:
        raise DataError(f'there is no sheet "{sheet.name}".{suggestion(sheet.name, grids) or " Add it."}')
    top = header_row(sheet, grids[name])
    labels, body = grids[name][top], grids[name][top + 1 :]
    faults += overlong_rows(labels, body)
    days = day_headers(sheet, labels, body, faults)
    columns = [column for column in sheet.columns if not days or column not in (sheet.day, sheet.wide)]
    headers = match([label for label in labels if label not in days], columns, sheet, "column", faults)
    rows = []
    for line in body:
        row = {column: line[header.column] for column, header in headers.items()}
        if days and sheet.wide:
            filled = (day for day in days if not line[day.column].is_empty)
            rows += [row | {sheet.day: day, sheet.wide: line[day.column]} for day in filled]
        elif not all(cell.is_empty for cell in row.values()):
            rows.append(row)
    locale = labels[0].locale
    locale.learn_numbers(cell.value for row in rows for column, cell in row.items() if column in sheet.values)
    locale.learn_days(cell.value for row in rows for column, cell in row.items() if column.is_day)
    locale.learn_days(day.value for day in days)
    _warn_of_hidden(labels[0].visibility, sheet, rows)
    return rows


def _warn_of_hidden(visibility: Visibility, sheet: Sheet, rows: list[Row]) -> None:
    places = [max(cell.row for cell in row.values()) for row in rows]
    hidden = [
        (place, row) for place, row in zip(places, rows, strict=True) if place in visibility.hidden_rows
    ]
    amounts = {column.header: [0.0] * len(hidden) for column in sheet.values[:1]}
    for line, (_, row) in enumerate(hidden):
        for column in row.keys() & sheet.values[:1]:
            with suppress(DataError):
                amounts[column.header][line] = amount(column, row[column])
    visibility.warn([place for place, _ in hidden], amounts)


def amount(column: Column, cell: Cell) -> float:
    """The cell's number, which may be a duration in a column of hours and have a currency in one of money."""
    return cell.number(hours=column.unit == "h", money=column.unit.startswith("per "), unit=column.unit)


def amount_within(column: Column, cell: Cell, least: float, most: float) -> float:
    if not least <= (number := amount(column, cell)) <= most:
        raise DataError(cell.fault(f"{column.name} is {cell.text}, but must be from {least} to {most:g}."))
    return number


def is_filled(row: Row, column: Column) -> bool:
    """An optional column may be absent from the sheet, as well as empty in this row."""
    return column in row and not row[column].is_empty
