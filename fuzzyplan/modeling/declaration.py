"""What a model states, checked and named, and the way from there to a result."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, as_finite
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.modeling.aggregators import Aggregator, Min
from fuzzyplan.modeling.coefficients import CoefficientMethod
from fuzzyplan.modeling.constraints import Constraint
from fuzzyplan.modeling.crisp import CrispModel, Goal, Range
from fuzzyplan.modeling.duals import Duals, Priced
from fuzzyplan.modeling.expectations.bracketing import bracketed, written_out
from fuzzyplan.modeling.expectations.scenarios import Grid
from fuzzyplan.modeling.labelled.expression import plain
from fuzzyplan.modeling.labelled.operands import in_order_of
from fuzzyplan.modeling.objectives import Objective, Order, Treatment
from fuzzyplan.modeling.phases import Phases
from fuzzyplan.modeling.provenance import Provenance, restore
from fuzzyplan.modeling.ranges import Ranges, find_ranges
from fuzzyplan.modeling.reading import needs_of, parts_of, read
from fuzzyplan.modeling.result import Result, make_result
from fuzzyplan.modeling.satisfaction import SatisfactionProblem, Tighten
from fuzzyplan.modeling.sides.contents import EXPECTATION, holds
from fuzzyplan.modeling.ties import break_ties
from fuzzyplan.solving import Answer, Settings, Values
from fuzzyplan.solving.expressions import assign, leaves, parameter_values

UNUSED_RANGE = (
    "Nothing is flexible, so the objective is simply optimised and objective_range plays no part. "
    "To be held to the range, give the objective a floor, even of 0."
)


@dataclass(frozen=True, eq=False)
class Declaration:
    """`stated` has the objectives' ranges that the user gave. `dataclasses.replace` gives a variant.

    `notes` go with every result. `identity` is shared with the variants, and tells whose a result is.
    `grid` is the one on which `read` takes averages. `is_brief` is as in `Phases`.
    """

    objectives: Mapping[str, Objective]
    constraints: Mapping[str, Constraint]
    coefficients: CoefficientMethod | None
    stated: Mapping[str, Range]
    ranking: Order | None = None
    treatments: Mapping[str, Treatment] = field(default_factory=dict)
    floors: Mapping[str, Floats] = field(default_factory=dict)
    tighten: Tighten | None = None
    by_werners: bool = False
    notes: tuple[str, ...] = ()
    identity: object = field(default_factory=object)
    grid: Grid = field(default_factory=Grid)
    is_brief: bool = False

    __setstate__ = restore

    @property
    def parts(self) -> list[Any]:
        """The CVXPY objects that it is made of."""
        return [
            *self.objectives.values(),
            *(part for each in self.constraints.values() for part in parts_of(each)),
            *needs_of(self.constraints, self.coefficients),
        ]

    @property
    def has_averages(self) -> bool:
        return any(holds(part, EXPECTATION) for part in self.parts)

    def read(self) -> CrispModel:
        if self.has_averages:
            return replace(written_out(self, self.grid).read(), parameters=parameter_values(self.parts))
        crisp = read(self.objectives, self.constraints, self.coefficients, self.ranking, self.treatments)
        return replace(
            crisp, floors=self.floors, parameters=parameter_values(self.parts), by_werners=self.by_werners
        )

    def solve(
        self,
        aggregator: Aggregator | None,
        settings: Settings,
        start: Mapping[Any, ArrayLike] | None,
        crisp: CrispModel | None = None,
    ) -> Result:
        """`crisp` is this declaration as it was read already, by a caller with further solves to make."""
        if self.has_averages:
            return bracketed(
                self, lambda crisp, each, known: crisp.solve(aggregator, each, known or start), settings
            )
        began = time.monotonic()
        aggregator, crisp = checked_aggregator(aggregator), crisp or self.read()
        known, duals = start_values(start, crisp), Duals()
        if crisp.needs_aggregating:
            answer, ranges = _satisfy(self, crisp, aggregator, settings, known)
        else:
            priced = Priced(crisp)
            answer, ranges = crisp.session.solve(priced.problem, settings, known), Ranges({})
            duals = priced.duals(answer)
            if _states_a_range(crisp, self.stated):
                answer = replace(answer, notes=(*answer.notes, UNUSED_RANGE))
        if answer.status == "infeasible":
            answer = replace(answer, notes=(*answer.notes, *_false_statements(crisp)))
        answer = break_ties(answer, crisp, settings)
        assign(crisp.variables, answer.values)
        answer = replace(answer, notes=self.notes + answer.notes)
        result = make_result(
            answer, crisp, self.objectives, ranges, aggregator, duals, time.monotonic() - began
        )
        provenance = Provenance(self.identity, aggregator, settings.solver, settings.gap)
        return replace(result, _provenance=provenance)

    def compile(self, aggregator: Aggregator | None, settings: Settings) -> cp.Problem:
        aggregator, crisp = checked_aggregator(aggregator), self.read()
        if not crisp.needs_aggregating:
            objective = crisp.goals[0].objective if crisp.goals else cp.Minimize(0)
            return crisp.as_cvxpy(objective, [rule for soft in crisp.softs for rule in soft.constraints(1)])
        ranges = find_ranges(crisp, self.stated, settings, {})
        if ranges.failure:
            raise ModelError(
                f'The search for the objective\'s range ended as "{ranges.failure}". Give objective_range=.'
            )
        return SatisfactionProblem(crisp, ranges.spans, aggregator).as_cvxpy()


def _satisfy(
    declared: Declaration, crisp: CrispModel, aggregator: Aggregator, settings: Settings, start: Values
) -> tuple[Answer, Ranges]:
    stated = declared.stated
    ranges = find_ranges(crisp, stated, settings, start)
    if ranges.failure:
        return Answer(ranges.failure, ranges.stop_reason), replace(ranges, spans={})
    problem = SatisfactionProblem(crisp, ranges.spans, aggregator, declared.tighten)
    phases = Phases(problem, settings, start, ranges.points, declared.is_brief)
    phases.stop_reason = ranges.stop_reason
    answer = phases.run(_open_ended(crisp, stated))
    if answer.status == "infeasible":
        answer = replace(answer, notes=(*answer.notes, *_other_causes(crisp, stated)))
    unproven = answer.found and ranges.stop_reason != "finished"
    status = "feasible" if unproven else answer.status
    return replace(answer, status=status, notes=ranges.notes + answer.notes), ranges


def _open_ended(crisp: CrispModel, stated: Mapping[str, Range]) -> list[Goal]:
    """The goals that can beat their range. Targets move together to find one, but can miss either way."""
    return [
        goal
        for goal in crisp.goals
        if crisp.has_targets or goal.name in stated or goal.aspiration is not None
    ]


def _states_a_range(crisp: CrispModel, stated: Mapping[str, Range]) -> bool:
    return bool(stated) or any(goal.ranging.ends != (None, None) for goal in crisp.goals)


def _other_causes(crisp: CrispModel, stated: Mapping[str, Range]) -> list[str]:
    """What can make a model infeasible apart from its constraints."""
    causes = []
    if _states_a_range(crisp, stated):
        causes.append(
            "An objective worse than the end of its stated range is infeasible too. Check objective_range."
        )
    if len({goal.ranging.group for goal in crisp.goals}) > 1:
        causes.append("No answer may lie within the ranges of all the levels at once. Try fewer levels.")
    if crisp.floors:
        causes.append("A membership under its floor is infeasible too. Check floors.")
    return causes


def _false_statements(crisp: CrispModel) -> list[str]:
    constant = [rule for rule in crisp.rigid if not leaves([rule], cp.Variable)]
    return [
        f'Constraint "{rule.label}" has no variable, and is false.' for rule in constant if not rule.value()
    ]


def checked_aggregator(aggregator: object) -> Aggregator:
    if aggregator is None:
        return Min()
    if not isinstance(aggregator, Aggregator):
        raise ModelError(f"{aggregator!r} is not an aggregator. Write, for example, fp.Min().")
    return aggregator


def start_values(start: Mapping[Any, ArrayLike] | None, crisp: CrispModel) -> Values:
    values, known = {}, set(crisp.variables)
    for key, given in (start or {}).items():
        variable = plain(key)
        if variable not in known:
            raise ModelError(
                f'The start has a value for "{variable}", which is not a variable of this model.'
            )
        what = f'The start of "{variable}"'
        by_label = key is not variable or hasattr(given, "iloc")
        values[variable] = as_finite(in_order_of(keys_of(variable), given, what) if by_label else given, what)
        if values[variable].shape != variable.shape:
            raise ModelError(
                f'The start of "{variable}" has shape {values[variable].shape}, not {variable.shape}.'
            )
    return values
