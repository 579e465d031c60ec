"""The mill on a rolling horizon (chapter 5): plan a window each day, and carry out its first day."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

import fuzzyplan as fp
from fuzzyplan.disk import FilePath
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.mill import Mill, added_rules, day_name, stated
from fuzzyplan.mill.data.options import (
    EXACT,
    EXPECTED_PROFIT,
    LOOKAHEADS,
    Options,
    check_choice,
    checked_options,
)
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.search.methods import METHODS
from fuzzyplan.mill.search.planning.best_plan import BY_RULE, Outcome, best_plan
from fuzzyplan.mill.search.planning.diagnosis import why_impossible
from fuzzyplan.mill.search.planning.flexible import orders_only, with_band
from fuzzyplan.mill.search.planning.planner import INTERRUPTED, audited, data_notes
from fuzzyplan.mill.search.planning.window import Window, as_seen
from fuzzyplan.mill.simulation.audit import audit, closing_stock
from fuzzyplan.mill.simulation.horizon import after_first_day, days_of, from_tomorrow, joined, stretch
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.workflows.arguments import as_mill
from fuzzyplan.text import listed


class Carried(NamedTuple):
    """The days that are left, what yesterday's window planned for them, and whether Ctrl-C was pressed."""

    mill: Mill
    intended: Plan | None = None
    interrupted: bool = False


def roll(
    data: Mill | FilePath,
    *,
    window: int = 5,
    lookahead: str = "exact",
    crisp: bool = False,
    band: Sequence[float] | None = None,
    aggregator: fp.Min | fp.ConvexMinMax | None = None,
    theta: float = 0.5,
    objective: str = "cost",
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    progress: Callable[[fp.Progress], None] | None = None,
    quick: bool = False,
) -> Plan:
    """Plan `window` days each morning, as known then, and return what was carried out, audited.

    `lookahead` is how the days after the first are modelled: "exact", "no-reheat", "partial-batches" or
    "both". The plan may have a `closing_backlog`. Each window is solved to a `gap` of 1e-4, but one with
    part-filled batches gets a quick search unless a gap is given. The other arguments are those of `plan`.
    """
    mill = as_mill(data, band)
    if method == "penalty":
        raise DataError(
            "A day that is carried out has whole batches, which the penalty method does not promise. "
            "Choose the look-ahead partial-batches instead."
        )
    check_choice("method", method, [name for name in METHODS if name != "penalty"])
    check_choice("lookahead", lookahead, LOOKAHEADS)
    if isinstance(window, bool) or not isinstance(window, Integral) or window < 1:
        raise DataError(f"The window must be a whole number of 1 or more days, not {window!r}.")
    if window < mill.days and window <= (longest := int(stated(mill, "lead_time").max())):
        raise DataError(
            f"A window of {window} days ends before billets with a lead time of {longest} can arrive, so "
            f"they would never be ordered. Give a window of {longest + 1} or more."
        )
    if objective == EXPECTED_PROFIT:
        raise DataError(
            f'A rolling horizon cannot plan for the objective "{EXPECTED_PROFIT}", which would count a sale '
            'as lost at the end of every window. Use "cost" or "profit", or plan all the days at once.'
        )
    closeness = 1e-4 if gap is None else gap
    options = checked_options(
        mill, crisp, band, aggregator, theta, objective, method, closeness, time_limit, threads, progress
    )
    return _rolled_plan(
        mill,
        replace(options, proves=gap is not None, effort="quick" if quick else "full"),
        int(window),
        lookahead,
    )


def roll_each(
    mill: Mill, lookaheads: Sequence[str], deadline: float, **settings: Any
) -> dict[str, tuple[Plan, float]]:
    """The plan and the seconds of each look-ahead. They share the time that is left, and Ctrl-C ends all."""
    runs: dict[str, tuple[Plan, float]] = {}
    for lookahead in lookaheads:
        began = time.monotonic()
        share = max(deadline - began, 0) / (len(lookaheads) - len(runs))
        plan = roll(mill, lookahead=lookahead, time_limit=share, **settings)
        runs[lookahead] = plan, time.monotonic() - began
        if INTERRUPTED in plan.notes:
            break
    return runs


