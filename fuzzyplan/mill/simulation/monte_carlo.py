"""Fixed plans played through chunks of draws, and how each fared, as the rows of a stress table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fuzzyplan.analysis.parallel.fallback import Fallback
from fuzzyplan.analysis.stress.estimates import FEWEST_FOR_WORST, Estimate, Moments, worst_terms
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.stress import FIGURES, FIRM, MEASURES
from fuzzyplan.mill.simulation.scenarios import CHUNK, Sampler
from fuzzyplan.mill.simulation.shop_floor import PlannedDay, played


def records_of(
    schedules: Mapping[str, Sequence[PlannedDay]],
    sampler: Sampler,
    draws: int,
    workers: Fallback | None = None,
) -> dict[str, Moments]:
    """Every plan meets the same scenarios. Of each draw, only the profit is kept."""
    play = partial(_play, list(schedules.values()), sampler, draws)
    chunks = (workers or Fallback()).map(play, len(range(0, draws, CHUNK)))
    return dict(zip(schedules, map(Moments.joined, zip(*chunks, strict=True)), strict=True))


def _play(
    schedules: Sequence[Sequence[PlannedDay]], sampler: Sampler, draws: int, number: int
) -> list[Moments]:
    scenarios = sampler.chunk(number, min(CHUNK, draws - number * CHUNK))
    return [Moments.of(played(sampler.mill, schedule, scenarios)) for schedule in schedules]


def rows_of(sample: str, records: Mapping[str, Moments], plans: Mapping[str, Plan]) -> list[dict[str, Any]]:
    """`gain` is over the firm plan draw by draw, which cancels the luck that the two share."""
    rows, draws = [], len(records[FIRM].values)
    for name in {**plans, **records}:
        plan = plans.get(name, Plan())
        row = {
            "policy": name,
            "sample": sample,
            "draws": draws,
            "status": plan.status,
            "planned_cost": plan.cost,
        }
        if record := records.get(name):
            estimates = {
                measure: Estimate.around(mean, squares, draws)
                for measure, mean, squares in zip(MEASURES, record.means, record.squares, strict=True)
            }
            estimates["gain"] = Estimate.of(record.values - records[FIRM].values)
            if draws >= FEWEST_FOR_WORST:
                estimates["worst_profit"] = Estimate.of(worst_terms(record.values))
            for figure, estimate in estimates.items():
                least = -np.inf if figure in (*FIGURES[:3], "cost") else 0
                ends = np.clip(estimate, least, 1 if figure == "fill_rate" else np.inf).tolist()
                row |= dict(zip([figure, f"{figure}_low", f"{figure}_high"], ends, strict=True))
        rows.append(row)
    return rows
