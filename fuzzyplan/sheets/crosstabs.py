"""A sheet with labels down its side and along its top, as a Series."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.sheets.cells import Cell, cells_of
from fuzzyplan.sheets.grids import HEAD_ROWS, Grid
from fuzzyplan.sheets.headers import name_key
from fuzzyplan.sheets.labels import index_of, label
from fuzzyplan.sheets.regions import Region, filled, is_sum, is_total, widest_start
from fuzzyplan.text import quoted, quoted_list

REMARKS = re.compile(r"(?:note|remark|comment|description)s?")


def crosstab_region(grid: Grid, rows: str) -> Region:
    head = cells_of(grid, HEAD_ROWS)
    named = (row for row in head if len(filled(row)) > 1 and any(_names(cell, rows) for cell in row))
    header = next(named, None)
    # With an empty corner, the header of a single column is as narrow as a title.
    if header is None and head and max(len(filled(row)) for row in head) == 2:
        header = next((row for row in head if filled(row)[0].column > filled(head[-1])[0].column), None)
    return Region(grid, header or widest_start(head, grid.name))


def read_crosstab(region: Region, rows: str, columns: str) -> pd.Series[float]:
    side = next((cell.column for cell in region.header if _names(cell, rows)), min(region.columns))
    corner = region.header[side]
    if not _names(corner, rows) and _names(corner, columns):
        raise DataError(
            corner.fault(
                f"{quoted(corner.text)} heads the rows, but each row should be a {rows} and each column a "
                f"{columns}. Transpose the sheet, or type {quoted(rows)} here."
            )
        )
    region.learn()
    region.drop_footer([side])
    index = region.index({rows: side})
    places = _places(region, side, columns)
    numbers = np.empty((len(index), len(places)))
    for number, place in enumerate(places.values()):
        numbers[:, number] = region.numbers(place, region.faults)
    last = region.header[max(places.values(), default=side)]
    if len(places) > 1 and is_total(last) and is_sum(numbers[:, -1], numbers[:, :-1]):
        region.warnings.append(last.fault(f"the column {quoted(last.text)} is left out, as it is a sum."))
        numbers = numbers[:, :-1]
    region.note_hidden({region.grid.name: numbers})
    blank = np.isnan(numbers)
    unfilled = [
        *(region.header[place] for place, own in zip(places.values(), blank.T, strict=False) if own.all()),
        *(region.columns[side].cell(line) for line in np.flatnonzero(blank.all(axis=1)).tolist()),
    ]
    if blank.size and unfilled:
        names = quoted_list([cell.text for cell in unfilled])
        problem = f"there is no number for {names}, which is therefore left out. To keep a label, type a 0."
        region.warnings.append(unfilled[0].fault(problem))
    down, across = np.nonzero(~blank)
    labels = index_of(list(places)[: numbers.shape[1]], columns)
    return pd.Series(numbers[down, across], pd.MultiIndex.from_arrays([index[down], labels[across]]))


def _places(region: Region, side: int, dimension: str) -> dict[Hashable, int]:
    places: dict[Hashable, int] = {}
    for place in region.columns:
        header = region.header[place]
        if place == side:
            continue
        is_words = np.isnan(region.numbers(place, [])).all()
        if is_words and (header.is_empty or REMARKS.fullmatch(name_key(header.text))):
            continue
        with collecting(region.faults):
            if header.is_empty:
                raise DataError(header.fault(f"this column has values but no header. Type its {dimension}."))
            if (first := places.setdefault(label(header, dimension), place)) != place:
                raise DataError(header.repeats(region.header[first]))
    return places


def _names(corner: Cell, dimension: str) -> bool:
    """A corner may name both dimensions, as "Month / Product" does."""
    return name_key(dimension) in (name_key(corner.text), name_key(re.split(r"[/\\]", corner.text)[0]))
