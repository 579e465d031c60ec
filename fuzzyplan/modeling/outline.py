"""What a model holds, as a table for a notebook."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
from cvxpy.constraints import Equality, Inequality

from fuzzyplan.labels.naming import is_labelled, keys_of
from fuzzyplan.modeling.constraints import Constraint, Flexible, Matching, WithMethod, without_method
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.display import html_table, in_notebook
from fuzzyplan.modeling.labelled.expression import plain
from fuzzyplan.modeling.reading import parts_of
from fuzzyplan.modeling.sides.terms import is_fuzzy
from fuzzyplan.solving.domains import whole_entries


def outline_as_html(model: Declaration, variables: Mapping[str, Any]) -> str:
    rows = [
        [name, objective.NAME + ", fuzzy" * is_fuzzy(objective.expr), ""]
        for name, objective in model.objectives.items()
    ]
    for name, variable in variables.items():
        whole = whole_entries(flat := plain(variable))
        kind = "whole variable" if whole.all() else "partly whole variable" if whole.any() else "variable"
        rows.append([name, kind, _extent(flat)])
    for name, declared in model.constraints.items():
        own = without_method(declared)
        method = declared.method if isinstance(declared, WithMethod) else model.coefficients
        fuzzy = any(map(is_fuzzy, parts_of(own)))
        reading = f", fuzzy, read by {type(method).__name__}" if method else ", fuzzy, with no method"
        rows.append([name, _kind(own) + reading * fuzzy, _extent(own)])
    return in_notebook(html_table([["name", "kind", "entries"], *rows]))


def _kind(constraint: Constraint) -> str:
    if isinstance(constraint, Flexible):
        way = "at most" if constraint.below is None else "at least" if constraint.above is None else "about"
        return f"flexible: {way}"
    kinds: dict[type, str] = {Matching: "flexible: matches", Equality: "equality", Inequality: "inequality"}
    return kinds.get(type(constraint), type(constraint).__name__)


def _extent(part: cp.Variable | cp.Constraint | Flexible | Matching) -> str:
    if (keys := keys_of(part)) and is_labelled(keys):
        return f"{keys.size:,} by {' and '.join(keys.dims)}"
    return " × ".join(f"{length:,}" for length in part.shape) or "1"
