"""One timed and audited run on a mill, by fuzzyplan or by a rival, in a process of its own."""

import json
import math
import os
import runpy
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzyplan import mill
from fuzzyplan.mill.simulation.replay import Replay
from tests.benchmarks import thesis_model
from tests.benchmarks.measuring import peak_megabytes, timed

GAP = 1e-4
NUMBERS = """hours_before reheat_slope regular_hours overtime_limit batch_tons overtime_cost setup_cost
yield rate minor_setup production_cost billet_cost order_cost billet_holding_cost supply_limit orders price
bar_holding_cost backlog_cost"""


class Run(NamedTuple):
    """`value` is the cost, or the satisfaction of a flexible plan. `trace` has the better ones in time."""

    status: str
    value: float | None
    gap: float
    seconds: float
    good_plan: float
    megabytes: float
    trace: list
    cost_range: tuple | None = None
    cost: float | None = None
    orders_met: float | None = None


def apart(job, *arguments, **settings):
    """So that its peak memory is its own, and loading the machine code counts."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments, **settings).result()


def measure(works, method="auto", *, is_first_run=False, yardstick=None, **settings):
    """`method` may also be "scip", or "plain" for the `yardstick`. A first run has no machine code."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if is_first_run:
            os.environ["NUMBA_CACHE_DIR"] = folder
        if method == "plain":
            return _plain(works, yardstick, Path(folder), settings["time_limit"])
        return _audited(works, method, settings)


def _audited(works, method, settings):
    plan_of = mill.plan  # Its first use imports it, which is not to be timed.
    began, trace, drafts = time.perf_counter(), [], []

    def note(state):
        if state.best is not None and (not trace or state.best != trace[-1][1]):
            trace.append((time.perf_counter() - began, state.best))

    def on_draft(_):
        drafts.append(time.perf_counter() - began)

    if method == "scip":
        plan = thesis_model.solve(works, GAP, settings["time_limit"], note)
    else:
        plan = plan_of(works, method=method, gap=GAP, progress=note, on_draft=on_draft, **settings)
    seconds = time.perf_counter() - began
    run = Run(plan.status, None, math.inf, seconds, min([*drafts, seconds]), peak_megabytes(), trace)
    if plan.cost is None:
        return run
    assert not mill.check(works, plan).faults
    if plan.satisfaction is None:
        return run._replace(value=plan.cost, gap=1 - plan.bound / plan.cost)
    return run._replace(
        value=plan.satisfaction,
        gap=plan.bound - plan.satisfaction,
        cost_range=plan.cost_range,
        cost=plan.cost,
        orders_met=1 - float(Replay(works, plan).band_used().max()),
    )


def _plain(works, yardstick, folder, limit):
    """The tightened form of a script that has `build`, on one thread and without presolve."""
    script = runpy.run_path(yardstick)
    mill.write_mill(works, folder / "mill.json")
    document = json.loads((folder / "mill.json").read_text())
    arrays = {key: np.array(document[key], float) for key in NUMBERS.split()}
    began, trace = time.perf_counter(), []
    highs = script["build"](document | arrays, "counts+buy+round+route+billet").highs(
        limit, GAP, presolve="off"
    )
    highs.cbMipImprovingSolution.subscribe(
        lambda event: trace.append((time.perf_counter() - began, event.data_out.mip_primal_bound))
    )
    highs.run()
    seconds, gap = time.perf_counter() - began, highs.getInfo().mip_gap
    status = "no_solution" if not trace else "optimal" if gap <= GAP else "feasible"
    return Run(status, trace[-1][1] if trace else None, gap, seconds, seconds, peak_megabytes(), trace)


def command_seconds(works, *flags):
    """From starting `fuzzyplan plan` until its files are written."""
    with tempfile.TemporaryDirectory() as folder:
        mill.write_mill(works, Path(folder, "mill.json"))
        command = [sys.executable, "-m", "fuzzyplan", "plan", f"{folder}/mill.json", "--out", folder, *flags]
        return timed(subprocess.run, command, check=True, capture_output=True)[1]
