"""The limits that a plan's days break, a function for each family, and whether its claims are true."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fuzzyplan.mill.data.mill import Mill, day_name, stated
from fuzzyplan.mill.data.plan import Plan, is_flexible
from fuzzyplan.mill.data.quantities import BATCHES, HOURS, TONS, Floats
from fuzzyplan.mill.simulation.day import Hours, LineHours
from fuzzyplan.mill.simulation.money import account
from fuzzyplan.mill.simulation.replay import Place, Replay
from fuzzyplan.mill.simulation.spread import expected_profit

# A stated satisfaction may be this far from the true one.
DEGREE = 1e-4
# An expected profit rests on draws, which a later NumPy may change. It may be off by this share of the cost.
ESTIMATE = 1e-4


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What a plan breaks and what it truly costs.

    `faults` has a line for each rule that is broken, and `notes` for what else should be known. `costs` is by
    part. `satisfaction` is that of a flexible plan.

    `tons_given_up` and `revenue_given_up` are the accepted tons' shortfall from the orders; `extra_tons` and
    `extra_revenue` go beyond them. `closing_billets`, `closing_bars` and `closing_backlog` are tons after the
    last day. `profit_with_stock` counts the opening and the closing stock too, at the least that a ton can
    cost. `expected_profit` is its mean over the orders' band, for a plan that was made for that.

    `hours` has each day's `reheat`, `minor_setups`, `rolling` and `overtime`, for all lines together.
    `line_hours` is by the line's name, which is None in a mill without `lines`, and then by day. It has
    `size_changes` apart.
    """

    faults: tuple[str, ...]
    notes: tuple[str, ...]
    costs: Mapping[str, float]
    hours: tuple[Hours, ...]
    satisfaction: float | None
    tons_given_up: float
    revenue_given_up: float
    extra_tons: float
    extra_revenue: float
    revenue: float = 0.0
    closing_billets: float = 0.0
    closing_bars: float = 0.0
    closing_backlog: float = 0.0
    line_hours: Mapping[str | None, tuple[LineHours, ...]] = field(default_factory=dict)
    profit_with_stock: float = 0.0
    expected_profit: float | None = None

    @property
    def cost(self) -> float:
        """The sum of `costs`."""
        return math.fsum(self.costs.values())

    @property
    def profit(self) -> float:
        """`revenue` less `cost`."""
        return self.revenue - self.cost


def audit(
    mill: Mill, plan: Plan, *, may_end_late: bool = False, places: Mapping[str, Place] | None = None
) -> Audit:
    return audit_of(Replay(mill.known_on(plan.as_of or 1), plan, places), may_end_late=may_end_late)


def audit_of(run: Replay, *, may_end_late: bool) -> Audit:
    mill, plan, costs = run.mill, run.plan, run.costs()
    cost = math.fsum(costs.values())
    satisfaction = run.satisfaction(cost)
    faults = list(run.unsound_rows)
    for family in (furnace, size_changes, hours, purchasing, stock, orders):
        faults += family(run)
    if not may_end_late:
        faults += [*_closing_backlog(run), *closing_stock(run)]
    if plan.cost is not None and not math.isclose(plan.cost, cost, rel_tol=1e-6, abs_tol=0.005):
        faults.append(f"The plan states a cost of {plan.cost:,.2f}, but costs {cost:,.2f}.")
    if (
        satisfaction is not None
        and plan.satisfaction is not None
        and abs(satisfaction - plan.satisfaction) > DEGREE
    ):
        faults.append(
            f"The plan states a satisfaction of {plan.satisfaction:.4f}, but has {satisfaction:.4f}."
        )
    expected, claimed = expected_profit(run) if plan.objective else None, plan.expected_profit
    if expected is not None and claimed is not None and abs(claimed - expected) > ESTIMATE * cost + 0.005:
        faults.append(f"The plan states an expected profit of {claimed:,.2f}, but has {expected:,.2f}.")
    span, notes = run.cost_range(), [*other_date(mill, plan), *_band_notes(mill, plan)]
    if may_end_late:
        notes += closing_stock(run)
    if satisfaction is not None and span and cost > span[1] + 1e-6 * abs(span[1]) + 0.005:
        beyond = f"The plan costs {cost:,.2f}, above its range's end of {span[1]:,.2f}."
        # The range is no rule of the mill's, so only a plan that states a satisfaction is held to it.
        if plan.satisfaction is not None:
            faults.append(beyond)
        elif span[0] < span[1]:
            notes.append(beyond)
    short, extra = np.maximum(mill.orders - run.accepted, 0), np.maximum(run.accepted - mill.orders, 0)
    return Audit(
        faults=tuple(faults),
        notes=tuple(notes),
        costs=costs,
        hours=tuple(run.hours),
        satisfaction=satisfaction,
        tons_given_up=float(short.sum()),
        revenue_given_up=float((short * mill.price).sum()),
        extra_tons=float(extra.sum()),
        extra_revenue=float((extra * mill.price).sum()),
        revenue=run.revenue(),
        closing_billets=_tons(run.yard[..., -1]),
        closing_bars=_tons(run.net_stock[..., -1]),
        closing_backlog=_tons(-run.net_stock[..., -1]),
        line_hours=run.line_hours,
        profit_with_stock=math.fsum(account(run).values()),
        expected_profit=expected,
    )


