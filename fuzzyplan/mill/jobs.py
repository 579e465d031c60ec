"""The two jobs of the command line, each as one call."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import fuzzyplan as fp
from fuzzyplan.mill.audit import Audit, audit
from fuzzyplan.mill.data import Mill
from fuzzyplan.mill.files import read_mill
from fuzzyplan.mill.files.disk import FilePath, naming
from fuzzyplan.mill.files.plan_json import read_plan
from fuzzyplan.mill.planning import Effort, Planner
from fuzzyplan.mill.plans import Plan
from fuzzyplan.mill.validation import DataError

MOST_THREADS_BY_DEFAULT = 2


def plan(
    data: Mill | FilePath,
    *,
    crisp: bool = False,
    band: Sequence[float] | None = None,
    aggregator: fp.Min | fp.ConvexMinMax | None = None,
    theta: float = 0.5,
    gap: float = 1e-4,
    time_limit: float | None = 60,
    threads: int | None = None,
    progress: Callable[[fp.Progress], None] | None = None,
) -> Plan:
    """Plan a mill with whatever vagueness its data states. Any plan returned has passed the audit.

    `crisp` plans on firm orders and most likely values. `band` replaces the data's order band. `theta` is the
    level at which fuzzy hours and rates are cut. `gap` is relative on cost and absolute on satisfaction.
    """
    mill = _as_mill(data)
    if band is not None:
        if crisp:
            raise DataError(
                "A crisp plan has firm orders, so it cannot have a band too. Drop one of the two."
            )
        mill = replace(mill, order_band=band)  # type: ignore[arg-type]
    if (
        not isinstance(aggregator, fp.Min | fp.ConvexMinMax | None)
        or getattr(aggregator, "over", None) == "rows"
    ):
        raise DataError(f"A mill's aggregator is fp.Min() or fp.ConvexMinMax(gamma), not {aggregator!r}.")
    if not (isinstance(theta, int | float) and 0 <= theta <= 1):
        raise DataError(f"theta must be between 0 and 1, not {theta}.")
    if time_limit is not None and not time_limit >= 0:
        raise DataError(f"The time limit must be 0 or more seconds, not {time_limit}.")

    if threads is None:
        threads = min(MOST_THREADS_BY_DEFAULT, os.cpu_count() or 1)

    fuzzy = not crisp and (mill.fuzzy_regular_hours is not None or mill.fuzzy_hours_per_ton is not None)
    planner = Planner(mill, float(theta) if fuzzy else None, Effort(time_limit, gap, threads, progress))
    if crisp or mill.order_band is None or mill.order_band[0] == mill.order_band[1] or not mill.orders.any():
        return planner.firm()
    return planner.flexible(mill.order_band.tolist(), aggregator or fp.Min())


def check(data: Mill | FilePath, plan: Plan | FilePath) -> Audit:
    """Price a plan and list every rule that it breaks, with no solver."""
    mill = _as_mill(data)
    if isinstance(plan, Plan):
        return audit(mill, plan)
    if not isinstance(plan, str | os.PathLike):
        raise DataError(f"plan must be a Plan or the path of its file, not {type(plan).__name__}.")
    stated = read_plan(plan)
    with naming(plan):
        return audit(mill, stated)


def _as_mill(data: Mill | FilePath) -> Mill:
    if not isinstance(data, Mill | str | os.PathLike):
        raise DataError(f"data must be a Mill or the path of its file, not {type(data).__name__}.")
    return data if isinstance(data, Mill) else read_mill(data)
