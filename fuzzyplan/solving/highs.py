"""One run of HiGHS on a linear problem. The only module that touches highspy."""

import threading
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError, SolveError
from fuzzyplan.solving.answer import Claim, Progress, Reply, Values
from fuzzyplan.solving.interrupts import Request, deferring_interrupts
from fuzzyplan.solving.matrices import Matrices
from fuzzyplan.solving.program import Program, as_point
from fuzzyplan.solving.settings import Settings
from fuzzyplan.solving.turns import giving_way

SECONDS_BETWEEN_REPORTS = 0.2
# On a larger model, HiGHS can go for many seconds without a look at the clock or at a request to stop, and
# for minutes while it finds the analytic centre.
MOST_COLUMNS_WATCHFUL = 2000
SECONDS_TO_NOTICE = 0.4
THREAD_NAME = "fuzzyplan-highs"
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
    program = Program.of(matrices)
    for variable in settings.lazy:
        if (columns := matrices.columns(variable)) is not None:
            program = replace(program, integers=np.setdiff1d(program.integers, columns))
    if settings.target is not None and program.integers.size:
        target = {"objective_target": program.weight * program.sense * settings.target}
        settings = replace(settings, options={**target, **settings.options})
    return run_program(program, settings, as_point(matrices, start))


def run_program(program: Program, settings: Settings, start: Floats | None = None) -> Reply:
    """`start` has NaN in the columns that are not known."""
    highs = highspy.Highs()
    _set_options(highs, settings, program)
    _pass_model(highs, program)
    if start is not None:
        _pass_start(highs, program, start)
    with deferring_interrupts() as interrupt, giving_way():
        watcher = _Watcher(highs, program.sense / program.weight, settings, interrupt)
        finished = _run_in_reach(highs, program, settings, interrupt)
    if watcher.failure:
        raise watcher.failure
    if not finished:
        return watcher.abandon(program.weight)

    status, info = highs.getModelStatus().name, highs.getInfo()
    if status not in CLAIMS:
        raise SolveError(f"HiGHS stopped with the status {status[1:]}. Check the model's scaling.")
    claim: Claim = "interrupt" if interrupt.made else CLAIMS[status]
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible or claim == "optimal"
    solution = highs.getSolution()
    point = np.array(solution.col_value) if has_point else None
    if program.integers.size:
        # Stopped before its search began, HiGHS leaves the bound at its initial 0.
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else -np.inf
        return Reply(claim, point, bound / program.weight)
    if status != "kOptimal":
        return Reply(claim, point)
    return Reply(claim, point, info.objective_function_value / program.weight, np.array(solution.row_dual))


def _run_in_reach(highs: highspy.Highs, program: Program, settings: Settings, interrupt: Request) -> bool:
    """Whether the run ended. A large one has a thread of its own, so that it can be left to end by itself."""
    if program.costs.size <= MOST_COLUMNS_WATCHFUL:
        highs.run()
        return True
    thread = threading.Thread(target=highs.run, name=THREAD_NAME)
    thread.start()
    while thread.is_alive() and not interrupt.made and settings.seconds_left:
        thread.join(0.05)
    thread.join(SECONDS_TO_NOTICE if interrupt.made else 4 * SECONDS_TO_NOTICE)
    return not thread.is_alive()


def is_running() -> bool:
    """Whether a run or other work that was left behind has yet to end. Python waits for it at exit."""
    return any(thread.name.startswith("fuzzyplan-") for thread in threading.enumerate())


def _set_options(highs: highspy.Highs, settings: Settings, program: Program) -> None:
    # The thread pool outlives a run, and HiGHS refuses to start with a pool of another size.
    highspy.Highs.resetGlobalScheduler(True)
    options = {
        "output_flag": False,
        "threads": settings.threads,
        "parallel": "on" if settings.threads > 1 else "off",
        "time_limit": settings.seconds_left,
        "mip_rel_gap": 0.0 if settings.gap_is_absolute else settings.gap,
        "mip_abs_gap": program.weight * settings.gap if settings.gap_is_absolute else 0.0,
        "mip_find_analytic_centre": program.costs.size <= MOST_COLUMNS_WATCHFUL,
        "small_matrix_value": 1e-12,
        **settings.options,
    }
    for name, value in options.items():
        plain = value.item() if isinstance(value, np.generic) else value
        if not isinstance(plain, bool | int | float | str) or (
            highs.setOptionValue(name, plain) == highspy.HighsStatus.kError
        ):
            raise ModelError(f"HiGHS has no option {name!r} that takes the value {value!r}.")


def _pass_model(highs: highspy.Highs, program: Program) -> None:
    matrix = program.matrix.tocsc()
    rows, columns = matrix.shape
    integrality = np.zeros(columns, dtype=np.int32)
    integrality[program.integers] = int(highspy.HighsVarType.kInteger)
    status = highs.passModel(
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
        *(program.offset, program.costs, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, integrality),
    )
    if status == highspy.HighsStatus.kError:
        raise ModelError("HiGHS refused the model. Look for limits that are infinite or above 1e20.")


def _pass_start(highs: highspy.Highs, program: Program, point: Floats) -> None:
    """Give the whole numbers alone: HiGHS then finds the best values for the rest."""
    known = program.integers[~np.isnan(point[program.integers])]
    if known.size:
        highs.setSolution(known.size, known.astype(np.int32), np.round(point[known]))


class _Watcher:
    """Reports progress from inside a run, and turns Ctrl-C into a stop that keeps the best point."""

    def __init__(self, highs: highspy.Highs, unit: float, settings: Settings, interrupt: Request) -> None:
        self._interrupt = interrupt
        self.failure: Exception | None = None
        self._unit, self._settings, self._next_report = unit, settings, 0.0
        self._point: Floats | None = None
        self._bound, self._abandoned = -np.inf, False
        highs.cbMipImprovingSolution.subscribe(self._keep)
        highs.cbMipImprovingSolution.subscribe(self._report)
        highs.cbMipInterrupt.subscribe(self._report_now_and_then)
        for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            callback.subscribe(self._stop_if_asked)

    def abandon(self, weight: float) -> Reply:
        self._abandoned = True
        return Reply("interrupt" if self._interrupt.made else "limit", self._point, self._bound / weight)

    def _keep(self, event: Any) -> None:
        self._point = np.array(event.data_out.mip_solution)

    def _stop_if_asked(self, event: Any) -> None:
        if self._interrupt.made or self.failure or self._abandoned:
            event.interrupt()

    def _report_now_and_then(self, event: Any) -> None:
        self._bound = event.data_out.mip_dual_bound
        if time.monotonic() >= self._next_report:
            self._report(event)

    def _report(self, event: Any) -> None:
        if self._settings.progress is None or self.failure or self._abandoned:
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
