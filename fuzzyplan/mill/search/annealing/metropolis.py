"""The inner loop: try a move, price the parts that it touches, and keep it or take it back.

Broken rules are allowed on the way, at penalty weights that adapt as the temperature falls.
"""

import math
from typing import Any, NamedTuple

from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.search.annealing.evaluation import (
    BEYOND,
    WEIGHT,
    Deliveries,
    Labels,
    furnace,
    hours,
    purchasing,
    stock,
)
from fuzzyplan.mill.search.annealing.moves import (
    BAR,
    BILLET,
    DAY,
    GRADE,
    Move,
    Schedule,
    Whole,
    copy_schedule,
    draw,
    exchange,
    is_possible,
    net_heats,
    propose,
)
from fuzzyplan.mill.search.arrays import MillArrays
from fuzzyplan.mill.search.jit import compiled, inner

COST, VIOLATION, BEST = range(3)
ROUNDING = 1e-6
DRAWS = 1 << 30
# The temperature, in units of what one batch in the wrong place tends to cost.
HOT, COLD = 0.85, 0.02
# It falls as a power of what is left. The mix of billets sets while it is hot, and slowly if days are many.
FEW_DAYS, QUICKLY, SLOWLY = 7, 3.0, 1.5
# A rule's weight grows while it is broken, at this rate for a whole cooling, and otherwise falls more slowly.
# That lets the search cross from one valid plan to another. From SETTLING on, no weight falls.
GROWTH, DECAY, MOST_WEIGHT, SETTLING = 400, 120, 3000, 0.9
REVIEWS = 1000


class State(NamedTuple):
    """A schedule with what follows from it. Its parts are each bar, each billet and grade, and the hours.

    `parts` holds their costs and violations, and `weights` the price of a violation. `best` is the cheapest
    schedule without one. `totals` holds the schedule's cost and violation, and the cost of the best.
    """

    schedule: Schedule
    best: Schedule
    rolled: Floats
    heated: Floats
    loads: Floats
    parts: Floats
    weights: Floats
    totals: Floats
    random: Whole


class Scratch(NamedTuple):
    """`touched` lists the parts that a move changes, and `trial` their new costs and violations."""

    move: Move
    touched: Whole
    trial: Floats
    deliveries: Deliveries
    labels: Labels


