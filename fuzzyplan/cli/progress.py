"""Progress on standard error: one live line or bar on a terminal, and nothing elsewhere."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text

import fuzzyplan as fp


@contextmanager
def progress_line(deadline: float, stage: str = "model") -> Iterator[Callable[[fp.Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    states = [fp.Progress(stage, None, None)]

    def keep(state: fp.Progress) -> None:
        states[0] = state

    with Live(
        console=Console(stderr=True), transient=True, get_renderable=lambda: describe(states[0], deadline)
    ):
        yield keep


def describe(state: fp.Progress, deadline: float) -> Text:
    measure = "satisfaction" if state.is_satisfaction and "satisfaction" not in state.stage else "best"
    figures = {measure: state.best, "bound": state.bound}
    parts = [
        f"{name} {value:,.0f}" if abs(value) >= 1000 else f"{name} {value:.4f}"
        for name, value in figures.items()
        if value is not None
    ]
    if (gap := state.gap) is not None:
        parts.append(f"gap {gap:.4f}" if state.is_satisfaction else f"gap {gap:.2%}")
    if math.isfinite(deadline):
        parts.append(f"{max(0, deadline - time.monotonic()):.0f} s left")
    return Text(
        f"{state.stage.capitalize()}: {', '.join(parts) or 'working'}", no_wrap=True, overflow="ellipsis"
    )


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error if that is a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = "Points", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
