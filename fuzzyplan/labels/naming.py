"""What the user calls an entry of a variable or a constraint: by its place, its labels or its own name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fuzzyplan.arrays import subscript
from fuzzyplan.labels.keys import Entry, Keys

if TYPE_CHECKING:
    import pandas as pd

Part = TypeVar("Part")
Named = tuple[str, Entry]


class PrintedEntry(tuple[Any, ...]):
    """A tuple whose text is `Leeds, March`, so that a table's `to_latex` has no brackets or quotes."""

    __slots__ = ()

    def __str__(self) -> str:
        return subscript(self)[1:-1]


def keys_of(part: Any) -> Keys | None:
    """The keys of a variable's or a constraint's entries, if it has any."""
    return getattr(part, "entry_keys", None)


def with_keys(part: Part, keys: Keys | None) -> Part:
    """Note the keys on a variable or a constraint that was just made."""
    if keys is not None and keys.dims:
        vars(part)["entry_keys"] = keys
    return part


def is_labelled(keys: Keys | None) -> bool:
    """Whether values over these keys go to the user as a Series."""
    return keys is not None and keys.prefix is None and bool(keys.dims)


def presented(values: Any, keys: Keys | None, name: str | None = None) -> Any:
    """A Series if the entries are labelled, and otherwise the values as they are."""
    return keys.series(values, name) if keys and is_labelled(keys) else values


def entry_names(name: str, shape: tuple[int, ...], keys: Keys | None) -> list[Named]:
    """A name and an entry for each entry, in NumPy's order. `name + subscript(entry)` is its whole name."""
    return [_named(name, entry, keys) for entry in (keys.entries() if keys else np.ndindex(shape))]


def entry_name(name: str, shape: tuple[int, ...], keys: Keys | None, at: int) -> Named:
    """Item `at` of `entry_names`, without making the others."""
    place = tuple(map(int, np.unravel_index(at, shape)))
    return _named(name, keys.entry(place) if keys else place, keys)


def printed_alike(table: pd.DataFrame) -> pd.DataFrame:
    """A table that has labelled entries, with its other entries printing as those do."""
    if not any(isinstance(entry, PrintedEntry) for entry in table["entry"]):
        return table
    return table.assign(entry=table["entry"].map(PrintedEntry))


def _named(name: str, entry: Entry, keys: Keys | None) -> Named:
    """Places stay plain tuples, whose text users' programs may read back from a CSV file."""
    if keys is None:
        return name, entry
    return (name, PrintedEntry(entry)) if keys.prefix is None else (keys.prefix + entry[0], ())
