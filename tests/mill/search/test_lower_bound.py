"""No inequality and no bound may pass the optimum of a tiny mill, which brute force finds."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fuzzyplan as fp
from fuzzyplan.mill.data.bands import Band
from fuzzyplan.mill.data.options import checked_options
from fuzzyplan.mill.formulation.objectives import cost
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.lower_bound.relaxation import Prices, Relaxation
from fuzzyplan.mill.search.lower_bound.subgradient import LagrangianBound
from fuzzyplan.mill.search.methods import Method
from fuzzyplan.mill.search.methods.auto import Auto
from fuzzyplan.mill.search.objectives import MostSatisfaction
from fuzzyplan.mill.search.time_budget import UNLIMITED
from tests.crossing import crossed
from tests.mill.brute_force import least_cost
from tests.mill.mills import TINY, one_route, stored
from tests.mill.search.tiny import tiny

CASES = crossed(list(TINY), range(3))


def options_for(works, theta):
    return checked_options(works, theta is None, None, None, 0.5, "cost", "auto", 0, None, 1, None)


def arrays_of(works, theta):
    return MillArrays.of(works, theta, works.orders, works.orders)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_added_rules_hold_for_the_optimum_and_for_plans_far_from_it(kind, seed):
    """The plain rules' optima for other prices are plans too, and each must pass every added rule."""
    works, theta, least = tiny(kind, seed)
    plain, auto = Method(works, options_for(works, theta)), Auto(works, options_for(works, theta))
    random, plan = np.random.default_rng(seed), plain.decisions
    rules, tightened = plain.rules(works.orders, works.orders), auto.rules(works.orders, works.orders)
    added = [rule for name, rule in tightened.items() if name not in rules]
    assert len(added) == 4 + 2 * (len(works.grades) > 1) + len(auto.totals)
    for tilt in (0, 1e4, 1e4):
        odd = cp.sum(cp.multiply(tilt * random.uniform(-1, 2, plan.line.counts.shape), plan.line.counts))
        result = fp.Model(cp.Minimize(cost(works, plan) + odd), rules).solve(gap=0.05 if tilt else 0)
        assert tilt or result.objective == approx(least)
        for variable, value in auto.start_from(plan.rows(result)).items():
            variable.save_value(np.array(value))
        assert max(np.max(rule.violation()) for rule in added) <= 1e-5


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_bound_stays_under_the_optimum_as_the_prices_improve(kind, seed):
    works, theta, least = tiny(kind, seed)
    lagrangian = LagrangianBound(arrays_of(works, theta))
    rough = lagrangian.bound()
    lagrangian.ascend(60, UNLIMITED)
    assert max(rough, lagrangian.bound()) <= least + 1e-6


@pytest.mark.parametrize("kind", TINY)
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_at_any_prices_and_on_any_grid(kind, seed):
    works, theta, least = tiny(kind, seed)
    arrays, random = arrays_of(works, theta), np.random.default_rng(seed)
    lagrangian = LagrangianBound(arrays)
    lagrangian.ascend(40, UNLIMITED)
    for spread in [0, 0.01, 0.1, 1] * 5:
        swing, levels = random.choice([0.05, 0.5, 3]), random.choice([0, 3, 9, 31])
        relaxation = Relaxation(arrays, swing, levels ** len(works.grades), proves=True)
        shaken = (np.abs(part + spread * random.normal(0, 2000, part.shape)) for part in lagrangian.prices)
        assert relaxation.at(relaxation.allowed(Prices(*shaken)))[0] <= least + 1e-6


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_bound_for_a_band_holds_for_orders_within_it(kind, seed):
    works, theta, least = tiny(kind, seed)
    low, high = np.random.default_rng(seed).uniform(0, 0.3, (2, *works.orders.shape))
    lagrangian = LagrangianBound(
        MillArrays.of(works, theta, (1 - low) * works.orders, (1 + high) * works.orders)
    )
    lagrangian.ascend(40, UNLIMITED)
    assert lagrangian.bound() <= least + 1e-6


def test_the_bound_allows_for_orders_that_whole_batches_fill_exactly():
    lagrangian = LagrangianBound(arrays_of(one_route(), None))
    lagrangian.ascend(100, UNLIMITED)
    assert 990 < lagrangian.bound() <= 1000 + 1e-6


def test_the_bound_sees_whole_batches_and_whole_orders():
    """110 t take three batches: 1,500 for billets, 700 for the order, and 40 t held at 2."""
    works = one_route(
        orders=[[[110]]], order_cost=[[[700]]], supply_limit=[[[160]]], bar_holding_cost=[[[2]]]
    )
    lagrangian = LagrangianBound(arrays_of(works, None))
    assert lagrangian.bound() < 1600
    lagrangian.ascend(300, UNLIMITED)
    assert 2250 < lagrangian.bound() <= 2280 + 1e-6


@pytest.mark.parametrize(
    ("name", "best_known", "near"), [("p07", 1_692_504.55, 0.01), ("week", 2_178_922.36, 0.006)]
)
def test_the_bound_is_near_a_separate_model_s_optimum(name, best_known, near):
    lagrangian = LagrangianBound(arrays_of(stored(name), None))
    lagrangian.ascend(200, UNLIMITED)
    assert (1 - near) * best_known < lagrangian.bound() < best_known


def test_a_mill_of_many_grades_gets_the_rough_bound():
    by_grade = np.ones((1, 6, 1))
    daily = [
        "billet_cost",
        "order_cost",
        "billet_holding_cost",
        "supply_limit",
        "price",
        "bar_holding_cost",
        "backlog_cost",
    ]
    widened = {name: getattr(one_route(), name) * by_grade for name in daily}
    lagrangian = LagrangianBound(
        arrays_of(one_route(grades=list("ABCDEF"), orders=10 * by_grade, **widened), None)
    )
    lagrangian.ascend(10, UNLIMITED)
    assert lagrangian.bound() == approx(600)


@pytest.mark.parametrize("kind", TINY)
@pytest.mark.parametrize("profit", [0, 1])
def test_the_bound_on_satisfaction_holds_for_the_optimum_of_every_level(kind, profit):
    works, theta, least = tiny(kind, 0)
    band, prices = Band.of(works, (0.6, 1.2)), profit * works.price
    span = tuple(share * least - np.sum(prices * works.orders) for share in (0.6, 1.3))
    lagrangian = LagrangianBound(arrays_of(works, theta))
    lagrangian.ascend(40, UNLIMITED)
    objective = MostSatisfaction(cp.Variable(), band, prices, span, fp.Min())
    bound = objective.bound(lambda low, high: lagrangian.bound(MillArrays.of(works, theta, low, high)))
    for level in (0.55, 0.8):
        tons = band.at(level)[2 * profit]
        loss = least_cost(replace(works, orders=tons), theta) - np.sum(prices * tons)
        assert min(level, (span[1] - loss) / (span[1] - span[0])) <= bound + 1e-9
