"""A stress test: plan by each policy, play the plans through, and re-plan a few draws."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

import fuzzyplan as fp
from fuzzyplan.analysis.parallel.fallback import Fallback
from fuzzyplan.analysis.stress.estimates import Moments
from fuzzyplan.disk import FilePath
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.options import EXPECTED_PROFIT, check_choice, checked_options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.data.stress import ALL, FIRM, FIRST, WITH_STOCK, Stress
from fuzzyplan.mill.search.methods import METHODS
from fuzzyplan.mill.search.planning.policies import (
    REPLANNING,
    expected_policy,
    firm_policies,
    fuzzy_policies,
    plans_of,
)
from fuzzyplan.mill.search.planning.replanning import Replanning, daily_options
from fuzzyplan.mill.simulation.audit import audit
from fuzzyplan.mill.simulation.money import opening_value, overdue_revenue
from fuzzyplan.mill.simulation.monte_carlo import records_of, rows_of
from fuzzyplan.mill.simulation.scenarios import KINDS, ORDERS, Sampler, ratios_in
from fuzzyplan.mill.simulation.shop_floor import schedule_of
from fuzzyplan.mill.workflows.arguments import as_mill
from fuzzyplan.text import listed

# Shares of the time limit, by when the plans are to be made and by when the re-planning is to end.
PLANNED_BY, REPLANNED_BY = 0.75, 0.9
# The fuzzy plans and the daily ones are many, so by default they are not proven as closely as the firm plans.
FIRM_GAP, LOOSE_GAP = 1e-4, 5e-3
# What planning for expected profit gains is of the size of the loose gap.
PROFIT_GAP = 1e-3
# The profit of every draw is kept for every policy, which at this many is about half a gigabyte.
MOST_DRAWS = 10_000_000
History = Iterable[Sequence[Any]] | FilePath


def stress(
    data: Mill | FilePath,
    *,
    draws: int = 2000,
    seed: int = 0,
    history: History | None = None,
    margin: float = 0.05,
    replans: int = 5,
    crisp: bool = False,
    band: Sequence[float] | None = None,
    aggregator: fp.Min | fp.ConvexMinMax | Sequence[fp.Min | fp.ConvexMinMax] | None = None,
    theta: float = 0.5,
    objective: str | None = None,
    allow_backlog: bool = False,
    method: str = "auto",
    epsilon: float = 1,
    gap: float | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    progress: Callable[[fp.Progress], None] | None = None,
    executor: Executor | None = None,
    correlation: float = 0,
    quick: bool = False,
) -> Stress:
    """Play the firm plan, the fuzzy plans, a safety margin and daily re-planning through the same futures.

    The futures come from the vagueness that the data states, or from `history`: rows of what ("orders",
    "hours" or "rolling time"), planned and actual, or a file of them. Re-planning gets the first `replans`
    draws. Both aggregators and all objectives are compared unless one is named. The other arguments are
    those of `plan`, and change the plans but not the futures, except `band` for data that states none.
    `aggregator` may be a list. `correlation`, from 0 to 1, is that of every two orders, as in `fp.draw`.
    """
    began = time.time()
    stated = as_mill(data)
    _check(draws, seed, replans, margin, epsilon, executor)
    check_choice("method", method, METHODS)
    known = stated.known_on(1)
    mill = as_mill(known, band)
    aggregators = aggregator if isinstance(aggregator, Sequence) else [aggregator] if aggregator else []
    aggregators = aggregators or [fp.Min(), fp.ConvexMinMax()]
    objectives = ["cost", "profit"] if objective is None else [objective]
    firm_gap, loose_gap = (FIRM_GAP, LOOSE_GAP) if gap is None else (gap, gap)
    options, *_ = [
        checked_options(
            mill, crisp, band, each, theta, objectives[0], method, firm_gap, time_limit, threads, progress
        )
        for each in aggregators
    ]
    if len({type(each) for each in aggregators}) < len(aggregators):
        raise DataError("Give at most one Min and one ConvexMinMax. Runs with one seed share their draws.")
    options = replace(
        options,
        epsilon=epsilon,
        allow_backlog=allow_backlog,
        objective="cost",
        effort="quick" if quick else "full",
    )
    sampler = Sampler(mill if known.order_band is None else known, seed, _ratios(history), correlation)
    firm = list(firm_policies(sampler, options, margin))
    policies = [*firm, *fuzzy_policies(mill, replace(options, gap=loose_gap), aggregators, objectives)]
    is_usual = objective is None and not crisp and Sampler(mill).is_vague(ORDERS)
    if objective == EXPECTED_PROFIT or (is_usual and method == "auto"):
        policies.append(expected_policy(mill, replace(options, gap=PROFIT_GAP if gap is None else gap)))
    seconds = math.inf if time_limit is None else time_limit
    plans = plans_of(policies, began + PLANNED_BY * seconds)
    if plans[FIRM].cost is None:
        return Stress(
            status=plans[FIRM].status, draws=0, seed=seed, plans=plans, profits={}, notes=plans[FIRM].notes
        )
    schedules = {
        name: schedule_of(planned, plans[name])
        for name, planned, _ in policies
        if plans[name].cost is not None
    }
    workers = Fallback(executor)
    records = records_of(schedules, sampler, draws, workers)
    rows, notes = rows_of(ALL, records, plans), list(_notes(stated, sampler, plans))
    if is_usual and method != "auto":
        notes.append(f'The method "{method}" cannot plan for expected profit, so that policy is left out.')

    if wanted := min(replans, draws) * any(map(sampler.is_vague, KINDS)):
        daily = daily_options(replace(firm[0].options, gap=loose_gap))
        replanning = Replanning(sampler, daily, plans[FIRM], began + REPLANNED_BY * seconds)
        if done := _replanned(replanning, wanted, workers, progress):
            records[REPLANNING] = Moments.of(np.hstack(done))
            beside = records_of(schedules, sampler, len(done)) | {REPLANNING: records[REPLANNING]}
            rows += rows_of(FIRST, beside, {name: plans[name] for name in schedules})
        if len(done) < wanted:
            notes.append(
                f"There was time to re-plan {len(done)} of {wanted} draws. Allow more time for the rest."
            )
    opening = overdue_revenue(mill) - opening_value(mill)
    for row in (row for row in rows if "profit" in row):
        row |= {WITH_STOCK + end: row["profit" + end] + opening for end in ("", "_low", "_high")}
    notes += _other_verdicts(mill, plans, rows)
    if workers.failure:
        notes.append(f"The workers failed, so the rest was worked out without them. {workers.failure}")
    return Stress(
        status=plans[FIRM].status,
        draws=draws,
        seed=seed,
        plans=plans,
        profits={name: record.values for name, record in records.items()},
        notes=tuple(notes),
        _rows=rows,
    )


def _check(draws: int, seed: int, replans: int, margin: float, epsilon: float, executor: object) -> None:
    faults = [
        f"{name} must be a whole number of {least} or more, not {count!r}."
        for name, count, least in [("draws", draws, 2), ("seed", seed, 0), ("replans", replans, 0)]
        if isinstance(count, bool) or not isinstance(count, Integral) or count < least
    ]
    if isinstance(draws, Integral) and draws > MOST_DRAWS:
        faults.append(f"draws must be at most {MOST_DRAWS:,}, not {draws:,}. A few thousand usually do.")
    if not (isinstance(margin, Real) and 0 <= margin <= 1):
        faults.append(f"The margin must be a share from 0 to 1, such as 0.05, not {margin!r}.")
    if not (isinstance(epsilon, Real) and epsilon >= 0):
        faults.append(f"epsilon must be 0 or more batches, not {epsilon!r}.")
    if not isinstance(executor, Executor | None):
        faults.append(f"executor must be a concurrent.futures.Executor or None, not {executor!r}.")
    if faults:
        raise DataError(faults)


def _ratios(history: History | None) -> dict[str, Floats]:
    if isinstance(history, str | os.PathLike):
        from fuzzyplan.mill.files.logs import read_history

        return ratios_in(read_history(Path(history), KINDS), str(history))
    return {} if history is None else ratios_in(list(history), "history")


def _replanned(
    replanning: Replanning,
    draws: int,
    workers: Fallback,
    report: Callable[[fp.Progress], None] | None,
) -> list[Floats]:
    """Only an unbroken run from the first draw counts, since those that solve quickly are the easy ones."""
    done: list[Floats] = []
    outcomes = workers.map(replanning, draws)
    while len(done) < draws:
        if report:
            report(fp.Progress(f"{REPLANNING}, draw {len(done) + 1} of {draws}", None, None))
        if (measures := next(outcomes)) is None:
            break
        done.append(measures)
    return done


def _other_verdicts(
    mill: Mill, plans: Mapping[str, Plan], rows: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """Where a flexible plan's own figures rank it against the firm plan otherwise than the draws do."""
    firm, differing = audit(mill, plans[FIRM]).profit_with_stock, []
    for row in (
        row for row in rows if row["sample"] == ALL and plans[row["policy"]].satisfaction is not None
    ):
        planned = audit(mill, plans[row["policy"]]).profit_with_stock - firm
        if round(planned) * round(row["gain"]) < 0:
            differing.append(f"“{row['policy']}” ({planned:+,.0f} as planned, {row['gain']:+,.0f} here)")
    if differing:
        yield (
            f"Against the firm plan, the plans' figures and this test differ on {listed(differing)}. "
            "A plan's own profit supposes that customers take exactly the tons that it accepts, while here "
            "they order what is drawn, and the difference is late, lost or left in stock."
        )


def _notes(stated: Mill, sampler: Sampler, plans: Mapping[str, Plan]) -> Iterator[str]:
    if not any(map(sampler.is_vague, KINDS)):
        yield "Nothing is vague, so all draws are alike. State a band or vague hours, or give a history."
    if sampler.ratios:
        yield f"Drawn from the history: {listed(list(sampler.ratios))}."
    if sampler.correlation and sampler.is_vague(ORDERS):
        yield f"Orders are drawn with a correlation of {sampler.correlation:g}, which no plan allowed for."
    elif sampler.correlation:
        yield "The correlation has no effect, because the orders are not vague."
    if stated.forecast is not None or any(revision.as_of > 1 for revision in stated.revisions):
        yield "The draws lie around the first morning's orders. Forecasts and later revisions are left out."
    for status, remark in {
        "feasible": "Played as found, without proof that it is the policy's best plan",
        "no_solution": "No plan was found in time",
        "infeasible": "There is no feasible plan",
    }.items():
        if names := [name for name, plan in plans.items() if plan.status == status]:
            yield f"{remark}: {listed(names)}."