@compiled
def anneal(
    arrays: MillArrays,
    state: State,
    scratch: Scratch,
    least_weights: Floats,
    unit: float,
    moves: int,
    since: float,
    until: float,
    keeps_counts: bool,
) -> None:
    """Make `moves` moves, as the cooling goes from `since` to `until` of its way from 0 to 1."""
    reviews = max(1, min(round((until - since) * REVIEWS), moves))
    step = (until - since) / reviews
    for review in range(reviews):
        progress = since + review * step
        temperature = temperature_at(progress, len(state.loads))
        _sample(arrays, state, scratch, moves // reviews, unit * temperature, unit, keeps_counts)
        adapt_weights(state, least_weights, progress, step)


@inner
def temperature_at(progress: float, days: int) -> float:
    return COLD + HOT * (1 - progress) ** (QUICKLY if days <= FEW_DAYS else SLOWLY)


@inner
def adapt_weights(state: Any, least_weights: Floats, progress: float, step: float) -> None:
    """Each stock has a penalty weight, and so have the hours of each day."""
    growth, decay = math.exp(GROWTH * step), math.exp(-DECAY * step) if progress < SETTLING else 1.0
    most = MOST_WEIGHT ** math.sqrt(progress)
    for part in range(len(least_weights) - 1):
        weight = state.weights[part] * (growth if state.parts[part, VIOLATION] > ROUNDING else decay)
        state.weights[part] = min(max(weight, least_weights[part]), most * least_weights[part])
    for day in range(len(state.loads)):
        weight = state.loads[day, WEIGHT] * (growth if state.loads[day, BEYOND] > 0 else decay)
        state.loads[day, WEIGHT] = min(max(weight, 1.0), most)


@inner
def _sample(
    arrays: MillArrays,
    state: State,
    scratch: Scratch,
    moves: int,
    temperature: float,
    reach: float,
    keeps_counts: bool,
) -> None:
    """Parts are priced in turn: bars, billets, hours. A move is given up once the rest can hardly save it.

    They are taken to save at most `reach` in cost, and what their violations weigh.
    """
    move, touched, trial = scratch.move, scratch.touched, scratch.trial
    _price_all(arrays, state, scratch)
    for _ in range(moves):
        going, coming = propose(
            state.schedule, state.rolled, len(state.heated), state.random, move, keeps_counts
        )
        if not is_possible(arrays.routes.tons, state.schedule, move, going, coming):
            continue
        cost, billets = _count_tons(arrays, state, move, going, coming, 1.0)
        bars, count = _list_parts(state, move, going, coming, touched)
        left, violation = -temperature * math.log((draw(state.random, DRAWS) + 1) / DRAWS) - cost, 0.0
        is_placed = False
        for place in range(count):
            part = touched[place]
            if (
                place >= bars
                and left + _possible_saving(state, touched, place, bars, count, reach, billets) < 0
            ):
                break
            if place == count - 1:
                _place(arrays, state, move.old, going, move.new, coming)
                is_placed = True
            trial[place, COST], trial[place, VIOLATION] = _price(arrays, state, scratch, part)
            dearer = trial[place, COST] - state.parts[part, COST]
            worse = trial[place, VIOLATION] - state.parts[part, VIOLATION]
            cost, violation, left = (
                cost + dearer,
                violation + worse,
                left - dearer - state.weights[part] * worse,
            )
        if is_placed and left >= 0:
            for place in range(count):
                state.parts[touched[place], COST] = trial[place, COST]
                state.parts[touched[place], VIOLATION] = trial[place, VIOLATION]
            _record(state, state.totals[COST] + cost, state.totals[VIOLATION] + violation)
            continue
        if is_placed:
            _place(arrays, state, move.new, coming, move.old, going)
        _count_tons(arrays, state, move, going, coming, -1.0)
    hours(arrays.days, state.loads)


@inner
def _count_tons(
    arrays: MillArrays, state: State, move: Move, going: int, coming: int, way: float
) -> tuple[float, float]:
    """Add a move's tons, or take them back. Returns what its rolling and, roughly, its billets cost."""
    cost = billets = 0.0
    for row in range(going + coming):
        rows, at, sign = (move.old, row, -way) if row < going else (move.new, row - going, way)
        billet, bar, grade, day = rows[at, BILLET], rows[at, BAR], rows[at, GRADE], rows[at, DAY]
        state.rolled[bar, grade, day] += sign * arrays.routes.tons[billet, bar, day]
        state.heated[billet, grade, day] += sign * arrays.days.batch_tons[day]
        cost += sign * arrays.routes.cost[billet, bar, day]
        billets += sign * arrays.days.batch_tons[day] * arrays.billets.price[billet, grade, day]
    return cost, billets


@inner
def _list_parts(state: State, move: Move, going: int, coming: int, touched: Whole) -> tuple[int, int]:
    """Fill in `touched`, and return how many of its parts are bars, and how many there are in all."""
    (bars, grades, _), count = state.rolled.shape, 0
    for row in range(going + coming):
        count = touch(touched, count, move.old[row, BAR] if row < going else move.new[row - going, BAR])
    bars_touched = count
    for row in range(going + coming):
        rows, at = (move.old, row) if row < going else (move.new, row - going)
        if net_heats(move, going, coming, rows[at, BILLET], rows[at, GRADE], rows[at, DAY]):
            count = touch(touched, count, bars + rows[at, BILLET] * grades + rows[at, GRADE])
    return bars_touched, touch(touched, count, len(state.parts) - 1)


@inner
def touch(touched: Whole, count: int, part: int) -> int:
    for place in range(count):
        if touched[place] == part:
            return count
    touched[count] = part
    return count + 1


@inner
def _possible_saving(
    state: State, touched: Whole, place: int, bars: int, count: int, reach: float, billets: float
) -> float:
    """What the parts from `place` on may save. Between two billets there is no telling."""
    if bars < place < count - 1:
        return math.inf
    saving = reach / 3 + (reach - billets if place < count - 1 else 0.0)
    for later in range(place, count):
        saving += state.weights[touched[later]] * state.parts[touched[later], VIOLATION]
    return saving


@inner
def _place(arrays: MillArrays, state: State, old: Whole, going: int, new: Whole, coming: int) -> None:
    exchange(state.schedule, old, going, new, coming)
    for row in range(going + coming):
        day = old[row, DAY] if row < going else new[row - going, DAY]
        furnace(arrays.routes, arrays.days, state.schedule, state.loads, day)


@inner
def _price_all(arrays: MillArrays, state: State, scratch: Scratch) -> None:
    """Everything anew from the schedule, so that rounding does not pile up."""
    state.rolled.fill(0.0)
    state.heated.fill(0.0)
    batches, cost, violation = state.schedule.batches, 0.0, 0.0
    for day in range(len(state.loads)):
        furnace(arrays.routes, arrays.days, state.schedule, state.loads, day)
        for place in range(state.schedule.sizes[day]):
            billet, bar = batches[day, place, BILLET], batches[day, place, BAR]
            state.rolled[bar, batches[day, place, GRADE], day] += arrays.routes.tons[billet, bar, day]
            state.heated[billet, batches[day, place, GRADE], day] += arrays.days.batch_tons[day]
            cost += arrays.routes.cost[billet, bar, day]
    for part in range(len(state.parts)):
        state.parts[part, COST], state.parts[part, VIOLATION] = _price(arrays, state, scratch, part)
        cost, violation = cost + state.parts[part, COST], violation + state.parts[part, VIOLATION]
    _record(state, cost, violation)


@inner
def _price(arrays: MillArrays, state: State, scratch: Scratch, part: int) -> tuple[float, float]:
    bars, grades, _ = state.rolled.shape
    if part < bars:
        return stock(arrays.bars, state.rolled, part, scratch.deliveries)
    if part == len(state.parts) - 1:
        return hours(arrays.days, state.loads)
    billet, grade = divmod(part - bars, grades)
    return purchasing(arrays.billets, state.heated, billet, grade, state.weights[part], scratch.labels)


@inner
def _record(state: State, cost: float, violation: float) -> None:
    state.totals[COST], state.totals[VIOLATION] = cost, violation
    if violation <= ROUNDING and cost < state.totals[BEST] - ROUNDING:
        state.totals[BEST] = cost
        copy_schedule(state.schedule, state.best)
