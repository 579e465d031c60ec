"""The instance JSON: a mill as nested lists, for programs."""

import datetime
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyplan.errors import DataError, DataWarning, naming
from fuzzyplan.mill.data.line import LINE_FIELDS, Line, overrides
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.order_lines import OrderLine
from fuzzyplan.mill.data.quantities import BEYOND_THE_THESIS, QUANTITIES
from fuzzyplan.mill.data.revisions import Revision
from fuzzyplan.mill.data.validation import shape_faults
from fuzzyplan.mill.files.json_format import FORMAT_VERSION, is_table, json_bytes, misspelt_keys, read_json
from fuzzyplan.mill.files.layout import check_mill_size
from fuzzyplan.text import listed, suggestion

AXES = ["billets", "bars", "grades", "days"]
FIELDS = {key: key for key in [*AXES, "first_date", "set_up_for", "may_idle"]} | {
    quantity.key: name for name, quantity in QUANTITIES.items()
}
LINE_KEYS = {key: name for key, name in FIELDS.items() if name in LINE_FIELDS}
# The version in which each key came. In an earlier file, it is the user's own.
SINCE = dict.fromkeys(FIELDS, 1) | {"band_by_order": 2, "revisions": 2} | dict.fromkeys(BEYOND_THE_THESIS, 3)
SINCE |= {"order_lines": 3, "day_start": 3}
REQUIRED = [*AXES, *(quantity.key for quantity in QUANTITIES.values() if not quantity.optional)]


