"""The shadow prices of a model that is simply optimised, by the name of the constraint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NoReturn

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.modeling.crisp import CrispModel
from fuzzyplan.solving import Answer, Limit
from fuzzyplan.text import quoted, suggestion

NO_DUALS = (
    "Only the proven optimum of a continuous model with nothing to aggregate has dual values. "
    "fp.bottlenecks(model) prices the rows of any model."
)


# Each constraint's prices, and the keys of its rows.
Duals = dict[str, tuple[Floats, Keys | None]]


class Priced:
    """The firm problem, with every comparison to be priced unless there are whole numbers."""

    def __init__(self, model: CrispModel) -> None:
        self._rows = list(_comparisons(model)) if model.goals and not model.is_integer else []
        self.problem = replace(model.firm_problem, priced=[limit for *_, limit in self._rows])

    def duals(self, answer: Answer) -> Duals:
        """The comparisons that one fuzzy row was read as move together, so their prices add up."""
        found = Duals()
        if answer.status == "optimal" and answer.prices is not None:
            for (name, keys, way, _), price in zip(self._rows, answer.prices, strict=True):
                found[name] = np.asarray(found.get(name, [0.0])[0] + way * price), keys
        return found


def _comparisons(model: CrispModel) -> Iterator[tuple[str, Keys | None, float, Limit]]:
    """Each one's name and keys, how far its limit moves when the user's rises by 1, and that limit."""
    for constraint, rule in zip(model.rigid, model.rules, strict=True):
        if isinstance(rule, Limit):
            way = limit_way(constraint) * model.units.get(constraint, 1)
            yield constraint.label, keys_of(constraint), way, rule
    for soft in model.softs:
        for bend, limit in zip(soft.bends, soft.met_to(1), strict=False):
            yield soft.name, soft.keys, bend.way, limit


def limit_way(comparison: cp.Constraint) -> int:
    """1 if the right side is the limit, else -1. CVXPY keeps `x >= 5` as `5 <= x`, so a constant tells."""
    left, right = comparison.args
    return -1 if left.is_constant() and not right.is_constant() else 1


class DualValues(dict[str, Any]):
    """As the user gets them: it says why it lacks a name."""

    def __missing__(self, name: str) -> NoReturn:
        hint = suggestion(str(name), self, "Only <=, >= and == have a price.") if self else f" {NO_DUALS}"
        raise KeyError(f"{quoted(str(name))} has no dual value.{hint}")
