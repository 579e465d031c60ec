"""The crisp problem that maximises satisfaction."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.aggregators import Aggregator, Formulation
from fuzzyplan.modeling.crisp import CrispModel, Range
from fuzzyplan.solving import Values
from fuzzyplan.solving.verify import broken_rules

Tighten = Callable[[Mapping[str, float]], Iterable[cp.Constraint]]
# An answer right at its floors must not be lost to a user's rounding up.
ROUNDING = 1e-7


@dataclass(frozen=True)
class Candidate:
    """A checked answer, with its memberships worked out from the variables rather than taken on trust."""

    values: Values
    satisfaction: float
    total: float
    memberships: Mapping[str, Floats]


class SatisfactionProblem:
    """Each flexible row gets a degree from its floor to 1, held at or under its membership."""

    def __init__(
        self,
        model: CrispModel,
        spans: Mapping[str, Range],
        aggregator: Aggregator,
        tighten: Tighten | None = None,
    ) -> None:
        self.model, self.tighten = model, tighten
        self.softs = [*(goal.as_soft(spans[goal.name]) for goal in model.goals), *model.softs]
        self.aggregator = aggregator._fitted_to({soft.name: soft.flexible for soft in self.softs})
        self.degrees: dict[str, cp.Expression] = {}
        self.rules: list[cp.Constraint] = []
        for soft in self.softs:
            if not soft.flexible.any():
                self.rules += soft.met_to(1)
                continue
            degree = cp.Variable(
                soft.shape, bounds=[model.floors.get(soft.name, 0), 1], name=f"degree of {soft.name}"
            )
            self.degrees[soft.name] = cp.vec(degree, order="C")[np.flatnonzero(soft.flexible)]
            self.rules += soft.met_to(degree)
        self._tolerable = model.problem(cp.Minimize(0), model.acceptable(spans))

    @property
    def is_integer(self) -> bool:
        return self._tolerable.is_mixed_integer()

    def formulations(self, solver: str = cp.HIGHS) -> Sequence[Formulation]:
        if not self.degrees:
            return [(cp.Constant(1), [])]
        if solver in INSTALLED_MI_SOLVERS:
            return [self.aggregator.formulate(self.degrees)]
        return self.aggregator.alternatives(self.degrees)

    def compile(self, formulation: Formulation) -> cp.Problem:
        return self.model.problem(cp.Maximize(formulation[0]), [*self.rules, *formulation[1]])

    def above(self, floors: Mapping[str, float]) -> list[cp.Constraint]:
        """These floors as constraints, with what the user says follows from them."""
        rules = [self.degrees[name] >= floor for name, floor in floors.items() if floor > 0]
        if self.tighten is None:
            return rules
        stated = {name: float(np.min(self.model.floors.get(name, 0))) for name in self.degrees}
        given = self.tighten(
            {name: max(floor, floors.get(name, 0) - ROUNDING) for name, floor in stated.items()}
        )
        more = list(given) if isinstance(given, Iterable) else [None]
        if not all(isinstance(rule, cp.Constraint) for rule in more):
            raise ModelError(f"tighten must return a list of CVXPY constraints, not {given!r}.")
        return [*rules, *more]

    def judge(self, values: Values) -> Candidate | None:
        """None if the values break a constraint or pass a tolerance or a floor."""
        if broken_rules(self._tolerable, values):
            return None
        memberships = {
            soft.name: soft.membership()[soft.flexible] for soft in self.softs if soft.flexible.any()
        }
        own = {variable: values[variable] for variable in self._tolerable.variables()}
        total = float(sum(rows.sum() for rows in memberships.values()))
        return Candidate(own, self.aggregator.score(memberships) if memberships else 1.0, total, memberships)
