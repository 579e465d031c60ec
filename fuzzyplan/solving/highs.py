"""One run of HiGHS on a linear problem. The only module that touches highspy."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from fuzzyplan.errors import ModelError, SolveError
from fuzzyplan.solving.answer import Claim, Progress, Reply, Values
from fuzzyplan.solving.matrices import Matrices
from fuzzyplan.solving.settings import Settings

SECONDS_BETWEEN_REPORTS = 0.2
# HiGHS does not watch the clock while it finds the analytic centre, which takes minutes on a large model.
MOST_COLUMNS_FOR_CENTRE = 2000
CLAIMS: dict[str, Claim] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    "kInterrupt": "interrupt",
    **dict.fromkeys(
        ["kTimeLimit", "kIterationLimit", "kSolutionLimit", "kObjectiveBound", "kObjectiveTarget"], "limit"
    ),
}


def run(matrices: Matrices, settings: Settings, start: Values) -> Reply:
    highs = highspy.Highs()
    _set_options(highs, settings, matrices)
    _pass_model(highs, matrices)
    _pass_start(highs, matrices, start)
    watcher = _Watcher(highs, matrices.sense / matrices.weight, settings)
    with watcher.catching_interrupts():
        highs.run()
    if watcher.failure:
        raise watcher.failure

    status, info = highs.getModelStatus().name, highs.getInfo()
    if status not in CLAIMS:
        raise SolveError(f"HiGHS stopped with the status {status[1:]}. Check the model's scaling.")
    claim: Claim = "interrupt" if watcher.interrupted else CLAIMS[status]
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible or claim == "optimal"
    point = np.array(highs.getSolution().col_value) if has_point else None
    if matrices.integers.size:
        # Stopped before its search began, HiGHS leaves the bound at its initial 0.
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else -np.inf
    else:
        bound = info.objective_function_value if status == "kOptimal" else -np.inf
    return Reply(claim, point, bound / matrices.weight)


def _set_options(highs: highspy.Highs, settings: Settings, matrices: Matrices) -> None:
    # The thread pool outlives a run, and HiGHS refuses to start with a pool of another size.
    highspy.Highs.resetGlobalScheduler(True)
    options = {
        "output_flag": False,
        "threads": settings.threads,
        "parallel": "on" if settings.threads > 1 else "off",
        "time_limit": settings.seconds_left,
        "mip_rel_gap": 0.0 if settings.gap_is_absolute else settings.gap,
        "mip_abs_gap": matrices.weight * settings.gap if settings.gap_is_absolute else 0.0,
        "mip_find_analytic_centre": matrices.data[cp.settings.C].size <= MOST_COLUMNS_FOR_CENTRE,
        "small_matrix_value": 1e-12,
        **settings.options,
    }
    for name, value in options.items():
        plain = value.item() if isinstance(value, np.generic) else value
        if not isinstance(plain, bool | int | float | str) or (
            highs.setOptionValue(name, plain) == highspy.HighsStatus.kError
        ):
            raise ModelError(f"HiGHS has no option {name!r} that takes the value {value!r}.")


def _pass_model(highs: highspy.Highs, matrices: Matrices) -> None:
    data = matrices.data
    matrix = data[cp.settings.A].tocsc()
    rows, columns = matrix.shape
    row_upper = data[cp.settings.B]
    row_lower = np.where(np.arange(rows) < data[cp.settings.DIMS].zero, row_upper, -np.inf)
    lower, upper = (
        np.full(columns, default) if data[key] is None else np.array(data[key], dtype=float)
        for key, default in [(cp.settings.LOWER_BOUNDS, -np.inf), (cp.settings.UPPER_BOUNDS, np.inf)]
    )
    booleans, integers = matrices.booleans, matrices.integers
    lower[booleans], upper[booleans] = np.maximum(lower[booleans], 0), np.minimum(upper[booleans], 1)
    lower[integers], upper[integers] = np.ceil(lower[integers] - 1e-9), np.floor(upper[integers] + 1e-9)
    integrality = np.zeros(columns, dtype=np.int32)
    integrality[integers] = int(highspy.HighsVarType.kInteger)
    status = highs.passModel(
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
        *(matrices.weight * matrices.offset, data[cp.settings.C], lower, upper, row_lower, row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, integrality),
    )
    if status == highspy.HighsStatus.kError:
        raise ModelError("HiGHS refused the model. Look for limits that are infinite or above 1e20.")


def _pass_start(highs: highspy.Highs, matrices: Matrices, start: Values) -> None:
    """Give the whole numbers alone: HiGHS then finds the best values for the rest."""
    point = np.full(highs.getNumCol(), np.nan)
    for variable, value in start.items():
        if (columns := matrices.columns(variable)) is not None:
            point[columns] = np.ravel(value, order="F")
    known = matrices.integers[~np.isnan(point[matrices.integers])]
    if known.size:
        highs.setSolution(known.size, known.astype(np.int32), np.round(point[known]))


class _Watcher:
    """Reports progress from inside a run, and turns Ctrl-C into a stop that keeps the best point."""

    def __init__(self, highs: highspy.Highs, unit: float, settings: Settings) -> None:
        self.interrupted = False
        self.failure: Exception | None = None
        self._unit, self._settings, self._next_report = unit, settings, 0.0
        highs.cbMipImprovingSolution.subscribe(self._report)
        highs.cbMipInterrupt.subscribe(self._report_now_and_then)
        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(self._stop_if_asked)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Only the main thread gets signals, and a program's own handler is left alone."""
        ours = threading.current_thread() is threading.main_thread() and (
            signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def _stop_if_asked(self, event: Any) -> None:
        if self.interrupted or self.failure:
            event.interrupt()

    def _report_now_and_then(self, event: Any) -> None:
        if time.monotonic() >= self._next_report:
            self._report(event)

    def _report(self, event: Any) -> None:
        if self._settings.progress is None or self.failure:
            return
        self._next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS
        best, bound = (
            self._unit * value if np.isfinite(value) else None
            for value in (event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        )
        try:
            self._settings.progress(Progress(self._settings.stage, best, bound))
        except Exception as error:  # It must not unwind through HiGHS, so it is raised after the run.
            self.failure = error
