"""Why a mill has no plan, in its own words, and the least change that would give it one."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.mill import Mill, added_rules, day_name, stated, with_each_line
from fuzzyplan.mill.data.options import Kept, Options
from fuzzyplan.mill.data.quantities import HOURS, HOURS_A_DAY, LARGEST, TONS, Floats
from fuzzyplan.mill.formulation.labels import own_rules
from fuzzyplan.mill.formulation.variables import ALL_BUT_DAY
from fuzzyplan.mill.search.base import found
from fuzzyplan.mill.search.construction import first_plan
from fuzzyplan.mill.search.limits import OwnRules
from fuzzyplan.mill.search.methods import Task
from fuzzyplan.mill.search.planning.annealed_start import annealed_start
from fuzzyplan.mill.search.planning.planner import Planner
from fuzzyplan.text import listed

# A remedy is worth only so long a wait, and need be no closer to the least than this.
MOST_SECONDS, GAP = 20, 1e-2
# The rules that can leave a mill with no plan, and what to do about each.
REMOVABLE: dict[str, tuple[dict[str, Any], str]] = {
    "closing stock": (
        {"least_closing_bars": None, "least_closing_billets": None},
        "Ask for less at the end.",
    ),
    "a yard limit": ({"yard_limit": None}, "Raise it, or put off billets that are on order."),
    "minimum purchases": (
        {"minimum_purchase": None},
        "Agree on a smaller purchase, or a higher supply limit.",
    ),
    "lead times": (
        {"lead_time": None},
        "Have billets delivered sooner, or list those that are already on order.",
    ),
}


class Remedy(NamedTuple):
    """Hours by line and day, and tons of supply by billet, grade and day, with which a plan was found."""

    hours: Floats
    supply: Floats
    is_least: bool


def why_impossible(mill: Mill, options: Options) -> Iterator[str]:
    """`mill` has been proven to have no plan."""
    band = Band.of(mill, options.band)
    yield f"No plan meets every rule{', even with each order at the low end of its band' * band.can_shrink}."
    routed = np.any([line.yields.any(axis=0) for line in mill.by_line.values()], axis=0)
    needed = _tons_to_roll(mill, band.least.sum(axis=2))
    stranded = (needed > TONS) & ~routed
    for bar in np.flatnonzero(stranded):
        remedy = f"Add a route for it, or {needed[bar]:,.1f} t of stock."
        yield f"No billet can be rolled into {mill.bars[bar]}. {remedy}"
    if not (routed.any() or mill.may_idle):
        yield "No route has a yield, but every open day needs a batch."
        return
    rest = replace(
        mill,
        orders=band.least * ~stranded[:, None, None],
        opening_backlog=mill.opening_backlog * ~stranded[:, None],
        least_closing_bars=None
        if mill.least_closing_bars is None
        else mill.least_closing_bars * ~stranded[:, None],
    )
    seconds = min(MOST_SECONDS, math.inf if options.time_limit is None else options.time_limit)
    deadline = time.monotonic() + seconds

    def within(share: float) -> Options:
        left = max(0.0, deadline - time.monotonic())
        return replace(options, method="auto", gap=GAP, effort="full", time_limit=share * left)

    if not stranded.any() and (idle := _idle_days(rest, within(1 / 4))):
        yield idle
        return
    causes = [] if stranded.any() else list(_causes(rest, within(1 / 3)))
    yield from causes
    yield from _remedies(rest, within(1 / 3), is_explained=bool(causes))


def _has_a_plan(mill: Mill, options: Options) -> bool:
    return (
        Planner(mill, replace(options, gap=1)).solve_firm(mill.orders, "looking for the cause", 1, {}).found
    )


def _idle_days(mill: Mill, options: Options) -> str | None:
    """If the orders can be filled, and only the need of a batch on every open day stands in the way."""
    if mill.may_idle:
        return None
    planner = Planner(replace(mill, may_idle=True), options)
    lines, rough = planner.decisions.lines, first_plan(planner.mill, options, seconds=planner.seconds_left)
    worked = cp.Maximize(cp.sum([cp.sum(line.first) for line in lines]))
    task = Task(
        worked,
        planner.method.rules(mill.orders, mill.orders),
        planner.method.start_from(rough) if rough else {},
    )
    if not found(result := planner.solve(task, "looking for the cause", 1)):
        return None
    days = [
        _shift_name(mill, day, line.name)
        for line in lines
        for day in np.flatnonzero(line.mill.is_open & ~result[line.first].any(axis=ALL_BUT_DAY)).tolist()
    ]
    lacking = "your rules" if options.rules else "the billets"
    return (
        f"The orders can be filled, but every open day must have a batch, and {lacking} or the hours do "
        "not allow that. Set may_idle to let a day stand idle. "
        f"There is then a plan with no batch on {listed(days)}."
    )


def _shift_name(mill: Mill, day: int, line: str | None) -> str:
    return day_name(mill, day + 1) + ("" if line is None else f" for line {line}")


def _causes(mill: Mill, options: Options) -> Iterator[str]:
    """Each rule beyond the thesis's without which a plan is found."""
    trials = [
        (f"{rule}. {REMOVABLE[rule][1]}", replace(mill, **REMOVABLE[rule][0]), options)
        for rule in added_rules(mill)
        if rule in REMOVABLE
    ]
    if options.kept.days:
        trials.append(("the kept days. Keep fewer.", mill, replace(options, kept=Kept())))
    names = list(OwnRules(mill, options).by_name)
    for name in names:
        others = replace(options, rules=partial(_other_rules, options.rules, name))
        trials.append((f'your rule "{name}".', mill, others))
    seconds, is_explained = (options.time_limit or 0) / max(len(trials), 1), False
    for cause, variant, settings in trials:
        if _has_a_plan(variant, replace(settings, time_limit=seconds)):
            is_explained = True
            yield f"There is a plan without {cause}"
    if names[1:] and not is_explained and _has_a_plan(mill, replace(options, rules=None, time_limit=seconds)):
        yield "There is a plan without your rules, but dropping any one of them is not enough."


