"""What each sheet of a mill's workbook holds: each number once, on the least detailed row that holds it."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.order_lines import lines_by_order, unlisted_backlog
from fuzzyplan.mill.data.quantities import Floats, reciprocal
from fuzzyplan.mill.files import layout
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.layout import LINE, MillSheet
from fuzzyplan.mill.files.order_sheet import line_rows
from fuzzyplan.mill.files.revision_sheet import revision_row
from fuzzyplan.sheets.headers import Column

Entry = dict[Column, Any]
Rows = dict[tuple[int, ...], Entry]
MEANING = Column("Meaning")
# How many of a sheet's keys every row names.
ALWAYS = {layout.ORDERS: 3, layout.ROUTES: 2}


def entries(mill: Mill, sheet: MillSheet, version: int) -> list[Entry]:
    if sheet is layout.GRADES:
        return [{sheet.keys[0]: grade} for grade in mill.grades]
    if sheet is layout.SETTINGS:
        columns, settings = (
            (*sheet.keys, MEANING),
            [one for one in layout.SETTING_ROWS if layout.since(one) <= version],
        )
        return [
            dict(zip(columns, [one.header, _setting(mill, one, version), one.meaning], strict=True))
            for one in settings
        ]
    if sheet is layout.LINES:
        return [
            {sheet.keys[0]: name, layout.SET_UP_FOR: line.set_up_for}
            | {column: getattr(line, column.quantity) for column in sheet.values}
            for name, line in mill.by_line.items()
            if name
        ]
    if sheet is layout.REVISIONS:
        days = Axes.of(mill).labels["day"]
        return [revision_row(revision, days) for revision in mill.revisions]
    return list(_table(mill, sheet))


def _setting(mill: Mill, setting: Column, version: int) -> Any:
    texts = {layout.VERSION: version, layout.MAY_IDLE: "yes" if mill.may_idle else "no"}
    if not setting.quantity:
        return texts.get(setting, None if mill.lines else mill.set_up_for)
    value = getattr(mill, setting.quantity)
    return value if value is None or setting.end is None else float(value[setting.end])


def _table(mill: Mill, sheet: MillSheet) -> Iterator[Entry]:
    """A column that is alike on all lines goes on rows that name none. Routes are each line's own."""
    if sheet is layout.BARS:
        mill = _without_overdue_lines(mill)
    lines = mill.by_line if LINE in sheet.labels else {None: mill}
    first, labels = next(iter(lines.values())), Axes.of(mill).labels

    def is_alike(column: Column) -> bool:
        values: list[Any] = [_column(line, column) for line in lines.values()]
        return sheet is not layout.ROUTES and all(np.array_equal(one, values[0]) for one in values)

    shared = [column for column in sheet.values if None in lines or is_alike(column)]
    parts = {None: (first, shared)} | {
        name: (line, [column for column in sheet.values if column not in shared])
        for name, line in lines.items()
        if name
    }
    for name, (line, columns) in parts.items():
        rows = _rows(line, sheet, columns, 0 if name and sheet is layout.DAYS else ALWAYS.get(sheet, 1))
        if sheet is layout.DAYS and name is None:
            rows = {(day,): {} for day in range(mill.days)} | rows
        for index, row in line_rows(mill, rows) if sheet is layout.ORDERS else sorted(rows.items()):
            keys = zip(sheet.keys, sheet.axes, index, strict=False)
            yield (
                {LINE: name}
                | {key: _day(mill, at) if key.is_day else labels[axis][at] for key, axis, at in keys}
                | row
            )


def _rows(mill: Mill, sheet: MillSheet, columns: list[Column], always: int) -> Rows:
    rows: Rows = {}
    for column in columns:
        if (values := _column(mill, column)) is None:
            continue
        # A blank grade or day would multiply an amount, which a reader would not expect.
        is_amount = column.quantity in layout.AMOUNTS and values.any()
        while values.ndim > always and np.all(values == values[..., :1]) and not is_amount:
            values = values[..., 0]
        for index in np.ndindex(values.shape):
            if not np.isnan(values[index]) and (values[index] or column.quantity != "billets_due"):
                rows.setdefault(index, {})[column] = float(values[index])
    if sheet is layout.ROUTES:
        return {index: row for index, row in rows.items() if mill.yields[index[:2]]}
    if sheet is layout.ORDERS:
        return {index: row for index, row in rows.items() if any(row.values()) or row.keys() & layout.BANDS}
    if sheet is layout.SIZE_CHANGES:
        rolled = np.asarray(mill.yields.any(axis=0))
        pairs = {index: row for index, row in rows.items() if len(set(index)) == len(index)}
        return {
            index: row for index, row in pairs.items() if rolled[list(index)].all() or any(row.values())
        } or rows
    return rows


def _day(mill: Mill, at: int) -> int | datetime.date:
    return mill.first_date + datetime.timedelta(at) if mill.first_date else at + 1


def _without_overdue_lines(mill: Mill) -> Mill:
    """Those stand on the Orders sheet."""
    backlog = unlisted_backlog(mill, lines_by_order(mill))
    return replace(mill, opening_backlog=np.maximum(backlog.round(9), 0)) if mill.order_lines else mill


def _column(mill: Mill, column: Column) -> Floats | None:
    values = getattr(mill, column.quantity)
    if values is None or column.end is None:
        return values
    if column in layout.BANDS:
        return values[..., column.end]
    end, mode = values[..., column.end], values[..., 1]
    if column.quantity == "fuzzy_hours_per_ton":
        return np.where(end == mode, mill.rate, reciprocal(end).round(6))
    return np.where(end == mode, mill.regular_hours, end)
