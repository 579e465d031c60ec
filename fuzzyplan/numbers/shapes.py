"""The shapes that a user declares."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, as_floats, read_only, refuse_entries
from fuzzyplan.errors import ModelError
from fuzzyplan.numbers.cuts import Cuts, Straight
from fuzzyplan.numbers.number import FuzzyNumber, show
from fuzzyplan.numbers.origin import Origin


class Trapezoidal(FuzzyNumber):
    """Possible from `low` to `high`, and fully possible from `core_low` to `core_high`."""

    _cuts: Straight

    def __init__(self, low: ArrayLike, core_low: ArrayLike, core_high: ArrayLike, high: ArrayLike) -> None:
        super().__init__(Straight(_corners(low=low, core_low=core_low, core_high=core_high, high=high)))

    def _derive(self, cuts: Cuts, origin: Origin | None = None, other: object = None) -> FuzzyNumber:
        if not isinstance(cuts, Straight):
            return FuzzyNumber(cuts, origin)
        pointed = isinstance(self, Triangular) and (
            isinstance(other, Triangular) or not isinstance(other, FuzzyNumber)
        )
        number = FuzzyNumber.__new__(Triangular if pointed else Trapezoidal)
        FuzzyNumber.__init__(number, cuts, origin)
        return number

    def _corner(self, place: int) -> Floats:
        return read_only(self._cuts.corners[place])[()]

    @property
    def low(self) -> Floats:
        return self._corner(0)

    @property
    def core_low(self) -> Floats:
        return self._corner(1)

    @property
    def core_high(self) -> Floats:
        return self._corner(2)

    @property
    def high(self) -> Floats:
        return self._corner(3)

    def __repr__(self) -> str:
        return f"Trapezoidal({', '.join(map(show, self._cuts.corners))})"


class Triangular(Trapezoidal):
    """Possible from `low` to `high`, and most possible at `mode`."""

    def __init__(self, low: ArrayLike, mode: ArrayLike, high: ArrayLike) -> None:
        FuzzyNumber.__init__(self, Straight(_corners(low=low, mode=mode, high=high)[[0, 1, 1, 2]]))

    @property
    def mode(self) -> Floats:
        return self._corner(1)

    def __repr__(self) -> str:
        return f"Triangular({show(self.low)}, {show(self.mode)}, {show(self.high)})"


def _corners(**given: ArrayLike) -> Floats:
    """The corners broadcast together and stacked, once they are known to be finite and in order."""
    labels = [[list(axis) for axis in value.axes] for value in given.values() if hasattr(value, "axes")]
    if any(other != labels[0] for other in labels):
        raise ModelError(
            "A fuzzy number pairs its corners by position, but their pandas labels differ. Align them."
        )
    arrays = {name: as_floats(value, f"A fuzzy number's {name}") for name, value in given.items()}
    try:
        corners = np.stack(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ModelError(f"A fuzzy number's corners must broadcast together, but have {shapes}.") from None
    refuse_entries(~np.isfinite(corners).all(axis=0), "A fuzzy number must be finite", *corners)
    disordered = (np.diff(corners, axis=0) < 0).any(axis=0)
    refuse_entries(disordered, f"A fuzzy number needs {' <= '.join(given)}", *corners)
    return corners