def read_instance(path: Path, *, needs_orders: bool = True) -> Mill:
    document = read_json(path)
    with naming(path):
        sizes = _sizes(document)
        if sizes and not needs_orders:
            document.setdefault("orders", np.zeros([sizes[axis] for axis in QUANTITIES["orders"].axes]))
        version, ours = _our_keys(document, sizes)
        faults = misspelt_keys(
            document.keys() - ours, [key for key in SINCE if SINCE[key] <= version and key not in ours]
        )
        unused = {key: value for key, value in document.items() if key not in {*ours, "format_version"}}
        document = {key: document[key] for key in ours}
        lines, revisions = document.get("lines", []), document.get("revisions", [])
        faults += [
            *_line_faults(lines),
            *_row_faults("revisions", revisions, [field.name for field in fields(Revision)], 1),
        ]
        order_lines = document.get("order_lines", [])
        faults += _row_faults("order_lines", order_lines, list(OrderLine._fields), 4)
        if lines and not faults:
            # What every line states for itself need not be stated for the mill too.
            document = {
                key: lines[0][key] for key in REQUIRED if all(key in line for line in lines)
            } | document
        missing = [f'"{key}"' for key in REQUIRED if key not in document]
        if missing:
            faults.append(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing.")
        if faults:
            raise DataError(faults)
        given = {name: document[key] for key, name in FIELDS.items() if key in document}
        # What does not convert is left for the mill's own checks to name.
        with suppress(KeyError, TypeError, ValueError):
            given["first_date"] = datetime.date.fromisoformat(given["first_date"])
        for holder, key in [(given, "days"), *((row, key) for row in revisions for key in ("as_of", "day"))]:
            if isinstance(holder.get(key), float) and holder[key].is_integer():
                holder[key] = int(holder[key])
        mill = Mill(
            **given,
            revisions=tuple(Revision(**row) for row in revisions),
            order_lines=tuple(OrderLine(**row) for row in order_lines),
            lines=tuple(
                Line(**{LINE_KEYS.get(key, key): value for key, value in row.items()}) for row in lines
            ),
        )
    for note in _unused_notes(unused, version):
        warnings.warn(f"{path}: {note}", DataWarning, stacklevel=3)
    return mill


def instance_bytes(mill: Mill) -> bytes:
    document = {key: np.asarray(getattr(mill, name)).tolist() for key, name in FIELDS.items()}
    document["may_idle"] = mill.may_idle or None
    document["lines"] = [
        {"name": line.name}
        | {
            key: np.asarray(getattr(line, name)).tolist()
            for key, name in LINE_KEYS.items()
            if name in overrides(line)
        }
        for line in mill.lines
    ] or None
    if mill.band_by_order is not None:
        bands = mill.band_by_order.astype(object)
        bands[np.isnan(mill.band_by_order)] = None
        document["band_by_order"] = bands.tolist()
    document["revisions"] = [
        {key: np.asarray(value).item() for key, value in asdict(revision).items() if value is not None}
        for revision in mill.revisions
    ] or None
    document["order_lines"] = [
        {key: np.asarray(value).item() for key, value in line._asdict().items() if value not in (None, "")}
        for line in mill.order_lines
    ] or None
    return json_bytes(document | {"first_date": mill.first_date and mill.first_date.isoformat()})


def _sizes(document: dict[str, Any]) -> dict[str, int]:
    """The axes' lengths, within the limits. Empty if they are malformed, which the mill's checks name."""
    try:
        sizes = {key[:-1]: len(document[key]) for key in AXES[:3]} | {"day": max(int(document["days"]), 0)}
    except (KeyError, OverflowError, TypeError, ValueError):
        return {}
    check_mill_size(*sizes.values())
    return sizes | {"end": 2}


def _our_keys(document: dict[str, Any], sizes: dict[str, int]) -> tuple[int, set[str]]:
    """The file's version, and the keys that count in it.

    Other programs state no version. Their file is of version 1, unless it has a later rule in our shape.
    """
    shaped = {
        key for key in SINCE.keys() & document.keys() if SINCE[key] > 1 and _is_ours(key, document, sizes)
    }
    version = document.get("format_version", FORMAT_VERSION if shaped & BEYOND_THE_THESIS.keys() else 1)
    keys = {key for key, since in SINCE.items() if since <= version or (since == 2 and key in shaped)}
    return version, {key for key in keys & document.keys() if document[key] is not None or key in REQUIRED}


def _is_ours(key: str, document: dict[str, Any], sizes: dict[str, int]) -> bool:
    value = document[key]
    rows = [row for row in value if isinstance(row, dict)] if isinstance(value, list) else []
    if key == "revisions":
        return any("as_of" in row and row.keys() & {"bar", "billet"} for row in rows)
    if key == "lines":
        return any("name" in row for row in rows)
    if quantity := QUANTITIES.get(key):
        return bool(sizes) and not any(shape_faults("", value, quantity.axes, sizes, quantity.may_be_unset))
    return key == "may_idle" and isinstance(value, bool)


def _unused_notes(unused: dict[str, Any], version: int) -> Iterator[str]:
    """Text is taken for a remark. Anything else may be a rule that its author expects to hold."""
    keys = [key for key, value in unused.items() if not isinstance(value, str | None)]
    if later := [f'"{key}"' for key in keys if key in SINCE]:
        yield (
            f"{listed(later)} cannot be used in a file of version {version}, and so has no effect. "
            f'To use it, state "format_version": {FORMAT_VERSION}.'
        )
    if unknown := [f'"{key}"' for key in keys if key not in SINCE]:
        yield f"the mill does not know {listed(unknown)}, which has no effect on the plan."


def _line_faults(rows: Any) -> Iterator[str]:
    if not is_table(rows):
        yield 'lines must be a list such as [{"name": "heavy"}, {"name": "light"}].'
        return
    for place, row in enumerate(rows):
        if "name" not in row:
            yield f'lines[{place}] has no "name".'
        for key in sorted(row.keys() - {"name", *LINE_KEYS}):
            hint = (
                " Lines share it, so state it for the mill."
                if key in SINCE
                else suggestion(key, list(LINE_KEYS))
            )
            yield f'lines[{place}]: "{key}" is not a key of a line.{hint}'


def _row_faults(table: str, rows: Any, known: list[str], required: int) -> Iterator[str]:
    """Each row needs the first `required` of the `known` keys."""
    if not is_table(rows):
        yield f"{table} must be a list of rows, each in {{ }}."
        return
    for place, row in enumerate(rows):
        for key in (key for key in known[:required] if key not in row):
            yield f'{table}[{place}] has no "{key}".'
        for key in (key for key in row if key not in known):
            yield f'{table}[{place}]: "{key}" is not a known key.{suggestion(key, known)}'