def _other_rules(rules: Any, dropped: str, views: Any) -> dict[str, Any]:
    return {name: rule for name, rule in own_rules(rules, views).items() if name != dropped}


def _tons_to_roll(mill: Mill, orders: Floats) -> Floats:
    """By bar. Spare stock of a better grade can fill a worse grade's orders, but not its opening backlog."""
    needed, spare = np.zeros((2, len(mill.bars)))
    left = mill.opening_bars - mill.opening_backlog - orders - stated(mill, "least_closing_bars")
    for balance, ordered in zip(left.T, orders.T, strict=True):
        standing_in = np.minimum(spare, np.clip(-balance, 0, ordered))
        needed += np.maximum(-balance, 0) - standing_in
        spare += np.maximum(balance, 0) - standing_in
    return needed


def _remedies(mill: Mill, options: Options, *, is_explained: bool) -> Iterator[str]:
    """Each of the two alone if it will do, and else both together."""
    remedies: list[Remedy] = []
    status = ""
    for hours, supply in [(True, False), (False, True), (True, True)]:
        if status != "interrupt" and not (hours and supply and remedies):
            remedy, status = _least_change(mill, options, hours=hours, supply=supply)
            remedies += [remedy] if remedy else []
    for place, sentence in enumerate(filter(None, (_sentence(mill, remedy) for remedy in remedies))):
        yield f"Or else they need {sentence}" if place else f"Orders need {sentence}"
    if remedies or is_explained:
        return
    if status == "infeasible":
        yield "Even 24 hours on every open day and any supply of billets would not do. Open or add days."
    else:
        yield "No remedy was found in time. Look at the hours and the supply limits."


def _least_change(mill: Mill, options: Options, *, hours: bool, supply: bool) -> tuple[Remedy | None, str]:
    """The remedy, if one was found, and how the search for it ended."""
    roomy = with_each_line(
        mill,
        lambda line: {"overtime_limit": (HOURS_A_DAY - line.regular_hours) * line.is_open} if hours else {},
        supply_limit=np.full(mill.supply_limit.shape, LARGEST) if supply else mill.supply_limit,
    )
    planner = Planner(roomy, options)
    plan = planner.decisions
    more_hours, more_tons = (
        cp.pos(
            cp.vstack([line.overtime for line in plan.lines])
            - np.array([line.overtime_limit for line in mill.by_line.values()])
        ),
        cp.pos(plan.bought - mill.supply_limit),
    )
    # A batch takes about an hour, which makes the two comparable.
    change = cp.sum(more_hours) + cp.sum(more_tons) / mill.batch_tons.mean()
    start = annealed_start(planner, mill.orders)
    task = Task(cp.Minimize(change), planner.method.rules(mill.orders, mill.orders), start)
    result = planner.solve(task, "least change that gives a plan", 1)
    if not found(result):
        return None, "interrupt" if planner.interrupted else result.status
    amounts = _rounded_up(result[more_hours], HOURS), _rounded_up(result[more_tons], TONS)
    return Remedy(*amounts, is_least=result.status == "optimal"), result.status


def _rounded_up(amounts: Floats, nothing: float) -> Floats:
    return np.ceil(10 * (amounts - nothing / 100)).clip(0) / 10


def _sentence(mill: Mill, remedy: Remedy) -> str | None:
    parts = []
    if shifts := np.argwhere(remedy.hours.T).tolist():
        names = [_shift_name(mill, day, list(mill.by_line)[line]) for day, line in shifts]
        each = listed(
            [
                f"{remedy.hours[line, day]:g} on {name}"
                for (day, line), name in zip(shifts, names, strict=True)
            ]
        )
        when = f"by {day_name(mill, shifts[-1][0] + 1)} ({each})" if shifts[1:] else f"on {names[0]}"
        total = f"{remedy.hours.sum():g}"
        parts.append(f"{total} more hour{'s' * (total != '1')} {when}")
    if remedy.supply.any():
        each = listed(
            [
                f"{remedy.supply[billet, grade, day]:,g} t of {mill.billets[billet]} {mill.grades[grade]} "
                f"on {day_name(mill, day + 1)}"
                for billet, grade, day in np.argwhere(remedy.supply).tolist()
            ]
        )
        parts.append(f"{remedy.supply.sum():,g} t of billets beyond the supply limits ({each})")
    return f"{' and '.join(parts)}.{' Less may do.' * (not remedy.is_least)}" if parts else None