def _rolled_plan(mill: Mill, options: Options, window: int, lookahead: str) -> Plan:
    options = replace(options, lookahead=LOOKAHEADS[lookahead])

    def build(state: Carried, days: range) -> tuple[Window, Callable[[Outcome, int], Carried]]:
        def carry(outcome: Outcome, _: int) -> Carried:
            interrupted = state.interrupted or outcome.interrupted
            if state.mill.days == 1:
                return state._replace(interrupted=interrupted)
            today = Replay(stretch(state.mill, range(1)), days_of(outcome.plan, range(1)))
            reaches_the_end = days.stop == mill.days and options.lookahead == EXACT
            intended = after_first_day(state.mill, outcome.plan) if reaches_the_end else None
            return Carried(from_tomorrow(state.mill, today, outcome.plan), intended, interrupted)

        ahead = stretch(state.mill, range(len(days)))
        intended = state.intended if days.stop == mill.days else None
        named = options.within(day_name(mill, days.start + 1))
        named = named if len(days) == mill.days else named.without_bound()
        return Window(ahead, named, intended, state.interrupted), carry

    run = fp.roll(build, Carried(mill), periods=mill.days, window=window, time_limit=options.time_limit)
    if run.status != "feasible":
        return _failure(mill, options, run)
    plan = replace(joined(mill, (step.result.plan for step in run.steps)), as_of=mill.days)
    plan = replace(plan, window=window, lookahead=lookahead, bound=_bound(mill, options, run.steps[0]))
    if plan.accepted:
        plan = orders_only(with_band(plan, options), audit(mill, plan).cost)
    plan = audited(mill, plan, may_end_late=True)
    if plan.cost is not None and plan.bound is not None and not audit(mill, plan).faults:
        plan = replace(
            plan,
            status="optimal" if plan.cost - plan.bound <= (options.gap + 1e-8) * plan.cost else "feasible",
        )
    stopped = [INTERRUPTED] * run.state.interrupted
    return replace(plan, notes=(*stopped, *data_notes(mill, plan), *_notes(mill, plan, run.steps)))


def _bound(mill: Mill, options: Options, first: Any) -> float | None:
    """The first window's bound holds for the whole horizon only if it saw all of it as it turned out."""
    foreseen = all(revision.as_of == 1 for revision in mill.revisions) and np.array_equal(
        as_seen(mill.known_on(1), options).orders, mill.known_on(1).orders
    )
    band = Band.of(mill.known_on(1), options.band)
    flexible = band.can_shrink or band.can_grow
    exact = options.lookahead == EXACT and len(first.periods) == mill.days
    return first.result.plan.bound if foreseen and exact and not flexible else None


def _notes(mill: Mill, plan: Plan, steps: Sequence[Any]) -> Iterator[str]:
    for what, applies in {
        "The window could not clear its backlog, so the least was carried on": lambda step: (
            step.result.ends_late
        ),
        "The search was cut short": lambda step: step.result.stop_reason == "limit",
        "A rule of thumb stood in for the search": lambda step: BY_RULE in step.result.plan.notes,
        "No plan for the whole window was found in time, so only that day was planned": lambda step: (
            len(step.periods) < min(plan.window or 1, mill.days - step.periods.start)
        ),
    }.items():
        if days := [day_name(mill, step.periods.start + 1) for step in steps if applies(step)]:
            yield f"{what}: {listed(days)}."
    if plan.closing_backlog:
        yield f"The closing backlog is {plan.closing_backlog:,.3f} t. Rolling it is not in the cost."
    yield from closing_stock(Replay(mill.known_on(mill.days), plan))
    if plan.satisfaction is not None:
        yield "Each morning has its own range, so this satisfaction counts the orders alone."


def _failure(mill: Mill, options: Options, run: fp.Rolled) -> Plan:
    day = day_name(mill, run.steps[-1].periods.start + 1)
    if run.status != "infeasible":
        return Plan(status=run.status, notes=(f"No plan for {day} was found in time. Allow more time.",))
    has_more_rules = bool(added_rules(mill))
    need = (
        "no plan meets the rules" if has_more_rules else "some open day cannot have its reheat and one batch"
    )
    stuck = f"From {day}, {need}, even with orders left late."
    # Without orders and closing stock, only that need is left, and a search for it alone is quick.
    idle = replace(
        mill.known_on(1),
        orders=0 * mill.orders,
        opening_backlog=0 * mill.opening_backlog,
        least_closing_bars=None,
        least_closing_billets=None,
    )
    exact = replace(options, method="auto", lookahead=EXACT, gap=1)
    if best_plan(idle, exact).status == "infeasible":
        causes = list(why_impossible(idle, exact))[1:] if has_more_rules else []
        return Plan(
            status="infeasible", notes=(stuck, *(causes or ["Look at the hours and the supply limits."]))
        )
    advice = "Earlier mornings did not provide for it. Try a longer window, or the exact look-ahead."
    return Plan(status="no_solution", notes=(stuck, advice))