def _tons(amounts: Floats) -> float:
    return float(amounts[amounts > TONS].sum())


def _band_notes(mill: Mill, plan: Plan) -> Iterator[str]:
    own = (1, 1) if mill.order_band is None else tuple(mill.order_band)
    if (is_flexible(plan) or plan.objective) and plan.order_band not in (None, own):
        assert plan.order_band
        yield (
            f"The plan is judged by its own order band, {plan.order_band[0]:g} to {plan.order_band[1]:g}. "
            f"The mill's data says {own[0]:g} to {own[1]:g}."
        )


def furnace(run: Replay) -> Iterator[str]:
    mill = run.mill
    for (name, line), batches, first in zip(
        mill.by_line.items(), run.line_batches, run.line_first, strict=True
    ):
        here, is_open = {"line": name}, line.is_open
        for day, firsts in enumerate(first.sum(axis=(0, 1, 2))):
            works = firsts or batches[..., day].any()
            if is_open[day] and firsts != 1 and (works or not mill.may_idle):
                kind = "a working" if mill.may_idle else "an open"
                yield _on(
                    run, day, f"{kind} day has exactly one first batch, but this has {firsts:g}", like=here
                )
            if works and not is_open[day]:
                yield _on(
                    run,
                    day,
                    f"the {'line' if name else 'mill'} is closed, but batches are planned",
                    like=here,
                )
        for billet, bar, day in np.argwhere((batches.sum(axis=2) > 0) & (line.yields == 0)[..., None]):
            route = {"billet": mill.billets[billet], "bar": mill.bars[bar]}
            yield _on(run, day, f"{route['billet']} cannot be rolled into {route['bar']}", like=here | route)
    for batch in (batch for batch in run.plan.batches if 1 <= batch.day <= mill.days):
        day, row = batch.day - 1, batch._asdict()
        if abs(batch.count - round(batch.count)) > BATCHES and not run.plan.partial_batches:
            yield _on(run, day, f"{batch.count:g} batches of {batch.bar} is not a whole number", like=row)
        if batch.first and batch.count < 1 - BATCHES:
            yield _on(run, day, "the first batch is not full", like=row)


def size_changes(run: Replay) -> Iterator[str]:
    lines = list(run.mill.by_line.items())
    for (place, day), rows in sorted(run.shifts.items()):
        (name, line), batches = lines[place], [batch for _, batch in rows if batch.count > BATCHES]
        if line.size_change is None:
            continue
        if any(batch.first for batch in batches) and not batches[0].first:
            yield _on(
                run,
                day,
                "rows are in rolling order, so the first batch must be listed first",
                like={"line": name},
            )
        bars = [bar for bar, _ in itertools.groupby(batch.bar for batch in batches)]
        for bar in (bar for bar in dict.fromkeys(bars) if bars.count(bar) > 1):
            fault = f"{bar} is rolled in {bars.count(bar)} runs, but a bar has at most one run a day"
            yield _on(run, day, fault, like={"line": name, "bar": bar})


def hours(run: Replay) -> Iterator[str]:
    for name, line in run.mill.by_line.items():
        for day, (spent, limit) in enumerate(zip(run.line_hours[name], line.overtime_limit, strict=True)):
            if spent.overtime > limit + HOURS:
                fault = f"needs {spent.overtime:.3f} hours of overtime, but the limit is {limit:g}"
                yield _on(run, day, fault, like={"line": name})


def purchasing(run: Replay) -> Iterator[str]:
    mill = run.mill
    for billet, grade, day in np.argwhere(run.bought > mill.supply_limit + TONS):
        tons, limit = run.bought[billet, grade, day], mill.supply_limit[billet, grade, day]
        like, name = _named(mill, "billet", billet, grade)
        fault = f"buys {tons:g} t of {name}, above the supply limit of {limit:g} t"
        yield _on(run, day, fault, "purchases", like)
    lead_time, minimum = stated(mill, "lead_time"), stated(mill, "minimum_purchase")
    for billet, grade, day in np.argwhere(run.bought > TONS):
        tons, (like, name) = run.bought[billet, grade, day], _named(mill, "billet", billet, grade)
        if day < (wait := lead_time[billet]):
            fault = f"{name} cannot arrive so soon, with a lead time of {wait:g} day{'s' * bool(wait != 1)}"
            yield _on(run, day, fault, "purchases", like)
        if tons < minimum[billet, grade] - TONS:
            fault = f"buys {tons:g} t of {name}, under the minimum purchase of {minimum[billet, grade]:g} t"
            yield _on(run, day, fault, "purchases", like)


