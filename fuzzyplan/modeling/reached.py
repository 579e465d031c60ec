"""Where an answer stands on each goal and flexible row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyplan.arrays import Floats, positions, read_only, subscript
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import Named, entry_names
from fuzzyplan.labels.positional import Labels
from fuzzyplan.modeling.aggregators import ConvexMinMax
from fuzzyplan.modeling.crisp import Soft
from fuzzyplan.modeling.pieces import levels_of
from fuzzyplan.modeling.staged import TIE
from fuzzyplan.numbers.cuts import Cuts
from fuzzyplan.solving import Evaluation
from fuzzyplan.solving.piecewise import Curve

Corners = tuple[list[float], list[float]]


@dataclass(frozen=True, eq=False)
class Reached:
    """Where an answer stands on each row. Of several comparisons of a fuzzy row, the tightest is kept."""

    name: str
    value: Floats
    limit: Floats
    below: Floats
    above: Floats
    membership: Floats
    outline: Cuts | None = None
    keys: Keys | None = None
    curve: Curve | None = None
    labels: Labels = ()

    @classmethod
    def of(cls, soft: Soft, at: Evaluation) -> Reached:
        tightest = soft.strain(at).argmax(axis=0)[None]

        def pick(arrays: Sequence[Floats | int]) -> Floats:
            stacked = np.array([np.broadcast_to(array, soft.shape) for array in arrays])
            return np.take_along_axis(stacked, tightest, 0)[0]

        value = pick([at(bend.value.args[0] if soft.curve else bend.value) for bend in soft.bends])
        if curve := soft.curve:
            limit = curve.nearest_peak(value)
            below, above = limit - curve.span[0], curve.span[1] - limit
        elif soft.outline is None:
            limit = pick([at(bend.limit) for bend in soft.bends])
            ways, own = pick([bend.way for bend in soft.bends]), pick([bend.tolerance for bend in soft.bends])
            below, above = (np.where(ways == way, own, soft.tolerance(way)) for way in (-1, 1))
        else:
            limit, (lowest, highest) = np.clip(value, *soft.outline.at(1)), soft.outline.at(0)
            below, above = limit - lowest, highest - limit
        value, limit, below, above, membership = map(
            read_only, [value, limit, below, above, soft.membership(at)]
        )
        return cls(
            soft.name,
            value,
            limit,
            below,
            above,
            membership,
            soft.outline,
            soft.keys,
            soft.curve,
            soft.labels,
        )

    @property
    def names(self) -> list[Named]:
        return entry_names(self.name, self.membership.shape, self.keys)

    @property
    def wanted(self) -> NDArray[np.str_]:
        """How each row is to stand to its limit, in words."""
        return np.select([np.isinf(self.below), np.isinf(self.above)], ["at most", "at least"], "about")

    def corners(self, entry: tuple[Any, ...]) -> Corners:
        """The corners of one row's membership function, and its height at each."""
        if curve := self.curve:
            closed = np.r_[curve.span[0], curve.points, curve.span[1]], np.r_[0, curve.heights, 0]
            return _finite(*closed)
        limit = self.limit[entry]
        if np.isinf(limit):
            return [float(self.value[entry])], [1.0]
        if self.outline is None:
            return _finite(
                limit + np.array([-self.below[entry], 0, self.above[entry]]), np.array([0.0, 1, 0])
            )
        levels = levels_of(self.outline)
        return corners_of(
            levels, *self.outline.ends(np.asarray(positions(self.outline.shape)[entry]), levels)
        )


def corners_of(levels: Floats, lower: Floats, upper: Floats) -> Corners:
    """From the ends of the cuts at rising levels."""
    return _finite(np.r_[lower, upper[::-1]], np.r_[levels, levels[::-1]])


def _finite(points: Floats, heights: Floats) -> Corners:
    points, heights = points[np.isfinite(points)], heights[np.isfinite(points)]
    apart = np.r_[True, (np.diff(points) != 0) | (np.diff(heights) != 0)][: points.size]
    points, heights = points[apart], heights[apart]
    # A level at which one side has a corner may fall in the middle of a straight piece of the other.
    across, up, kept = np.diff(points), np.diff(heights), np.ones(points.size, dtype=bool)
    kept[1:-1] = ~np.isclose(across[1:] * up[:-1], across[:-1] * up[1:], atol=0) | (heights[1:-1] == 1)
    return points[kept].tolist(), heights[kept].tolist()


def extremes(aggregator: ConvexMinMax, softs: Sequence[Soft], reached: Sequence[Reached]) -> dict[str, Any]:
    """The two terms of the satisfaction, and whose the greater is. Rigid rows count in neither."""
    by_rows = aggregator.over == "rows"
    graded = [
        (own, np.where(soft.flexible, own.membership, np.nan))
        for soft, own in zip(softs, reached, strict=True)
        if soft.flexible.any()
    ]
    if not graded:
        return {}
    groups = np.array([np.nanmax(rows) if by_rows else np.nanmin(rows) for _, rows in graded])
    winner, rows = graded[np.argmax(groups >= groups.max() - TIE)]
    name, entry = winner.names[np.nanargmax(rows)] if by_rows else (winner.name, ())
    return {
        "least_membership": float(min(np.nanmin(rows) for _, rows in graded)),
        "greatest_membership": float(groups.max()),
        "most_satisfied": name + subscript(entry),
    }
