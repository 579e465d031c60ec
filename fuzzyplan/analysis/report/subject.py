"""What a page is about: a model, and a result and a curve that are checked to be its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from fuzzyplan.analysis.comparing.results import MethodComparison
from fuzzyplan.analysis.diagnosis.infeasibility import Explanation
from fuzzyplan.analysis.penalty.method import PenaltyResult
from fuzzyplan.analysis.tradeoffs.levels import LevelCurve
from fuzzyplan.arrays import Flags
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.keys import Entry
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.modeling import Model, Result
from fuzzyplan.modeling.constraints import without_method
from fuzzyplan.modeling.crisp import Range
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.labelled.expression import plain
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.modeling.objectives import sense_of
from fuzzyplan.modeling.outputs.result_workbook import ROUNDING
from fuzzyplan.modeling.provenance import Provenance
from fuzzyplan.modeling.reached import Reached
from fuzzyplan.solving import Settings
from fuzzyplan.text import label_text

if TYPE_CHECKING:
    import pandas as pd


class Aim(NamedTuple):
    """An objective at the answer. `sense` is 1 to minimise and -1 to maximise."""

    name: str
    sense: int
    value: float
    span: Range | None


class Limits(NamedTuple):
    """A flexible constraint at the answer, with flat marks on its rows that may give way and that did."""

    reached: Reached
    flexible: Flags
    bent: Flags


@dataclass(frozen=True, eq=False)
class Subject:
    """`time_limit` is for further solves."""

    model: Model
    result: Result
    curve: LevelCurve | None
    time_limit: float | None
    explanation: Explanation | None
    comparison: MethodComparison | None = None

    def __post_init__(self) -> None:
        Settings.checked(cp.HIGHS, self.time_limit, 0, 1, None, None)
        identity = self.declaration.identity
        if not isinstance(self.result, Result):
            raise ModelError(
                f"result must be what model.solve() returns, not a {type(self.result).__name__}."
            )
        if self.result._provenance is None or self.result._provenance.identity is not identity:
            raise ModelError(
                "This result is of another model. Pass the very model that was solved: one that was built "
                "again, or changed with replace, is another."
            )
        if (compared := self.comparison) is not None and not (
            isinstance(compared, MethodComparison)
            and compared._identity is identity
            and self.was_solved_for(compared._parameters)
        ):
            raise ModelError(
                "comparison must be what fp.compare_methods(model) returns for this very model, with the "
                "result's values of the parameters."
            )
        if self.curve is None:
            return
        if not isinstance(self.curve, LevelCurve):
            raise ModelError(
                f"levels must be what fp.by_level(model) returns, not a {type(self.curve).__name__}."
            )
        if self.curve._identity is not identity:
            raise ModelError("These levels are of another model. Pass fp.by_level(model) of this one.")
        if not self.was_solved_for(self.curve._parameters):
            raise ModelError(
                "These levels are for other values of the parameters than the result. Find both anew."
            )

    def was_solved_for(self, parameters: Mapping[cp.Parameter, Any]) -> bool:
        return all(
            np.array_equal(_dense(parameters[parameter]), _dense(value))
            for parameter, value in self.result._parameters.items()
            if parameter in parameters
        )

    @cached_property
    def declaration(self) -> Declaration:
        return declaration_of(self.model)

    @property
    def provenance(self) -> Provenance:
        assert self.result._provenance
        return self.result._provenance

    @property
    def has_plan(self) -> bool:
        return self.result.satisfaction is not None

    @property
    def is_aggregated(self) -> bool:
        return self.result._aggregated

    @property
    def is_penalised(self) -> bool:
        return isinstance(self.result, PenaltyResult)

    @cached_property
    def variables(self) -> dict[str, cp.Variable]:
        """The user's own, without those that reading the fuzzy numbers added."""
        return {name: plain(variable) for name, variable in self.model.variables.items()}

    @cached_property
    def aims(self) -> list[Aim]:
        if self.result.objective is None:
            return []
        values = np.ravel(self.result.objective).tolist()
        spans = np.reshape(self.result.objective_range or (), (-1, 2)).tolist() or [None] * len(values)
        return [
            Aim(name, sense_of(objective), value, span)
            for (name, objective), value, span in zip(
                self.declaration.objectives.items(), values, spans, strict=True
            )
        ]

    @cached_property
    def limits(self) -> list[Limits]:
        found = []
        for reached in self.result._reached:
            sides = np.array([reached.below.ravel(), reached.above.ravel()])
            flexible = (np.isfinite(sides) & (sides > 0)).any(axis=0)
            if reached.name not in self.declaration.objectives and flexible.any():
                found.append(
                    Limits(reached, flexible, flexible & (reached.membership.ravel() < 1 - ROUNDING))
                )
        return found

    @property
    def flexible_count(self) -> int:
        return sum(int(limits.flexible.sum()) for limits in self.limits)

    @property
    def bent_count(self) -> int:
        return sum(int(limits.bent.sum()) for limits in self.limits)

    def with_entries_in_words(self, table: pd.DataFrame) -> pd.DataFrame:
        """For rows of different dimensions, whose labels share a column. A number says its dimension."""
        rules = {name: without_method(rule) for name, rule in self.declaration.constraints.items()}

        def words(name: str, entry: Entry, kind: str) -> str:
            keys = keys_of((self.variables if kind in ("bound", "integer") else rules).get(name))
            dims = [f"{dim} " for dim in keys.dims] if keys else []
            each = zip_longest(dims, entry, fillvalue="")
            return ", ".join(dim * isinstance(label, Real) + label_text(label) for dim, label in each)

        kinds = table["kind"] if "kind" in table else [""] * len(table)
        return table.assign(entry=list(map(words, table["name"], table["entry"], kinds)))


def called(name: str) -> str:
    """An objective or a constraint within a sentence."""
    return "the objective" if name == "objective" else f"“{name}”"


def _dense(value: Any) -> Any:
    return value.toarray() if sparse.issparse(value) else value
