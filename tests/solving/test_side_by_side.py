import signal
import threading

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fuzzyplan as fp


def test_outcomes_keep_the_order_of_the_jobs_that_run_together():
    meeting = threading.Barrier(2, timeout=20)

    def job(name):
        return lambda _: (meeting.wait(), name)[1]

    assert fp.side_by_side([job("first"), job("second")]) == ["first", "second"]


def test_jobs_that_must_queue_share_the_time():
    shares = fp.side_by_side([lambda clock: clock.seconds_left] * 3, threads=1, time_limit=6000)
    assert shares == approx([2000, 3000, 6000], rel=0.01)


def test_models_that_share_a_variable_each_get_their_own_answer():
    count = cp.Variable(3, integer=True, nonneg=True)

    def job(limit):
        model = fp.Model(cp.Maximize(np.array([1, 3, 2]) @ count), [2 * cp.sum(count) <= limit])
        return lambda _: model.solve()

    results = fp.side_by_side([job(limit) for limit in range(24)], threads=4)
    assert [result.objective for result in results] == [3 * (limit // 2) for limit in range(24)]
    assert [result[count][1] for result in results] == [limit // 2 for limit in range(24)]


def wait_for_the_stop(clock):
    while clock.seconds_left:
        threading.Event().wait(0.01)
    return clock.interrupted


def test_an_error_stops_the_other_jobs_and_is_raised():
    seen = []
    with pytest.raises(ZeroDivisionError):
        fp.side_by_side([lambda clock: seen.append(wait_for_the_stop(clock)), lambda _: 1 / 0], time_limit=20)
    assert seen == [True]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_reaches_nested_jobs_and_their_solves(threads):
    count = cp.Variable(integer=True)

    def nested(clock):
        inner = fp.side_by_side([wait_for_the_stop] * 2, time_limit=clock.seconds_left)
        return inner, fp.Model(cp.Maximize(count), [count <= 2]).solve().stop_reason

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    jobs = [lambda _: signal.raise_signal(signal.SIGINT), nested]
    outcomes = fp.side_by_side(jobs, threads=threads, time_limit=20)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert outcomes == [None, ([True, True], "interrupt")]


def test_no_jobs_give_no_outcomes():
    assert fp.side_by_side([]) == []


@pytest.mark.parametrize(("jobs", "settings"), [([1], {}), ([], {"threads": 0}), ([], {"time_limit": -1})])
def test_bad_arguments_are_refused(jobs, settings):
    with pytest.raises(fp.ModelError):
        fp.side_by_side(jobs, **settings)
