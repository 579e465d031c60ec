"""What a sweep can vary: how each name's values are written, and the mill that a point stands for."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Set
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from fuzzyplan.errors import DataError, collecting
from fuzzyplan.mill.data.line import LINE_FIELDS
from fuzzyplan.mill.data.mill import Mill, with_each_line
from fuzzyplan.mill.data.options import OBJECTIVES
from fuzzyplan.mill.data.quantities import QUANTITIES
from fuzzyplan.mill.data.revisions import REVISABLE
from fuzzyplan.text import suggestion

CHOICES = {"aggregator": ("min", "convex"), "objective": OBJECTIVES}
SETTINGS = ("theta", "gamma", "band", *CHOICES, "day_lost")
# Bands and triangles have no factor of their own.
INPUTS = {
    name: quantity.name
    for quantity in QUANTITIES.values()
    if not {"end", "corner"} & set(quantity.axes) and quantity.name != "day_start"
    for name in (quantity.key, quantity.name)
}

Value = float | str
# What each of the workbook's names may mean, in lower case.
Headers = Mapping[str, Set[str]]


def checked_grid(mill: Mill, grid: Mapping[str, Iterable[Any]], headers: Headers) -> dict[str, list[Value]]:
    """Each value as the table shows it. Values may be text, as on the command line."""
    if not isinstance(grid, Mapping) or not grid:
        raise DataError(f'The grid must give values by name, such as {{"theta": [0, 1]}}, not {grid!r}.')
    checked = {}
    faults: list[str] = []
    for name, values in grid.items():
        with collecting(faults):
            checked[name] = _checked_values(mill, name, values, headers)
    if faults:
        raise DataError(faults)
    return checked


def input_named(name: str, headers: Headers) -> str | None:
    """The field that a name stands for. A header may come with its unit, and in any case."""
    if name in SETTINGS or name in INPUTS or not isinstance(name, str):
        return INPUTS.get(name)
    words = " ".join(re.sub(r"\(.*\)|[_.!-]", " ", name).casefold().split())
    meanings = headers.get(words, set()) & INPUTS.keys()
    if len(meanings) > 1:
        fuller = [f'"{other}"' for other in headers if re.fullmatch(rf"\w+[^s] {re.escape(words)}", other)]
        raise DataError(f'"{name}" is on two sheets. Name it {" or ".join(fuller)}.')
    return min(meanings, default=None)


def varied(mill: Mill, point: Mapping[str, Any], headers: Headers) -> Mill:
    """The mill with the point's factors and lost day, on every line. Triangles and revisions follow."""
    factors = [(field, factor) for name, factor in point.items() if (field := input_named(name, headers))]
    revisions = mill.revisions
    for field, factor in list(factors):
        factors += [("fuzzy_regular_hours", factor)] * (field == "regular_hours")
        factors += [("fuzzy_hours_per_ton", 1 / factor)] if field == "rate" and factor else []
        revisions = tuple(
            one
            if field not in REVISABLE or (old := getattr(one, field)) is None
            else replace(one, **{field: old * factor})
            for one in revisions
        )
    if day := point.get("day_lost"):
        kept = np.arange(1, mill.days + 1) != day
        factors += [("regular_hours", kept), ("overtime_limit", kept), ("fuzzy_regular_hours", kept[:, None])]

    def scaled(part: Mill, fields: Collection[str] = LINE_FIELDS) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for field, factor in factors:
            if field in fields and (value := changes.get(field, getattr(part, field))) is not None:
                # Billets that take part of another day arrive on that day.
                changes[field] = (
                    np.ceil(value * factor - 1e-9) + 0.0 if field == "lead_time" else value * factor
                )
        return changes

    shared = scaled(mill, QUANTITIES.keys() - LINE_FIELDS)
    return with_each_line(mill, scaled, revisions=revisions, **shared) if factors else mill


def band_ends(band: Any) -> tuple[float, float]:
    """A band from its two ends, or from how far it reaches on each side."""
    ends = band.replace(" to ", ":").split(":") if isinstance(band, str) else np.ravel(band).tolist()
    if len(ends) == 2:
        return _number("band", ends[0]), _number("band", ends[1])
    if len(ends) != 1 or not 0 <= (reach := _number("band", ends[0])) <= 1:
        raise DataError(f"band must be two ends such as 0.8:1.2, or a reach such as 0.2, not {band!r}.")
    return round(1 - reach, 12), round(1 + reach, 12)


def _checked_values(mill: Mill, name: str, values: Iterable[Any], headers: Headers) -> list[Value]:
    if name not in SETTINGS and not input_named(name, headers):
        hint = suggestion(
            str(name), [*SETTINGS, *INPUTS, *(one for one in headers if headers[one] <= INPUTS.keys())]
        )
        raise DataError(
            f'"{name}" cannot be varied.' + (hint or f" Choose from {', '.join([*SETTINGS, *INPUTS])}.")
        )
    if isinstance(values, str | Set | Mapping) or not isinstance(values, Iterable):
        raise DataError(f"The values of {name} must be a list, not {values!r}.")
    checked = [_checked_value(mill, name, value) for value in values]
    if not checked:
        raise DataError(f"{name} has no values. Give at least one.")
    if twice := [value for at, value in enumerate(checked) if value in checked[:at]]:
        raise DataError(f"{name} lists {twice[0]} twice. Drop one.")
    return checked


def _checked_value(mill: Mill, name: str, value: Any) -> Value:
    if name in CHOICES:
        if not isinstance(value, str) or value not in CHOICES[name]:
            raise DataError(f"{name} must be {' or '.join(CHOICES[name])}, not {value!r}.")
        return value
    if name == "band":
        low, high = band_ends(value)
        is_reach = np.ndim(value) == 0 and ":" not in str(value) and " to " not in str(value)
        return _number(name, value) if is_reach else f"{low:.12g} to {high:.12g}"
    number = _number(name, value)
    if name == "day_lost":
        if number not in range(mill.days + 1):
            raise DataError(f"day_lost must be a day from 1 to {mill.days}, or 0 for none, not {value}.")
        return int(number)
    if name in SETTINGS:
        if not 0 <= number <= 1:
            raise DataError(f"{name} must be between 0 and 1, not {value}.")
        return number
    if isinstance(value, str) and value.strip().startswith(("+", "-")) and value.strip().endswith("%"):
        number = round(1 + number, 12)
    if number < 0:
        raise DataError(f"{name} takes a factor of 0 or more, such as 0.9 or -10%, not {value}.")
    return number


def _number(name: str, value: Any) -> float:
    number = math.nan
    try:
        if isinstance(value, str):
            text = value.strip()
            number = float(Decimal(text[:-1]) / 100 if text.endswith("%") else text)
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = float(value)
    except (ValueError, ArithmeticError):
        pass
    if not math.isfinite(number):
        raise DataError(f"{name} takes numbers, not {value!r}.")
    return number
