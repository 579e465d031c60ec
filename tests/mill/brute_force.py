"""The least cost of a tiny mill by trying every schedule, sharing no code with the model or the audit."""

import functools
import itertools
import math

import numpy as np
from scipy.optimize import linprog


def least_cost(mill, theta=None):
    """Infinite if there is no plan."""
    best = math.inf
    buying = functools.cache(functools.partial(_buying_cost, mill))
    selling = functools.cache(functools.partial(_selling_cost, mill))
    for cost, schedule in _schedules(mill, theta, 0, mill.hours_before):
        heated, rolled = np.zeros(mill.supply_limit.shape), np.zeros(mill.orders.shape)
        for day, batches in enumerate(schedule):
            for billet, bar, grade in batches:
                heated[billet, grade, day] += mill.batch_tons[day]
                rolled[bar, grade, day] += mill.batch_tons[day] * mill.yields[billet, bar]
        cost += sum(buying(*index, tuple(heated[index])) for index in np.ndindex(heated.shape[:2]))
        if cost < best:
            best = min(best, cost + sum(selling(bar, tuple(tons.ravel())) for bar, tons in enumerate(rolled)))
    return best


def _schedules(mill, theta, day, worked_yesterday):
    """Each way to fill the remaining days, with its cost of hours and rolling."""
    if day == mill.days:
        yield 0, ()
        return
    for cost, batches, worked in _days(mill, theta, day, worked_yesterday):
        for later_cost, later in _schedules(mill, theta, day + 1, worked):
            yield cost + later_cost, (batches, *later)


def _days(mill, theta, day, worked_yesterday):
    def three(triangle, crisp):
        if theta is None:
            return np.full(3, crisp)
        low, mode, high = triangle()
        return np.array([(1 - theta) * low + theta * mode, mode, (1 - theta) * high + theta * mode])

    if mill.regular_hours[day] + mill.overtime_limit[day] == 0:
        yield 0, (), 0
        return
    kinds = [
        (*route, grade)
        for route in zip(*np.nonzero(mill.yields), strict=True)
        for grade in range(len(mill.grades))
    ]
    regular = three(lambda: mill.fuzzy_regular_hours[day], mill.regular_hours[day])
    for size in itertools.count(1):
        fitted = False
        for batches in itertools.combinations_with_replacement(kinds, size):
            routes, rolling, cost = [batch[:2] for batch in batches], 0, 0
            for route in routes:
                tons = mill.batch_tons[day] * mill.yields[route]
                rolling += tons * three(
                    lambda route=route: mill.fuzzy_hours_per_ton[route], 1 / mill.rate[route]
                )
                cost += tons * mill.production_cost[route][day]
            for first in set(routes):
                setup = mill.reheat_slope * (24 - worked_yesterday)
                setup += sum(mill.minor_setup[route] for route in routes) - mill.minor_setup[first]
                overtime = max(0, *(setup + rolling - regular))
                if overtime <= mill.overtime_limit[day]:
                    fitted = True
                    hours_cost = setup * mill.setup_cost[day] + overtime * mill.overtime_cost[day]
                    yield cost + hours_cost, batches, setup + np.average(rolling, weights=[1, 4, 1])
        if not fitted:
            return


def _buying_cost(mill, billet, grade, heated):
    """For each set of ordering days, meet each day's need in turn from the cheapest day that has supply."""
    index, best = (billet, grade), math.inf
    holding = mill.billet_holding_cost[index]
    # A ton bought pays holding to the end, and gets that back from the day it is heated.
    landed = mill.billet_cost[index] + holding[::-1].cumsum()[::-1]
    short = np.cumsum(heated) - mill.opening_billets[index]
    for ordering in itertools.product([0, 1], repeat=mill.days):
        bought = np.zeros(mill.days)
        for day in range(mill.days):
            for source in sorted(range(day + 1), key=landed.__getitem__):
                room = ordering[source] * mill.supply_limit[index][source] - bought[source]
                bought[source] += min(room, max(0, short[day] - bought.sum()))
        if np.all(bought.cumsum() >= short - 1e-9):
            best = min(best, mill.order_cost[index] @ ordering + landed @ bought - holding @ short)
    return best


def _selling_cost(mill, bar, rolled):
    """A linear program in one bar's substitutions, with each day's cost of stock or backlog as a column."""
    grades, days = shape = mill.orders[bar].shape
    opening = mill.opening_bars[bar] - mill.opening_backlog[bar]
    net = opening[:, None] + np.cumsum(np.reshape(rolled, shape) - mill.orders[bar], axis=1)
    if np.any(net[:, -1].cumsum() < -1e-9):
        return math.inf
    swaps = [(*pair, day) for pair in itertools.combinations(range(grades), 2) for day in range(days)]
    moved, received = np.zeros((2, *shape, len(swaps) + net.size))
    prices = np.ones(len(swaps) + net.size)
    for column, (giver, taker, day) in enumerate(swaps):
        moved[giver, day:, column], moved[taker, day:, column], received[taker, day, column] = -1, 1, 1
        prices[column] = mill.price[bar, giver, day] - mill.price[bar, taker, day]
    paid = np.eye(net.size, prices.size, len(swaps)).reshape(moved.shape)
    rows = [
        (rate[..., None] * moved - paid, -rate * net)
        for rate in (mill.bar_holding_cost[bar], -mill.backlog_cost[bar])
    ]
    rows += [(received, mill.orders[bar]), (-moved[:, -1], net[:, -1])]
    found = linprog(
        prices,
        np.vstack([row.reshape(-1, prices.size) for row, _ in rows]),
        np.concatenate([limit.ravel() for _, limit in rows]),
    )
    return found.fun if found.success else math.inf
