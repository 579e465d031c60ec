import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013

import fuzzyplan as fp
from tests.crossing import crossed

ORDER = fp.Lexicographic()


def fixed_at(x, corners):
    return [x.low == corners[0], x.mode == corners[1], x.high == corners[2]]


@pytest.mark.parametrize(
    "build",
    [
        lambda a, x: a @ x,
        lambda a, x: x @ a,
        lambda a, x: a[0] * x - x[1],
        lambda a, x: 2 * x - x,
        lambda a, x: a[0, 0] * (x[0] + 2 * x[1] + 1),
        lambda a, x: np.array([1, -2]) @ (a * x),
        lambda a, x: a[1, 1] * (x / (a[0] + 5)),
    ],
)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32 - 1))
def test_an_expression_has_the_cuts_that_the_numbers_arithmetic_gives(build, seed):
    random = np.random.default_rng(seed)
    a = fp.Triangular(*np.sort(random.uniform(-4, 4, (3, 2, 2)), axis=0))
    corners, x = np.sort(random.uniform(0, 5, (3, 2)), axis=0), fp.FuzzyVariable(2, nonneg=True)
    result = fp.Model(None, fixed_at(x, corners)).solve()
    for level in (0, 0.3, 1):
        wanted, ends = build(a, fp.Triangular(*corners)).cut(level), fp.Side(build(a, x)).cut(level)
        assert all(end.is_affine() for end in ends)
        assert_allclose([end.value for end in ends], wanted, atol=1e-9)
        assert_allclose(result[build(a, x)].cut(level), wanted, atol=1e-9)


def test_the_expected_value_of_a_product_is_exact():
    # The ends are (1 + h)² and (3 - h)², whose means are 7/3 and 19/3.
    x = fp.FuzzyVariable(nonneg=True)
    result = fp.Model(cp.Minimize(fp.Triangular(1, 2, 3) * x), fixed_at(x, [1, 2, 3])).solve()
    assert result.objective == approx(13 / 3)
    assert isinstance(result[x], fp.Triangular)


@pytest.mark.parametrize(("solver", "sense"), crossed(["HIGHS", "SCIPY"], [cp.Maximize, cp.Minimize]))
@settings(max_examples=4)
@given(limit=st.lists(st.integers(0, 8), min_size=3, max_size=3).map(sorted))
def test_whole_triangles_agree_with_sorting_them_all(solver, sense, limit):
    def key(low, mode, high):
        return low + 2 * mode + high, mode, high - low

    products = [
        (-high, mode, 2 * high) for _, mode, high in itertools.combinations_with_replacement(range(7), 3)
    ]
    triangles = list(itertools.combinations_with_replacement(range(7), 3))
    x, factor = fp.FuzzyVariable(nonneg=True, integer=True), fp.Triangular(-1, 1, 2)
    if sense is cp.Maximize:
        rule = factor * x <= fp.Triangular(*limit)
        best = max(
            key(*one) for one, made in zip(triangles, products, strict=True) if key(*made) <= key(*limit)
        )
    else:
        rule = x >= fp.Triangular(*limit) - 2
        best = min(key(*one) for one in triangles if key(*one) >= key(*np.subtract(limit, 2)))
    model = fp.Model(sense(x), [rule, x.high <= 6], coefficients=ORDER, ranking=ORDER)
    result = model.solve(solver=solver, gap=0)
    assert result.status == "optimal"
    assert key(result[x].low, result[x].mode, result[x].high) == approx(best)


@pytest.mark.parametrize("solver", ["HIGHS", "CLARABEL"])
def test_ties_are_broken_without_lowering_satisfaction(solver):
    # The rank settles at 5. The highest mode with that rank leaves nothing for the low corner.
    x = fp.FuzzyVariable(nonneg=True)
    rules = [fp.using(fp.Ranking(fp.ExpectedValue()), fp.at_most(x, 4, 2))]
    result = fp.Model(cp.Maximize(x), rules, ranking=ORDER).solve(solver=solver)
    assert (result.status, result.satisfaction) == ("optimal", approx(0.5))
    assert [result[x].low, result[x].mode, result[x].high] == approx([0, 20 / 3, 20 / 3], abs=1e-5)


def test_a_criterion_with_no_optimum_is_reported():
    x = fp.FuzzyVariable()
    result = fp.Model(cp.Maximize(x), [x.mode <= 1, x.low + x.high <= 2], ranking=ORDER).solve()
    assert result.status == "feasible"
    assert "without bound" in result.notes[0]


def test_a_variable_of_either_sign_takes_plain_factors_only():
    x = fp.FuzzyVariable(name="shift")
    result = fp.Model(None, [-2 * x == fp.Triangular(-2, 4, 6)], coefficients=fp.RamikRimanek()).solve()
    assert [result[x].low, result[x].mode, result[x].high] == approx([-3, -2, 1])
    with pytest.raises(fp.ModelError, match=r'"rule" multiplies a fuzzy number by "shift".*nonneg=True'):
        fp.Model(None, {"rule": fp.Triangular(1, 2, 3) * x <= 1}, coefficients=ORDER).solve()
