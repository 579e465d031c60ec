"""The compiled rules for a schedule of runs: `furnace`, `hours`, `purchasing` and `stock`.

`orders` is the one that the other annealer has. A test holds these functions to the simulation.
"""

import math

from fuzzyplan.mill.data.quantities import HOURS_A_DAY, Floats
from fuzzyplan.mill.data.quantities import TONS as ROUNDING
from fuzzyplan.mill.search.annealing.evaluation import (
    BEYOND,
    EXCESS,
    NOTHING,
    SETUPS,
    WEIGHT,
    WORKED,
    Deliveries,
    net_stock,
    orders,
)
from fuzzyplan.mill.search.annealing.moves import BAR, Whole
from fuzzyplan.mill.search.annealing.runs import arrays as at
from fuzzyplan.mill.search.annealing.runs.arrays import Piles, Schedule, Shifts
from fuzzyplan.mill.search.arrays import Bars
from fuzzyplan.mill.search.jit import inner

# A shift's load goes on with its first and last bar, which are negative if it has no batch, and its overtime.
FIRST_BAR, LAST_BAR, OVERTIME = range(WEIGHT + 1, WEIGHT + 4)
# A ton that arrives a day too late counts as this much of one that never arrives.
A_DAY_SHORT = 0.05


@inner
def furnace(shifts: Shifts, kinds: Whole, schedule: Schedule, loads: Floats, shift: int) -> None:
    """Fill in a shift's load, with the size changes within it.

    The reheat replaces the longest minor setup among the batches that may go first.
    """
    terms, batch, line = shifts.terms, shifts.batch, shift // schedule.orders.shape[1]
    low = mode = high = setups = longest = 0.0
    first = last = -1
    for place in range(schedule.sizes[shift]):
        kind = schedule.batches[shift, place]
        bar, setup = kinds[kind, BAR], batch[shift, kind, at.SETUP]
        low, mode, high = (
            low + batch[shift, kind, 0],
            mode + batch[shift, kind, 1],
            high + batch[shift, kind, 2],
        )
        if place == 0:
            first, last, longest = bar, bar, setup
        elif not terms[shift, at.IS_KEPT] and (bar == first or not terms[shift, at.IS_SEQUENCED]):
            longest = max(longest, setup)
        setups, last = setups + setup + shifts.size_change[line, last, bar], bar
    setups -= longest
    loads[shift, SETUPS], loads[shift, WORKED] = setups, setups + (low + 4 * mode + high) / 6
    loads[shift, EXCESS] = setups + max(low - terms[shift, 0], mode - terms[shift, 1], high - terms[shift, 2])
    loads[shift, FIRST_BAR], loads[shift, LAST_BAR] = first, last


@inner
def hours(shifts: Shifts, loads: Floats) -> tuple[float, float]:
    """The cost of setups and overtime, and the hours beyond the limit, each times its shift's weight.

    A day that must work and has no batch counts as far too long.
    """
    terms, days, cost, beyond = shifts.terms, len(loads) // len(shifts.hours_before), 0.0, 0.0
    for line in range(len(shifts.hours_before)):
        worked, bar = shifts.hours_before[line], shifts.set_up_for[line]
        for shift in range(line * days, (line + 1) * days):
            if loads[shift, FIRST_BAR] < 0:
                worked = loads[shift, OVERTIME] = 0.0
                loads[shift, BEYOND] = HOURS_A_DAY * terms[shift, at.MUST_WORK]
            else:
                start = terms[shift, at.SLOPE] * (HOURS_A_DAY - worked)
                start += shifts.size_change[line, bar, int(loads[shift, FIRST_BAR])]
                overtime = loads[shift, OVERTIME] = max(start + loads[shift, EXCESS], 0.0)
                cost += terms[shift, at.SETUP_COST] * (start + loads[shift, SETUPS])
                cost += terms[shift, at.OVERTIME_COST] * overtime
                loads[shift, BEYOND] = max(overtime - terms[shift, at.OVERTIME_LIMIT] - NOTHING, 0.0)
                worked, bar = start + loads[shift, WORKED], int(loads[shift, LAST_BAR])
            beyond += loads[shift, WEIGHT] * loads[shift, BEYOND]
    return cost, beyond


