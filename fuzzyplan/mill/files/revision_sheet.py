"""The workbook's Revisions sheet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.revisions import Revision, revision_faults
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.layout import AS_OF, REVISIONS
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.headers import Column, fold
from fuzzyplan.sheets.tables import Grids, Row, amount, find_table, has_header, sheet_named
from fuzzyplan.text import closest

COLUMNS = {column.quantity or column.axis: column for column in (*REVISIONS.keys[1:], *REVISIONS.values)}
COLUMNS["as_of"] = AS_OF


def read_revisions(rows: list[Row], axes: Axes) -> list[Revision]:
    revisions = []
    faults: list[str] = []
    for row in rows:
        given: dict[str, Any] = {}
        for field, column in COLUMNS.items():
            with collecting(faults):
                if column in row and (column is AS_OF or not row[column].is_empty):
                    given[field] = _value(column, row[column], axes)
        if not faults:
            revisions.append(Revision(**given))
    names = {axis: axes.labels[axis] for axis in ("billet", "bar", "grade")}
    faults = faults or [
        rows[place][COLUMNS[field]].fault(f"{COLUMNS[field].name} {problem}")
        for place, field, problem in revision_faults(revisions, names, len(axes.labels["day"]))
    ]
    if faults:
        raise DataError(faults)
    return revisions


def revision_row(revision: Revision, days: Sequence[Any]) -> dict[Column, Any]:
    """`days` has each day's number or date."""
    row = {column: getattr(revision, field) for field, column in COLUMNS.items()}
    return row | {column: days[day - 1] for column, day in row.items() if column.is_day and day}


def find_revisions(grids: Grids, version: float) -> list[Row]:
    """Version 1 had no such sheet, so there one of that name is the planner's own unless it is like ours."""
    alike = [name for name in grids if closest(REVISIONS.name, [fold(name)], likeness=0.75)]
    candidates = [name for name in alike if version > 1 or fold(name) == fold(REVISIONS.name)]
    ours = [name for name in candidates if has_header(grids[name], REVISIONS.keys)]
    named = sheet_named(REVISIONS.name, grids)
    if named is None and version > 1 and (close := closest(REVISIONS.name, ours, likeness=0.75)):
        raise DataError(f'"{close}" is not a known sheet. Did you mean "{REVISIONS.name}"?')
    if named is None or not grids[named] or (version == 1 and named not in ours):
        return []
    return find_table(REVISIONS, grids)


def _value(column: Column, cell: Cell, axes: Axes) -> Any:
    if cell.is_empty:
        raise DataError(cell.fault(f"{column.name} is empty. Type the day on whose morning this is known."))
    if column.quantity:
        return amount(column, cell)
    if column.is_day:
        return axes.place("day", cell) + 1
    return axes.label(column.axis, cell)
