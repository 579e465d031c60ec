"""A mill's best plan, or why it has none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import fuzzyplan as fp
from fuzzyplan.disk import FilePath
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.options import EXPECTED_PROFIT, check_choice, checked_options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.search.methods import METHODS
from fuzzyplan.mill.search.planning.diagnosis import why_impossible
from fuzzyplan.mill.search.planning.expected_profit import planned
from fuzzyplan.mill.search.planning.kept_days import kept_faults, kept_of
from fuzzyplan.mill.simulation.audit import closing_stock
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.workflows.arguments import as_mill, as_plan


def plan(
    data: Mill | FilePath,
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
    threads: int | None = None,
    progress: Callable[[fp.Progress], None] | None = None,
    keep: Plan | FilePath | None = None,
    keep_days: int | None = None,
    rules: Callable[[Any], Any] | None = None,
    quick: bool = False,
    on_draft: Callable[[Plan], None] | None = None,
) -> Plan:
    """Plan a mill with whatever vagueness its data states. Any plan returned has passed the audit.

    `crisp` plans on firm orders and most likely values. `band` replaces the data's order band. `theta` is the
    level at which fuzzy hours and rates are cut. `gap` is relative on cost and absolute on satisfaction.
    `objective` is "cost", or "profit" to count the revenue of what is accepted. With `allow_backlog`, orders
    that cannot all be filled end as little late as they can. `epsilon` is the share of batches, summed, that
    the penalty method may leave unfilled. `keep` is an earlier plan, whose batches stay as they are on the
    mill's first `keep_days` days. `rules` is called with an object that has the labelled `batches`,
    `purchases` and `overtime`, and returns rigid constraints by name. It may be called more than once.

    `quick` stops when the search stops improving, and waits for no proof. Otherwise `on_draft` is called with
    the first good plan, audited, if the search or its proof goes on after that.

    With the `objective` "expected-profit", every order is filled as placed, leftover stock and lost sales
    have their price, and the band is how far the real orders may differ. `gap` is then relative on profit.

    `data` is a `Mill` or the path of its file. `aggregator` is `Min()` or `ConvexMinMax(gamma)`. A keyword
    that is also a flag of `fuzzyplan plan` has that flag's meaning and default.
    """
    mill = as_mill(data, band)
    check_choice("method", method, METHODS)
    if not (isinstance(epsilon, Real) and epsilon >= 0):
        raise DataError(f"epsilon must be 0 or more batches, not {epsilon!r}.")
    options = checked_options(
        mill, crisp, band, aggregator, theta, objective, method, gap, time_limit, threads, progress
    )
    earlier = None if keep is None else as_plan(keep, mill, is_earlier=True)
    known, kept = mill.known_on(1), kept_of(mill, earlier, keep_days)
    options = replace(options, epsilon=epsilon, allow_backlog=allow_backlog, kept=kept, rules=rules)
    if not (on_draft is None or callable(on_draft)):
        raise DataError(f"on_draft must be a function that takes a plan, not {on_draft!r}.")
    options = replace(options, effort="quick") if quick else replace(options, on_draft=on_draft)
    if faults := kept_faults(known, kept, options.theta):
        return Plan(status="infeasible", notes=("The kept days no longer fit the mill. Keep fewer.", *faults))
    found, _, _, ends_late, seconds_left, gave_up = planned(known, options)
    notes = list(found.notes)
    if found.status == "infeasible":
        bending = None if objective == EXPECTED_PROFIT else options.band
        notes[:0] = why_impossible(known, replace(options, band=bending, time_limit=seconds_left))
    elif ends_late and found.closing_backlog:
        why = (
            "No plan that fills every order was found in time"
            if gave_up
            else "The orders cannot all be filled"
        )
        notes.append(f"{why}. This plan leaves {found.closing_backlog:,.1f} t open.")
    if ends_late and found.cost is not None:
        notes += closing_stock(Replay(known, found))
    if any(revision.as_of > 1 for revision in mill.revisions):
        notes.append(
            "This is the first morning's plan, which sees no later revision. Rolling the horizon does."
        )
    return replace(found, notes=tuple(notes))
