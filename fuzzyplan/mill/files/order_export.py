"""The order book from a separate export, with the lines for one bar, grade and day added up."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyplan.errors import DataError, naming
from fuzzyplan.mill.data.mill import Mill, day_name
from fuzzyplan.mill.data.order_lines import OrderLine, joint_band
from fuzzyplan.mill.data.quantities import TONS, Floats
from fuzzyplan.mill.files.axes import Axes
from fuzzyplan.mill.files.export_lines import ExportLines, left_out
from fuzzyplan.mill.files.layout import BANDS, FORECAST
from fuzzyplan.mill.files.order_header import HEADERS, Header
from fuzzyplan.mill.files.order_words import Choices, priority_in
from fuzzyplan.sheets.columns import MOST_VALUES_NAMED, LongColumn
from fuzzyplan.sheets.headers import Column
from fuzzyplan.sheets.locales import Hints
from fuzzyplan.sheets.opening import open_table
from fuzzyplan.text import counted, listed, quoted


class Export(NamedTuple):
    """The mill with the export's orders, and sentences on how it was read, what was not, and any doubt."""

    mill: Mill
    understood: list[str]
    left_out: list[str]
    doubts: list[str]


def with_orders(mill: Mill, path: Path, hints: Hints, choices: Choices) -> Export:
    """The export replaces the mill's orders and bands, and its forecast if it has one."""
    faults: list[str] = []
    with naming(path):
        sheets = open_table(path, hints, [*HEADERS, *choices.columns.values()], [*mill.bars, *mill.grades])
        header = Header(sheets, choices, faults, needs_grade=len(mill.grades) > 1)
        if faults:
            raise DataError(faults)
        export = ExportLines(header, Axes.of(mill), faults)
        lines, values = export.values()
        if faults:
            raise DataError(faults)
        if (later := values["day"] >= mill.days).any():
            why = f"due after the last day, {day_name(mill, mill.days)}"
            export.left_out.append(
                left_out(export.columns["bar"].rows[lines[later]], values["tons"][later].sum(), why)
            )
            lines, values = lines[~later], {role: array[~later] for role, array in values.items()}
        if not lines.size:
            raise DataError(
                [
                    f"sheet {header.grid.name}: there are no orders to plan.",
                    *(f"Left out: {why}." for why in export.left_out),
                ]
            )
        changes = _order_book(mill, export, lines, values) | _backlog(mill, export, values)
        planned = replace(mill, order_lines=tuple(_named_lines(mill, export, lines, values)), **changes)
    return Export(planned, _understood(export), export.left_out, [*header.doubts, *export.doubts])


def _order_book(
    mill: Mill, export: ExportLines, lines: NDArray[Any], values: dict[str, Floats]
) -> dict[str, Any]:
    shape, size, due = mill.orders.shape, mill.orders.size, values["day"] >= 0
    lines, values = lines[due], {role: array[due] for role, array in values.items()}
    places = np.ravel_multi_index([values[key].astype(int) for key in ("bar", "grade", "day")], shape)
    changes: dict[str, Any] = {"orders": np.bincount(places, values["tons"], size).reshape(shape)}
    if FORECAST.name in values and not np.isnan(values[FORECAST.name]).all():
        changes["forecast"] = np.bincount(places, np.nan_to_num(values[FORECAST.name]), size).reshape(shape)
    bands = np.full((size, 2), np.nan)
    for column in (column for column in BANDS if column.name in values):
        tons, shares = values["tons"], values[column.name]
        bands[:, column.end] = joint_band(places, tons, shares, size)
        export.faults += _half_banded(places, tons, shares, export.columns[column.name], lines, column)
    if export.faults:
        raise DataError(export.faults)
    return changes | {"band_by_order": None if np.isnan(bands).all() else bands.reshape(*shape, 2)}


