"""What if: a plan for every combination of some settings and changes to the mill."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

import fuzzyplan as fp
from fuzzyplan.disk import FilePath
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.options import check_choice, checked_options
from fuzzyplan.mill.data.variations import band_ends, checked_grid, input_named, varied
from fuzzyplan.mill.files.layout import quantities_by_name
from fuzzyplan.mill.search.methods import METHODS
from fuzzyplan.mill.workflows.arguments import as_mill
from fuzzyplan.mill.workflows.check import check
from fuzzyplan.mill.workflows.plan import plan

HEADERS = quantities_by_name()
AUDITED = ("profit", "revenue", "tons_given_up", "extra_tons", "closing_backlog")
# A greater one may have been meant as tons or hours.
LIKELY_FACTOR = 5


def sweep(
    data: Mill | FilePath,
    grid: Mapping[str, Iterable[Any]],
    *,
    crisp: bool = False,
    band: Sequence[float] | None = None,
    aggregator: fp.Min | fp.ConvexMinMax | None = None,
    theta: float = 0.5,
    objective: str = "cost",
    allow_backlog: bool = False,
    method: str = "auto",
    epsilon: float = 1,
    gap: float = 1e-4,
    time_limit: float | None = 60,
    threads: int = 1,
    executor: Executor | None = None,
    cache: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
    quick: bool = False,
) -> fp.Sweep:
    """Plan a mill at every combination of the grid's values, each checked before the first is solved.

    The grid may name theta, gamma, band, aggregator, objective, day_lost, and any input by its key or its
    header in the workbook, whose values are factors.
    `time_limit` and `threads` are each point's own. `executor`, `cache` and `progress` are those of
    `fuzzyplan.sweep`, and the rest are those of `plan`, for whatever is not varied.
    """
    mill = as_mill(data)
    values = checked_grid(mill, grid, HEADERS)
    check_choice("method", method, METHODS)
    for name, amount in {"gap": gap, "epsilon": epsilon}.items():
        if not (isinstance(amount, Real) and amount >= 0):
            raise DataError(f"{name} must be a number of 0 or more, not {amount!r}.")
    if not isinstance(threads, Integral) or threads < 1:
        raise DataError(f"threads must be a whole number of 1 or more, not {threads!r}.")
    settings = {
        "crisp": crisp,
        "band": band,
        "aggregator": aggregator,
        "theta": theta,
        "objective": objective,
        "method": method,
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
    }
    for choice in itertools.product(*values.values()):
        _check_point(mill, settings, dict(zip(values, choice, strict=True)))
    settings |= {"allow_backlog": allow_backlog, "epsilon": epsilon, "quick": quick}
    return fp.sweep(partial(_row, mill, settings), values, executor=executor, cache=cache, progress=progress)


def _check_point(mill: Mill, settings: Mapping[str, Any], point: Mapping[str, Any]) -> None:
    chosen = _settings_at(settings, point)
    try:
        works = as_mill(varied(mill, point, HEADERS), chosen["band"])
    except DataError as error:
        place = ", ".join(f"{name}={value}" for name, value in point.items())
        raise DataError(f"At {place}: {fault}" for fault in error.faults) from None
    checked_options(works, progress=None, **chosen)


def _settings_at(settings: Mapping[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    chosen = {**settings, **{name: point[name] for name in ("theta", "objective") if name in point}}
    if "band" in point:
        chosen["band"] = band_ends(point["band"])
    if point.get("aggregator") == "min":
        chosen["aggregator"] = fp.Min()
    elif "gamma" in point:
        chosen["aggregator"] = fp.ConvexMinMax(point["gamma"])
    elif "aggregator" in point and not isinstance(chosen["aggregator"], fp.ConvexMinMax):
        chosen["aggregator"] = fp.ConvexMinMax()
    return chosen


def _row(mill: Mill, settings: Mapping[str, Any], /, **point: Any) -> dict[str, Any]:
    works, chosen = varied(mill, point, HEADERS), _settings_at(settings, point)
    found = plan(works, **chosen)
    audit = None if found.cost is None else check(works, found, allow_backlog=chosen["allow_backlog"])
    notes = list(found.notes)
    if audit and "theta" in point and found.theta is None:
        notes.append("theta has no effect, because no hours or rates are taken as vague.")
    for name in point if audit else ():
        if name in ("gamma", "aggregator") and chosen["crisp"]:
            notes.append(f"{name} has no effect on a crisp plan.")
        elif (field := input_named(name, HEADERS)) and _is_absent(mill, field):
            notes.append(f"A factor on {name} has no effect, because the mill states none above 0.")
        elif field and point[name] > LIKELY_FACTOR:
            notes.append(f"The values of {name} are factors on the mill's own, and not amounts.")
    return {
        "status": found.status,
        "cost": found.cost,
        "satisfaction": found.satisfaction,
        **{name: audit and round(getattr(audit, name), 6) + 0.0 for name in AUDITED},
        "bound": found.bound,
        "note": " ".join(notes),
        "profit_with_stock": audit and round(audit.profit_with_stock, 6) + 0.0,
    }


def _is_absent(mill: Mill, field: str) -> bool:
    values = [getattr(holder, field, None) for holder in (*mill.by_line.values(), *mill.revisions)]
    return not any(value is not None and np.any(value) for value in values)
