"""`compare_methods`: solve in each way, then judge every answer by the one model."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.analysis.comparing.results import CrispRows, MethodComparison, Played
from fuzzyplan.analysis.comparing.ways import Methods, Way, ways_of
from fuzzyplan.analysis.stress.correlations import Correlation
from fuzzyplan.analysis.stress.formulas import Formulas
from fuzzyplan.analysis.stress.gaps import gaps_of, greatest_miss
from fuzzyplan.analysis.stress.limits import limits_of
from fuzzyplan.analysis.stress.trials import Drawing, played, whole_objectives
from fuzzyplan.errors import ModelError, SolveError
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.modeling import Model, Result
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.modeling.objectives import sense_of
from fuzzyplan.modeling.sides.contents import EXPECTATION, holds
from fuzzyplan.numbers import Samples
from fuzzyplan.solving import Settings, Solver
from fuzzyplan.solving.expressions import assign, leaves, parameter_values


def compare_methods(
    model: Model,
    methods: Methods = None,
    *,
    draws: int | None = None,
    seed: int = 0,
    samples: Mapping[Any, ArrayLike | Samples] | Samples | None = None,
    correlation: Correlation = None,
    executor: Executor | None = None,
    solver: Solver = "HIGHS",
    time_limit: float | None = None,
    gap: float = 1e-4,
) -> MethodComparison:
    """Solve a model in several ways, and judge every answer by its objectives and rules on the same draws.

    `methods` is a list or a dictionary by name. Each is a coefficient method, an aggregator, a variant
    `Model` over the same variables, a tuple with one of each, or a finished `Result`. None takes a usual few.
    The firm plan, with every number at its mode and no tolerance used, always comes first. `draws`, `seed`,
    `samples`, `correlation` and `executor` are as in `stress`, and a sum of numbers is drawn part by part.
    `time_limit` covers all the solves. The variables keep their values.
    """
    declaration, ways = declaration_of(model), ways_of(model, methods)
    drawing = Drawing(draws, seed, samples, correlation, executor, pooled=True)
    settings = Settings.checked(solver, time_limit, gap, 1, None, None)
    senses = {name: sense_of(each) for name, each in whole_objectives(declaration).items()}
    return MethodComparison(
        _played={name: _judged(declaration, answer, drawing) for name, answer in _solved(ways, settings)},
        _senses=senses,
        _is_priced=any(holds(goal, EXPECTATION) for goal in declaration.objectives.values()),
        _identity=declaration.identity,
        _parameters=parameter_values(declaration.parts),
    )


def _solved(ways: Mapping[str, Way | Result], settings: Settings) -> Iterator[tuple[str, Result | Played]]:
    """Each has an even share of the time that solves have left. Ctrl-C keeps the answers found so far."""
    parts = [part for way in ways.values() if isinstance(way, Way) for part in way.declaration.parts]
    variables, is_over = leaves(parts, cp.Variable), False
    before = {variable: variable.value for variable in variables if variable.value is not None}
    left, seconds = sum(isinstance(way, Way) for way in ways.values()), settings.seconds_left
    stopped = Played("no_solution", "The comparison was interrupted first.")
    for name, way in ways.items():
        answer: Result | Played = way if isinstance(way, Result) else stopped
        if isinstance(way, Way) and not is_over:
            began = time.monotonic()
            try:
                answer = way.solve(replace(settings, deadline=began + max(0, seconds) / left))
                is_over = answer.stop_reason == "interrupt"
            except (ModelError, SolveError) as error:
                answer = Played("refused" if isinstance(error, ModelError) else "no_solution", str(error))
            except KeyboardInterrupt:
                is_over = True
            finally:
                assign(variables, before)
                left, seconds = left - 1, seconds - (time.monotonic() - began)
        yield name, answer


def _judged(declaration: Declaration, result: Result | Played, drawing: Drawing) -> Played:
    if isinstance(result, Played):
        return result
    if result.satisfaction is None:
        return Played(result.status, " ".join(result.notes), result)
    if absent := [each for each in leaves(declaration.parts, cp.Variable) if each not in result._values]:
        note = f'It does not decide "{absent[0].name()}". Make a variant with model.replace.'
        return Played("refused", note, result)
    found = played(declaration, result, drawing, keeps_outcomes=True)
    return Played(result.status, "", result, found, dict(_crisp_rows(declaration, result)))


def _crisp_rows(declaration: Declaration, result: Result) -> Iterator[tuple[str, CrispRows]]:
    """A stress test leaves these out, but a gain may come from bending or breaking them."""
    formulas = Formulas(result)
    for name, constraint in declaration.constraints.items():
        if (limits := limits_of(constraint)) and not limits.are_fuzzy:
            fails, bends = np.broadcast_arrays(
                *(
                    greatest_miss(gaps_of(each, formulas), [])[..., 0] > 0
                    for each in (limits.outer, limits.inner or limits.outer)
                )
            )
            yield name, CrispRows(keys_of(constraint), fails, bends)
