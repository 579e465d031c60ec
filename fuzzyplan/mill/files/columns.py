"""From a workbook's columns to a mill's arrays, remembering the cell that each number came from."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.quantities import QUANTITIES, Floats, reciprocal
from fuzzyplan.mill.data.validation import Offence
from fuzzyplan.mill.files import layout
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.headers import Column, Sheet
from fuzzyplan.sheets.tables import Row, amount, is_filled

# A row's place on each of its sheet's axes; None stands for all.
Key = tuple[int | None, ...]
MOST_GAPS_NAMED = 3


class Columns:
    """For each column, its numbers and the cells that they came from; 0 and None where it says nothing."""

    def __init__(self, axes: Axes, faults: list[str]) -> None:
        self.axes, self.faults = axes, faults
        self.numbers: dict[Column, Floats] = {}
        self.cells: dict[Column, np.ndarray] = {}

    def read_setting(self, setting: Column, cell: Cell) -> None:
        self.numbers[setting] = np.array(amount(setting, cell))
        self.cells[setting] = np.array(cell, dtype=object)

    def read(self, sheet: Sheet, column: Column, rows: dict[Key, Row]) -> None:
        """A row that names more overrides one that names less, and two that name as much must agree."""
        axes = [axis for axis in sheet.axes if axis in QUANTITIES[column.quantity].axes]
        shape = [len(self.axes.labels[axis]) for axis in axes]
        numbers, cells, named = np.zeros(shape), np.full(shape, None), np.full(shape, -1)
        faults_before, numbers_of = len(self.faults), {}
        given = {key: row[column] for key, row in rows.items() if is_filled(row, column)}
        for key, cell in sorted(given.items(), key=lambda item: item[0].count(None)):
            covered = tuple(slice(None) if at is None else slice(at, at + 1) for at in key[: len(axes)])
            detail, number = len(key) - key.count(None), np.nan
            with collecting(self.faults):
                if any(at is not None for at in key[len(axes) :]):
                    extra = " or ".join(sheet.axes[len(axes) :])
                    raise DataError(
                        cell.fault(
                            f"{column.name} does not change by {extra}. Put it on a row with no {extra}."
                        )
                    )
                number = amount(column, cell)
            numbers_of[cell] = number
            rivals = cells[covered][(named[covered] == detail) & (np.abs(numbers[covered] - number) > 0)]
            if rivals.size:
                self.faults.append(
                    cell.fault(
                        f"this and cell {rivals[0].address} give different values for the same "
                        f"{' and '.join(key.axis for key in sheet.keys[-2:])}. Add a row that names both."
                    )
                )
            free = named[covered] < 0
            numbers[covered][free], cells[covered][free], named[covered][free] = number, cell, detail
        used = set(cells.flat)
        self.faults += [
            cell.fault(f"{column.name} has no effect, because other rows override it everywhere. Edit those.")
            for cell in given.values()
            if cell not in used and numbers_of[cell] != 0 and len(self.faults) == faults_before
        ]
        self.numbers[column], self.cells[column] = numbers, cells

    def under(self, own: Columns) -> Columns:
        """With a line's `own` cells in place of these, wherever it has any."""
        both = Columns(self.axes, self.faults)
        both.numbers, both.cells = dict(self.numbers), dict(self.cells)
        for column, cells in own.cells.items():
            is_own = cells.astype(bool)
            both.numbers[column] = np.where(is_own, own.numbers[column], self.numbers.get(column, 0))
            both.cells[column] = np.where(is_own, cells, self.cells.get(column, np.array(None)))
        return both

    def gaps(self, sheet: Sheet, column: Column, rows: dict[Key, Row], line: str | None) -> Iterator[str]:
        """Where a required column has no value, although a row or the mill needs one."""
        missing = np.equal(self.cells[column], None)  # type: ignore[call-overload]
        if sheet is layout.ROUTES and column is not sheet.values[0]:
            missing[~(self.numbers[sheet.values[0]] > 0)] = False
        unmentioned = missing.copy()
        for key, row in sorted(rows.items(), key=lambda item: item[0].count(None)):
            covered = tuple(slice(None) if at is None else at for at in key[: missing.ndim])
            if unmentioned[covered].any() and (None not in key or missing[covered].all()):
                yield row[column].fault(f"{column.name} is empty. Type a number, even if it is 0.")
                unmentioned[covered] = False
        if column.quantity not in ("orders", "yields"):
            for index in np.argwhere(unmentioned)[:MOST_GAPS_NAMED]:
                place = ", ".join(
                    f"{axis} {self.axes.labels[axis][at]}"
                    for axis, at in zip(sheet.axes, index, strict=False)
                )
                place = f"line {line}, {place}" if line else place
                yield f"sheet {sheet.name}: {column.name} is missing for {place}. Add a row for it."

    def arrays(self) -> dict[str, Floats]:
        """The mill's arrays. An optional quantity is left out if none of its columns has a value."""
        said = {column.quantity for column, cells in self.cells.items() if cells.any() or not column.optional}
        values = {
            column.quantity: numbers
            for column, numbers in self.numbers.items()
            if column.end is None and column.quantity in said
        }
        for name in ("hours_before", "reheat_slope"):
            values.setdefault(name, np.array(np.nan))
        likely = {
            "order_band": np.array(1.0),
            "fuzzy_regular_hours": values["regular_hours"],
            "fuzzy_hours_per_ton": values["rate"],
        }
        for name in sorted(said & likely.keys()):
            corners = values[name] = np.stack([likely[name]] * (2 if name == "order_band" else 3), axis=-1)
            for column in (column for column in self.cells if column.quantity == name):
                # A closed day or a forbidden route is not vague, whatever a row for all days says.
                stated = self.cells[column].astype(bool) & (likely[name] > 0)
                corners[..., column.end] = np.where(stated, self.numbers[column], likely[name])
        if "band_by_order" in said:
            bands = values["band_by_order"] = np.full((*values["orders"].shape, 2), np.nan)
            for column in self.cells.keys() & layout.BANDS:
                bands[..., column.end] = np.where(
                    self.cells[column].astype(bool), self.numbers[column], np.nan
                )
        if (rates := values.get("fuzzy_hours_per_ton")) is not None:
            values["fuzzy_hours_per_ton"] = reciprocal(rates)
        return values

    def trace(self, offence: Offence) -> str | None:
        """The fault at its cell; None where the cell is missing or unreadable, which is said already."""
        for column, cells in self.cells.items():
            index = offence.entry
            if column.quantity != offence.quantity:
                continue
            if column.end is not None:
                if (index[-1] == 0) != (column.end == 0):
                    continue
                index = index[:-1]
            if cells[index] and not np.isnan(self.numbers[column][index]):
                return cells[index].fault(f"{column.name} is {cells[index].text}, but {offence.demand}.")
        return None
