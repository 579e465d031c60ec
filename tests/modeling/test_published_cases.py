import json
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013

import fuzzyplan as fp

CASES = json.loads((Path(__file__).parents[1] / "data" / "cases.json").read_text())


def case(name):
    return {key: np.array(value) for key, value in CASES[name]["data"].items()}, CASES[name]["expected"]


def flexible_product_mix(data, **keywords):
    x = cp.Variable(len(data["c"]), nonneg=True)
    limits = {"limits": fp.at_most(data["A"] @ x, data["b"], tolerance=data["t"])}
    return x, fp.Model(cp.Maximize(data["c"] @ x), limits, **keywords)


def triangles(points):
    return fp.Triangular(*np.moveaxis(points, -1, 0))


@pytest.mark.parametrize("solver", ["HIGHS", "CLARABEL", "SCIPY", "SCS"])
def test_werners(solver):
    data, expected = case("fuzzylp-werners-tanaka")
    x, model = flexible_product_mix(data)
    result = model.solve(fp.Min(), solver=solver)
    assert result.status == "optimal"
    assert result.objective_range == approx((expected["z_hi"] - expected["spread"], expected["z_hi"]))
    assert (result.satisfaction, result.objective) == approx(
        (expected["werners"]["lam"], expected["werners"]["z"])
    )
    assert_allclose(result[x], expected["werners"]["x"], atol=1e-6)


@pytest.mark.parametrize(("run", "best"), [("tanaka", 12.94736842), ("tanaka_with_M_equal_z_lo", 8.90576653)])
def test_tanakas_goal_is_a_range_from_zero(run, best):
    data, expected = case("fuzzylp-werners-tanaka")
    x, model = flexible_product_mix(data, objective_range=(0, best))
    result = model.solve()
    assert result.satisfaction == approx(expected[run]["lam"])
    assert_allclose(result[x], expected[run]["x"], atol=1e-6)


@pytest.mark.parametrize("level", ["0", "0.25", "0.5", "0.75", "1"])
def test_verdegays_levels_are_cuts_of_the_limit(level):
    data, expected = case("fuzzylp-verdegay")
    x, limit = cp.Variable(2, nonneg=True), fp.Triangular(data["b"], data["b"], data["b"] + data["t"])
    upper_end = fp.WeightedAverage(float(level), weights=(0, 1))
    result = fp.Model(cp.Maximize(data["c"] @ x), [data["A"] @ x <= limit], coefficients=upper_end).solve()
    assert_allclose(result[x], expected[level]["x"], atol=1e-7)


def test_knox_range():
    data, expected = case("knox-verdegay")
    result = flexible_product_mix(data)[1].solve()
    assert result.objective_range == approx((expected["crisp"]["z"], expected["relaxed"]["z"]))


def test_guu_and_wus_second_phase_lifts_a_row():
    data, expected = case("guu-wu-two-phase")
    result = flexible_product_mix(data)[1].solve(fp.Min())
    memberships = [result.memberships["objective"], *result.memberships["limits"]]
    assert_allclose(memberships, expected["phase2"]["mu"], atol=1e-7)


def test_fuzzy_costs_by_expected_value():
    data, expected = case("fuzzylp-fuzzy-costs")
    x = cp.Variable(2, nonneg=True)
    result = fp.Model(cp.Maximize(fp.Trapezoidal(*data["c"].T) @ x), [data["A"] @ x <= data["b"]]).solve()
    wanted, fuzzy = expected["ranking"]["yager3"], result.fuzzy_objective
    assert result.objective == approx(wanted["z"])
    assert_allclose([fuzzy.low, fuzzy.core_low, fuzzy.core_high, fuzzy.high], wanted["fuzzy_z"])
    assert_allclose(fp.Trapezoidal(*data["c"].T).centroid(), expected["ranking"]["yager1"]["coef"])


