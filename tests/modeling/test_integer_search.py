"""Threads, `tighten` and `lazy` change the search and never the optimum, which brute force finds."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fuzzyplan as fp
from tests.crossing import crossed


class Trucks:
    """Whole trucks of three sizes carry two loads. Each load may fall short by 40%."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.sizes, self.prices = random.uniform(5, 12, (2, 2, 3))
        self.loads = random.uniform(15, 25, 2)
        self.count = cp.Variable((2, 3), integer=True, bounds=[0, 3])
        carried = cp.sum(cp.multiply(self.sizes, self.count), axis=1)
        rules = {
            f"load {at}": fp.at_least(carried[at], load, tolerance=0.4 * load)
            for at, load in enumerate(self.loads)
        }
        self.model = fp.Model({"cost": cp.Minimize(cp.sum(cp.multiply(self.prices, self.count)))}, rules)
        self.floors = []

    def tighten(self, floors):
        self.floors.append(floors)
        least = [load * (0.6 + 0.4 * floors[f"load {at}"]) for at, load in enumerate(self.loads)]
        fewest = [
            math.ceil(load / size - 1e-9) for load, size in zip(least, self.sizes.max(axis=1), strict=True)
        ]
        return [cp.sum(self.count, axis=1) >= fewest]

    def best(self, gamma):
        """The range, the greatest satisfaction, and the greatest sum of memberships that goes with it."""
        counts = np.array(list(itertools.product(range(4), repeat=6))).reshape(-1, 2, 3)
        met = ((counts * self.sizes).sum(axis=2) / self.loads - 0.6) / 0.4
        costs = (counts * self.prices).sum(axis=(1, 2))
        low, high = (costs[met.min(axis=1) >= level].min() for level in (0, 1))
        degrees = np.minimum(np.column_stack([met, (high - costs) / (high - low)]), 1)
        degrees = degrees[degrees.min(axis=1) >= 0]
        scores = gamma * degrees.min(axis=1) + (1 - gamma) * degrees.max(axis=1)
        return (low, high), scores.max(), degrees[scores >= scores.max() - 1e-9].sum(axis=1).max()


@pytest.mark.parametrize(("seed", "search"), crossed(range(7), [(2, True), (1, True), (2, False)]))
def test_every_search_finds_the_most_satisfying_answer(seed, search):
    gamma, (threads, tightens) = [1, 1, 0.9, 0.6, 0.6, 0.3, 0][seed], search
    trucks = Trucks(seed)
    aggregator = fp.Min() if gamma == 1 else fp.ConvexMinMax(gamma)
    result = trucks.model.solve(aggregator, threads=threads, tighten=trucks.tighten if tightens else None)
    span, satisfaction, total = trucks.best(gamma)
    assert (result.status, result.stop_reason, result.notes) == ("optimal", "finished", ())
    assert (result.objective_range, result.satisfaction) == (approx(span), approx(satisfaction, abs=1e-6))
    assert satisfaction - 1e-6 <= result.bound <= satisfaction + 2e-4
    assert sum(result.memberships.values()) == approx(total, abs=2e-4)


def test_tighten_is_told_the_satisfaction_that_is_known():
    """With a gap, it is told of a level within the gap above that."""
    trucks = Trucks(0)
    first = trucks.model.solve()
    trucks.model.solve(start=first.values, tighten=trucks.tighten, gap=0)
    assert trucks.floors[0] == approx(
        dict.fromkeys(["cost", "load 0", "load 1"], first.satisfaction), abs=1e-6
    )


@pytest.mark.parametrize(("seed", "gap"), crossed(range(8, 20), [1e-4, 0.05]))
def test_a_search_by_levels_brackets_the_most_satisfying_answer(seed, gap):
    trucks = Trucks(seed)
    span, satisfaction, _ = trucks.best(1)
    start = {trucks.count: trucks.model.solve(fp.ConvexMinMax(0), objective_range=span)[trucks.count]}
    result = trucks.model.solve(objective_range=span, start=start, tighten=trucks.tighten, gap=gap)
    assert result.status == "optimal"
    assert (
        result.satisfaction - 1e-6 <= satisfaction <= result.bound + 1e-6 <= result.satisfaction + gap + 2e-5
    )


@pytest.mark.parametrize(("gamma", "tightens"), [*itertools.product([1, 0.6], [True, False])])
def test_progress_gives_the_satisfaction_and_a_true_bound_in_every_phase(gamma, tightens):
    trucks, states = Trucks(3), []
    span, satisfaction, _ = trucks.best(gamma)
    trucks.model.solve(
        fp.Min() if gamma == 1 else fp.ConvexMinMax(gamma),
        objective_range=span,
        start={trucks.count: trucks.model.solve(fp.ConvexMinMax(0), objective_range=span)[trucks.count]},
        tighten=trucks.tighten if tightens else None,
        progress=states.append,
    )
    assert (states[-1].stage, states[-1].best) == ("other memberships", approx(satisfaction))
    assert states[-1].gap <= 2e-4
    assert all(state.best - 1e-6 <= satisfaction <= state.bound + 1e-6 for state in states)


def test_a_model_that_is_infeasible_in_every_case_says_so():
    count = cp.Variable(integer=True)
    rules = [fp.at_least(count, 5, tolerance=1), fp.at_most(count, 2, tolerance=1)]
    assert fp.Model(None, rules).solve(fp.ConvexMinMax(), threads=2).status == "infeasible"


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("lazy_rows", [1, 2])
def test_lazy_numbers_end_whole_even_if_they_do_not_come_out_so(seed, lazy_rows):
    weights, worth = np.random.default_rng(seed).uniform(1, 9, (2, 8))
    rows = [cp.Variable(4, boolean=True) for _ in range(2)]
    model = fp.Model(cp.Maximize(worth @ cp.hstack(rows)), [weights @ cp.hstack(rows) <= 15])
    best = max(worth @ taken for taken in itertools.product([0, 1], repeat=8) if weights @ taken <= 15)
    result = model.solve(lazy=rows[:lazy_rows], gap=0)
    assert (result.status, result.objective) == ("optimal", approx(best))


def test_a_model_that_only_whole_numbers_make_infeasible_is_not_called_unbounded():
    count, free = cp.Variable(integer=True), cp.Variable()
    assert fp.Model(cp.Maximize(free), [2 * count == 1]).solve(lazy=[count]).status == "infeasible"


@pytest.mark.parametrize(
    "settings", [{"lazy": cp.Variable()}, {"lazy": ["count"]}, {"tighten": []}, {"tighten": lambda _: None}]
)
def test_bad_arguments_are_refused(settings):
    with pytest.raises(fp.ModelError, match=next(iter(settings))):
        Trucks(0).model.solve(**settings)
