"""The baseline: the thesis's model with Glover's linearisation (3.2–3.15, 4.1–4.3) and nothing added.

It keeps Glover's lower inequalities, which section 4.2 drops. Like the thesis it knows two grades, and no
opening stock or closed day. Tons rolled and setup hours are substituted out and the counts are bounded,
which HiGHS solves faster than the literal form.
"""

import cvxpy as cp
import numpy as np

import fuzzyplan as fp


def glover_model(mill):
    billets, bars, days = len(mill.billets), len(mill.bars), mill.days
    shape, route_and_grade = (billets, bars, 2, days), (0, 1, 2)
    allowed = np.broadcast_to(mill.yields[..., None, None] > 0, shape)
    first = cp.Variable(shape, integer=True, bounds=[np.zeros(shape), 1.0 * allowed])
    smallest = mill.batch_tons * mill.yields[mill.yields > 0].min()
    most = np.ceil((mill.regular_hours + mill.overtime_limit) * mill.rate.max() / smallest)
    further = cp.Variable(shape, integer=True, bounds=[np.zeros(shape), allowed * most])
    product = cp.Variable(shape, nonneg=True)
    bought, yard = (cp.Variable((billets, 2, days), nonneg=True) for _ in range(2))
    ordered = cp.Variable((billets, 2, days), boolean=True)
    stock, backlog = (cp.Variable((bars, 2, days), nonneg=True) for _ in range(2))
    substituted, overtime = cp.Variable((bars, days), nonneg=True), cp.Variable(days, nonneg=True)

    rolled = cp.multiply(mill.yields[..., None, None] * mill.batch_tons, first + further)
    setup = mill.reheat_slope * (24 * first - product) + cp.multiply(
        mill.minor_setup[..., None, None], further
    )
    shift = np.eye(days, k=1)
    hours = cp.sum(rolled / np.maximum(mill.rate, 1e-3)[..., None, None] + setup, axis=route_and_grade)
    before = hours @ shift + mill.hours_before * np.eye(days)[0]
    longest = np.append(mill.hours_before, (mill.regular_hours + mill.overtime_limit)[:-1])
    batches, net = first + further, stock - backlog
    moved = cp.stack([-substituted, substituted], axis=1)
    rules = [
        bought <= cp.multiply(mill.supply_limit, ordered),
        cp.sum(first, axis=route_and_grade) == 1,
        product <= cp.multiply(longest, first),
        product <= before,
        product >= before - cp.multiply(longest, 1 - first),
        hours <= mill.regular_hours + overtime,
        overtime <= mill.overtime_limit,
        yard == yard @ shift + bought - cp.multiply(mill.batch_tons, cp.sum(batches, axis=1)),
        net == net @ shift + cp.sum(rolled, axis=0) + moved - mill.orders,
        substituted <= mill.orders[:, 1],
        backlog[..., -1] == 0,
    ]
    priced = [
        (mill.setup_cost, setup),
        (mill.production_cost[:, :, None], rolled),
        (mill.bar_holding_cost, stock),
        (mill.backlog_cost, backlog),
        (mill.overtime_cost, overtime),
        (mill.order_cost, ordered),
        (mill.billet_cost, bought),
        (mill.billet_holding_cost, yard),
        (mill.price[:, 0] - mill.price[:, 1], substituted),
    ]
    return fp.Model(cp.Minimize(sum(cp.sum(cp.multiply(*pair)) for pair in priced)), rules)
