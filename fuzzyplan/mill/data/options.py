"""How a mill is to be planned."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal, NamedTuple

import fuzzyplan as fp
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Batch, Plan

MOST_THREADS_BY_DEFAULT = 2
*_, EXPECTED_PROFIT = OBJECTIVES = ("cost", "profit", "expected-profit")
# A "full" solve goes on to a proof. The others end when the search stalls: a "quick" one then gets a close
# bound, a "search" keeps the rough bound, and a "rough" one is a shorter search that may find no plan.
Effort = Literal["full", "quick", "search", "rough"]


class Lookahead(NamedTuple):
    """What the days after the first keep of the exact rules."""

    reheat: bool = True
    whole_batches: bool = True


EXACT = Lookahead()
LOOKAHEADS = {
    "exact": EXACT,
    "no-reheat": Lookahead(reheat=False),
    "partial-batches": Lookahead(whole_batches=False),
    "both": Lookahead(reheat=False, whole_batches=False),
}


class Kept(NamedTuple):
    """So many of the first days have exactly these batches."""

    days: int = 0
    batches: tuple[Batch, ...] = ()


@dataclass(frozen=True)
class Options:
    """`band` is that of the orders that have none of their own, or None to hold every order firm.

    `theta` is None to plan on the most likely hours and rates. `proves` holds a look-ahead with part-filled
    batches to the gap. `rules` gives the user's own constraints. `on_draft` is shown the first good plan.
    """

    band: tuple[float, float] | None
    aggregator: fp.Min | fp.ConvexMinMax
    theta: float | None
    method: str
    gap: float
    time_limit: float | None
    threads: int
    progress: Callable[[fp.Progress], None] | None
    objective: str = "cost"
    allow_backlog: bool = False
    epsilon: float = 1
    lookahead: Lookahead = EXACT
    proves: bool = False
    kept: Kept = Kept()  # noqa: RUF009
    rules: Callable[[Any], Any] | None = None
    effort: Effort = "full"
    on_draft: Callable[[Plan], None] | None = None

    @property
    def quick(self) -> bool:
        return self.effort != "full"

    def without_bound(self) -> Options:
        """For a plan whose bound nobody sees. Only a quick search can then save time."""
        return replace(self, effort="search") if self.quick else self

    def within(self, stage: str) -> Options:
        """With `stage` before the name of each stage that is reported."""
        if (report := self.progress) is None:
            return self
        return replace(self, progress=lambda state: report(replace(state, stage=f"{stage}, {state.stage}")))


def checked_options(
    mill: Mill,
    crisp: bool,
    band: Sequence[float] | None,
    aggregator: fp.Min | fp.ConvexMinMax | None,
    theta: float,
    objective: str,
    method: str,
    gap: float,
    time_limit: float | None,
    threads: int | None,
    progress: Callable[[fp.Progress], None] | None,
) -> Options:
    if band is not None and crisp:
        raise DataError("A crisp plan has firm orders, so it cannot have a band too. Drop one of the two.")
    if (
        not isinstance(aggregator, fp.Min | fp.ConvexMinMax | None)
        or getattr(aggregator, "over", None) == "rows"
    ):
        raise DataError(f"A mill's aggregator is fp.Min() or fp.ConvexMinMax(gamma), not {aggregator!r}.")
    if not (isinstance(theta, Real) and 0 <= theta <= 1):
        raise DataError(f"theta must be between 0 and 1, not {theta}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise DataError(f"The time limit must be 0 or more seconds, not {time_limit}.")
    check_choice("objective", objective, OBJECTIVES)
    if objective == EXPECTED_PROFIT and method != "auto":
        raise DataError(
            f'The method "{method}" cannot plan for the objective "{objective}". Use the method "auto".'
        )
    low, high = (1.0, 1.0) if mill.order_band is None else mill.order_band.tolist()
    fuzzy = not crisp and any(
        line.fuzzy_regular_hours is not None or line.fuzzy_hours_per_ton is not None
        for line in mill.by_line.values()
    )
    return Options(
        band=None if crisp else (low, high),
        aggregator=aggregator or fp.Min(),
        theta=float(theta) if fuzzy else None,
        objective=objective,
        method=method,
        gap=gap,
        time_limit=time_limit,
        threads=min(MOST_THREADS_BY_DEFAULT, os.cpu_count() or 1) if threads is None else threads,
        progress=progress,
    )


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
