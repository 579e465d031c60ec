"""A fuzzy objective as a crisp goal, or split into several."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import as_degree
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.comparisons import refuse_as_not_convex
from fuzzyplan.modeling.crisp import Goal, Ranging
from fuzzyplan.modeling.rankings import Lexicographic
from fuzzyplan.modeling.sides.ranks import blended, ranked
from fuzzyplan.modeling.sides.side import Side
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.numbers import ExpectedValue
from fuzzyplan.numbers.indices import Index

Objective: TypeAlias = cp.Minimize | cp.Maximize
Order: TypeAlias = Index | Lexicographic


@dataclass(frozen=True)
class Treatment:
    """How one objective departs from the usual: `weights` blend its corners at `level` in place of a rank."""

    weights: tuple[float, float, float] | None = None
    level: float = 0
    ranging: Ranging = field(default_factory=Ranging)


@dataclass(frozen=True, eq=False)
class Split:
    """One fuzzy objective as several goals. A `Model` takes it wherever it takes an objective."""

    parts: Mapping[str, tuple[Objective, Treatment]]


def lai_hwang(objective: Objective) -> Split:
    """Three goals: the mode, less spread on the bad side of it, and more spread on the good side.

    Each ranges from its best to its worst value over all feasible answers.
    """
    whole = Ranging(to_worst=True)
    expression = _expression(objective, "lai_hwang")
    same, opposite = (
        (cp.Maximize, cp.Minimize) if isinstance(objective, cp.Maximize) else (cp.Minimize, cp.Maximize)
    )
    return Split(
        {
            "lower spread": (opposite(expression), Treatment((-1, 1, 0), ranging=whole)),
            "mode": (same(expression), Treatment((0, 1, 0), ranging=whole)),
            "upper spread": (same(expression), Treatment((0, -1, 1), ranging=whole)),
        }
    )


def rommelfanger(objective: Objective, levels: ArrayLike) -> Split:
    """Two goals a level: the ends of the cut. Each ranges from its optimum to its value at the other's."""
    _expression(objective, "rommelfanger")
    heights = np.unique(as_degree(levels, "A level")).tolist()
    if not heights:
        raise ModelError("rommelfanger needs at least one level, such as levels=[0, 0.5].")
    parts = {}
    for level in heights:
        pair = Ranging(group=object())
        for end, weights in [("lower", (1, 0, 0)), ("upper", (0, 0, 1))]:
            parts[f"{end} end at {level:.10g}"] = objective, Treatment(weights, level, pair)
    return Split(parts)


def sense_of(objective: Objective | None) -> int:
    """-1 to maximise, and otherwise 1."""
    return -1 if isinstance(objective, cp.Maximize) else 1


def read_objective(name: str, objective: Objective, ranking: Order | None, treatment: Treatment) -> Goal:
    side = Side(objective.expr)
    if treatment.weights is not None:
        readings = [blended(side, treatment.weights, treatment.level)]
    elif isinstance(ranking, Lexicographic):
        fuzzy = is_fuzzy(objective.expr)
        readings = [blended(side, weights) for weights in ranking.criteria] if fuzzy else [objective.expr]
    else:
        readings = [ranked(side, ExpectedValue() if ranking is None else ranking)]
    sense = sense_of(objective)
    first, *ties = (cp.sum(reading) if reading.shape else reading for reading in readings)
    if not all((sense * reading).is_convex() for reading in [first, *ties]):
        refuse_as_not_convex([side] if objective.is_dcp() else [], "rank it by the expected value")
    return Goal(name, first, sense, ties, treatment.ranging)


def _expression(objective: object, helper: str) -> cp.Expression:
    if not isinstance(objective, Objective):
        raise ModelError(f"{helper} takes cp.Minimize(...) or cp.Maximize(...), not {objective!r}.")
    return objective.expr
