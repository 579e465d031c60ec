"""Means of drawn values with their confidence intervals, from sums that chunks of draws can add up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzyplan.analysis.stress.results import CONFIDENCE
from fuzzyplan.arrays import Floats

WORST_SHARE = 0.05
# With fewer draws, the worst 5% are too few for an interval.
FEWEST_FOR_WORST = 100


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def around(cls, mean: float, squares: float, draws: int) -> Estimate:
        """Student's interval, from the sum of squared deviations."""
        from scipy import stats

        reach = stats.t.isf((1 - CONFIDENCE) / 2, draws - 1) * np.sqrt(squares / max(draws - 1, 1) / draws)
        return cls(float(mean), float(mean - reach), float(mean + reach))

    @classmethod
    def of(cls, values: Floats) -> Estimate:
        return cls.around(values.mean(), values.var() * values.size, values.size)


class Moments(NamedTuple):
    """The first measure in each draw, and for every measure its mean and sum of squared deviations."""

    values: Floats
    means: Floats
    squares: Floats

    @classmethod
    def of(cls, measures: Floats) -> Moments:
        """`measures` has a row a measure and a column a draw."""
        return cls(measures[0].copy(), measures.mean(axis=1), measures.var(axis=1) * measures.shape[1])

    @classmethod
    def joined(cls, parts: Sequence[Moments]) -> Moments:
        counts = np.array([len(part.values) for part in parts])[:, None]
        values, means, squares = zip(*parts, strict=True)
        mean = np.sum(counts * means, axis=0) / counts.sum()
        between = counts * (np.array(means) - mean) ** 2
        return cls(np.concatenate(values), mean, np.sum(between + np.array(squares), axis=0))


def worst_terms(values: Floats) -> Floats:
    """Terms whose mean is that of the lowest 5%, and whose spread gives the error of that mean."""
    edge = np.quantile(values, WORST_SHARE, method="inverted_cdf")
    return edge - np.maximum(edge - values, 0) / WORST_SHARE


def change_of_share(more: Any, fewer: Any, draws: int) -> tuple[Any, Any, Any]:
    """A paired difference of shares, from the draws in which they differ, with Agresti and Min's interval."""
    from scipy import stats

    middle = (more - fewer) / (draws + 2)
    error = np.sqrt(more + fewer + 1 - (more - fewer) * middle) / (draws + 2)
    reach = stats.norm.isf((1 - CONFIDENCE) / 2) * error
    return (more - fewer) / draws, np.maximum(middle - reach, -1), np.minimum(middle + reach, 1)
