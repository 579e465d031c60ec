"""The lines of an export of orders: which of them are to be planned, and what each holds."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.quantities import LARGEST, Flags, Floats
from fuzzyplan.mill.data.validation import WIDEST_BAND
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.layout import BAND_HIGH, BAND_LOW, FORECAST
from fuzzyplan.mill.files.order_header import Header
from fuzzyplan.mill.files.order_words import NO, OTHER_GOODS, SUBTOTAL, TONS, YES, amount_in, stage_hinted
from fuzzyplan.sheets.cells import Cell
from fuzzyplan.sheets.columns import MOST_VALUES_NAMED, LongColumn
from fuzzyplan.sheets.grids import Unreadable
from fuzzyplan.sheets.headers import fold
from fuzzyplan.text import closest, counted, listed, quoted

KEYS = ("bar", "grade", "day")
RANGES = {
    **dict.fromkeys(["tons", "open", "delivered", "whole", FORECAST.name], (0, LARGEST)),
    BAND_LOW.name: (0, 1),
    BAND_HIGH.name: (1, WIDEST_BAND),
}
CALLED = {"tons": "Order", "whole": "The quantity"}


class ExportLines:
    """`columns` and `by_day` hold the lines that are still in. `left_out` says why the rest are not."""

    def __init__(self, header: Header, axes: Axes, faults: list[str]) -> None:
        self.header, self.axes, self.faults = header, axes, faults
        labels = {"first": header.labels[0], **header.columns}
        arrays = header.grid.columns(header.row, [one.column for one in (*labels.values(), *header.days)])
        if "delivered" in labels:
            # An accounting format shows 0 as a dash.
            at = list(labels).index("delivered")
            arrays[at] = np.where(arrays[at] == "-", "", arrays[at])
        rows = header.row + 1 + np.arange(len(arrays[0]))
        read = [
            LongColumn(header.grid, label.column, rows, array)
            for label, array in zip([*labels.values(), *header.days], arrays, strict=True)
        ]
        self.columns, self.by_day = dict(zip(labels, read, strict=False)), read[len(labels) :]
        self.left_out: list[str] = []
        self.doubts: list[str] = []
        core = self.by_day or [cells for role, cells in self.columns.items() if role in (*KEYS, *RANGES)]
        self._keep(~np.logical_and.reduce([cells.is_empty for cells in core]))
        for cells in [*self.by_day, *(cells for role, cells in self.columns.items() if role in RANGES)]:
            cells.learn_numbers()
        days = self.columns["day"].values if "day" in self.columns else (day.value for day in header.days)
        header.grid.locale.learn_days(days)
        self._leave_totals()
        self.count = len(self)
        self._leave_closed()
        self._leave_other_goods()
        for axis in ("bar", "grade"):
            self._leave_other_products(axis)

    def __len__(self) -> int:
        return len(self.columns["bar"].rows)

    def values(self) -> tuple[NDArray[Any], dict[str, Floats]]:
        """For each order its line, and what it holds by role. Days count from 0, and may lie outside."""
        values = {"grade": np.zeros(len(self))}
        for role, cells in self.columns.items():
            if role in (*KEYS, "tons", "open", "whole"):
                problem = f"{CALLED.get(role, role.capitalize())} is empty. Fill it in, or delete the line."
                # An empty grade or day does not mean "all" here, since that would multiply an order.
                cells.refuse_empty(problem, self.faults)
            if role in KEYS:
                place = self.axes.offset if role == "day" else partial(self._place, role)
                values[role] = cells.read(place, self.faults)
            elif role in RANGES:
                values[role] = self._amounts(role, cells)
        if units := self.columns.get("unit"):
            other = _where(units, lambda unit: unit.strip(" .").casefold() not in ("", *TONS))
            remedy = "Give the line in tons, or name a column of tons with --column tons=HEADER."
            units.refuse(other, lambda cell: f'the unit is "{cell.text}". {remedy}', self.faults)
        if not self.by_day:
            return np.arange(len(self)), values | {"tons": self._still_open(values)}
        days = np.zeros(len(self.by_day))
        for at, day in enumerate(self.header.days):
            with collecting(self.faults):
                days[at] = self.axes.offset(day)
        tons = np.column_stack([self._amounts("tons", cells) for cells in self.by_day])
        lines, places = np.nonzero(~np.isnan(tons))
        values = {role: array[lines] for role, array in values.items()}
        return lines, values | {"day": days[places], "tons": tons[lines, places]}

    def texts(self, role: str) -> NDArray[Any]:
        if role not in self.columns:
            return np.full(len(self), "", dtype=object)
        cells = self.columns[role]
        readable = ["" if isinstance(value, Unreadable) else _text(value) for value in cells.values]
        return np.array(readable, dtype=object)[cells.codes]

    def _still_open(self, values: dict[str, Floats]) -> Floats:
        tons, header = values["tons"] * self.header.tons_in("tons"), self.header
        role = next((role for role in ("open", "delivered") if role in values), None)
        if role is None:
            return tons
        part = np.nan_to_num(values[role])
        if "whole" in values:
            part = tons * np.divide(part, values["whole"], out=np.zeros(len(tons)), where=values["whole"] > 0)
        else:
            stated = amount_in(header.columns[role].text)
            part = part * header.tons_in(role if stated and stated.is_weight else "tons")
        still = part if role == "open" else np.maximum(tons - part, 0).round(9)
        if (gone := (tons - still)[tons > still]).size:
            why = f'already delivered, going by "{header.columns[role].text}"'
            self.left_out.append(f"{gone.sum():,.1f} t of {counted(gone.size, 'line')}: {why}")
        return still

    def _amounts(self, role: str, cells: LongColumn) -> Floats:
        numbers, (least, most), name = cells.numbers(self.faults), RANGES[role], CALLED.get(role, role)

        def problem(cell: Cell) -> str:
            return f"{name[0].upper()}{name[1:]} is {cell.text}, but must be from {least} to {most:g}."

        cells.refuse((numbers < least) | (numbers > most), problem, self.faults)
        if most == LARGEST and (shares := cells.texts_with("%")).any():
            cells.refuse(shares, lambda cell: f'"{cell.text}" is a share. Give {name} in tons.', self.faults)
        return numbers

    def _keep(self, kept: Flags) -> None:
        if not kept.all():
            self.columns = {role: cells.only(kept) for role, cells in self.columns.items()}
            self.by_day = [cells.only(kept) for cells in self.by_day]

    def _tons(self) -> Floats:
        """As far as they can be read: a fault in a line that is left out does not matter."""
        if self.by_day:
            return np.nansum([cells.numbers([]) for cells in self.by_day], axis=0)
        return np.nan_to_num(self.columns["tons"].numbers([])) * self.header.tons_in("tons")

    def _leave(self, lines: Flags, why: str) -> None:
        if lines.any():
            self.left_out.append(left_out(self.columns["bar"].rows[lines], self._tons()[lines].sum(), why))
            self._keep(~lines)

    def _leave_totals(self) -> None:
        """A row that lacks a name or a day, and says that it is a total or else holds the sum of the rest."""
        keys = [cells for role, cells in self.columns.items() if role in KEYS]
        says_total = np.array([_where(cells, SUBTOTAL.fullmatch) for cells in keys])
        blank = says_total | np.array([cells.is_empty for cells in keys])
        if not blank.any():
            return
        texts = [cells for role, cells in self.columns.items() if role not in RANGES]
        totals = blank.any(axis=0) & np.any([_where(cells, SUBTOTAL.fullmatch) for cells in texts], axis=0)
        # A customer may be called Total, and a line of theirs may have lost its day.
        totals &= (blank.sum(axis=0) > 1) | says_total.any(axis=0)
        tons = self._tons()
        totals |= blank.all(axis=0) & np.isclose(tons, tons[~blank.any(axis=0)].sum(), atol=0.5)
        if totals.any():
            self.left_out.append(f"{_rows(self.columns['bar'].rows[totals])}: totals")
            self._keep(~totals)

    def _leave_closed(self) -> None:
        if "status" not in self.columns:
            return
        label, choices = self.header.columns["status"], self.header.choices
        # A column that is headed Delivered, Cancelled or Open answers yes or no.
        asked = stage_hinted(label.text)
        answers = dict.fromkeys(YES, asked == "open") | dict.fromkeys(NO, asked != "open") if asked else {}
        statuses = dict.fromkeys(self.texts("status"))
        if len(statuses) > MOST_VALUES_NAMED:
            raise DataError(
                label.fault(f'"{label.text}" holds no statuses. Pass it over with --column status=.')
            )
        for status in statuses:
            meaning = choices.status(status)
            if fold(status) in answers and fold(status) not in map(fold, choices.statuses):
                meaning = "open" if answers[fold(status)] else "closed"
            lines = self.texts("status") == status
            if meaning == "closed":
                self._leave(lines, f"{label.text} is {quoted(status)}")
            elif meaning is None:
                first, count = self.columns["status"].cell(int(lines.argmax())), int(lines.sum())
                self.doubts.append(
                    first.fault(
                        f"the status {quoted(status)} is not known, so its {counted(count, 'line')} of "
                        f"{self._tons()[lines].sum():,.1f} t in all are planned. To settle it, give "
                        f'--status "{status}=closed" or --status "{status}=open".'
                    )
                )

    def _leave_other_goods(self) -> None:
        """Beside a column of sizes, one of products tells a coil of 12 mm from a bar of 12 mm."""
        if cells := self.columns.get("product"):
            ours = set(OTHER_GOODS.findall(fold(" ".join(self.axes.labels["bar"]))))
            others = _where(cells, lambda text: set(OTHER_GOODS.findall(fold(text))) - ours)
            names = listed(list(dict.fromkeys(self.texts("product")[others])), quoted)
            self._leave(others, f"no bar goes by {names} (--column product= would plan it)")

    def _leave_other_products(self, axis: str) -> None:
        """A name that is nearly one of the mill's stays in, to be pointed out as a slip."""
        if axis not in self.columns:
            return
        cells, names, foreign = self.columns[axis], self.axes.labels[axis], []
        for code in np.unique(cells.codes[~cells.is_empty]):
            cell = Cell("", 0, 0, cells.values[code])
            with suppress(DataError):
                cell.name()
                try:
                    self._place(axis, cell)
                except DataError:
                    alike = [name.replace(" ", "") for name in names if _digits(name) == _digits(cell.text)]
                    foreign += [code] * (not closest(cell.text.replace(" ", ""), alike, likeness=0.8))
        found = listed([cells.values[code] for code in foreign], lambda name: quoted(_text(name)))
        self._leave(np.isin(cells.codes, foreign), f"the mill has no {axis} {found}")

    def _place(self, axis: str, cell: Cell) -> int:
        """A bare size or grade, such as 16, Ø16 or Grade 60, means the one name that has that number."""
        try:
            return self.axes.place(axis, cell)
        except DataError:
            bare = re.fullmatch(r"(?:[ø⌀φd]|dia\.?|grade|gr\.?)? ?([\d.]+) ?(?:mm)?", fold(cell.name()))
            names = self.axes.labels[axis]
            alike = [at for at, name in enumerate(names) if bare and _digits(name) == _digits(bare[1])]
            if len(alike) != 1:
                raise
            return alike[0]


def left_out(rows: NDArray[Any], tons: float, why: str) -> str:
    return f"{tons:,.1f} t in {counted(len(rows), 'line')} ({_rows(rows)}): {why}"


def _rows(rows: Sequence[int] | NDArray[Any]) -> str:
    distinct = np.unique(rows) + 1
    return f"row{'s' * (len(distinct) > 1)} {listed(distinct)}"


def _digits(name: str) -> list[float]:
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", name)]


def _text(value: Any) -> str:
    return Cell("", 0, 0, value).text


def _where(cells: LongColumn, holds: Callable[[str], object]) -> Flags:
    return np.array([bool(holds(_text(value))) for value in cells.values], dtype=bool)[cells.codes]
