"""The ends of a side, against enumerating every corner of its fuzzy numbers."""

import itertools
import pickle
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import fuzzyplan as fp

MIXED = np.array([[1.0, -2, 0], [3, 1, -1]])
LINEAR = {
    "dot": lambda a, x, w: a @ x,
    "dot from the right": lambda a, x, w: x @ a,
    "subtracted": lambda a, x, w: 4 - cp.multiply(x, a),
    "one number with both signs": lambda a, x, w: a @ x - a @ w,
    "one entry with both signs": lambda a, x, w: a[0] * x[0] - 2 * a[0] * w[1] + a[1],
    "alone and with a variable": lambda a, x, w: cp.multiply(a, x) - a,
    "mixed matrix": lambda a, x, w: MIXED @ cp.multiply(a, x),
    "sparse matrix": lambda a, x, w: cp.Constant(sparse.csr_array(MIXED)) @ cp.multiply(a, x),
    "matrix from the right": lambda a, x, w: cp.multiply(a, x) @ MIXED.T,
    "two mixed matrices": lambda a, x, w: MIXED.T @ (MIXED @ cp.multiply(a, x)),
    "scalar over a mixed sum": lambda a, x, w: cp.sum(cp.multiply(MIXED[0], a[2] * x)),
    "broadcast": lambda a, x, w: cp.sum(cp.multiply(a, cp.vstack([x, -w])), axis=0),
    "fuzzy matrix": lambda a, x, w: cp.vstack([a, a[::-1]]) @ (x - 1),
    "matrix times matrix": lambda a, x, w: cp.vstack([a, -a]) @ cp.vstack([x, w]).T,
    "joined": lambda a, x, w: cp.hstack([a @ x, w, -a[1] * w[0]])[[0, 2, 4]],
    "reshaped": lambda a, x, w: cp.reshape(cp.hstack([cp.multiply(a, x), a]), (2, 3), order="F").T,
    "three axes": lambda a, x, w: cp.sum(
        cp.multiply(np.arange(-5.0, 7).reshape(2, 2, 3), cp.multiply(a, x)), axis=(0, 2)
    ),
    "running total": lambda a, x, w: cp.cumsum(cp.multiply(a, x) - a[0]),
    "differences": lambda a, x, w: cp.diff(cp.multiply(a, x)),
    "trace": lambda a, x, w: cp.trace(cp.diag(cp.multiply(a, x))),
    "divided by a constant": lambda a, x, w: cp.multiply(a, x) / np.array([2, -4, 1]),
    "plus a constant first": lambda a, x, w: (a + cp.Constant(MIXED[0])) @ x,
    "times a convex term": lambda a, x, w: a @ cp.square(x) + cp.norm1(w),
}
POSITIVE_ONLY = {
    "divided by a number": lambda a, x, w: (x - w) / a,
    "divided by one number": lambda a, x, w: x / a[0],
    "inside a convex atom": lambda a, x, w: cp.pos(a - x) + cp.multiply(a, w),
    "inside a negated atom": lambda a, x, w: -cp.maximum(a @ x, 3),
    "inside a square": lambda a, x, w: cp.square(a @ x),
    "two numbers in a product": lambda a, x, w: a[0] * (a[1:] @ x[1:]),
    "a root of a number": lambda a, x, w: cp.sqrt(a) @ x,
}
SIGNS = {"nonneg": {"nonneg": True}, "nonpos": {"nonpos": True}, "free": {}, "bounded": {"bounds": [0, 5]}}


def assert_exact_ends(build, number, attributes, random):
    x, w = cp.Variable(3, **attributes), cp.Variable(3, **attributes)
    for variable in (x, w):
        lower, upper = np.clip(variable.get_bounds(), -3, 3)
        variable.value = random.uniform(lower, upper)
    corners = itertools.product(*np.transpose(number.cut(0.25)))
    values = [build(cp.Constant(np.array(corner)), x, w).value for corner in corners]
    lower, upper = fp.Side(build(number, x, w)).cut(0.25)
    assert lower.shape == upper.shape == np.shape(values[0])
    assert_allclose([lower.value, upper.value], [np.min(values, axis=0), np.max(values, axis=0)], atol=1e-10)


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize("name", LINEAR)
def test_ends_are_exact_for_any_signs(name, sign):
    random = np.random.default_rng(list(LINEAR).index(name))
    for _ in range(3):
        number = fp.Trapezoidal(*np.sort(random.uniform(-4, 4, (4, 3)), axis=0))
        assert_exact_ends(LINEAR[name], number, SIGNS[sign], random)


@pytest.mark.parametrize("sign", ["nonneg", "bounded"])
@pytest.mark.parametrize("name", POSITIVE_ONLY)
def test_ends_are_exact_under_division_and_monotone_atoms(name, sign):
    random = np.random.default_rng(1)
    number = fp.Triangular(*np.sort(random.uniform(0.5, 4, (3, 3)), axis=0))
    assert_exact_ends(POSITIVE_ONLY[name], number, SIGNS[sign], random)


@pytest.mark.parametrize(
    "build",
    [
        lambda a, x, on: a @ x,
        lambda a, x, on: a @ (1 - on),
        lambda a, x, on: cp.sum(a) - a @ on,
        lambda a, x, on: a @ cp.hstack([x[:1], -on[1:]]),
        lambda a, x, on: a @ cp.cumsum(x),
        lambda a, x, on: 2 * (a @ x) - a @ x,
    ],
)
def test_a_sign_that_follows_from_bounds_keeps_both_ends_linear(build):
    side = build(
        fp.Triangular([0.1, -2, 1], 1.3, 4.7), cp.Variable(3, bounds=[0, 5]), cp.Variable(3, boolean=True)
    )
    assert all(end.is_affine() for end in fp.Side(side).cut(0.3))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda a, x: cp.pos(a - x) + cp.pos(x - a), "opposite ways"),
        (lambda a, x: x / a + a * x, "opposite ways"),
        (lambda a, x: cp.abs(a * x - 3), "may rise or fall"),
        (lambda a, x: x / (a + x), "not one fuzzy number"),
    ],
)
def test_ends_that_would_be_a_guess_are_refused(build, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.Side(build(fp.Triangular(1, 2, 4), cp.Variable(nonneg=True))).cut(0)


def test_numbers_from_two_processes_are_not_taken_for_one():
    script = (
        "import pickle, sys, fuzzyplan as fp; sys.stdout.buffer.write(pickle.dumps(fp.Triangular(1, 2, 3)))"
    )
    first, second = (pickle.loads(subprocess.check_output([sys.executable, "-c", script])) for _ in range(2))
    x = cp.Variable(nonneg=True, value=1)
    assert [end.value for end in fp.Side(first * x - second * x).cut(0)] == [-2, 2]
    assert fp.Side(first * x - second * x).replace(fp.FuzzyNumber.centroid).value == 0