@pytest.mark.parametrize("spread", [None, fp.WeightedAverage(), fp.RamikRimanek()])
def test_wagner_whitin_also_with_zero_spreads(spread):
    data, expected = case("wagner-whitin-1958")
    make, setup = cp.Variable(12, nonneg=True), cp.Variable(12, boolean=True)
    demand = fp.Triangular(*[data["demand"]] * 3) if spread else data["demand"]
    stock = cp.cumsum(make - demand)
    rules = [stock >= 0, make <= data["demand"].sum() * setup]
    result = fp.Model(cp.Minimize(data["setup"] @ setup + cp.sum(stock)), rules, coefficients=spread).solve(
        gap=0
    )
    assert result.objective == approx(expected["cost"])
    assert_allclose(result[make], expected["lots"], atol=1e-6)


def test_zimmermanns_two_objectives():
    data, expected = case("zimmermann-1978-two-objectives")
    x = cp.Variable(2, nonneg=True)
    result = fp.Model([cp.Maximize(row @ x) for row in data["C"]], [data["A"] @ x <= data["b"]]).solve()
    assert_allclose(result.objective_range, np.transpose([expected["worst"], expected["best"]]))
    assert result.satisfaction == approx(23 / 31)
    assert result.objective == approx(expected["maxmin"]["values"])


def test_ramik_rimanek():
    data, expected = case("ramik-rimanek-klir-yuan")
    x = cp.Variable(2, nonneg=True)
    rules = [triangles(data["A"]) @ x <= triangles(data["b"])]
    result = fp.Model(cp.Maximize(data["c"] @ x), rules, coefficients=fp.RamikRimanek()).solve()
    assert result.objective == approx(expected["z"])
    assert_allclose(result[x], expected["x"])


def test_lai_and_hwangs_three_objectives_on_weighted_rows():
    data, expected = case("ramik-rimanek-klir-yuan")
    x, cost, wanted = cp.Variable(2, nonneg=True), triangles(data["lai_hwang_c"]), expected["lai_hwang"]
    result = fp.Model(
        [
            cp.Minimize((cost.mode - cost.low) @ x),
            cp.Maximize(cost.mode @ x),
            cp.Maximize((cost.high - cost.mode) @ x),
        ],
        [triangles(data["A"]) @ x <= triangles(data["b"])],
        coefficients=fp.WeightedAverage(0.5),
        objective_range=list(zip(wanted["PIS"], wanted["NIS"], strict=True)),
    ).solve()
    assert result.satisfaction == approx(wanted["lam"])
    assert_allclose(result[x], wanted["x"], atol=1e-7)


def test_a_method_written_outside_the_package_gives_jimenezs_answer():
    class ExpectedInterval(fp.CoefficientMethod):
        def compare(self, left, right):
            (left_low, left_high), (right_low, right_high) = left.cut(0.5), right.cut(0.5)
            return [(0.2 * left_low + 0.8 * left_high, 0.8 * right_low + 0.2 * right_high)]

    data, expected = case("jimenez-2007")
    x = cp.Variable(2, nonneg=True)
    rules = [triangles(data["A"]) @ x >= triangles(data["b"])]
    result = fp.Model(cp.Minimize(triangles(data["c"]) @ x), rules, coefficients=ExpectedInterval()).solve()
    fuzzy = result.fuzzy_objective
    assert_allclose([fuzzy.low, fuzzy.mode, fuzzy.high], expected["0.8"]["fuzzy_z"])


def test_an_aggregator_written_outside_the_package_gives_werners_fuzzy_and():
    class Mean(fp.Aggregator):
        def formulate(self, degrees):
            return cp.mean(cp.hstack(list(degrees.values()))), []

        def score(self, memberships):
            return np.concatenate(list(memberships.values())).mean()

    data, expected = case("zimmermann-1978-two-objectives")
    x = cp.Variable(2, nonneg=True)
    result = fp.Model([cp.Maximize(row @ x) for row in data["C"]], [data["A"] @ x <= data["b"]]).solve(Mean())
    assert result.satisfaction == approx(expected["werners_fuzzy_and"]["0"]["score"])
