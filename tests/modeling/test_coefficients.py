import math

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fuzzyplan as fp

RATE = fp.Triangular(1, 2, 6)


def optimum(objective, rule, method):
    return fp.Model(objective, [rule], coefficients=method).solve().objective


@pytest.mark.parametrize(
    ("method", "coefficient"),
    [
        (fp.WeightedAverage(), 15 / 6),
        (fp.WeightedAverage(0.5), (1.5 + 8 + 4) / 6),
        (fp.WeightedAverage(weights=(0.75, 0.25)), 2.25),
        (fp.WeightedAverage(weights=(0.5, 0.5, 0)), 1.5),
        (fp.RamikRimanek(), 6),
        (fp.RamikRimanek(0.5), 4),
        (fp.RamikRimanek(1), 2),
    ],
)
def test_every_spelling_of_a_row_reads_the_same(method, coefficient):
    x, debt = cp.Variable(nonneg=True), cp.Variable(nonpos=True)
    for objective, rule in [
        (x, RATE * x <= 12),
        (x, 12 - x * RATE >= 0),
        (x, -RATE * x >= -12),
        (-debt, RATE * debt >= -12),
        (-debt, (-1 * RATE) * debt <= 12),
    ]:
        assert optimum(cp.Maximize(objective), rule, method) == approx(12 / coefficient)


def test_the_mode_of_a_trapezoid_is_the_middle_of_its_core():
    x = cp.Variable()
    assert optimum(cp.Maximize(x), x <= fp.Trapezoidal(0, 2, 4, 12), fp.WeightedAverage()) == approx(4)


def test_ramik_rimanek_compares_both_ends_of_a_core():
    x = cp.Variable(nonneg=True)
    assert (
        optimum(
            cp.Maximize(x), fp.Trapezoidal(1, 1, 4, 4) * x <= fp.Trapezoidal(5, 6, 8, 20), fp.RamikRimanek()
        )
        == 2
    )
    assert (
        optimum(
            cp.Maximize(x), fp.Trapezoidal(1, 3, 3, 4) * x <= fp.Trapezoidal(5, 6, 9, 20), fp.RamikRimanek()
        )
        == 2
    )


def test_ramik_rimanek_compares_the_sides_as_written():
    x, limit = cp.Variable(nonneg=True), fp.Triangular(3, 6, 18)
    assert optimum(cp.Maximize(x), RATE * x <= limit, fp.RamikRimanek()) == approx(3)
    assert optimum(cp.Maximize(x), RATE * x - limit <= 0, fp.RamikRimanek()) == approx(0.5)
    assert optimum(cp.Minimize(x), RATE * x == limit, fp.RamikRimanek()) == approx(3)


def test_a_negative_multiplier_swaps_the_ends():
    # At x = -t the side is (-6t, -2t, -t), and the three comparisons need t >= 2, 3 and 5.
    x = cp.Variable(nonpos=True)
    assert optimum(cp.Maximize(x), RATE * x <= fp.Triangular(-12, -6, -5), fp.RamikRimanek()) == approx(-5)


def test_an_unknown_sign_is_refused_by_name():
    model = fp.Model(None, {"machine": RATE * cp.Variable(name="shift") <= 3}, coefficients=fp.RamikRimanek())
    with pytest.raises(
        fp.ModelError, match=r'Constraint "machine" multiplies .* "shift", whose sign is unknown'
    ):
        model.solve()


def test_a_constraint_can_name_its_own_method():
    x = cp.Variable(2, nonneg=True)
    rules = [RATE * x[0] <= 15, fp.using(fp.WeightedAverage(), RATE * x[1] <= 15)]
    result = fp.Model(cp.Maximize(cp.sum(x)), rules, coefficients=fp.RamikRimanek()).solve()
    assert result[x] == approx([2.5, 6])


def test_fuzzy_numbers_are_never_read_by_a_method_that_nobody_chose():
    with pytest.raises(fp.ModelError, match=r'"machine" has fuzzy numbers, but no method'):
        fp.Model(None, {"machine": cp.Variable() <= RATE}).solve()


def test_a_flexible_row_with_fuzzy_numbers_counts_its_tightest_comparison():
    # The upper end binds: 6x <= 12 + 6(1 - s), and the goal is s = x - 2.
    x = cp.Variable(nonneg=True)
    result = fp.Model(
        cp.Maximize(x), {"hours": fp.at_most(RATE * x, 12, 6)}, coefficients=fp.RamikRimanek()
    ).solve()
    assert (result.satisfaction, result[x]) == approx((0.5, 2.5))
    assert result.membership_table().set_index("name").loc["hours", "value"] == approx(15)


def test_a_divisor_is_inverted_before_its_expected_value_is_taken():
    x = cp.Variable(bounds=[1, 2])
    result = fp.Model(cp.Minimize(x / fp.Triangular(1, 2, 4))).solve()
    assert result.objective == approx(0.75 * math.log(2))
    assert result.fuzzy_objective.cut(0.5) == approx((1 / 3, 2 / 3))
    assert result.fuzzy_objective.expected_value() == approx(result.objective)


def test_an_objective_that_is_not_linear_in_its_numbers_is_refused():
    with pytest.raises(fp.ModelError, match="The objective has the term"):
        fp.Model(cp.Minimize(cp.pos(RATE - cp.Variable()))).solve()


def test_a_plain_parameter_is_read_at_each_solve():
    x, machines = cp.Variable(nonneg=True), cp.Parameter(nonneg=True)
    model = fp.Model(cp.Maximize(x), [machines * RATE * x <= 12], coefficients=fp.RamikRimanek())
    for count in (1, 2):
        machines.value = count
        assert model.solve().objective == approx(2 / count)


@pytest.mark.parametrize("seed", range(8))
def test_ramik_rimanek_agrees_with_brute_force_on_mixed_signs(seed):
    random = np.random.default_rng(seed)
    rows, limits = (
        np.sort(random.integers(-4, 5, (3, 2, 2)), axis=0),
        np.sort(random.integers(0, 12, (3, 2)), axis=0),
    )
    gain = random.normal(size=2)

    def holds(point):
        ends = np.sort([rows[0] * point, rows[2] * point], axis=0).sum(axis=-1)
        return np.all([ends[0], rows[1] @ point, ends[1]] <= limits)

    best = max(gain @ point for up in range(5) for down in range(5) if holds(point := np.array([up, -down])))
    x = cp.Variable(2, integer=True, bounds=[np.array([0, -4]), np.array([4, 0])])
    assert optimum(
        cp.Maximize(gain @ x), fp.Triangular(*rows) @ x <= fp.Triangular(*limits), fp.RamikRimanek()
    ) == approx(best)


@pytest.mark.parametrize(
    "make",
    [
        lambda: fp.WeightedAverage(level=2),
        lambda: fp.WeightedAverage(weights=(1, 4, 1)),
        lambda: fp.WeightedAverage(weights=(0.5, 0.4)),
        lambda: fp.RamikRimanek(-1),
        lambda: fp.Model(None, coefficients=fp.RamikRimanek),
    ],
)
def test_bad_settings_are_refused(make):
    with pytest.raises(fp.ModelError):
        make()
