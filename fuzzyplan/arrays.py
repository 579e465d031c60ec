"""Array types, and checks that name the entries at fault."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, time, timedelta
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from fuzzyplan.errors import ModelError
from fuzzyplan.text import label_text

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Place = tuple[int, ...]

MOST_ENTRIES_NAMED = 5
NOT_NUMBERS: list[tuple[Any, str, str]] = [
    (str | bytes, "text", "Convert it, as with float or pd.to_numeric."),
    (timedelta | np.timedelta64, "duration", 'Divide it by a unit, such as np.timedelta64(1, "h").'),
    (date | time | np.datetime64, "date or time", "Subtract a start, and divide by a unit."),
    (complex | np.complexfloating, "complex number", "Take its real part or its magnitude."),
]
_LOCATOR = ContextVar[Callable[[Place], tuple[Any, ...]]]("locator", default=tuple)


@contextmanager
def located_by(locate: Callable[[Place], tuple[Any, ...]]) -> Iterator[None]:
    """Errors inside are about the entries of one vector, which the user knows by `locate` of their place."""
    token = _LOCATOR.set(locate)
    try:
        yield
    finally:
        _LOCATOR.reset(token)


def as_floats(value: Any, what: str) -> Floats:
    """A new dense array of floats, or an error that says what `value` was meant to be.

    NumPy would turn text, times and masked entries into floats too, so those are refused first.
    """
    if type(value) is np.ndarray and value.dtype.kind in "fiub":
        return value.astype(float)
    rule = f"{what} must be a plain number or an array of plain numbers"
    if (masked := _first_masked(value)) is not None:
        raise ModelError(f"{rule}, but {_entry(masked)} is masked. Fill it in, or leave it out.")
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        if array.dtype.kind == "c" and not array.imag.any():
            array = array.real
        if array.dtype.kind in "fiub" or not (fault := _first_non_number(value, array)):
            return np.array(array, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{rule}.") from error
    raise ModelError(f"{rule}, but {fault}")


def _first_masked(value: Any) -> Place | None:
    if isinstance(value, np.ma.MaskedArray):
        return next(map(tuple, np.argwhere(np.ma.getmaskarray(value))), None)
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {float, int}:
        for place, part in enumerate(value):
            if (inner := _first_masked(part)) is not None:
                return (place, *inner)
    return None


def _first_non_number(value: Any, array: NDArray[Any]) -> str | None:
    if array.dtype.kind in "US":
        array = np.array(value, dtype=object)  # one text in a list turns its numbers into text too
    for place, item in np.ndenumerate(array):
        if type(item).__name__ in ("NAType", "NaTType"):
            return f"{_entry(place)} is missing. Fill it in, or leave it out."
        for kind, noun, remedy in NOT_NUMBERS:
            if isinstance(item, kind) and (noun != "complex number" or item.imag):
                return f"{_entry(place)} is the {noun} {item if noun != 'text' else repr(item)}. {remedy}"
    return None


def _entry(place: Place) -> str:
    return f"entry {subscript(_LOCATOR.get()(place))}" if place else "it"


def read_only(values: ArrayLike) -> Floats:
    """A copy that nobody can change."""
    copy = np.array(values, dtype=float)
    copy.flags.writeable = False
    return copy


def positions(shape: tuple[int, ...]) -> Indices:
    """Each entry's place in the flattened array. Rearranging these traces where entries go."""
    return np.arange(math.prod(shape), dtype=np.int64).reshape(shape)


def subscript(index: tuple[Any, ...]) -> str:
    """`[1, 2]` or `[Leeds, March]`, or nothing for a scalar."""
    return f"[{', '.join(map(label_text, index))}]" if index else ""


def refuse_entries(
    faulty: Flags | np.bool_, rule: str, *values: Floats, locate: Callable[[Place], Place] = tuple
) -> None:
    """Raise an error that states the rule and shows the entries that break it, if any do.

    `locate` turns a place in these arrays into the one that the user knows.
    """
    if not np.count_nonzero(faulty):
        return
    places = [tuple(place) for place in np.argwhere(faulty)[:MOST_ENTRIES_NAMED]]
    shown = []
    for place in places:
        numbers = ", ".join(f"{array[place]:.10g}" for array in values)
        subject = _entry(place and locate(place))
        shown.append(f"{subject} is ({numbers})" if len(values) > 1 else f"{subject} is {numbers}")
    others = int(np.sum(faulty)) - len(places)
    raise ModelError(f"{rule}, but {'; '.join(shown)}{f'; and {others} more' if others else ''}.")


def as_finite(value: Any, what: str) -> Floats:
    values = as_floats(value, what)
    refuse_entries(~np.isfinite(values), f"{what} must be finite", values)
    return values


def as_positive(value: Any, what: str) -> float:
    _refuse_text(value, what)
    number = as_finite(value, what)
    if number.ndim or number <= 0:
        raise ModelError(f"{what} must be one number above 0, not {value!r}.")
    return float(number)


def as_degree(value: Any, what: str) -> Floats:
    """Levels, degrees and shares all lie between 0 and 1."""
    degree = as_floats(value, what)
    refuse_entries(~((degree >= 0) & (degree <= 1)), f"{what} must be between 0 and 1", degree)
    return degree


def as_single_degree(value: Any, what: str) -> float:
    _refuse_text(value, what)
    degree = as_degree(value, what)
    if degree.ndim:
        raise ModelError(f"{what} must be one number, not an array.")
    return float(degree)


def is_count(count: object, least: int) -> bool:
    return isinstance(count, Integral) and not isinstance(count, bool) and int(count) >= least


def check_count(name: str, count: object, least: int) -> None:
    if not is_count(count, least):
        raise ModelError(f"{name} must be a whole number of {least} or more, not {count!r}.")


def _refuse_text(value: Any, what: str) -> None:
    """A setting is one number, so its message need not speak of arrays."""
    if isinstance(value, str):
        raise ModelError(f"{what} must be a number, not the text {value!r}.")
