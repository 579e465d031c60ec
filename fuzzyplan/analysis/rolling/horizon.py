"""The windows of a rolling horizon, solved one after another on one clock."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sized
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from fuzzyplan.analysis.rolling.rolled import Rolled
from fuzzyplan.analysis.rolling.steps import Fixed, Step, as_planned
from fuzzyplan.arrays import check_count, is_count
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.keys import Keys

if TYPE_CHECKING:
    import pandas as pd


class Built(NamedTuple):
    model: Any
    carry: Callable[[Any, int], Any]
    expressions: Mapping[str, Any] = {}


def roll(
    build: Callable[[Any, Any], tuple[Any, ...]],
    state: Any,
    *,
    periods: int | pd.Index,
    window: int,
    commit: int = 1,
    time_limit: float | None = None,
    solve: Callable[..., Any] | None = None,
    **settings: Any,
) -> Rolled:
    """Solve `window` periods at a time, and commit the first `commit` of them, until all are committed.

    `periods` is their number, or their labels as a named pandas index. `build(state, periods)` gets the
    window's part of that index, or else a range counted from 0. It returns a model, a function
    `carry(result, count)` that gives the state after the first `count` periods, and optionally a dictionary
    of expressions over the periods, such as the cost, for `Rolled` to follow by name.

    `time_limit` covers all windows. Its share and the `settings` go to each model's `solve`, or to
    `solve(model, **settings)` if that is given, which may call `exterior_penalty`.
    """
    horizon = _horizon(periods)
    _check(window, commit, time_limit, solve)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    windows = [horizon[first : first + window] for first in range(0, len(horizon), commit)]
    solve = solve or (lambda model, **given: model.solve(**given))

    def attempt(planned: Sized, share: float) -> tuple[Any, Built]:
        built = _checked(build(state, planned))
        seconds = None if time_limit is None else share * max(0.0, deadline - time.monotonic())
        result = solve(built.model, time_limit=seconds, **settings)
        if not hasattr(result, "status"):
            raise ModelError(f"solve must return the window's result, not {result!r}.")
        return result, built

    steps: list[Step] = []
    followed: list[Mapping[str, Fixed]] = []
    for place, planned in enumerate(windows):
        share = _effort(planned) / sum(map(_effort, windows[place:]))
        result, built = attempt(planned, share)
        if (result.status, result.stop_reason) == ("no_solution", "limit"):
            # A short-sighted answer is better than none.
            shorter = attempt(planned[:commit], max(share, 1 / 2))
            if _found(shorter[0]):
                planned, (result, built) = planned[:commit], shorter
        if not _found(result):
            failed = Step(planned, planned[:0], state, result)
            return Rolled(result.status, (*steps, failed), state, built.model, followed)
        steps.append(step := Step(planned, planned[:commit], state, result))
        followed.append(
            {name: as_planned(each, step, f'"{name}"') for name, each in built.expressions.items()}
        )
        state = built.carry(result, len(step.committed))
        if result.stop_reason == "interrupt" and place < len(windows) - 1:
            return Rolled("no_solution", tuple(steps), state, None, followed)
    return Rolled("feasible", tuple(steps), state, None, followed)


def _horizon(periods: Any) -> Any:
    if getattr(periods, "nlevels", 0) == 1 and Keys.of(periods).size:
        return periods
    if not is_count(periods, 1):
        raise ModelError(
            "periods must be a whole number of 1 or more, or their labels as in "
            f'pd.Index(labels, name="day"), not {periods!r}.'
        )
    return range(periods)


def _check(window: int, commit: int, time_limit: float | None, solve: Any) -> None:
    check_count("window", window, 1)
    check_count("commit", commit, 1)
    if commit > window:
        raise ModelError(f"commit is {commit}, but a window has only {window} periods. Widen the window.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise ModelError(f"time_limit must be a number of 0 or more, not {time_limit!r}.")
    if not (solve is None or callable(solve)):
        raise ModelError(
            f"solve must be a function(model, **settings), not {solve!r}. For a solver, use solver=."
        )


def _checked(given: Any) -> Built:
    built = Built(*given) if isinstance(given, tuple) and len(given) in (2, 3) else None
    if not (built and callable(built.carry) and isinstance(built.expressions, Mapping)):
        raise ModelError(
            "build must return a model and a function carry(result, count), and may add a dictionary of "
            'expressions such as {"cost": daily_cost}.'
        )
    return built


def _effort(periods: Sized) -> int:
    """It grows faster than a window's length, and even the shortest takes a while to build."""
    return 4 + len(periods) ** 3


def _found(result: Any) -> bool:
    return result.status in ("optimal", "feasible")
