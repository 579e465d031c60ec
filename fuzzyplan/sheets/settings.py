"""A sheet of single values, each beside its name."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable

from fuzzyplan.errors import DataError
from fuzzyplan.sheets.cells import Cell, cells_of, overlong_rows
from fuzzyplan.sheets.grids import Grid
from fuzzyplan.sheets.headers import name_key
from fuzzyplan.sheets.labels import CODE, has_number, label, whole
from fuzzyplan.sheets.regions import filled
from fuzzyplan.text import quoted

SHEET = "Settings"
NAME_HEADERS = ("setting", "name", "parameter", "key")
# What people and spreadsheets put where a number is unknown.
STAND_IN = re.compile(
    r"#.*[!?]|#?n/a|nan|-?inf|tb[acd]|[-?]+|(?:about|approx\.?|ca\.?|[~<>]) ?\d.*", re.IGNORECASE
)


def setting_cells(grid: Grid) -> list[tuple[Cell, Cell]]:
    """Each name with its value, which is under the header Value if there is one, or else next to it."""
    rows = cells_of(grid)
    for top, header in enumerate(rows):
        keys = {name_key(cell.text): cell.column for cell in filled(header)}
        if "value" in keys and (
            others := [key for key in (*NAME_HEADERS, *keys) if key in keys.keys() - {"value"}]
        ):
            if faults := overlong_rows(header, rows[top + 1 :]):
                raise DataError(faults)
            pairs = [(row[keys[others[0]]], row[keys["value"]]) for row in rows[top + 1 :]]
            break
    else:
        names = [(row, filled(row)[0].column) for row in rows]
        pairs = [(row[place], row[place + 1]) for row, place in names if place + 1 < len(row)]
    grid.locale.learn_numbers(value.value for _, value in pairs)
    return [(name, value) for name, value in pairs if not name.is_empty]


def find_setting(pairs: list[tuple[Cell, Cell]], name: str) -> tuple[Cell, Cell] | None:
    found = [pair for pair in pairs if name_key(pair[0].text) == name_key(name)]
    if len(found) > 1:
        (first, _), (second, _) = found[:2]
        raise DataError(second.repeats(first))
    return found[0] if found else None


def setting_value(cell: Cell, *, is_number: bool, unit: str = "") -> Hashable:
    """A number in another unit, or a stand-in for one, is refused: it would otherwise pass for a name."""
    is_number = is_number or bool(STAND_IN.fullmatch(cell.text))
    if not is_number and cell.name().casefold() in ("true", "false"):
        return cell.text.casefold() == "true"
    if not is_number and (
        CODE.fullmatch(cell.shown or cell.text)
        or not has_number(cell.shown or cell.value, unit, any_unit=True)
    ):
        return label(cell)
    if not math.isfinite(number := cell.number(hours=True, money=True, unit=unit)):
        raise DataError(cell.fault(f"{quoted(cell.text)} is too large a number."))
    return whole(number)