def _backlog(mill: Mill, export: ExportLines, values: dict[str, Floats]) -> dict[str, Any]:
    """An export that lists overdue lines most likely lists those that the mill's own backlog stands for."""
    overdue, way = values["day"] < 0, export.header.choices.overdue
    backlog = np.zeros(mill.opening_backlog.shape)
    np.add.at(
        backlog, tuple(values[key][overdue].astype(int) for key in ("bar", "grade")), values["tons"][overdue]
    )
    if way == "add" or (way is None and not backlog.any()):
        return {"opening_backlog": backlog + mill.opening_backlog}
    if way is None and mill.opening_backlog.any() and np.abs(backlog - mill.opening_backlog).max() > TONS:
        export.doubts.append(
            f"its overdue lines, of {backlog.sum():,.1f} t, take the place of the mill's opening backlog of "
            f"{mill.opening_backlog.sum():,.1f} t. To settle it, give --overdue replace, or --overdue add if "
            "they are other orders."
        )
    return {"opening_backlog": backlog}


def _named_lines(
    mill: Mill, export: ExportLines, lines: NDArray[Any], values: dict[str, Floats]
) -> list[OrderLine]:
    """The mill's own overdue lines stay for as long as its backlog does."""
    way = export.header.choices.overdue
    stays = way == "add" or (way is None and not values["tons"][values["day"] < 0].any())
    kept = [line for line in mill.order_lines if line.day < 1 and stays]
    if not export.columns.keys() & {"number", "customer", "priority"}:
        return kept
    number, customer, priority = (export.texts(role)[lines] for role in ("number", "customer", "priority"))
    ranks = {text: priority_in(text) for text in dict.fromkeys(priority)}
    if unknown := [text for text, rank in ranks.items() if text and rank is None]:
        export.doubts.append(
            export.header.columns["priority"].fault(
                f"lines of priority {listed(unknown, quoted)} are served last. Number the priorities from 1."
            )
        )
    bands = [values.get(column.name, np.full(len(lines), np.nan)) for column in BANDS]
    fields = [
        np.array(mill.bars, dtype=object)[values["bar"].astype(int)],
        np.array(mill.grades, dtype=object)[values["grade"].astype(int)],
        (values["day"].astype(int) + 1).tolist(),
        values["tons"].tolist(),
        number,
        customer,
        map(ranks.get, priority),
        *(np.where(np.isnan(shares), np.array(None), shares) for shares in bands),
    ]
    return kept + list(map(OrderLine._make, compress(zip(*fields, strict=True), values["tons"].tolist())))


def _understood(export: ExportLines) -> list[str]:
    header = export.header
    taken = [
        f"{quoted(label.text)} as the {role}" if role != "day" else f"{quoted(label.text)} as the due day"
        for role, label in header.columns.items()
        if role in ("bar", "day", "tons", "status", "number", "customer", "priority")
        and label.text.casefold() != role
    ]
    unread = [label.text for label in header.unread()]
    return [
        f"{counted(export.count, 'line')} read{', with ' * bool(taken)}{listed(taken)}.",
        *[f"Columns passed over: {listed(unread, quoted)}."] * bool(unread),
    ]


def _half_banded(
    places: NDArray[Any], tons: Floats, shares: Floats, cells: LongColumn, lines: NDArray[Any], column: Column
) -> list[str]:
    """The general band can change after reading, so it cannot be weighed in for a line that has none."""
    stated, unstated = (tons > 0) & ~np.isnan(shares), (tons > 0) & np.isnan(shares)
    faults = []
    for order in np.flatnonzero(unstated & np.isin(places, places[stated]))[:MOST_VALUES_NAMED]:
        other = cells.cell(lines[np.argmax(stated & (places == places[order]))])
        faults.append(
            cells.cell(lines[order]).fault(
                f"{column.name} is empty, but is {other.text} in cell {other.address} for the same bar, "
                "grade and day. Give each of these lines its band."
            )
        )
    return faults
