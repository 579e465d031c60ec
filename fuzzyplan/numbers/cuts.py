"""Arrays of fuzzy numbers as their cuts, with no notion of variables or models.

A cut at a level is the interval whose membership is at least that level. `Straight` cuts come from four
corners. All others are worked out on demand from the cuts of their operands, so nothing is ever sampled.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzyplan.arrays import Floats, Indices, positions

Interval = tuple[Floats, Floats]

# Each halving gives one more bit of the level, and a float has 53.
HALVINGS = 53


class Cuts(ABC):
    """The nested intervals of each entry of an array."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abstractmethod
    def ends(self, entries: Indices, levels: Floats) -> Interval:
        """The cut of each flat entry at its own level; the two arrays broadcast."""

    def at(self, level: Floats | float) -> Interval:
        return self.ends(positions(self.shape), np.asarray(level, dtype=float))

    def take(self, entries: Indices) -> Cuts:
        return Taken(self, entries)

    def spread_to(self, shape: tuple[int, ...]) -> Cuts:
        return self if shape == self.shape else self.take(np.broadcast_to(positions(self.shape), shape))

    def plus(self, other: Cuts) -> Cuts:
        return Added(self, other)

    def times(self, other: Cuts) -> Cuts:
        return Multiplied(self, other)

    def total(self) -> Cuts:
        """The sum over the last axis."""
        return Totalled(self)

    def membership(self, points: Floats) -> Floats:
        """The highest level whose cut holds each point."""
        entries, points = np.broadcast_arrays(positions(self.shape), points)

        def holds(levels: Floats) -> np.ndarray:
            lower, upper = self.ends(entries, levels)
            return (lower <= points) & (points <= upper)

        level = np.zeros(points.shape)
        for halving in range(1, HALVINGS + 1):
            higher = level + 0.5**halving
            level = np.where(holds(higher), higher, level)
        return np.where(holds(np.ones(points.shape)), 1.0, np.where(level < 1e-15, 0.0, level))

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """The integrals over all levels of the cut's midpoint, its width, and their product."""
        from scipy.integrate import quad_vec

        lowest, highest = self.at(0)
        # One error estimate covers the whole array, so each entry is integrated in units of its own width.
        unit = np.where(highest > lowest, highest - lowest, 1.0)

        def integrands(level: float) -> Floats:
            lower, upper = self.at(level)
            middle, width = ((lower + upper) / 2 - lowest) / unit, (upper - lower) / unit
            return np.stack([middle, width, middle * width])

        (middle, width, moment), _ = quad_vec(integrands, 0, 1, epsabs=1e-12, norm="max", limit=500)
        return lowest + middle * unit, width * unit, (lowest * width + moment * unit) * unit


@dataclass(frozen=True, eq=False)
class Straight(Cuts):
    """Trapezoids. `corners` stacks low, core low, core high and high along its first axis."""

    corners: Floats

    @classmethod
    def crisp(cls, values: Floats) -> Straight:
        return cls(np.broadcast_to(values, (4, *values.shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.corners.shape[1:]

    @cached_property
    def is_crisp(self) -> bool:
        return bool(np.all(self.corners[0] == self.corners[3]))

    @cached_property
    def _flat(self) -> Floats:
        return self.corners.reshape(4, -1)

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        low, core_low, core_high, high = self._flat[:, entries]
        lower = np.where(levels == 1, core_low, np.minimum(low + levels * (core_low - low), core_low))
        upper = np.where(levels == 1, core_high, np.maximum(high - levels * (high - core_high), core_high))
        return lower, upper

    def take(self, entries: Indices) -> Cuts:
        return Straight(self._flat[:, entries])

    def plus(self, other: Cuts) -> Cuts:
        return Straight(self.corners + other.corners) if isinstance(other, Straight) else Added(self, other)

    def times(self, other: Cuts) -> Cuts:
        if isinstance(other, Straight) and (self.is_crisp or other.is_crisp):
            return Straight(np.sort(self.corners * other.corners, axis=0))
        return Multiplied(self, other)

    def total(self) -> Cuts:
        return Straight(self.corners.sum(axis=-1))

    def membership(self, points: Floats) -> Floats:
        low, core_low, core_high, high = self.corners
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            rising = np.where(points < core_low, (points - low) / (core_low - low), 1.0)
            falling = np.where(points > core_high, (high - points) / (high - core_high), 1.0)
        return np.clip(np.minimum(rising, falling), 0, 1)

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """The integrands are at most quadratic in the level, so Simpson's rule is exact."""
        lower, upper = np.stack([self.at(level) for level in (0, 0.5, 1)], axis=-1)
        middle, width, simpson = (lower + upper) / 2, upper - lower, np.array([1, 4, 1])
        return middle[..., 1], width[..., 1], (middle * width) @ simpson / 6


@dataclass(frozen=True, eq=False)
class Taken(Cuts):
    """Entries of another array, rearranged or repeated."""

    source: Cuts
    entries: Indices

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    @cached_property
    def _flat(self) -> Indices:
        return self.entries.ravel()

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        return self.source.ends(self._flat[entries], levels)


@dataclass(frozen=True, eq=False)
class _Elementwise(Cuts):
    first: Cuts

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.first.shape


@dataclass(frozen=True, eq=False)
class Added(_Elementwise):
    second: Cuts

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        first, second = self.first.ends(entries, levels), self.second.ends(entries, levels)
        return first[0] + second[0], first[1] + second[1]


@dataclass(frozen=True, eq=False)
class Multiplied(_Elementwise):
    """Whatever the signs, a product is least and greatest at ends of its factors."""

    second: Cuts

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        first, second = self.first.ends(entries, levels), self.second.ends(entries, levels)
        products = [one * other for one in first for other in second]
        return np.min(products, axis=0), np.max(products, axis=0)


@dataclass(frozen=True, eq=False)
class Raised(_Elementwise):
    """A power is monotone on each side of zero, so its extremes are at the ends or nearest to zero."""

    exponent: float

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        lower, upper = self.first.ends(entries, levels)
        powers = np.array([lower, upper, np.clip(0, lower, upper)]) ** self.exponent
        return powers.min(axis=0), powers.max(axis=0)


@dataclass(frozen=True, eq=False)
class Totalled(Cuts):
    """The sum of `terms` over their last axis."""

    terms: Cuts

    @property
    def shape(self) -> tuple[int, ...]:
        return self.terms.shape[:-1]

    def ends(self, entries: Indices, levels: Floats) -> Interval:
        count = self.terms.shape[-1]
        lower, upper = self.terms.ends(entries[..., None] * count + np.arange(count), levels[..., None])
        return lower.sum(axis=-1), upper.sum(axis=-1)