def stock(run: Replay) -> Iterator[str]:
    mill = run.mill
    for billet, grade, day in np.argwhere(run.yard < -TONS):
        like, name = _named(mill, "billet", billet, grade)
        table = "batches" if run.batches[billet, :, grade, day].any() else "purchases"
        yield _on(run, day, f"the yard is {-run.yard[billet, grade, day]:g} t short of {name}", table, like)
    held = run.yard.sum(axis=(0, 1))
    for day in np.flatnonzero(held > mill.yard_limit + TONS).tolist() if mill.yard_limit is not None else ():
        fault = f"the yard holds {held[day]:g} t of billets, above its limit of {mill.yard_limit:g} t"
        yield _on(run, day, fault, "purchases")


def other_date(mill: Mill, plan: Plan) -> Iterator[str]:
    if mill.first_date and plan.first_date not in (None, mill.first_date):
        yield f"The plan starts on {plan.first_date}, but the mill on {mill.first_date}."


def closing_stock(run: Replay) -> Iterator[str]:
    mill = run.mill
    for noun, table, held in [("bar", "batches", run.net_stock), ("billet", "purchases", run.yard)]:
        least, left = stated(mill, f"least_closing_{noun}s"), np.maximum(held[..., -1], 0)
        for place, grade in np.argwhere(left < least - TONS):
            like, name = _named(mill, noun, place, grade)
            tons, needed = left[place, grade], least[place, grade]
            fault = f"{tons:g} t of {name} is left, under the closing stock of {needed:g} t"
            yield f"{_where(run, table, like)}{day_name(mill, mill.days)}: {fault}."


def orders(run: Replay) -> Iterator[str]:
    mill = run.mill
    least, _, most = run.band()
    for bar, grade, day in np.argwhere((run.accepted < least - TONS) | (run.accepted > most + TONS)):
        tons, order = run.accepted[bar, grade, day], mill.orders[bar, grade, day]
        like, name = _named(mill, "bar", bar, grade)
        fault = f"accepts {tons:g} t of an order for {order:g} t of {name}, outside its band"
        yield _on(run, day, fault, "accepted", like)
    for bar, giver, taker, day in np.argwhere(run.substituted > TONS):
        if giver >= taker:
            like = {"bar": mill.bars[bar], "from_grade": mill.grades[giver], "to_grade": mill.grades[taker]}
            fault = f"{mill.grades[giver]} cannot stand in for {mill.bars[bar]} {mill.grades[taker]}"
            yield _on(run, day, fault, "substitutions", like)
    for bar, grade, day in np.argwhere(run.substituted.sum(axis=1) > run.accepted + TONS):
        like = {"bar": mill.bars[bar], "to_grade": mill.grades[grade]}
        fault = f"substitutes more than the day's order for {mill.bars[bar]} {mill.grades[grade]}"
        yield _on(run, day, fault, "substitutions", like)


def _closing_backlog(run: Replay) -> Iterator[str]:
    mill = run.mill
    for bar, grade in np.argwhere(run.net_stock[..., -1] < -TONS):
        like, name = _named(mill, "bar", bar, grade)
        fault = f"the horizon ends with {-run.net_stock[bar, grade, -1]:g} t of {name} late"
        yield f"{_where(run, 'batches', like)}{day_name(mill, mill.days)}: {fault}."


def _named(mill: Mill, noun: str, place: int, grade: int) -> tuple[dict[str, str], str]:
    """A billet or a bar of one grade, as the fields of its rows and in words."""
    like = {noun: getattr(mill, f"{noun}s")[place], "grade": mill.grades[grade]}
    return like, " ".join(like.values())


def _on(
    run: Replay, day: int, fault: str, table: str = "batches", like: Mapping[str, object] | None = None
) -> str:
    where = _where(run, table, {**(like or {}), "day": day + 1})
    line = f", line {like['line']}" if like and like.get("line") else ""
    return f"{where}{day_name(run.mill, int(day) + 1)}{line}: {fault}."


def _where(run: Replay, table: str, like: Mapping[str, object]) -> str:
    """The workbook's cells for the rows that have these fields. Any other plan has no cells to name."""
    if not run.places:
        return ""
    rows = enumerate(getattr(run.plan, table))
    matching = [at for at, row in rows if all(getattr(row, key) == like[key] for key in like)]
    return f"{run.places[table].of(matching)}: "
