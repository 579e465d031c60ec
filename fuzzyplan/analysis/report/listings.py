"""The entries of variables or constraints as a page's tables, with a column for each dimension."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyplan.arrays import Floats, Indices, subscript
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import entry_name, is_labelled
from fuzzyplan.modeling.outputs.blocks import Block
from fuzzyplan.report.blocks import Column
from fuzzyplan.text import label_text

MOST_TABLES = 16
# The tables of one section share the first among them.
MOST_ROWS, MOST_ROWS_A_TABLE = 8000, 2500


class Part(NamedTuple):
    """A variable or a constraint. `numbers` has a row for each entry that is `listed`, by its flat place."""

    name: str
    shape: tuple[int, ...]
    keys: Keys | None
    listed: Indices
    numbers: Floats

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def whole_name(self, place: int) -> str:
        name, entry = entry_name(self.name, self.shape, self.keys, place)
        return name + subscript(entry)


class Listing(NamedTuple):
    """The parts of one table, which has room for `most` rows. With no `name`, each row has its whole name."""

    name: str | None
    parts: Sequence[Part]
    most: int

    @property
    def numbers(self) -> Floats:
        return np.concatenate([part.numbers for part in self.parts])

    def largest(self, *sizes: Floats) -> Indices:
        """The rows that there is room for, largest first. Ties, to within rounding, go by the next size."""
        return np.lexsort([-size.astype(np.float32) for size in reversed(sizes)])[: self.most]

    def labels(self, rows: Indices) -> list[Column]:
        places = np.concatenate([part.listed for part in self.parts])[rows]
        if self.name is None:
            owners = np.repeat(np.arange(len(self.parts)), [part.listed.size for part in self.parts])[rows]
            names = [self.parts[owner].whole_name(place) for owner, place in zip(owners, places, strict=True)]
            return [Column("Name", names, "label")]
        (part,) = self.parts
        dims = Block(part.name, np.empty(part.shape), part.keys).dims
        by_place = np.transpose(np.unravel_index(places, part.shape))
        entries = part.keys.entries(places) if part.keys else by_place.tolist()
        return [
            Column(dim, [label_text(entry[at]) for entry in entries], "label") for at, dim in enumerate(dims)
        ]


def listings(parts: Sequence[Part]) -> Iterator[Listing]:
    """A table for each array. Single values and a file's names share one, and so do too many arrays."""
    labelled = [part for part in parts if is_labelled(part.keys)]
    arrays = [part for part in parts if is_labelled(part.keys) or (part.keys is None and part.shape)]
    own = {id(part) for part in (arrays if len(arrays) <= MOST_TABLES else labelled[:MOST_TABLES])}
    groups: list[tuple[str | None, list[Part]]] = [(part.name, [part]) for part in parts if id(part) in own]
    if pooled := [part for part in parts if id(part) not in own]:
        groups.append((None, pooled))
    most = _fair_share([sum(part.listed.size for part in members) for _, members in groups])
    return (Listing(name, members, most) for name, members in groups)


def _fair_share(sizes: Sequence[int]) -> int:
    """The most rows a table may have. What the short ones do not need goes to the long ones."""
    left = MOST_ROWS
    for done, size in enumerate(sorted(sizes)):
        if size > (share := left // (len(sizes) - done)):
            return min(share, MOST_ROWS_A_TABLE)
        left -= size
    return MOST_ROWS_A_TABLE
