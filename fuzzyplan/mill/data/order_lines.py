"""The lines of the order book: whose tons they are, and who is served first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from operator import itemgetter
from types import NoneType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.quantities import LARGEST, Floats
from fuzzyplan.text import suggestion

if TYPE_CHECKING:
    from fuzzyplan.mill.data.mill import Mill

ROUNDING = 1e-6


class OrderLine(NamedTuple):
    """`tons` of a `bar` and `grade` that are due on `day`, under an order's `number` and its `customer`.

    Days count from 1, so a line of day 0 or less is overdue, and part of the opening backlog. `priority` 1 is
    served first, and None last. `band_low` and `band_high` are the line's own band. It is an item of a mill's
    `order_lines`.
    """

    bar: str
    grade: str
    day: int
    tons: float
    number: str = ""
    customer: str = ""
    priority: int | None = None
    band_low: float | None = None
    band_high: float | None = None

    @property
    def is_named(self) -> bool:
        """Whether the line has an order number, a customer or a priority."""
        return bool(self.number or self.customer or self.priority is not None)


def joint_band(places: NDArray[Any], tons: Floats, shares: Floats, size: int) -> Floats:
    """Weighted by tons, so that the sum may bend by exactly the tons that its lines may."""
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    totals = np.bincount(places, tons, size)
    counted = ~np.isnan(shares) & ((tons > 0) | (totals[places] == 0))
    np.fmin.at(least, places[counted], shares[counted])
    np.fmax.at(most, places[counted], shares[counted])
    bent = np.bincount(places[counted], (tons * shares)[counted], size)
    # Clipping keeps a share that all lines have exact, and leaves NaN where none has one.
    return np.clip(np.divide(bent, totals, out=least.copy(), where=totals > 0), least, most)


class CheckedLines(tuple[OrderLine, ...]):
    """Lines that are sound for these bars and grades, so that each variant of a mill need not check them."""

    names: tuple[Sequence[str], Sequence[str]]


def checked_lines(lines: Any, names: Mapping[str, Sequence[str]]) -> tuple[OrderLine, ...]:
    if isinstance(lines, CheckedLines) and lines.names == (names["bar"], names["grade"]):
        return lines
    if faults := list(_faults(lines, names)):
        raise DataError(faults)
    checked = CheckedLines(lines)
    checked.names = names["bar"], names["grade"]
    return checked or ()


def _faults(lines: object, names: Mapping[str, Sequence[str]]) -> Iterator[str]:
    if not isinstance(lines, list | tuple) or not all(
        issubclass(kind, OrderLine) for kind in set(map(type, lines))
    ):
        yield "order_lines must be a list of OrderLine."
        return
    for at, field in enumerate(OrderLine._fields):
        values = list(map(itemgetter(at), lines))
        if any(_problem(field, value, names) for value in _telling(values)):
            for place, value in enumerate(values):
                if problem := _problem(field, value, names):
                    yield f"order_lines[{place}]: {field} {problem}"


def _telling(values: list[Any]) -> Iterable[Any]:
    """Few of a long order book's values, among which is a fault if there is one."""
    kinds = set(map(type, values))
    if kinds == {float}:
        return np.min(values).item(), np.max(values).item()
    return set(values) if len(kinds - {NoneType}) <= 1 and kinds <= {str, int, float, NoneType} else values


def _problem(field: str, value: object, names: Mapping[str, Sequence[str]]) -> str | None:
    if field in ("bar", "grade"):
        if value in names[field]:
            return None
        return f'is "{value}", which the mill does not have.{suggestion(str(value), names[field])}'
    if field in ("number", "customer"):
        return None if isinstance(value, str) else f"must be text, not {value!r}."
    if value is None and field in OrderLine._field_defaults:
        return None
    kind, least = {"day": (Integral, -LARGEST), "priority": (Integral, 0)}.get(field, (Real, 0))
    if isinstance(value, kind) and not isinstance(value, bool) and least <= value <= LARGEST:  # type: ignore[operator]
        return None
    return f"must be a {'whole ' * (kind is Integral)}number{' of 0 or more' * (least == 0)}, not {value!r}."


def lines_by_order(mill: Mill) -> dict[tuple[int, ...], list[OrderLine]]:
    """The lines at the place of their bar, grade and day from 0, made to fit the tons that are planned.

    Orders may have been revised or scaled since the lines were read. Lines that come to more than their order
    shrink alike, and an order that is more than its lines gets an unnamed one for the rest. Overdue lines
    only shrink, to the backlog.
    """
    grouped: dict[tuple[int, ...], list[OrderLine]] = {}
    overdue = np.zeros(mill.opening_backlog.shape)
    for line in (line for line in mill.order_lines if line.tons):
        at = mill.bars.index(line.bar), mill.grades.index(line.grade)
        grouped.setdefault((*at, line.day - 1), []).append(line)
        overdue[at] += line.tons * (line.day < 1)
    for place, group in grouped.items():
        if place[2] >= mill.days:
            continue
        stated = overdue[place[:2]] if place[2] < 0 else math.fsum(line.tons for line in group)
        tons = float(mill.opening_backlog[place[:2]] if place[2] < 0 else mill.orders[place])
        if stated > tons + ROUNDING:
            group[:] = [line._replace(tons=float(line.tons * tons / stated)) for line in group if tons]
        elif place[2] >= 0 and tons > stated + ROUNDING:
            group.append(OrderLine(*group[0][:3], tons - stated))
    return {place: group for place, group in grouped.items() if group}


def unlisted_backlog(mill: Mill, lines: Mapping[tuple[int, ...], Sequence[OrderLine]]) -> Floats:
    """The opening backlog less the overdue ones among `lines`, which are as `lines_by_order` gives them."""
    backlog = mill.opening_backlog.copy()
    for (bar, grade, day), group in lines.items():
        backlog[bar, grade] -= sum(line.tons for line in group) * (day < 0)
    return backlog
