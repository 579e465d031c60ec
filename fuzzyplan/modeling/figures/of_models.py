"""A model's picture before any solve: its membership functions and its fuzzy numbers."""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from matplotlib.axes import Axes

from fuzzyplan.arrays import positions
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.labels.positional import labels_of
from fuzzyplan.modeling.constraints import without_method
from fuzzyplan.modeling.crisp import Soft
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.figures.choosing import Rows, draw, select
from fuzzyplan.modeling.reached import Reached, corners_of
from fuzzyplan.modeling.reading import parts_of
from fuzzyplan.modeling.sides.contents import FUZZY, VARIABLE, holds, parts_with
from fuzzyplan.numbers import FuzzyNumber
from fuzzyplan.numbers.measures import outline_levels
from fuzzyplan.numbers.number import cuts_of, entries_of
from fuzzyplan.plots.memberships import Lane, Outline
from fuzzyplan.plots.pens import Style
from fuzzyplan.solving import Evaluation


def plot_model(
    model: Declaration, name: str | None, entry: Any, most: int | None, ax: Axes | None, style: Style
) -> Axes:
    bending = {own: each for own, each in model.constraints.items() if not _is_rigid(each)}
    ranged = {own: each for own, each in model.objectives.items() if own in model.stated}
    crisp = replace(model, objectives=ranged, constraints=bending).read()
    goals = [goal.as_soft(model.stated[goal.name]) for goal in crisp.goals]
    every = [_wishes(soft, crisp.at({})) for soft in [*goals, *crisp.softs]]
    for own, objective in model.objectives.items():
        every += _numbers(own, [objective.expr], None)
    for own, constraint in model.constraints.items():
        every += _numbers(own, parts_of(constraint), keys_of(constraint))
    return draw(select([every], name, entry), most, "Membership functions", "the first {}", ax, style)


def _is_rigid(declared: Any) -> bool:
    return isinstance(without_method(declared), cp.Constraint)


def _wishes(soft: Soft, at: Evaluation) -> Rows:
    """A limit that is no single number until there is an answer stands at 0."""
    limits: list[Any] = [None if holds(bend.limit, VARIABLE) else at(bend.limit) for bend in soft.bends]
    moves = soft.outline is None and not all(
        each is not None and np.array_equal(each, limits[0]) for each in limits
    )
    zero = cp.Constant(0.0)
    bends = [
        replace(
            bend,
            value=bend.value.copy([zero]) if soft.curve else zero,
            limit=zero if moves or limit is None else bend.limit,
        )
        for bend, limit in zip(soft.bends, limits, strict=True)
    ]
    reached = Reached.of(replace(soft, bends=bends), at)

    def lane(place: int, name: str) -> Lane:
        return Lane(
            name + " less its limit" * moves, [Outline(*reached.corners(np.unravel_index(place, soft.shape)))]
        )

    widths = np.max([np.where(np.isinf(side), 0, side) for side in (reached.below, reached.above)], axis=0)
    return Rows(
        soft.name, np.asarray(widths), "tolerance", positions(soft.shape), lane, soft.keys, soft.labels
    )


def _numbers(name: str, parts: list[Any], keys: Keys | None) -> list[Rows]:
    """Numbered as they are written. One with an entry for each row takes the rows' labels."""
    found = {
        id(each): each for part in parts for each in parts_with(part, FUZZY) if isinstance(each, FuzzyNumber)
    }
    return [
        _number(name, ", number" + f" {at}" * (len(found) > 1), entries_of(number), keys)
        for at, number in enumerate(found.values(), start=1)
    ]


def _number(name: str, part: str, number: FuzzyNumber, keys: Keys | None) -> Rows:
    cuts = cuts_of(number)
    low, high = cuts.at(0)

    def lane(place: int, whole_name: str) -> Lane:
        levels = outline_levels(cuts)
        return Lane(whole_name, [Outline(*corners_of(levels, *cuts.ends(np.asarray(place), levels)))])

    own = keys if keys and cuts.shape == (keys.size,) else None
    order = 0.5 + positions(cuts.shape)
    return Rows(
        name, np.asarray(high - low), "width of the support", order, lane, own, labels_of(number), part
    )
