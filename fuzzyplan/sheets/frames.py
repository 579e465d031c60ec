"""A sheet with a header over each column, as a DataFrame."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fuzzyplan.sheets.cells import Cell, cells_of
from fuzzyplan.sheets.grids import HEAD_ROWS, Grid, Shown, Unreadable
from fuzzyplan.sheets.headers import ENDS, name_key, plain_name_and_unit
from fuzzyplan.sheets.labels import CODE, index_of
from fuzzyplan.sheets.regions import Region, filled, widest_start
from fuzzyplan.text import listed, quoted, quoted_list, suggestion

NAMES_REMEDY = " If the column holds names, list the columns of numbers in columns=."


def table_region(grid: Grid, names: Sequence[str]) -> Region:
    """The header is the first row with the most of the names. A title that is one of them comes second."""
    head, keys = cells_of(grid, HEAD_ROWS), set(map(name_key, names))
    found = [(len(keys & {name_key(cell.text) for cell in row}), len(filled(row)) > 1) for row in head]
    return Region(
        grid, head[found.index(max(found))] if head and max(found)[0] else widest_start(head, grid.name)
    )


def read_table(region: Region, index: Sequence[str], columns: Sequence[str] | None) -> pd.DataFrame:
    places = _places(region, [*index, *(columns or ())])
    keys = {name: places.pop(name) for name in index if name in places}
    region.learn()
    region.drop_footer(list(keys.values()))
    rows = region.index(keys if len(keys) == len(index) else {})
    required = [name for name in columns or () if name in places]
    numeric = {*required, *(f"{name} {end}" for name in required for end in ENDS)}
    values = {
        name: region.numbers(place, region.faults)
        if name in numeric
        else _inferred(region, place, columns is None)
        for name, place in places.items()
    }
    for name in required:
        region.columns[places[name]].refuse_empty(f"the {name} is empty. Type a number.", region.faults)
    _complete_ends(region, places, values)
    region.note_hidden({name: column for name, column in values.items() if column.dtype == float})
    return pd.DataFrame(values, index=pd.RangeIndex(len(rows))).set_axis(rows)


def _places(region: Region, given: Sequence[str]) -> dict[str, int]:
    """The place of each column by its name in the frame, in the sheet's order."""
    headers = filled(region.header)
    names: dict[Cell, str] = {}
    for name in given:
        if header := _header(region, name, headers, others=given):
            names[header] = name
    ends = {
        name_key(f"{plain_name_and_unit(name)[0]} {end}"): f"{name} {end}" for name in given for end in ENDS
    }
    uses = Counter(name_key(header.text) for header in headers)
    places: dict[str, int] = {}
    for header in headers:
        if isinstance(header.value, Unreadable):
            region.warnings.append(header.fault(f"{header.value.reason} Its column is left out."))
            continue
        (plain, unit), key = plain_name_and_unit(header.text), name_key(header.text)
        name = names.get(header) or (f"{plain} ({unit})" if unit and uses[key] > 1 else ends.get(key, plain))
        if (first := places.setdefault(name, header.column)) != header.column:
            region.faults.append(header.repeats(region.header[first]))
    return places


def _header(region: Region, name: str, headers: Sequence[Cell], others: Sequence[str]) -> Cell | None:
    unit = plain_name_and_unit(name)[1]
    alike = [header for header in headers if name_key(header.text) == name_key(name)]
    fitting = [header for header in alike if not unit or plain_name_and_unit(header.text)[1] in ("", unit)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        problem = f"{quoted(fitting[1].text)} repeats cell {fitting[0].address}. Keep one, or rename it."
        region.faults.append(fitting[1].fault(problem))
    elif alike:
        problem = f"{quoted(alike[0].text)} has another unit than {quoted(name)}. Use that one."
        region.faults.append(alike[0].fault(problem))
    else:
        taken = set(map(name_key, others))
        free = [header.text for header in headers if name_key(header.text) not in taken]
        hint = suggestion(name, free, f"Add it beside {quoted_list([header.text for header in headers])}.")
        place = f"sheet {region.grid.name}, row {region.header[0].row + 1}"
        region.faults.append(f"{place}: the column {quoted(name)} is missing.{hint}")
    return None


def _inferred(region: Region, place: int, is_strict: bool) -> Any:
    """A column that nobody described. Half of it being numbers makes the rest look like mistakes."""
    column, strays = region.columns[place], list[str]()
    texts = {str(value).strip().casefold() for value in column.values}
    if texts and texts <= {"true", "false"}:
        return region.labels(place, [], lambda cell: cell.text.casefold() == "true").astype(bool)
    is_code = any(CODE.fullmatch(str(value)) for value in column.values if isinstance(value, str | Shown))
    if not is_code and region.share_of_numbers(place, any_unit=True) >= 0.5:
        numbers = region.numbers(place, strays)
        texts_found = [fault for fault in strays if "is not a number" in fault]
        # An error's cell is NaN, which is refused where it is used. A column of checks often has some.
        only_errors = all("shows the error" in fault for fault in strays)
        if is_strict and not only_errors and region.share_of_numbers(place) >= 0.5:
            region.faults += [fault + NAMES_REMEDY * (fault in texts_found) for fault in strays]
            return numbers
        if not texts_found:
            region.warnings += [f"{fault} It is read as empty." for fault in strays]
            return numbers
        region.warnings.append(f"{texts_found[0]} Until then its column is read as names.")
    unread: list[str] = []
    labels = region.labels(place, unread)
    region.warnings += [f"{fault} It is read as empty." for fault in unread]
    is_known = pd.notna(labels)
    return (
        pd.Series(index_of(labels[is_known].tolist()), np.flatnonzero(is_known)) if is_known.all() else labels
    )


def _complete_ends(region: Region, places: dict[str, int], values: dict[str, Any]) -> None:
    """An empty low or high equals the likely value, and neither may be on the wrong side of it."""
    numeric = {name for name, column in values.items() if column.dtype == float}
    for name in dict.fromkeys(re.sub(r" (?:low|high)$", "", name) for name in values):
        trio = [other for other in (f"{name} low", name, f"{name} high") if other in numeric]
        for end in trio if name in numeric else ():
            values[end] = np.where(region.columns[places[end]].is_empty, values[name], values[end])
        for lower, upper in pairwise(trio):
            for line in np.flatnonzero(values[lower] > values[upper])[:1000]:
                low, high = (region.columns[places[end]].cell(line) for end in (lower, upper))
                problem = (
                    f"{lower} is {low.text}, which is above {upper}, {high.text} in cell {high.address}."
                )
                region.faults.append(low.fault(f"{problem} Correct either."))
        headers = [region.header[places[end]] for end in trio]
        if len({plain_name_and_unit(header.text)[1] for header in headers} - {""}) > 1:
            problem = f"{listed([quoted(header.text) for header in headers])} differ in unit. Use one."
            region.faults.append(headers[0].fault(problem))
