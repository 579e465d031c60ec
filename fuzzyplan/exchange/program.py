"""A linear program as LP and MPS files hold it: sparse, with a name for each row and column."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fuzzyplan.arrays import Flags, Floats, Indices
from fuzzyplan.labels.keys import runs

# Files write infinity as a large number, and solvers read anything from this size on that way.
INFINITE = 1e20


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """Optimise `costs @ x + constant` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `sense` is 1 to minimise and -1 to maximise. `notes` say how a file's doubtful parts were read.
    """

    objective: str
    sense: int
    costs: Floats
    constant: float
    columns: list[str]
    lower: Floats
    upper: Floats
    whole: Flags
    rows: list[str]
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    notes: tuple[str, ...] = ()

    @property
    def entry_rows(self) -> Indices:
        """The row of each of the matrix's stored entries."""
        return np.repeat(np.arange(len(self.rows)), np.diff(self.matrix.indptr))

    def entries_of(self, rows: Indices) -> Indices:
        """The places of these rows' entries among the matrix's stored ones."""
        starts = self.matrix.indptr[rows]
        return runs(starts, self.matrix.indptr[rows + 1] - starts)[1]
