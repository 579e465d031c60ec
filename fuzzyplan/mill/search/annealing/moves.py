"""The neighbourhood: small changes to a schedule of batches, drawn at random, checked and made."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.jit import inner

Whole = NDArray[np.int64]
BILLET, BAR, GRADE, DAY = range(4)
MOST_CHANGED = 4


class Schedule(NamedTuple):
    """`batches` holds, by day and place, a billet, bar and grade. Each day fills its first `sizes` places."""

    batches: Whole
    sizes: Whole


class Move(NamedTuple):
    """Rows of billet, bar, grade and day: the batches that go, and those that come."""

    old: Whole
    new: Whole


@inner
def draw(random: Whole, below: int) -> int:
    """The next number of a linear congruential generator, with Knuth's constants.

    The compiler takes it that signed numbers never overflow, and would fold two draws wrongly.
    """
    state = np.uint64(random[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    random[0] = np.int64(state)
    return (((random[0] >> 32) & 0xFFFFFFFF) * below) >> 32


@inner
def propose(
    schedule: Schedule, rolled: Floats, billets: int, random: Whole, move: Move, keeps_counts: bool
) -> tuple[int, int]:
    """Fill in a move, and return how many batches go and how many come.

    The first kinds add or drop a batch. With `keeps_counts`, only an empty day gets one.
    """
    bars, grades, days = rolled.shape
    old, new = move
    day, kind = draw(random, days), 99 - draw(random, 96 if keeps_counts else 100)
    if kind < 2 or not _pick(schedule, day, -1, -1, random, move, 0):
        new[0, BILLET], new[0, BAR] = draw(random, billets), draw(random, bars)
        new[0, GRADE], new[0, DAY] = draw(random, grades), day
        return 0, 1
    if kind < 4:
        return 1, 0
    if kind < 7:
        new[0, GRADE] = draw(random, grades)
        if draw(random, 2):
            new[0, BILLET] = draw(random, billets)
        return 1, 1
    if kind < 30:
        if kind < 22:
            new[0, DAY] = near(day, days, random)
        if kind >= 14:
            new[0, BILLET] = draw(random, billets)
        return 1, 1
    if kind < 38:
        # Two batches of one bar change billets, so that its tons can stay as they were.
        if not _pick(schedule, draw(random, days), BAR, old[0, BAR], random, move, 1):
            return 0, 0
        if kind < 32:
            _swap(new, 0, 1, BILLET)
        elif kind < 34:
            _swap(new, 0, 1, GRADE)
        else:
            new[0, BILLET], new[1, BILLET] = draw(random, billets), draw(random, billets)
        return 2, 2
    other = day if draw(random, 3) == 0 else near(day, days, random)
    if not _pick(schedule, other, GRADE if kind >= 46 else -1, old[0, GRADE], random, move, 1):
        return 0, 0
    if kind < 50:
        _swap(new, 0, 1, DAY)
    elif kind < 58:
        _swap(new, 0, 1, BILLET)
    elif kind < 72:
        _swap(new, 0, 1, BAR)
    elif kind < 86:
        # One takes the other's billet and day, and that one looks elsewhere.
        new[0, BILLET], new[0, DAY], new[1, BILLET] = old[1, BILLET], other, draw(random, billets)
        if draw(random, 2):
            new[1, DAY] = near(other, days, random)
    elif _pick(
        schedule,
        near(other, days, random) if draw(random, 2) else other,
        GRADE,
        old[0, GRADE],
        random,
        move,
        2,
    ):
        _swap(new, 0, 1, BAR)
        _swap(new, 1, 2, BAR)
        return 3, 3
    else:
        return 0, 0
    return 2, 2


@inner
def _pick(schedule: Schedule, day: int, axis: int, value: int, random: Whole, move: Move, row: int) -> bool:
    """Copy one of the day's batches into both sides of a move: any, or with an `axis` one of that value."""
    size = schedule.sizes[day]
    place = draw(random, size)
    for _ in range(size):
        if axis < 0 or schedule.batches[day, place, axis] == value:
            for field in range(DAY):
                move.old[row, field] = move.new[row, field] = schedule.batches[day, place, field]
            move.old[row, DAY] = move.new[row, DAY] = day
            return True
        place = place + 1 if place + 1 < size else 0
    return False


@inner
def near(day: int, days: int, random: Whole) -> int:
    step = 1 if draw(random, 3) else 2 + draw(random, 2)
    return min(max(day + (step if draw(random, 2) else -step), 0), days - 1)


@inner
def _swap(rows: Whole, first: int, second: int, axis: int) -> None:
    rows[first, axis], rows[second, axis] = rows[second, axis], rows[first, axis]


@inner
def is_possible(tons: Floats, schedule: Schedule, move: Move, going: int, coming: int) -> bool:
    """Whether the move changes something, takes no batch twice, and uses only open routes and days."""
    same = 0
    for row in range(coming):
        day = move.new[row, DAY]
        if not tons[move.new[row, BILLET], move.new[row, BAR], day]:
            return False
        if schedule.sizes[day] + coming > schedule.batches.shape[1]:
            return False
        for other in range(going):
            same += _are_equal(move.new, row, move.old, other)
    for row in range(going):
        for other in range(row):
            if _are_equal(move.old, row, move.old, other):
                return False
    return same < max(going, coming)


@inner
def _are_equal(rows: Whole, row: int, others: Whole, other: int) -> bool:
    equal = True
    for field in range(4):
        equal &= rows[row, field] == others[other, field]
    return equal


@inner
def net_heats(move: Move, going: int, coming: int, billet: int, grade: int, day: int) -> int:
    """How many more batches of this billet the day has after the move."""
    net = 0
    for row in range(going + coming):
        rows, at, sign = (move.old, row, -1) if row < going else (move.new, row - going, 1)
        net += sign * (rows[at, BILLET] == billet and rows[at, GRADE] == grade and rows[at, DAY] == day)
    return net


@inner
def exchange(schedule: Schedule, old: Whole, going: int, new: Whole, coming: int) -> None:
    batches, sizes = schedule
    for row in range(going):
        day, place = old[row, DAY], 0
        while (
            batches[day, place, BILLET] != old[row, BILLET]
            or batches[day, place, BAR] != old[row, BAR]
            or batches[day, place, GRADE] != old[row, GRADE]
        ):
            place += 1
        sizes[day] -= 1
        for field in range(DAY):
            batches[day, place, field] = batches[day, sizes[day], field]
    for row in range(coming):
        day = new[row, DAY]
        for field in range(DAY):
            batches[day, sizes[day], field] = new[row, field]
        sizes[day] += 1


@inner
def copy_schedule(source: Schedule, target: Schedule) -> None:
    for day in range(len(source.sizes)):
        target.sizes[day] = source.sizes[day]
        for place in range(source.sizes[day]):
            for field in range(DAY):
                target.batches[day, place, field] = source.batches[day, place, field]
