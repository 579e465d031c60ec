"""From a workbook's sheets to a mill, with each fault traced to its cell."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.quantities import QUANTITIES
from fuzzyplan.mill.data.validation import offences
from fuzzyplan.mill.files import layout
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.columns import Columns, Key
from fuzzyplan.mill.files.layout import LINE, MillSheet, check_mill_size
from fuzzyplan.mill.files.line_sheets import Values, unstated_changes, with_lines
from fuzzyplan.mill.files.order_sheet import OrderSheet
from fuzzyplan.mill.files.order_words import is_yes
from fuzzyplan.mill.files.own_cells import multiplied
from fuzzyplan.mill.files.revision_sheet import read_revisions
from fuzzyplan.mill.files.workbook_tables import WorkbookTables
from fuzzyplan.sheets.cells import Book, Cell
from fuzzyplan.sheets.headers import Column
from fuzzyplan.sheets.tables import Row, amount, is_filled
from fuzzyplan.text import listed

# A sheet's rows by their keys, or None if some could not be placed.
Placed = dict[MillSheet, dict[Key, Row] | None]


class WorkbookReader:
    """Reads as far as it can, so that a planner sees the faults together. `notes` are for warnings."""

    def __init__(self, book: Book, *, needs_orders: bool = True) -> None:
        self.needs_orders, self.found = needs_orders, WorkbookTables(book, needs_orders=needs_orders)
        self.tables, self.faults, self.notes = self.found.tables, self.found.faults, self.found.notes
        self.axes = Axes(in_workbook=True)
        self.columns = Columns(self.axes, self.faults)

    def mill(self) -> Mill:
        self._declare_axes()
        labels = self.axes.labels
        billets, bars, grades, days, count = (len(labels[axis]) for axis in layout.LISTED_ON)
        check_mill_size(billets, bars, grades, days, count)
        told_apart = {row for cells in self.found.own.get(layout.ORDERS, {}).values() for row in cells}
        orders = OrderSheet(self.axes, self.faults)
        orders.read(self.tables[layout.ORDERS], told_apart, is_replaced=not self.needs_orders)
        tables = {sheet: self.tables[sheet] for sheet in layout.TABLES} | {layout.ORDERS: orders.rows}
        general: Placed = {}
        for sheet, rows in tables.items():
            general[sheet] = self._read_table(sheet, self._rows_of(None, rows), self.columns)
            self.notes += multiplied(sheet, rows, self.columns)
        lines = {name: self._line(at, general) for at, name in enumerate(labels["line"])}
        values: Values = self.columns.arrays() if lines else self._values(self.columns, [general], None, {})
        with collecting(self.faults):
            values["may_idle"] = layout.MAY_IDLE in self.found.settings and is_yes(
                self.found.settings[layout.MAY_IDLE]
            )
        with collecting(self.faults):
            values["revisions"] = read_revisions(self.tables[layout.REVISIONS], self.axes)
        with collecting(self.faults):
            values["order_lines"] = orders.lines(self.columns.cells[layout.ORDER])
        if self.faults:
            raise DataError(self.faults)
        values["opening_backlog"] = values.get("opening_backlog", 0) + orders.overdue
        self.notes += orders.notes
        start = labels["day"][0]
        values |= {f"{axis}s": tuple(labels[axis]) for axis in ("billet", "bar", "grade")}
        values |= {"days": days, "first_date": None if isinstance(start, int) else start}
        return Mill(**with_lines(values, lines) if lines else values)

    def _declare_axes(self) -> None:
        self.axes.add("line", [])
        for axis, sheet in layout.LISTED_ON.items():
            rows, key = self.tables.get(sheet), sheet.keys[0]
            if rows is not None and all(key in row for row in rows) and (rows or axis != "line"):
                cells = [row[key] for row in rows]
                self.faults += self.axes.declare(axis, [cell for cell in cells if not cell.is_empty])
                if axis == "line":
                    self.faults += [
                        cell.fault("the line is empty. Type its name.") for cell in cells if cell.is_empty
                    ]
        is_whole = not self.faults
        self._read_settings()
        if not is_whole:
            for sheet in layout.TABLES:
                for row in self.tables.get(sheet, []) * (self.needs_orders or sheet is not layout.ORDERS):
                    self._check_alone(sheet, row)
            raise DataError(self.faults)

    def _read_settings(self) -> None:
        settings = self.found.settings
        for setting, cell in settings.items():
            with collecting(self.faults):
                if setting.quantity and not cell.is_empty:
                    self.columns.read_setting(setting, cell)
                elif not setting.optional:
                    raise DataError(cell.fault(f"{setting.name} is empty. Type its value."))
        ends = [cell for setting, cell in settings.items() if setting.quantity == "order_band"]
        if len(given := [cell for cell in ends if not cell.is_empty]) == 1:
            self.faults.append(
                given[0].fault("give both ends of the order band, or neither. An end of 1 is firm.")
            )

    def _line(self, line: int, general: Placed) -> Values:
        own, row = Columns(self.axes, self.faults), self.tables[layout.LINES][line]
        for column, setting in zip(layout.LINES.values, layout.SETTING_ROWS, strict=False):
            with collecting(self.faults):
                if is_filled(row, column):
                    own.read_setting(setting, row[column])
        placed = {
            sheet: self._read_table(sheet, self._rows_of(line, self.tables[sheet]), own)
            for sheet in layout.TABLES
            if LINE in sheet.labels
        }
        return self._values(self.columns.under(own), [general, placed], self.axes.labels["line"][line], row)

    def _values(self, columns: Columns, placed: list[Placed], line: str | None, own: Row) -> Values:
        """The arrays of the mill, or of one line, with whatever they lack or break added to the faults."""
        for sheet in layout.TABLES:
            parts = [part[sheet] for part in placed if sheet in part]
            # A sheet with a misread row would report that row's values as missing too.
            if None not in parts:
                rows = {key: row for part in parts for key, row in (part or {}).items()}
                for column in (column for column in sheet.values if not column.optional):
                    self.faults += columns.gaps(sheet, column, rows, line if LINE in sheet.labels else None)
        values: Values = columns.arrays()
        self.faults += filter(None, map(columns.trace, offences(values)))
        self.notes += unstated_changes(columns, values, line)
        for cell in (self.found.settings.get(layout.SET_UP_FOR), own.get(layout.SET_UP_FOR)):
            with collecting(self.faults):
                if cell and not cell.is_empty:
                    values["set_up_for"] = self.axes.label("bar", cell)
        return values

    def _rows_of(self, line: int | None, rows: list[Row]) -> list[Row]:
        """Those that name this line, or with None those that name none."""
        found = []
        for row in rows:
            with collecting(self.faults):
                if line == (self._place("line", row[LINE]) if LINE in row else None):
                    found.append(row)
        return found

    def _read_table(self, sheet: MillSheet, table: list[Row], columns: Columns) -> dict[Key, Row] | None:
        rows: dict[Key, Row] = {}
        for row in table:
            key = None
            with suppress(DataError):
                key = tuple(self._key(sheet, column, row[column]) for column in sheet.keys)
            if key is None:
                self._check_alone(sheet, row)
            elif rows.setdefault(key, row) is not row:
                earlier = rows[key][sheet.keys[0]].row + 1
                alike = listed([column.axis for column in sheet.keys])
                problem = f"this row is for the same {alike} as row {earlier}. Merge them"
                problem += ", or give each its customer or order number." if sheet is layout.ORDERS else "."
                self.faults.append(row[sheet.keys[0]].fault(problem))
                self._check_alone(sheet, row)
        for column in sheet.values:
            columns.read(sheet, column, rows)
        return rows if len(rows) == len(table) else None

    def _key(self, sheet: MillSheet, column: Column, cell: Cell) -> int | None:
        if cell.is_empty and column.axis in ("billet", "bar"):
            raise DataError(cell.fault(f"the {column.axis} is empty. Type its name on every row."))
        return self._place(sheet.axes[sheet.keys.index(column)], cell)

    def _place(self, axis: str, cell: Cell) -> int | None:
        return None if cell.is_empty else self.axes.place(axis, cell)

    def _check_alone(self, sheet: MillSheet, row: Row) -> None:
        """The faults that each cell has by itself, in a row that cannot be placed in the mill."""
        for column, cell in row.items():
            with collecting(self.faults):
                if column in sheet.keys:
                    if sheet.axes[sheet.keys.index(column)] in self.axes.labels:
                        self._key(sheet, column, cell)
                elif column.quantity and not cell.is_empty:
                    rule = QUANTITIES[column.quantity].rule
                    if not rule.holds(np.array(amount(column, cell))):
                        raise DataError(cell.fault(f"{column.name} is {cell.text}, but {rule.demand}."))
