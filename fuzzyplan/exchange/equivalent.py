"""A model's crisp equivalent as a program, in the user's own names and order."""

from collections import Counter

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.constraints import Inequality
from scipy import sparse

from fuzzyplan.arrays import subscript
from fuzzyplan.errors import ModelError
from fuzzyplan.exchange.program import Program
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import entry_names, keys_of
from fuzzyplan.modeling import Aggregator, Model
from fuzzyplan.modeling.crisp import CrispModel
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.modeling.objectives import sense_of
from fuzzyplan.solving import Limit, Problem, Rows, Session
from fuzzyplan.solving.problem import as_rule


def crisp_program(model: Model, aggregator: Aggregator | None) -> Program:
    """Each row is an equality or has one limit."""
    crisp = declaration_of(model).read()
    _check_linear(crisp)
    compiled, session = model.compile(aggregator), Session()
    limits = [as_rule(rule) for rule in compiled.constraints]
    stage = session.stage(Problem([(1.0, compiled.objective.expr)], limits, sense_of(compiled.objective)))
    plain = stage.program.scaled(1 / stage.factors, 1 / stage.units)
    # What CVXPY added to make an atom such as `cp.abs` linear belongs to no variable and no constraint.
    stated = [
        (
            rule,
            np.arange(plain.row_upper.size)[session.matrix.places[limit.rows]].reshape(rule.shape, order="F"),
        )
        for rule, limit in zip(compiled.constraints, limits, strict=True)
        if isinstance(limit, Limit) and isinstance(limit.rows, Rows)
    ]

    columns: dict[int, str] = {}
    rows: dict[int, str] = {}
    for variable in stage.variables:
        places = session.matrix.compiled.columns[variable].entries.reshape(variable.shape, order="F")
        for place, name in zip(
            places.ravel().tolist(), _entries(variable.name(), places.shape, keys_of(variable)), strict=True
        ):
            columns.setdefault(place, name)
    columns.pop(-1, None)
    signs, seen = np.ones(plain.row_upper.size), Counter[str]()
    totals = Counter(rule.label or "aggregator" for rule, _ in stated)
    for rule, places in stated:
        label = rule.label or "aggregator"
        seen[label] += 1
        part = f".{seen[label]}" * (totals[label] > 1)
        rows.update(zip(places.ravel(), _entries(label, places.shape, keys_of(rule), part), strict=True))
        signs[places] = -1 if _reads_as_at_least(rule) else 1
    for names, count in [(columns, plain.costs.size), (rows, plain.row_upper.size)]:
        added = [place for place in range(count) if place not in names]
        names.update((place, f"auxiliary[{number}]") for number, place in enumerate(added))

    limited = plain.limited
    rows = {place: name for place, name in rows.items() if limited[place]}
    across, down = (np.array(list(names), dtype=np.int64) for names in (columns, rows))
    ends, equal = signs * plain.row_upper + 0.0, plain.row_lower == plain.row_upper
    matrix = sparse.csr_array(sparse.diags_array(signs) @ plain.matrix)[down][:, across]
    matrix.sort_indices()
    return Program(
        objective="satisfaction"
        if crisp.needs_aggregating
        else next(iter(declaration_of(model).objectives), "objective"),
        sense=plain.sense,
        costs=plain.sense * plain.costs[across] / plain.weight + 0.0,
        constant=plain.sense * plain.offset / plain.weight + 0.0,
        columns=list(columns.values()),
        lower=plain.lower[across] + 0.0,
        upper=plain.upper[across] + 0.0,
        whole=plain.whole[across],
        rows=list(rows.values()),
        matrix=matrix,
        row_lower=np.where(equal | (signs < 0), ends, -np.inf)[down],
        row_upper=np.where(equal | (signs > 0), ends, np.inf)[down],
    )


def _check_linear(crisp: CrispModel) -> None:
    if not crisp.variables:
        raise ModelError("The model has no variables, so there is nothing to write.")
    parts = [(f'The objective "{goal.name}"', cp.Problem(goal.objective)) for goal in crisp.goals]
    parts += [
        (f'Constraint "{rule.label}"', cp.Problem(cp.Minimize(0), [rule]))
        for rule in [*crisp.rigid, *(rule for soft in crisp.softs for rule in soft.constraints(1))]
    ]
    for subject, alone in parts:
        if not alone.is_lp():
            raise ModelError(f"{subject} is not linear, so it has no rows. Read model.compile() instead.")


def _entries(name: str, shape: tuple[int, ...], keys: Keys | None, part: str = "") -> list[str]:
    return [own + part + subscript(entry) for own, entry in entry_names(name, shape, keys)]


def _reads_as_at_least(rule: cp.Constraint) -> bool:
    """CVXPY keeps `x >= 3` as `3 <= x`, and a flexible one becomes `3 - x <= allowance`."""
    if not isinstance(rule, Inequality):
        return False
    left = rule.args[0]
    return not (left.args[0] if isinstance(left, AddExpression) else left).variables()
