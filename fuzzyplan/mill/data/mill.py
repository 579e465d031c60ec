"""A rolling mill and its order book."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.line import LINE_FIELDS, Line, overrides
from fuzzyplan.mill.data.order_lines import OrderLine, checked_lines
from fuzzyplan.mill.data.quantities import BEYOND_THE_THESIS, QUANTITIES, Flags, Floats
from fuzzyplan.mill.data.revisions import Revision, changes_by, revision_faults
from fuzzyplan.mill.data.validation import Offence, name_faults, offences, shape_faults
from fuzzyplan.text import suggestion


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mill:
    """The fields are the keys of the instance JSON, with `yields` for `yield`. Grades are listed best first.

    A mill is checked when it is made and cannot be changed; `dataclasses.replace` gives a checked variant.
    """

    billets: tuple[str, ...]
    bars: tuple[str, ...]
    grades: tuple[str, ...]
    days: int
    hours_before: float
    reheat_slope: float
    regular_hours: Floats
    overtime_limit: Floats
    batch_tons: Floats
    overtime_cost: Floats
    setup_cost: Floats
    yields: Floats
    rate: Floats
    minor_setup: Floats
    production_cost: Floats
    billet_cost: Floats
    order_cost: Floats
    billet_holding_cost: Floats
    supply_limit: Floats
    orders: Floats
    price: Floats
    bar_holding_cost: Floats
    backlog_cost: Floats
    # Left out, these three become arrays of zeros.
    opening_billets: Floats = None  # type: ignore[assignment]
    opening_bars: Floats = None  # type: ignore[assignment]
    opening_backlog: Floats = None  # type: ignore[assignment]
    order_band: Floats | None = None
    fuzzy_regular_hours: Floats | None = None
    fuzzy_hours_per_ton: Floats | None = None
    band_by_order: Floats | None = None
    forecast: Floats | None = None
    first_date: datetime.date | None = None
    revisions: tuple[Revision, ...] = ()
    size_change: Floats | None = None
    set_up_for: str | None = None
    may_idle: bool = False
    lines: tuple[Line, ...] = ()
    lead_time: Floats | None = None
    billets_due: Floats | None = None
    minimum_purchase: Floats | None = None
    truck_tons: Floats | None = None
    truck_cost: Floats | None = None
    yard_limit: float | None = None
    safety_stock: Floats | None = None
    safety_stock_cost: Floats | None = None
    least_closing_bars: Floats | None = None
    least_closing_billets: Floats | None = None
    order_lines: tuple[OrderLine, ...] = ()
    day_start: float | None = None

    def __post_init__(self) -> None:
        self._check_axes()
        self._check_revisions()
        object.__setattr__(self, "order_lines", checked_lines(self.order_lines, self._names()))
        sizes = self._sizes()
        given = {
            quantity: getattr(self, name)
            for name, quantity in QUANTITIES.items()
            if getattr(self, name) is not None or not quantity.optional
        }
        if faults := [
            fault
            for quantity, value in given.items()
            for fault in shape_faults(quantity.key, value, quantity.axes, sizes, quantity.may_be_unset)
        ]:
            raise DataError(faults)
        arrays = {quantity.name: np.array(value, dtype=float) for quantity, value in given.items()}
        if found := offences(arrays):
            raise DataError(self._describe(offence, arrays[offence.quantity]) for offence in found)
        for name in ("opening_billets", "opening_bars", "opening_backlog"):
            arrays.setdefault(name, np.zeros([sizes[axis] for axis in QUANTITIES[name].axes]))
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array if array.ndim else float(array))
        self._check_lines()

    @property
    def by_line(self) -> Mapping[str | None, Mill]:
        """Each line by its name, as a mill that has only that line. With no `lines`, the name is None."""
        return self._line_mills if self.lines else {None: self}

    @property
    def is_open(self) -> Flags:
        """For each day, whether any line has hours."""
        if self.lines:
            return np.any([line.is_open for line in self.by_line.values()], axis=0)
        return self.regular_hours + self.overtime_limit > 0

    def known_on(self, day: int) -> Mill:
        """The mill with the revisions that are known on that day's morning worked in, and no others."""
        changes: dict[str, Any] = {}
        for quantity, index, value in changes_by(day, self.revisions, self._names()):
            if quantity not in changes:
                known = getattr(self, quantity)
                changes[quantity] = np.zeros(self.orders.shape) if known is None else known.copy()
            changes[quantity][index] = value
        return replace(self, revisions=(), **changes) if self.revisions else self

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(names)} {axis}s" for axis, names in self._names().items())
        return f"<Mill of {sizes} and {self.days} days>"

    def _names(self) -> dict[str, tuple[str, ...]]:
        return {"billet": self.billets, "bar": self.bars, "grade": self.grades}

    def _sizes(self) -> dict[str, int]:
        sizes = {axis: len(names) for axis, names in self._names().items()}
        return sizes | {"day": self.days, "end": 2, "corner": 3}

    @cached_property
    def _line_mills(self) -> dict[str | None, Mill]:
        mills: dict[str | None, Mill] = {}
        faults: list[str] = []
        for place, line in enumerate(self.lines):
            try:
                mills[line.name] = replace(self, lines=(), revisions=(), order_lines=(), **overrides(line))
            except DataError as error:
                faults += [f'lines[{place}] ("{line.name}"): {fault}' for fault in error.faults]
        if faults:
            raise DataError(faults)
        return mills

    def _check_lines(self) -> None:
        if not isinstance(self.lines, list | tuple) or not all(isinstance(line, Line) for line in self.lines):
            raise DataError("lines must be a list of Line.")
        if self.lines and (faults := list(name_faults("lines", [line.name for line in self.lines]))):
            raise DataError(faults)
        checked = (
            replace(line, **{name: getattr(self.by_line[line.name], name) for name in overrides(line)})
            for line in self.lines
        )
        object.__setattr__(self, "lines", tuple(checked))

    def _check_axes(self) -> None:
        faults = [fault for axis, names in self._names().items() for fault in name_faults(f"{axis}s", names)]
        if isinstance(self.days, bool) or not isinstance(self.days, int | np.integer) or self.days < 1:
            faults.append(f"days must be a whole number of 1 or more, not {self.days!r}.")
        if not isinstance(self.first_date, datetime.date | None) or (
            self.first_date and self.first_date.year > 9000
        ):
            faults.append(f"first_date must be a date such as 2027-03-01, not {self.first_date!r}.")
        if not isinstance(self.may_idle, bool | np.bool_):
            faults.append(f"may_idle must be true or false, not {self.may_idle!r}.")
        if (
            not faults
            and (bar := self.set_up_for) is not None
            and not (isinstance(bar, str) and bar in self.bars)
        ):
            faults.append(
                f'set_up_for is "{bar}", which is none of the bars.{suggestion(str(bar), self.bars)}'
            )
        if faults:
            raise DataError(faults)
        for axis, names in self._names().items():
            object.__setattr__(self, f"{axis}s", tuple(names))
        object.__setattr__(self, "may_idle", bool(self.may_idle))

    def _check_revisions(self) -> None:
        if not isinstance(self.revisions, list | tuple) or not all(
            isinstance(revision, Revision) for revision in self.revisions
        ):
            raise DataError("revisions must be a list of Revision.")
        if faults := revision_faults(self.revisions, self._names(), self.days):
            raise DataError(f"revisions[{place}]: {field} {problem}" for place, field, problem in faults)
        object.__setattr__(self, "revisions", tuple(self.revisions))

    def _describe(self, offence: Offence, values: Floats) -> str:
        quantity, names = QUANTITIES[offence.quantity], self._names()
        labels = [
            f"day {at + 1}" if axis == "day" else names[axis][at]
            for axis, at in zip(quantity.axes, offence.entry, strict=True)
            if axis == "day" or axis in names
        ]
        place = quantity.key + "".join(f"[{at}]" for at in offence.entry)
        meaning = f" ({', '.join(labels)})" if labels else ""
        return f"{place}{meaning} is {values[offence.entry]:g}, but {offence.demand}."


