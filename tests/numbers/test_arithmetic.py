import itertools
import math
import operator

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fuzzyplan as fp

OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv]
trapezoids = st.lists(st.integers(-9, 9), min_size=4, max_size=4).map(
    lambda ends: fp.Trapezoidal(*sorted(ends))
)
levels = st.integers(0, 16).map(lambda sixteenths: sixteenths / 16)


def test_signs_count_in_a_product():
    product = fp.Triangular(-1, 1, 2) * fp.Triangular(1, 2, 3)
    assert product.support() == (-3, 6)
    assert product.cut(0.5) == (0, 3.75)
    assert not isinstance(product, fp.Trapezoidal)


def test_sums_and_multiples_keep_their_shape():
    number = fp.Triangular(2, 3, 7)
    assert (number + number).cut(0.5) == (5, 10)
    assert repr(1 - 2 * number) == "Triangular(-13, -5, -3)"
    assert repr(number + fp.Trapezoidal(0, 1, 2, 3)) == "Trapezoidal(2, 4, 5, 10)"
    assert repr(np.array([1, -1]) @ fp.Triangular([1, 2], [2, 4], [3, 8])) == "Triangular(-7, -2, 1)"


@given(trapezoids, trapezoids, st.sampled_from(OPERATORS), levels)
def test_each_cut_spans_the_results_of_the_operands_cuts(first, second, operation, level):
    assume(operation is not operator.truediv or second.low > 0 or second.high < 0)
    results = operation(np.linspace(*first.cut(level), 7)[:, None], np.linspace(*second.cut(level), 7))
    assert_allclose(operation(first, second).cut(level), (results.min(), results.max()), atol=1e-12)


@given(trapezoids, trapezoids, levels)
def test_membership_and_cuts_of_a_product_agree(first, second, level):
    product = first * second
    lower, upper = product.cut(level)
    assert np.all(product.membership([lower, upper]) >= level - 1e-9)
    assert np.all(product.membership([lower - 1e-6, upper + 1e-6]) <= level)


@pytest.mark.parametrize(("left", "right"), [((3,), (3,)), ((2, 3), (3,)), ((3,), (3, 2)), ((2, 2), (2, 2))])
def test_a_matrix_product_agrees_with_enumerating_corners(left, right):
    random = np.random.default_rng(0)
    first, second = (
        fp.Triangular(*np.sort(random.normal(size=(3, *shape)), axis=0)) for shape in (left, right)
    )

    def corners(number):
        ends = np.reshape(number.cut(0.25), (2, -1)).T
        return [np.reshape(choice, number.shape) for choice in itertools.product(*ends)]

    products = [one @ other for one in corners(first) for other in corners(second)]
    assert_allclose((first @ second).cut(0.25), (np.min(products, axis=0), np.max(products, axis=0)))


def test_a_reciprocal_has_its_own_indices():
    inverse = 1 / fp.Triangular(1, 2, 4)
    assert inverse.membership(1 / 3) == pytest.approx(0.5)
    # The ends are 1 / (4 - 2t) and 1 / (1 + t), integrated by hand.
    assert inverse.expected_value() == pytest.approx(0.75 * math.log(2), rel=1e-10)
    assert inverse.centroid() == pytest.approx((1 / 2 - 1 / 8) / math.log(2), rel=1e-10)


def test_a_square_is_never_negative():
    assert (fp.Triangular(-3, 1, 2) ** 2).support() == (0, 9)


def test_a_divisor_may_not_reach_zero():
    with pytest.raises(fp.ModelError, match=r"entry \[1\] is \(0, 3\)"):
        1 / fp.Triangular([1, 0], 2, 3)


@pytest.mark.parametrize("operation", [*OPERATORS[:3], operator.le, operator.ge, operator.eq])
def test_a_number_stands_on_either_side_of_a_variable(operation):
    number, x = fp.Triangular(-1, 0, 1), cp.Variable()
    for made in (operation(number, x), operation(x, number)):
        assert len(made.parameters()) == len(made.variables()) == 1


def test_a_number_times_a_vector_is_elementwise():
    assert (fp.Triangular([1, 2], 3, 4) * cp.Variable(2)).shape == (2,)
