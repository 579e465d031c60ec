"""The solver stands in for the search while that is compiled, on the first run after installing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import fuzzyplan as fp
from fuzzyplan.mill.search.portfolio.steps import Steps
from fuzzyplan.mill.search.precompiling import COMPILING


class EnoughError(Exception):
    """The solver is no longer needed. An error is what stops the job beside it."""


def solve_while_compiling(steps: Steps, prove: Callable[..., fp.Result]) -> fp.Result:
    """The solver's answer by the time that the annealer is ready, or that the time is up."""
    answers, incumbent = list[fp.Result](), steps.incumbent
    task = steps.task if incumbent.best is None else replace(steps.task, start=incumbent.best.values)

    def show(state: fp.Progress) -> None:
        incumbent.report(state.best, state.bound, COMPILING)

    def solve(clock: fp.Clock) -> None:
        answers.append(prove(task, False, time_limit=clock.seconds_left, gap=incumbent.gap, progress=show))

    def wait(clock: fp.Clock) -> None:
        if steps.can_anneal(clock.seconds_left):
            raise EnoughError

    with suppress(EnoughError):
        fp.side_by_side([solve, wait], time_limit=steps.clock.seconds_left)
    (answer,) = answers
    return replace(answer, stop_reason="limit") if answer.stop_reason == "interrupt" else answer