def stated(mill: Mill, name: str) -> Floats:
    """An optional quantity, or zeros in its shape."""
    value = getattr(mill, name)
    return np.zeros([mill._sizes()[axis] for axis in QUANTITIES[name].axes]) if value is None else value


def added_rules(mill: Mill) -> list[str]:
    """The names of the mill's rules that the thesis does not have. An amount of 0 is no rule, save in two."""
    found = {
        rule: None
        for name, rule in BEYOND_THE_THESIS.items()
        for line in (mill.by_line.values() if name in LINE_FIELDS else [mill])
        if (value := getattr(line, name)) is not None
        and name != "set_up_for"
        and (name in ("size_change", "yard_limit") or np.any(value))
    }
    return list(found)


def has_size_changes(mill: Mill) -> bool:
    """Whether the order of rolling matters on any line."""
    return any(line.size_change is not None for line in mill.by_line.values())


def with_each_line(mill: Mill, change: Callable[[Mill], Mapping[str, Any]], **shared: Any) -> Mill:
    """`change` is given a mill of one line, and returns new values for some of the fields of `Line`.

    A line goes on taking a value from the mill where the two stay the same. `shared` are other new fields.
    """
    general, lines = change(mill), []
    for line in mill.lines:
        changes = change(mill.by_line[line.name])
        own = {
            name: value
            for name, value in changes.items()
            if name in overrides(line) or not np.array_equal(value, general.get(name, getattr(mill, name)))
        }
        lines.append(replace(line, **own))
    return replace(mill, **{**general, "lines": tuple(lines), **shared})


def purchase_limit(mill: Mill, most: Floats | float = np.inf) -> Floats:
    """The supply limits, up to `most`, and 0 where no purchase can arrive so soon or reach the minimum."""
    limit, in_time = (
        np.minimum(mill.supply_limit, most),
        np.arange(mill.days) >= stated(mill, "lead_time")[:, None, None],
    )
    return limit * (in_time & (limit >= stated(mill, "minimum_purchase")[..., None]))


def contradictions(mill: Mill) -> list[str]:
    """A triangle's mode repeats a plain value, and an edit to only one of the two is easy to miss."""
    if mill.lines:
        return [
            f'Line "{name}": {fault}' for name, line in mill.by_line.items() for fault in contradictions(line)
        ]
    found = []
    if mill.fuzzy_regular_hours is not None and not np.allclose(
        mill.fuzzy_regular_hours[mill.is_open, 1], mill.regular_hours[mill.is_open], rtol=1e-4
    ):
        found.append("The modes of fuzzy_regular_hours differ from regular_hours.")
    if mill.fuzzy_hours_per_ton is not None and not np.allclose(
        (mill.fuzzy_hours_per_ton[..., 1] * mill.rate)[mill.yields > 0], 1, rtol=1e-4
    ):
        found.append("The modes of fuzzy_hours_per_ton differ from 1 / rate.")
    return found


def day_name(mill: Mill, day: int) -> str:
    """A day, counted from 1, as the planner knows it."""
    if mill.first_date is None:
        return f"day {day}"
    return f"{mill.first_date + datetime.timedelta(day - 1):%a %Y-%m-%d}"
