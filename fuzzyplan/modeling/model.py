"""The model that a user declares, and the two things to do with it: compile and solve."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import as_finite
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.aggregators import Aggregator, Min
from fuzzyplan.modeling.coefficients import CoefficientMethod
from fuzzyplan.modeling.constraints import Constraint, check_method
from fuzzyplan.modeling.crisp import CrispModel, Range
from fuzzyplan.modeling.phases import Phases
from fuzzyplan.modeling.ranges import find_ranges
from fuzzyplan.modeling.reading import Objective, read
from fuzzyplan.modeling.result import Result, make_result
from fuzzyplan.modeling.satisfaction import SatisfactionProblem
from fuzzyplan.solving import Answer, Progress, Settings, Values, solve
from fuzzyplan.solving.answer import assign

StatedRange = Sequence[float] | Sequence[Sequence[float] | None] | None


class Model:
    """Objectives and constraints over CVXPY expressions, in which numbers may be fuzzy and limits may bend.

    `objective` is one, a list or a dictionary of several, or None. `constraints` is a dictionary by name, or
    a list. `coefficients` reads every fuzzy constraint that names no method of its own. `objective_range` is
    an objective's best and worst value in either order, or a list of such pairs; None finds it by solving.
    """

    def __init__(
        self,
        objective: Objective | Sequence[Objective] | Mapping[str, Objective] | None,
        constraints: Mapping[str, Constraint | Sequence[Constraint]] | Iterable[Constraint] = (),
        *,
        coefficients: CoefficientMethod | None = None,
        objective_range: StatedRange = None,
    ) -> None:
        self._objectives = _named(objective, "objective", Objective, "cp.Minimize(...) or cp.Maximize(...)")
        self._constraints = _named(constraints, "constraint", Constraint, "a comparison of CVXPY expressions")
        if shared := self._objectives.keys() & self._constraints.keys():
            raise ModelError(f'"{min(shared)}" names both an objective and a constraint. Rename one.')
        if coefficients is not None:
            check_method(coefficients)
        self._coefficients = coefficients
        self._stated = self._spans(objective_range)

    def solve(
        self,
        aggregator: Aggregator | None = None,
        *,
        solver: str = "HIGHS",
        time_limit: float | None = None,
        gap: float = 1e-4,
        threads: int = 1,
        start: Mapping[cp.Variable, ArrayLike] | None = None,
        progress: Callable[[Progress], None] | None = None,
        options: Mapping[str, Any] | None = None,
        objective_range: StatedRange = None,
    ) -> Result:
        """Find the most satisfying answer by `aggregator` (`Min()` by default), and recheck it.

        `time_limit` covers every solve that this takes. `gap` is relative on an objective and absolute on
        satisfaction. `start` gives known values of some or all variables. `options` go to the solver.
        """
        began = time.monotonic()
        settings = Settings.checked(solver, time_limit, gap, threads, options, progress)
        aggregator, stated = _checked(aggregator), self._stated | self._spans(objective_range)
        crisp = self._read()
        known = _start_values(start, crisp)
        if crisp.needs_aggregating:
            answer, spans = _satisfy(crisp, aggregator, stated, settings, known)
        else:
            answer, spans = solve(crisp.firm_problem, settings, known), {}
        assign(crisp.variables(), answer.values)
        return make_result(answer, crisp, self._objectives, spans, time.monotonic() - began)

    def compile(
        self,
        aggregator: Aggregator | None = None,
        *,
        solver: str = "HIGHS",
        time_limit: float | None = None,
        gap: float = 1e-4,
        objective_range: StatedRange = None,
    ) -> cp.Problem:
        """The crisp problem of the first phase. It solves only to find a range that was not stated."""
        settings = Settings.checked(solver, time_limit, gap, 1, None, None)
        aggregator, stated = _checked(aggregator), self._stated | self._spans(objective_range)
        crisp = self._read()
        if not crisp.needs_aggregating:
            return crisp.firm_problem
        before = {variable: variable.value for variable in crisp.variables() if variable.value is not None}
        ranges = find_ranges(crisp, stated, settings, {})
        assign(crisp.variables(), before)
        if ranges.failure:
            raise ModelError(
                f'The search for the objective\'s range ended as "{ranges.failure}". Give objective_range=.'
            )
        problem = SatisfactionProblem(crisp, ranges.spans, aggregator)
        return problem.compile(problem.formulations()[0])

    def __repr__(self) -> str:
        return f"<Model of {', '.join([*self._objectives, *self._constraints]) or 'nothing'}>"

    def _read(self) -> CrispModel:
        return read(self._objectives, self._constraints, self._coefficients)

    def _spans(self, stated: StatedRange) -> dict[str, Range]:
        if stated is None:
            return {}
        pairs: list[Any] = list(stated) if isinstance(stated, Sequence | np.ndarray) else [stated]
        if len(self._objectives) == 1 and len(pairs) == 2:
            pairs = [pairs]
        if len(pairs) != len(self._objectives) or any(
            pair is not None and np.shape(pair) != (2,) for pair in pairs
        ):
            raise ModelError(
                f"objective_range needs a best and a worst value for each objective, not {stated}."
            )
        return {
            name: tuple(sorted(as_finite(pair, "objective_range").tolist()))
            for name, pair in zip(self._objectives, pairs, strict=True)
            if pair is not None
        }


def _satisfy(
    crisp: CrispModel, aggregator: Aggregator, stated: Mapping[str, Range], settings: Settings, start: Values
) -> tuple[Answer, Mapping[str, Range]]:
    ranges = find_ranges(crisp, stated, settings, start)
    if ranges.failure:
        return Answer(ranges.failure, ranges.stop_reason), {}
    phases = Phases(SatisfactionProblem(crisp, ranges.spans, aggregator), settings, [start, *ranges.points])
    phases.stop_reason = ranges.stop_reason
    answer = phases.run(open_ended=[goal for goal in crisp.goals if goal.name in stated])
    if answer.status == "infeasible" and stated:
        hint = "An objective worse than the end of its stated range is infeasible too. Check objective_range."
        answer = replace(answer, notes=(*answer.notes, hint))
    unproven = answer.found and ranges.stop_reason != "finished"
    status = "feasible" if unproven else answer.status
    return replace(answer, status=status, notes=ranges.notes + answer.notes), ranges.spans


def _named(given: Any, noun: str, kind: Any, example: str) -> dict[str, Any]:
    """The parts by name. Those in a list are numbered from 0, and so are those that share a name."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        groups = [(str(name), group) for name, group in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, cp.Expression):
        groups = [
            (getattr(part, "label", None) or f"{noun} {place}", part) for place, part in enumerate(given)
        ]
    else:
        groups = [(noun, given)]
    parts: dict[str, Any] = {}
    for name, group in groups:
        members = (
            {f"{name} {at}": part for at, part in enumerate(group)}
            if isinstance(group, list | tuple)
            else {name: group}
        )
        for label, part in members.items():
            if not isinstance(part, kind):
                raise ModelError(f'The {noun} "{label}" is {part!r}, but must be {example}.')
            if label in parts:
                raise ModelError(f'Two {noun}s are named "{label}". Rename one.')
            parts[label] = part
    return parts


def _checked(aggregator: object) -> Aggregator:
    if aggregator is None:
        return Min()
    if not isinstance(aggregator, Aggregator):
        raise ModelError(f"{aggregator!r} is not an aggregator. Write, for example, fp.Min().")
    return aggregator


def _start_values(start: Mapping[cp.Variable, ArrayLike] | None, crisp: CrispModel) -> Values:
    values, known = {}, set(crisp.variables())
    for variable, given in (start or {}).items():
        if variable not in known:
            raise ModelError(
                f'The start has a value for "{variable}", which is not a variable of this model.'
            )
        values[variable] = as_finite(given, f'The start of "{variable}"')
        if values[variable].shape != variable.shape:
            raise ModelError(
                f'The start of "{variable}" has shape {values[variable].shape}, not {variable.shape}.'
            )
    return values
