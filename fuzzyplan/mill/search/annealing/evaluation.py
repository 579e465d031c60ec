"""The mill's rules in compiled form: `furnace`, `hours`, `purchasing`, `stock` and `orders`.

They give what a schedule of batches costs, and by how much it breaks the rules. Purchases and substitutions
follow quick heuristics, so a cost is that of a real plan, if not always the least. A test holds these
functions to the simulation.
"""

from typing import NamedTuple

import numpy as np

from fuzzyplan.mill.data.quantities import HOURS_A_DAY, Floats
from fuzzyplan.mill.search.annealing.moves import BAR, BILLET, Schedule
from fuzzyplan.mill.search.arrays import Bars, Billets, Days, Routes
from fuzzyplan.mill.search.jit import inner

# So many labels, or partial plans of purchases, are followed at once.
LABELS = 6
NOTHING = 1e-7
# A day's load: hours beyond the regular ones, worked and of setups, all without the reheat; then the hours
# beyond the limit, and the weight of those.
LOAD = EXCESS, WORKED, SETUPS, BEYOND, WEIGHT = range(5)


class Deliveries(NamedTuple):
    """How `stock` served its last bar, by grade and day. `substituted` has the giver's grade first."""

    stock: Floats
    room: Floats
    extra: Floats
    substituted: Floats


class Labels(NamedTuple):
    """How `purchasing` might buy its last billet, by day and label. Day 0 holds the cheapest first.

    `carried` are the tons that earlier days must buy, and `after` is the next day's label that it extends.
    """

    carried: Floats
    cost: Floats
    bought: Floats
    after: Floats
    needed: Floats


@inner
def furnace(routes: Routes, days: Days, schedule: Schedule, loads: Floats, day: int) -> None:
    """Fill in a day's load. The reheat replaces the longest minor setup, whose batch therefore goes first.

    An open day without a first batch counts as far too long.
    """
    low = mode = high = setups = longest = 0.0
    for place in range(schedule.sizes[day]):
        billet, bar = schedule.batches[day, place, BILLET], schedule.batches[day, place, BAR]
        low += routes.hours[billet, bar, day, 0]
        mode += routes.hours[billet, bar, day, 1]
        high += routes.hours[billet, bar, day, 2]
        setups, longest = setups + routes.setup[billet, bar], max(longest, routes.setup[billet, bar])
    setups, regular = setups - longest, days.regular
    loads[day, SETUPS], loads[day, WORKED] = setups, setups + (low + 4 * mode + high) / 6
    loads[day, EXCESS] = setups + max(low - regular[day, 0], mode - regular[day, 1], high - regular[day, 2])
    if days.is_open[day] and not schedule.sizes[day]:
        loads[day, EXCESS] = days.overtime_limit[day] + HOURS_A_DAY


@inner
def _reheat(days: Days, day: int, worked_yesterday: float) -> float:
    return days.slope[day] * (HOURS_A_DAY - worked_yesterday)


@inner
def hours(days: Days, loads: Floats) -> tuple[float, float]:
    """The cost of setups and overtime, and the hours beyond the limit, each times its day's weight."""
    worked, cost, beyond = days.hours_before, 0.0, 0.0
    for day in range(len(loads)):
        reheat = _reheat(days, day, worked)
        overtime = max(reheat + loads[day, EXCESS], 0.0)
        cost += days.setup_cost[day] * (reheat + loads[day, SETUPS]) + days.overtime_cost[day] * overtime
        loads[day, BEYOND] = max(overtime - days.overtime_limit[day], 0.0)
        beyond += loads[day, WEIGHT] * loads[day, BEYOND]
        worked = reheat + loads[day, WORKED]
    return cost, beyond


@inner
def purchasing(
    billets: Billets, heated: Floats, billet: int, grade: int, penalty: float, out: Labels
) -> tuple[float, float]:
    """The cost of buying and holding one billet, and the tons that cannot be had, each judged at `penalty`.

    From the last day back, each label either orders what it needs or leaves that to earlier days.
    """
    days, yard, fixed, floor = out.needed.size, billets.opening[billet, grade], 0.0, np.inf
    for day in range(days):
        out.needed[day] = max(heated[billet, grade, day] - yard, 0.0)
        yard = max(yard - heated[billet, grade, day], 0.0)
        fixed += yard * billets.holding[billet, grade, day]
        floor = min(floor, billets.price[billet, grade, day])
    out.carried[days, 0] = out.cost[days, 0] = 0.0
    labels = 1
    for day in range(days - 1, -1, -1):
        # With the lowest price paid up front, a label that carries more and has cost more is dominated.
        fixed += floor * out.needed[day]
        earlier, labels = labels, 0
        for label in range(earlier):
            tons = out.carried[day + 1, label] + out.needed[day]
            cost = (
                out.cost[day + 1, label] + out.carried[day + 1, label] * billets.holding[billet, grade, day]
            )
            bought = min(tons, billets.supply[billet, grade, day])
            if bought > NOTHING:
                paid = billets.order_cost[billet, grade, day] + bought * (
                    billets.price[billet, grade, day] - floor
                )
                labels = _keep_label(out, day, labels, tons - bought, cost + paid, bought, label)
            labels = _keep_label(out, day, labels, tons, cost, 0.0, label)
    best = 0
    for label in range(1, labels):
        if out.cost[0, label] - out.cost[0, best] < penalty * (out.carried[0, best] - out.carried[0, label]):
            best = label
    out.bought[0, 0], out.after[0, 0] = out.bought[0, best], out.after[0, best]
    return fixed + out.cost[0, best], out.carried[0, best]


