"""A search that ends when it stalls, and the early plan of one that goes on."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from fuzzyplan import mill
from fuzzyplan.mill.search import precompiling
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.methods import auto
from fuzzyplan.mill.search.mix import best_mix, spread_over_days
from fuzzyplan.mill.search.planning.planner import DRAFT, INTERRUPTED
from fuzzyplan.mill.search.portfolio import rounds
from tests.mill.mills import one_route, stored
from tests.mill.search.tiny import tiny

# From a separate HiGHS model.
P07_OPTIMUM, P05_OPTIMUM = 1_692_504.55, 1_489_093.12


@pytest.fixture
def short_coolings(monkeypatch):
    """So that tiny mills get the portfolio too."""
    monkeypatch.setattr(auto, "FEW_COUNTS", 0)
    monkeypatch.setattr(rounds, "MOVES_A_COUNT", 200)
    monkeypatch.setattr(rounds, "MOVES_A_FEW_COUNTS", 200)


def test_a_quick_plan_is_near_the_optimum_with_a_true_bound_and_claims_no_more():
    works = stored("p07")
    plan = mill.plan(works, crisp=True, quick=True, time_limit=None, on_draft=pytest.fail)
    assert (plan.status, plan.notes, mill.check(works, plan).faults) == ("feasible", (), ())
    assert 0.98 * P07_OPTIMUM < plan.bound < P07_OPTIMUM
    assert plan.cost == approx(P07_OPTIMUM, rel=2e-3)


@pytest.mark.parametrize("method", ["auto", "linearized", "tree"])
def test_a_quick_plan_by_the_solver_alone_is_optimal_only_within_the_gap_that_was_asked_for(method):
    works, _, least = tiny("four routes", 0)
    plan = mill.plan(works, method=method, quick=True, gap=0, time_limit=None)
    assert plan.bound - 1e-6 <= least <= plan.cost + 1e-6 <= least * (1 + 6e-4)
    assert (plan.status == "optimal") == (plan.bound == approx(plan.cost, rel=1e-9))


def test_a_quick_flexible_plan_is_as_satisfying_as_its_audit_says(short_coolings):
    """88, 110 and 132 t cost 1000, 1500 and 1500, and two batches give 100 t, or 12 / 22 of the way."""
    works = one_route(orders=[[[110]]], order_band=[0.8, 1.2])
    plan = mill.plan(works, quick=True, time_limit=None)
    assert (plan.cost_range, plan.satisfaction) == (approx((1000, 1500)), approx(12 / 22))
    assert (mill.check(works, plan).faults, plan.bound >= plan.satisfaction) == ((), True)


def test_a_mill_with_no_plan_is_still_explained_when_quick(short_coolings):
    works = one_route(orders=[[[300]]])
    assert mill.plan(works, quick=True) == mill.plan(works)


def test_quick_rolls_sweeps_and_stress_tests_wait_for_no_proof(monkeypatch, short_coolings):
    efforts, prove = set(), auto.Auto.solve
    monkeypatch.setattr(
        auto.Auto, "solve", lambda self, task, **more: efforts.add(task.effort) or prove(self, task, **more)
    )
    works = one_route(2, order_band=[0.9, 1.1])
    rolled = mill.roll(works, window=1, crisp=True, quick=True)
    swept = mill.sweep(works, {"orders": [1]}, crisp=True, quick=True).table()
    tested = mill.stress(works, draws=10, replans=1, crisp=True, quick=True)
    assert (rolled.cost, *swept["cost"], tested.plans["firm"].cost) == approx((2000,) * 3)
    assert (efforts, rolled.notes) == ({"quick", "search"}, ())
    assert not any("time to re-plan" in note for note in tested.notes)


def test_the_draft_is_an_audited_plan_that_the_answer_improves_on():
    works, drafts = stored("p05"), []
    plan = mill.plan(works, crisp=True, time_limit=None, on_draft=drafts.append)
    (draft,) = drafts
    assert (draft.status, draft.notes, mill.check(works, draft).faults) == ("feasible", (DRAFT,), ())
    assert draft.bound <= plan.bound <= plan.cost <= draft.cost
    assert (plan.status, plan.cost) == ("optimal", approx(P05_OPTIMUM, rel=1e-4))


@pytest.mark.parametrize("objective", ["cost", "expected-profit"])
def test_ctrl_c_after_the_draft_keeps_a_plan_of_the_same_kind(objective, monkeypatch):
    monkeypatch.setattr(rounds, "MOVES_A_FEW_COUNTS", 200)
    works, drafts = stored("p05"), []

    def press(draft):
        drafts.append(draft)
        signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    plan = mill.plan(works, objective=objective, time_limit=None, on_draft=press)
    signal.signal(signal.SIGINT, before)
    measure = "satisfaction" if objective == "cost" else "expected_profit"
    assert getattr(plan, measure) >= getattr(drafts[0], measure) - 1e-6
    assert (plan.status, plan.notes[0], DRAFT in plan.notes) == ("feasible", INTERRUPTED, False)


def test_on_draft_must_be_a_function():
    with pytest.raises(mill.DataError, match="on_draft must be a function"):
        mill.plan(one_route(), on_draft="plan.json")


@pytest.mark.parametrize("is_compiled_in_time", [True, False])
def test_the_solver_stands_in_while_the_search_is_compiled(is_compiled_in_time, short_coolings, monkeypatch):
    works, _, least = tiny("four routes", 0)
    usual, is_ready, asked = mill.plan(works, time_limit=None), precompiling.is_ready, []

    def ready_later(*arguments):
        asked.append(1)
        return is_compiled_in_time and len(asked) > 1 and is_ready(*arguments)

    monkeypatch.setattr(precompiling, "is_ready", ready_later)
    monkeypatch.setattr(precompiling, "had_to_compile", lambda: True)
    plan = mill.plan(works, time_limit=None)
    assert (plan.status, plan.cost) == ("optimal", approx(least, rel=1e-4))
    assert plan == usual or not is_compiled_in_time


@pytest.mark.parametrize(("dearer", "expected"), [(12, [0, 2]), (16, [3, 0])])
def test_the_mix_pays_for_a_better_yield_only_if_that_saves_a_batch_s_worth(dearer, expected):
    """98 t take two batches of the whole yield, or three with any of the poor one, at 10 a ton."""
    one = one_route(2, orders=[[[49, 49]]])
    doubled = "yields rate minor_setup production_cost order_cost billet_holding_cost supply_limit"
    changes = {name: np.repeat(getattr(one, name), 2, axis=0) for name in doubled.split()}
    changes |= {"yields": [[0.8], [1]], "billet_cost": [[[10, 10]], [[dearer, dearer]]]}
    works = replace(one, billets=["poor", "good"], opening_billets=np.zeros((2, 1)), **changes)
    arrays = MillArrays.of(works, None, works.orders, works.orders)
    mix = best_mix(arrays, 60)
    assert mix.ravel().tolist() == expected
    assert spread_over_days(mix, arrays).sum(axis=-1).ravel().tolist() == expected
