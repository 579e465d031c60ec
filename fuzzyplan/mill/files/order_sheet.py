"""The workbook's Orders sheet, on which several customers' rows may be for one bar, grade and day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.order_lines import OrderLine, joint_band, lines_by_order
from fuzzyplan.mill.data.quantities import LARGEST, Floats
from fuzzyplan.mill.data.validation import WIDEST_BAND
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.layout import BANDS, BAR, CUSTOMER, DAY, GRADE, NUMBER, ORDER, ORDERS, PRIORITY
from fuzzyplan.mill.files.order_words import SUBTOTAL, priority_in
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.headers import Column
from fuzzyplan.sheets.tables import Row, amount, amount_within, is_filled

RANGES = dict(zip(ORDERS.values, [(0, LARGEST), (0, LARGEST), (0, 1), (1, WIDEST_BAND)], strict=True))
Place = tuple[int, ...]


class OrderSheet:
    """`rows` has one row for each order, with its lines added up."""

    def __init__(self, axes: Axes, faults: list[str]) -> None:
        self.axes, self.faults = axes, faults
        self.rows: list[Row] = []
        self.notes: list[str] = []
        self._lines: list[OrderLine] = []
        self._general: dict[Cell, Row] = {}
        self.overdue = np.zeros([len(axes.labels[axis]) for axis in ("bar", "grade")])

    def read(self, rows: Sequence[Row], told_apart: Collection[int], *, is_replaced: bool) -> None:
        """`told_apart` are the rows that have a cell of the user's own."""
        groups: dict[Place, list[Row]] = defaultdict(list)
        for row in (row for row in rows if not self._is_total(row, rows)):
            place = self._place(row)
            # An order that is about to be replaced may be stale. Its forecast, band or backlog still matters.
            matters = any(is_filled(row, column) for column in ORDERS.values[1:])
            if is_replaced and not (matters or (place and place[2] < 0 and _is_named(row))):
                continue
            if place:
                groups[place].append(row)
            else:
                self.rows.append(row)
                self._general[row[ORDER]] = row
        for place, group in groups.items():
            is_named = any(map(_is_named, group))
            if not 0 <= place[2] < len(self.axes.labels["day"]):
                self._outside(place, group)
            elif is_named or (len(group) > 1 and any(row[BAR].row in told_apart for row in group)):
                with collecting(self.faults):
                    self.rows.append(self._added(group))
                    self._lines += [self._line(place, row) for row in group if is_named]
            else:
                self.rows += group

    def lines(self, sources: np.ndarray) -> list[OrderLine]:
        """`sources` has the cell of each order, which shows the days that a row for all days holds for."""
        named = {cell: row for cell, row in self._general.items() if _is_named(row)}
        standing = [
            self._line(place, named[cell])
            for place, cell in np.ndenumerate(sources)
            if named and cell in named
        ]
        return [line for line in [*self._lines, *standing] if line.tons]

    def _is_total(self, row: Row, rows: Sequence[Row]) -> bool:
        if not (row[GRADE].is_empty or SUBTOTAL.fullmatch(row[GRADE].text)):
            return False
        if row[BAR].is_empty and row[GRADE].is_empty and row[ORDER].row == rows[-1][ORDER].row:
            with suppress(DataError):
                alike = [
                    one for one in rows if one is not row and (row[DAY].is_empty or one[DAY] == row[DAY])
                ]
                if abs(sum(amount(ORDER, one[ORDER]) for one in alike) - amount(ORDER, row[ORDER])) < 0.5:
                    return True
        texts = [
            cell.text for column, cell in row.items() if column in (BAR, GRADE, DAY) or row[BAR].is_empty
        ]
        return any(SUBTOTAL.fullmatch(text) and text not in self.axes.labels["bar"] for text in texts)

    def _place(self, row: Row) -> Place | None:
        with suppress(DataError):
            if not any(row[column].is_empty for column in (BAR, GRADE, DAY, ORDER)):
                return (
                    self.axes.place("bar", row[BAR]),
                    self.axes.place("grade", row[GRADE]),
                    self.axes.offset(row[DAY]),
                )
        return None

    def _outside(self, place: Place, group: list[Row]) -> None:
        for row in group:
            with collecting(self.faults):
                self._lines.append(line := self._line(place, row))
                self.overdue[place[:2]] += line.tons * (line.day < 1)
                if line.day >= 1:
                    fate = f"after the last day, {self.axes.labels['day'][-1]}, and are left out"
                else:
                    fate = "before the first day, and are added to the opening backlog"
                if line.day >= 1 or not _is_named(row):
                    self.notes.append(row[DAY].fault(f"{line.tons:,.1f} t are due {fate}."))

    def _added(self, group: list[Row]) -> Row:
        if len(group) == 1:
            return group[0]
        added, tons = dict(group[0]), np.array([_number(ORDER, row) for row in group])
        for column in (column for column in ORDERS.values if column in added):
            given = [row for row in group if not row[column].is_empty]
            if given and column in BANDS and len(given) < len(group):
                problem = f"is {given[0][column].text} in cell {given[0][column].address} for the same bar"
                raise DataError(
                    row[column].fault(
                        f"{column.name} is empty, but {problem}, grade and day. Give it its band."
                    )
                    for row in group
                    if row not in given
                )
            numbers: Floats = np.array([_number(column, row) for row in given])
            if given:
                joint = joint_band(np.zeros(len(tons), int), tons, numbers, 1) if column in BANDS else numbers
                added[column] = replace(given[0][column], value=float(joint.sum()))
        return added

    def _line(self, place: Place, row: Row) -> OrderLine:
        number, customer, priority = (row[one].name() if one in row else "" for one in ORDERS.labels)
        if priority and priority_in(priority) is None:
            self.faults.append(
                row[PRIORITY].fault(f'Priority is "{priority}". Type 1 for the first served, 2, and so on.')
            )
        labels = self.axes.labels
        low, high = (_number(end, row) if is_filled(row, end) else None for end in BANDS)
        what = labels["bar"][place[0]], labels["grade"][place[1]], place[2] + 1, _number(ORDER, row)
        return OrderLine(*what, number, customer, priority_in(priority), low, high)


def _is_named(row: Row) -> bool:
    return any(is_filled(row, column) for column in ORDERS.labels)


def _number(column: Column, row: Row) -> float:
    return amount_within(column, row[column], *RANGES[column])


def line_rows(mill: Mill, rows: dict[Place, dict[Column, Any]]) -> Iterator[tuple[Place, dict[Column, Any]]]:
    """The orders' rows, with a row for each line in place of an order that has lines."""
    known = lines_by_order(mill)
    for place in sorted(rows.keys() | known.keys()):
        row, lines = rows.get(place, {}), known.get(place, [])
        if row and not any(line.is_named for line in lines):
            yield place, row
            continue
        tons, ends = np.array([line.tons for line in lines]), {}
        for column, own in zip(BANDS, zip(*(line[-2:] for line in lines), strict=True), strict=True):
            shares = np.array(own, dtype=float)
            joint = joint_band(np.zeros(len(tons), int), tons, shares, 1)[0]
            agrees = not row or (None not in own and np.isclose(joint, row.get(column, np.nan)))
            ends[column] = own if agrees else [row.get(column)] * len(lines)
        for at, line in enumerate(lines):
            named = {ORDER: line.tons, NUMBER: line.number, CUSTOMER: line.customer, PRIORITY: line.priority}
            yield place, (row if at == 0 else {}) | named | {column: ends[column][at] for column in BANDS}
