"""A fuzzy number from memberships on a grid, which is how scikit-fuzzy holds one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, Indices, as_degree, as_floats
from fuzzyplan.errors import ModelError
from fuzzyplan.numbers.cuts import Cuts, Interval
from fuzzyplan.numbers.number import FuzzyNumber
from fuzzyplan.numbers.shapes import Trapezoidal, Triangular

ROUNDING = 1e-9


def from_skfuzzy(universe: ArrayLike, membership: ArrayLike) -> FuzzyNumber:
    """The number whose membership joins the samples by straight lines, as scikit-fuzzy reads them.

    It is a `Triangular` or a `Trapezoidal` when the samples lie on one.
    """
    grid, degrees = as_floats(universe, "The universe"), as_degree(membership, "A membership")
    if grid.ndim != 1 or grid.shape != degrees.shape or not grid.size:
        raise ModelError(
            f"The universe and the memberships must be two flat arrays of one length, "
            f"but have shapes {grid.shape} and {degrees.shape}."
        )
    if not (np.all(np.isfinite(grid)) and np.all(np.diff(grid) > 0)):
        raise ModelError("The universe must be finite and strictly increasing.")
    if degrees.max() < 1 - ROUNDING:
        raise ModelError(
            f"A fuzzy number reaches membership 1, but these samples peak at {degrees.max():.6g}. "
            "Put the peak on the grid, or divide the memberships by their maximum."
        )
    degrees[degrees >= 1 - ROUNDING] = 1
    peak = int(degrees.argmax())
    dips = np.flatnonzero(np.diff(degrees) * np.where(np.arange(grid.size - 1) < peak, 1, -1) < -ROUNDING)
    if dips.size:
        raise ModelError(f"A fuzzy number has one peak, but this membership turns near {grid[dips[0]]:g}.")

    cuts = Sampled(grid, degrees)
    (low, high), (core_low, core_high) = cuts.at(0), cuts.at(1)
    straight = (
        Triangular(low, core_low, high)
        if core_low == core_high
        else Trapezoidal(low, core_low, core_high, high)
    )
    return straight if np.abs(straight.membership(grid) - degrees).max() <= ROUNDING else FuzzyNumber(cuts)


@dataclass(frozen=True, eq=False)
class Sampled(Cuts):
    grid: Floats
    degrees: Floats

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        levels = np.broadcast_to(levels, np.broadcast_shapes(entries.shape, levels.shape))
        return _reach(self.grid, self.degrees, levels), _reach(self.grid[::-1], self.degrees[::-1], levels)


def _reach(grid: Floats, degrees: Floats, levels: Floats) -> Floats:
    """Where the membership first gets to each level, or for level 0 first leaves it."""
    degrees = np.maximum.accumulate(degrees)
    after = np.searchsorted(degrees, np.maximum(levels, np.nextafter(0, 1)))
    before = np.maximum(after - 1, 0)
    rise = degrees[after] - degrees[before]
    share = np.divide(levels - degrees[before], rise, out=np.zeros(levels.shape), where=rise > 0)
    return np.asarray((1 - share) * grid[before] + share * grid[after])
