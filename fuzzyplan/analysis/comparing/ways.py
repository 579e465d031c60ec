"""The ways in which a model is to be solved: the firm plan, the user's own, or a usual few."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fuzzyplan.analysis.stress.trials import whole_objectives, without_averages
from fuzzyplan.arrays import Floats, read_only
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling import (
    Aggregator,
    Budget,
    CoefficientMethod,
    FuzzyAnd,
    Model,
    Necessity,
    Result,
    Side,
    WeightedAverage,
)
from fuzzyplan.modeling.constraints import Constraint, Flexible, Matching, WithMethod, without_method
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.modeling.reading import naming, parts_of
from fuzzyplan.modeling.sides.side import replaced_at_once
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.numbers import FuzzyNumber
from fuzzyplan.solving import Settings
from fuzzyplan.solving.piecewise import Curve

Part: TypeAlias = CoefficientMethod | Aggregator | Model
Method: TypeAlias = Part | tuple[Part, ...] | Result
Methods: TypeAlias = Mapping[str, Method] | Sequence[Method] | None

FIRM, DECLARED = "firm", "as declared"
USUAL_COEFFICIENTS = {
    "weighted average": WeightedAverage(),
    "necessity 0.5": Necessity(0.5),
    "necessity 1": Necessity(1),
    "budget 1": Budget(1),
}
USUAL_AGGREGATORS = {"fuzzy and 0.5": FuzzyAnd(0.5), "mean membership": FuzzyAnd(0)}


class Way(NamedTuple):
    declaration: Declaration
    aggregator: Aggregator | None = None

    def solve(self, settings: Settings) -> Result:
        return self.declaration.solve(self.aggregator, settings, None)


def ways_of(model: Model, methods: Methods) -> dict[str, Way | Result]:
    """By name, with the firm plan first."""
    if methods is None:
        methods = _usual(declaration_of(model), model)
    if isinstance(methods, list | tuple):
        names = [_name(method, place) for place, method in enumerate(methods, start=1)]
        names = [name + f" {at}" * (names.count(name) > 1) for at, name in enumerate(names, start=1)]
        methods = dict(zip(names, methods, strict=True))
    if not (isinstance(methods, Mapping) and all(isinstance(name, str) for name in methods)):
        raise ModelError(
            f'methods must be a list, or a dictionary by name such as {{"careful": fp.Necessity(0.8)}}, '
            f"not {methods!r}."
        )
    if FIRM in methods:
        raise ModelError(f'"{FIRM}" is the name of the plan on likely values. Give your method another.')
    own = {name: _way(model, name, method) for name, method in methods.items()}
    return {FIRM: Way(_firm(declaration_of(model))), **own}


def _usual(declaration: Declaration, model: Model) -> dict[str, Method]:
    rules = declaration.constraints.values()
    needs_method = any(
        not isinstance(rule, WithMethod) and any(map(is_fuzzy, parts_of(rule))) for rule in rules
    )
    bends = any(isinstance(without_method(rule), Flexible | Matching) for rule in rules)
    own = declaration.coefficients
    methods: dict[str, Method] = {} if needs_method and own is None else {DECLARED: model}
    if needs_method:
        methods |= {name: method for name, method in USUAL_COEFFICIENTS.items() if not _same(method, own)}
    if bends or len(declaration.objectives) > 1:
        methods |= {name: (own or WeightedAverage(), each) for name, each in USUAL_AGGREGATORS.items()}
    return methods


def _same(method: CoefficientMethod, other: CoefficientMethod | None) -> bool:
    """By their text, since `==` on a variable level would make a constraint."""
    return repr(method) == repr(other)


def _way(model: Model, name: str, method: Any) -> Way | Result:
    if isinstance(method, Result):
        return method
    parts = method if isinstance(method, tuple) else (method,)
    variants, coefficients, aggregators = found = [
        [part for part in parts if isinstance(part, kind)] for kind in (Model, CoefficientMethod, Aggregator)
    ]
    if sum(map(len, found)) != len(parts) or max(map(len, found)) != 1:
        raise ModelError(
            f'Method "{name}" must be a coefficient method, an aggregator, a Model, a tuple with at most one '
            f"of each, or a Result, not {method!r}."
        )
    variant: Any = variants[0] if variants else model
    if coefficients:
        variant = variant.replace(coefficients=coefficients[0])
    return Way(declaration_of(variant), next(iter(aggregators), None))  # type: ignore[arg-type]


def _name(method: Any, place: int) -> str:
    if isinstance(method, tuple):
        return " and ".join(_name(part, place) for part in method)
    if isinstance(method, Model | Result):
        return f"{type(method).__name__.lower()} {place}"
    settings = getattr(method, "__dict__", {}).values()
    short = ", ".join(f"{value:g}" for value in settings if isinstance(value, int | float))
    return f"{type(method).__name__}({short})"


def _firm(declaration: Declaration) -> Declaration:
    """Every number at its mode, and every limit fully met. Several objectives still make a compromise."""
    objectives, rules, floors = {}, dict[str, Constraint](), {}
    for name, objective in whole_objectives(declaration).items():
        with naming(f'Objective "{name}"'):
            objectives[name] = type(objective)(replaced_at_once(Side(objective.expr), _mode))
    for name, declared in declaration.constraints.items():
        rules[name] = rule = without_averages(without_method(declared))
        if isinstance(rule, Flexible):
            sides = [side for side in ("below", "above") if getattr(rule, side) is not None]
            rules[name] = replace(rule, **dict.fromkeys(sides, np.zeros(rule.shape)))  # type: ignore[arg-type]
        elif isinstance(rule, Matching):
            floors[name] = read_only(rule.outline.heights.max() if isinstance(rule.outline, Curve) else 1)
    methods = [getattr(rule, "method", declaration.coefficients) for rule in declaration.constraints.values()]
    for method in {id(method): method for method in methods if method}.values():
        rules |= {f"confidence level {need.id}": need for need in method._needs()}
    stated = declaration.stated if len(objectives) > 1 else {}
    ranges = {name: span for name, span in stated.items() if name in objectives}
    return Declaration(objectives, rules, WeightedAverage(1, (0, 1, 0)), ranges, floors=floors)


def _mode(number: FuzzyNumber) -> Floats:
    return np.add(*number.core()) / 2