@inner
def _keep_label(
    out: Labels, day: int, labels: int, carried: float, cost: float, bought: float, after: int
) -> int:
    """Add a label unless it is dominated, drop those that it dominates, and return how many there are."""
    label = 0
    while label < labels:
        if out.carried[day, label] <= carried and out.cost[day, label] <= cost:
            return labels
        if out.carried[day, label] >= carried and (out.cost[day, label] >= cost or labels == LABELS):
            labels -= 1
            out.carried[day, label], out.cost[day, label] = out.carried[day, labels], out.cost[day, labels]
            out.bought[day, label], out.after[day, label] = out.bought[day, labels], out.after[day, labels]
        else:
            label += 1
    if labels == LABELS:
        return labels
    out.carried[day, labels], out.cost[day, labels] = carried, cost
    out.bought[day, labels], out.after[day, labels] = bought, after
    return labels + 1


@inner
def net_stock(bars: Bars, rolled: Floats, bar: int, out: Deliveries) -> None:
    """One bar's stock less backlog on each day, before any grade stands in for another."""
    grades, days = out.stock.shape
    for grade in range(grades):
        net = bars.opening[bar, grade]
        for day in range(days):
            net += rolled[bar, grade, day] - bars.orders[bar, grade, day]
            out.stock[grade, day] = net


@inner
def stock(bars: Bars, rolled: Floats, bar: int, out: Deliveries) -> tuple[float, float]:
    """The cost of one bar's stock, backlog and `orders`, and the tons that are late at the end."""
    grades, days = out.stock.shape
    net_stock(bars, rolled, bar, out)
    cost, late = orders(bars, bar, out), 0.0
    for grade in range(grades):
        for day in range(days):
            net = out.stock[grade, day]
            cost += max(net * bars.holding[bar, grade, day], -net * bars.backlog[bar, grade, day])
        late += max(0.0, -out.stock[grade, days - 1])
    return cost, late * (1 + late / bars.lenient)


@inner
def orders(bars: Bars, bar: int, out: Deliveries) -> float:
    """Spare stock stands in for worse grades, and then goes to orders that may grow. Returns the cost."""
    (grades, days), cost = out.stock.shape, 0.0
    for taker in range(1, grades):
        if out.stock[taker, days - 1] < 0:
            for day in range(days):
                out.room[taker, day] = bars.orders[bar, taker, day]
            for giver in range(taker - 1, -1, -1):
                cost += _stand_in(bars, bar, giver, taker, out)
    if bars.may_grow:
        for grade in range(grades):
            _accept_more(bars, bar, grade, out)
    return cost


@inner
def _stand_in(bars: Bars, bar: int, giver: int, taker: int, out: Deliveries) -> float:
    """Cover what is late at the end from a better grade's spare tons, as early as does no harm."""
    days, room, cost = out.stock.shape[1], 0.0, 0.0
    for day in range(days):
        room += out.room[taker, day]
    tons = min(-out.stock[taker, days - 1], out.stock[giver, days - 1], room)
    for day in range(days - 1, -1, -1):
        if tons <= NOTHING:
            break
        room -= out.room[taker, day]
        harmless = max(out.stock[giver, day - 1], -out.stock[taker, day - 1], 0.0) if day else 0.0
        today = min(max(tons - min(harmless, room), 0.0), out.room[taker, day])
        out.stock[giver, day] -= tons
        out.stock[taker, day] += tons
        out.room[taker, day] -= today
        out.substituted[giver, taker, day] = today
        cost += today * (bars.price[bar, giver, day] - bars.price[bar, taker, day])
        tons -= today
    return cost


@inner
def _accept_more(bars: Bars, bar: int, grade: int, out: Deliveries) -> None:
    """Deliver spare tons beyond the orders, as early as makes nothing late."""
    days, spare, delivered = out.stock.shape[1], np.inf, 0.0
    for day in range(days - 1, -1, -1):
        spare = min(spare, max(out.stock[grade, day], 0.0))
        out.extra[grade, day] = spare
    for day in range(days):
        out.extra[grade, day] = min(out.extra[grade, day] - delivered, bars.extra[bar, grade, day])
        delivered += out.extra[grade, day]
        out.stock[grade, day] -= delivered