@inner
def purchasing(piles: Piles, ways: Whole, heated: Floats, pile: int, yard: Floats) -> tuple[float, float]:
    """The cost of one pile when it is ordered in these `ways`, and the tons that it is short.

    Fills in its row of `yard` with the tons held on each day, and then those bought on each. An order that is
    not needed is not placed.
    """
    daily, days, bought = piles.daily, heated.shape[1], yard[pile, heated.shape[1] :]
    minimum, truck = piles.terms[pile, at.MINIMUM], piles.terms[pile, at.TRUCK_TONS]
    used = 0.0
    for day in range(days):
        used += heated[pile, day] - daily[pile, at.ARRIVING, day]
        yard[pile, day] = used
    # For a while, `bought` is what must have been bought by each day, given what later orders can bring.
    needed = in_all = closing = used + piles.terms[pile, at.CLOSING]
    later = 0.0
    for day in range(days - 1, -1, -1):
        bought[day] = needed = max(needed, yard[pile, day])
        in_all = max(in_all, needed)
        if ways[pile, day]:
            needed, later = needed - daily[pile, at.SUPPLY, day], later + minimum
    cost = so_far = short = 0.0
    for day in range(days):
        tons, way = 0.0, ways[pile, day]
        later -= minimum if way else 0.0
        if way and bought[day] - so_far > ROUNDING / 2:
            tons, of_use = max(bought[day] - so_far, minimum, 2 * ROUNDING), in_all - later - so_far
            if way == at.MOST:
                tons = max(tons, of_use)
            elif way == at.FULL_TRUCKS and truck:
                tons = max(tons, min(truck * math.ceil((tons - NOTHING) / truck), of_use))
            tons = min(tons, daily[pile, at.SUPPLY, day])
            cost += daily[pile, at.ORDER_COST, day] + tons * daily[pile, at.PRICE, day]
            if truck:
                cost += math.ceil((tons - NOTHING) / truck) * piles.terms[pile, at.TRUCK_COST]
        bought[day], so_far = tons, so_far + tons
        left = so_far - yard[pile, day]
        yard[pile, day], short = max(left, 0.0), short + A_DAY_SHORT * max(-left, 0.0)
        cost += yard[pile, day] * daily[pile, at.HOLDING, day]
    return cost, short + max(closing - so_far, 0.0)


@inner
def yard_excess(limit: float, yard: Floats) -> float:
    """The tons above the limit, summed over the days."""
    excess = 0.0
    for day in range(yard.shape[1] // 2 if limit < math.inf else 0):
        held = 0.0
        for pile in range(len(yard)):
            held += yard[pile, day]
        excess += max(held - limit, 0.0)
    return excess


@inner
def stock(bars: Bars, reserves: Floats, rolled: Floats, bar: int, out: Deliveries) -> tuple[float, float]:
    """The cost of one bar's stock, backlog, safety stock and `orders`, and the tons missing at the end."""
    grades, days = out.stock.shape
    net_stock(bars, rolled, bar, out)
    for grade in range(grades):
        # The closing stock is set aside, so that `orders` covers a lack of it and gives none of it away.
        out.stock[grade, days - 1] -= reserves[bar, grade, at.LEAST_CLOSING]
    cost, missing = orders(bars, bar, out), 0.0
    for grade in range(grades):
        short, price = max(0.0, -out.stock[grade, days - 1]), reserves[bar, grade, at.MISSING_COST]
        out.stock[grade, days - 1] += reserves[bar, grade, at.LEAST_CLOSING]
        missing += 0.0 if price else short
        # A late ton is worse than one that only the closing stock lacks.
        cost += price * (short + max(0.0, -out.stock[grade, days - 1]))
        safety, under = reserves[bar, grade, at.SAFETY], 0.0
        for day in range(days):
            net = out.stock[grade, day]
            cost += max(net * bars.holding[bar, grade, day], -net * bars.backlog[bar, grade, day])
            under += max(safety - net, 0.0)
        cost += under * reserves[bar, grade, at.SAFETY_COST]
    return cost, missing * (1 + missing / bars.lenient)
