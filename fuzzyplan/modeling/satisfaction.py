"""The crisp problem that maximises satisfaction."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.naming import with_keys
from fuzzyplan.modeling.aggregators import Aggregator, Degrees, Min
from fuzzyplan.modeling.comparisons import NOT_CONVEX
from fuzzyplan.modeling.crisp import CrispModel, Level, Range, Soft
from fuzzyplan.modeling.staged import Leximin
from fuzzyplan.modeling.weighted import aligned_aggregator
from fuzzyplan.solving import Limit, Problem, Rule, Values
from fuzzyplan.solving.domains import whole_entries
from fuzzyplan.solving.problem import Term
from fuzzyplan.solving.recheck import broken_rule
from fuzzyplan.solving.stage import Stage

Formulated = tuple[cp.Expression, Sequence[Rule]]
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
        aggregator = aligned_aggregator(aggregator, self.softs)
        self.aggregator = aggregator._fitted_to({soft.name: soft.flexible for soft in self.softs})
        self.graded = {soft.name: soft for soft in self.softs if soft.flexible.any()}
        self.rules = [limit for soft in self.softs for limit in soft.graded(model.floors.get(soft.name, 0))]
        self._formulations: dict[bool, Sequence[Formulated]] = {}

    @property
    def is_max_min(self) -> bool:
        return bool(self.graded) and type(self.aggregator) in (Min, Leximin)

    @property
    def has_one_goal(self) -> bool:
        """Under max-min, and with a range that is not empty."""
        goals = self.model.goals
        return self.is_max_min and len(goals) == 1 and goals[0].name in self.graded

    @property
    def is_linear(self) -> bool:
        return not self._tolerable.program.cones

    @cached_property
    def level(self) -> Level:
        return Level(self.softs)

    @cached_property
    def degrees(self) -> Degrees:
        return {name: _flexible_rows(soft, soft.degree) for name, soft in self.graded.items()}

    def formulations(self, solver: str = cp.HIGHS) -> Sequence[Formulated]:
        """The same objects each time, so that they are compiled once."""
        if (whole := solver in INSTALLED_MI_SOLVERS) not in self._formulations:
            found: Sequence[Formulated]
            if not self.graded:
                found = [(cp.Constant(1), [])]
            elif self.is_max_min:
                found = [(self.level.variable, self.level.under())]
            else:
                aggregator = self.aggregator
                found = (
                    [aggregator.formulate(self.degrees)] if whole else aggregator.alternatives(self.degrees)
                )
                for satisfaction, needs in found:
                    _check_convex([satisfaction >= 0, *needs], f"{type(aggregator).__name__}.formulate")
            self._formulations[whole] = found
        return self._formulations[whole]

    def maximising(self, aim: Sequence[Term], more: Sequence[Rule]) -> Problem:
        return self.model.maximising(aim, [*self.rules, *more])

    def as_cvxpy(self) -> cp.Problem:
        """The first phase for a reader, with the floors as the degrees' bounds."""
        degrees, rules = dict[str, cp.Expression](), []
        for soft in self.softs:
            floor = self.model.floors.get(soft.name, 0)
            degree = cp.Variable(soft.shape, bounds=[floor, 1], name=soft.degree.name())
            standalone = soft.keys and soft.keys.prefix is not None
            with_keys(
                degree, replace(soft.keys, prefix="degree of ") if soft.keys and standalone else soft.keys
            )
            rules += soft.constraints(degree if soft.name in self.graded else 1)
            degrees |= {soft.name: _flexible_rows(soft, degree)} if soft.name in self.graded else {}
        satisfaction, needs = self.aggregator.formulate(degrees) if degrees else (cp.Constant(1), [])
        return self.model.as_cvxpy(cp.Maximize(satisfaction), [*rules, *needs])

    def above(self, floors: Mapping[str, float]) -> list[Rule]:
        """These floors as limits, with what the user says follows from them."""
        limits = [Limit(self.graded[name].degree, floor) for name, floor in floors.items()]
        return [*limits, *self.tightened(floors)]

    def tightened(self, floors: Mapping[str, float]) -> list[Rule]:
        if self.tighten is None:
            return []
        stated = {name: float(np.min(self.model.floors.get(name, 0))) for name in self.graded}
        given = self.tighten(
            {name: max(floor, floors.get(name, 0) - ROUNDING) for name, floor in stated.items()}
        )
        more = list(given) if isinstance(given, Iterable) else [None]
        if not all(isinstance(rule, cp.Constraint) for rule in more):
            raise ModelError(f"tighten must return a list of CVXPY constraints, not {given!r}.")
        _check_convex(more, "tighten")
        return more

    def whole_numbers_of(self, values: Values) -> list[Rule]:
        """Limits that hold the integer entries at these values."""
        return [
            Limit(
                variable,
                np.where(whole, values[variable], -np.inf),
                np.where(whole, values[variable], np.inf),
            )
            for variable in self.model.variables
            if (whole := whole_entries(variable)).any()
        ]

    def judge(self, values: Values, *, leniently: bool) -> Candidate | None:
        """None if the values break a constraint or pass a tolerance or a floor."""
        if not all(variable in values for variable in self.model.variables):
            return None
        own = {variable: values[variable] for variable in self.model.variables}
        at = self.model.at({**own, **{soft.degree: np.zeros(soft.shape) for soft in self.softs}})
        if broken_rule(self._tolerable, at, leniently=leniently):
            return None
        memberships = {name: soft.membership(at)[soft.flexible] for name, soft in self.graded.items()}
        total = float(sum(rows.sum() for rows in memberships.values()))
        return Candidate(own, self.aggregator.score(memberships) if memberships else 1.0, total, memberships)

    @cached_property
    def _tolerable(self) -> Stage:
        limits = [limit for soft in self.softs for limit in soft.met_to(self.model.floors.get(soft.name, 0))]
        return self.model.session.stage(self.model.problem(None, limits))


def _check_convex(rules: Sequence[cp.Constraint], source: str) -> None:
    if not all(rule.is_dcp() for rule in rules):
        raise ModelError(f"What {source} returns {NOT_CONVEX}")


def _flexible_rows(soft: Soft, degree: cp.Variable) -> cp.Expression:
    flat = degree if degree.ndim == 1 else cp.vec(degree, order="C")
    return flat if soft.flexible.all() else flat[np.flatnonzero(soft.flexible)]
