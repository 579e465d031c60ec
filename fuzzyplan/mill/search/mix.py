"""How many batches to roll of each billet, bar and grade, whatever the days. It is a guide, and no bound.

One batch fewer can need better yields for all of a bar's other batches. That is many small moves at once, so
a local search seldom gets there, while the solver settles it in a moment if the days are left out.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.quantities import HOURS_A_DAY, TONS, Floats, reciprocal
from fuzzyplan.mill.formulation.variables import BAR, BILLET, GRADE
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.base import found

GAP = 1e-3
# A limit on nodes, unlike one on time, gives the same mix on any machine.
BRIEF = {
    "presolve": "off",
    "mip_max_nodes": 50,
    "mip_pool_soft_limit": 50,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def best_mix(arrays: MillArrays, seconds: float) -> Floats | None:
    """Each day is taken for the average open one. None if no mix is found."""
    bars, billets, days, routes = arrays
    is_open = days.is_open > 0
    if not is_open.any():
        return None

    def usual(daily: Floats) -> Floats:
        return daily[..., is_open].mean(axis=-1)

    tons, batch, slope = usual(routes.tons), usual(days.batch_tons), usual(days.slope)
    hours = usual(routes.hours[..., 1]) + routes.setup
    longest = usual(days.regular[:, 1] + days.overtime_limit)
    most = np.floor(is_open.sum() * (longest + routes.setup) * reciprocal(hours)) * (tons > 0)
    shape = (*tons.shape, bars.orders.shape[1])
    counts = cp.Variable(shape, integer=True, bounds=[0, np.broadcast_to(most[..., None], shape)], name="mix")
    totals = cp.Variable(len(bars.orders), integer=True, nonneg=True, name="totals")
    bought = cp.Variable(billets.opening.shape, nonneg=True, name="bought")
    overtime = cp.Variable(bounds=[0, usual(days.overtime_limit)], name="overtime")

    by_route, need = cp.sum(counts, axis=GRADE), bars.orders.sum(axis=-1) - bars.opening
    rolled = cp.sum(cp.multiply(tons[..., None], counts), axis=BILLET)
    passed = cp.Variable(need.shape, bounds=[0, _passable(bars.orders)], name="passed down")
    largest = tons.max(axis=BILLET)
    lost = cp.sum(cp.multiply(largest - tons, by_route), axis=BILLET)
    work = cp.sum(cp.multiply(hours, by_route)) / is_open.sum() - routes.setup.max()
    day = (work + slope * HOURS_A_DAY) / (1 + slope)
    rules = [
        rolled - need - passed + passed @ np.eye(need.shape[1], k=1) >= 0,
        totals == cp.sum(by_route, axis=BILLET),
        totals >= np.ceil(need.sum(axis=1) * reciprocal(largest) - TONS),
        cp.multiply(largest, totals) - lost >= need.sum(axis=1),
        batch * cp.sum(counts, axis=BAR) <= billets.opening + bought,
        bought <= billets.supply.sum(axis=-1),
        day <= usual(days.regular[:, 1]) + overtime,
    ]
    a_ton = usual(billets.price + billets.order_cost / np.maximum(billets.supply, batch))
    premium = -np.diff(usual(bars.price), axis=1, append=0)
    cost = (
        cp.sum(cp.multiply(usual(routes.cost) + usual(days.setup_cost) * routes.setup, by_route))
        + cp.sum(cp.multiply(a_ton, bought))
        + cp.sum(cp.multiply(premium, passed))
        + is_open.sum() * (usual(days.overtime_cost) * overtime - usual(days.setup_cost) * slope * day)
    )
    result = fp.Model(cp.Minimize(cost), rules).solve(gap=GAP, time_limit=seconds, options=BRIEF)
    return result[counts].round() if found(result) else None


def _passable(orders: Floats) -> Floats:
    """By bar and grade, the orders of all worse grades."""
    tons = orders.sum(axis=-1)
    return np.maximum(tons.sum(axis=1, keepdims=True) - tons.cumsum(axis=1), 0)


def spread_over_days(mix: Floats, arrays: MillArrays) -> Floats:
    """Each batch on the open day nearest to when it is due. Hours and supply limits are not heeded."""
    open_days, due = np.flatnonzero(arrays.days.is_open), arrays.bars.orders.cumsum(axis=-1)
    batches = np.zeros((*mix.shape, due.shape[-1]))
    for bar, grade in np.ndindex(mix.shape[1:]):
        billets = np.repeat(np.arange(len(mix)), mix[:, bar, grade].astype(int))
        shares = (np.arange(billets.size) + 0.5) / max(billets.size, 1)
        days = np.searchsorted(due[bar, grade], shares * due[bar, grade, -1])
        nearest = open_days[np.abs(days[:, None] - open_days).argmin(axis=1)]
        np.add.at(batches[:, bar, grade], (billets, nearest), 1)
    return batches
