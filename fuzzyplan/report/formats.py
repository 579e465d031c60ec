"""Numbers as a reader wants them: few digits, thousands apart, and a column's points in line."""

import math

import numpy as np
from numpy.typing import ArrayLike

DIGITS = 5
# What a solver leaves in place of 0: the first in any case, and up to the second beside large numbers.
NOISE, MOST_NOISE = 1e-9, 1e-6
NONE = "–"


def amounts(values: ArrayLike, *, signed: bool = False) -> list[str]:
    """With the same decimals, and no more than are needed. A number too small for those gets its own."""
    numbers = without_noise(values).ravel()
    finite = numbers[np.isfinite(numbers)]
    largest = np.abs(finite).max(initial=0) or 1
    most = max(0, DIGITS - 1 - math.floor(math.log10(largest)))
    most = min(most, 2 if largest >= 10 else most - 1)
    decimals = next(
        count for count in range(most + 1) if np.array_equal(finite.round(count), finite.round(most))
    )
    return [_text(number, decimals, "+" * signed) for number in numbers.tolist()]


def amount(value: float, *, signed: bool = False) -> str:
    return amounts([value], signed=signed)[0]


def degree(value: float) -> str:
    """From 0 to 1. One that is short of either end is not rounded to it."""
    decimals = next((count for count in range(2, 6) if 0 < round(value, count) < 1), 2)
    return f"{abs(value):.{decimals}f}"


def without_noise(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0)
    return np.where(np.abs(numbers) < np.clip(1e-7 * largest, NOISE, MOST_NOISE), 0.0, numbers)


def _text(number: float, decimals: int, sign: str) -> str:
    if math.isnan(number):
        return NONE
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if number and not round(number, decimals):
        decimals = 1 - math.floor(math.log10(abs(number)))
    return f"{number:{sign if number else ''},.{decimals}f}".replace("-", "−")
