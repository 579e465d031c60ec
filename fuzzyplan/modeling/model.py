"""The model that a user declares, and the two things to do with it: compile and solve."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import cvxpy as cp
from numpy.typing import ArrayLike

from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.aggregators import Aggregator
from fuzzyplan.modeling.arguments import (
    AN_OBJECTIVE,
    Floors,
    StatedRange,
    checked_floors,
    named,
    split_objectives,
    with_ranges,
)
from fuzzyplan.modeling.coefficients import CoefficientMethod
from fuzzyplan.modeling.constraints import Constraint, check_method
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.labelled.expression import LabelledExpression, plain
from fuzzyplan.modeling.labelled.making import view_of
from fuzzyplan.modeling.objectives import Objective, Order, Split
from fuzzyplan.modeling.outline import outline_as_html
from fuzzyplan.modeling.rankings import Lexicographic
from fuzzyplan.modeling.result import Result
from fuzzyplan.modeling.satisfaction import Tighten
from fuzzyplan.modeling.sides.ranks import check_index
from fuzzyplan.solving import Progress, Settings, Solver
from fuzzyplan.solving.expressions import leaves
from fuzzyplan.text import quoted_list

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Model:
    """Objectives and constraints over CVXPY expressions, in which numbers may be fuzzy and limits may bend.

    `objective` is a `Minimize`, a `Maximize` or a split objective such as `lai_hwang` gives, a list or a
    dictionary of them, or None. One alone is named "objective".

    `constraints` is a list, or a dictionary by name that may hold lists and further dictionaries. Items of a
    list are named "constraint 0", "constraint 1" and so on, unless they have a CVXPY label. A list under one
    name is numbered likewise. `coefficients` reads every fuzzy constraint that names no method of its own.

    `objective_range` is an objective's best and worst value in either order, or such pairs in a list or by
    name; None finds it by solving. With one end None, the pair is (lower, upper). "werners" finds it with
    none and all of every tolerance used.

    `ranking` is an index or a `Lexicographic` that orders fuzzy objectives, by expected value unless given.
    `floors` is the least acceptable membership, for all or by name.
    """

    def __init__(
        self,
        objective: Objective | Split | Sequence[Objective | Split] | Mapping[str, Objective | Split] | None,
        constraints: Mapping[str, Any] | Iterable[Constraint] = (),
        *,
        coefficients: CoefficientMethod | None = None,
        objective_range: StatedRange = None,
        ranking: Order | None = None,
        floors: Floors = None,
    ) -> None:
        named_parts = named(objective, "objective", Objective | Split, AN_OBJECTIVE)
        objectives, treatments = split_objectives(named_parts, alone=isinstance(objective, Split))
        rules = named(constraints, "constraint", Constraint, "a comparison of CVXPY expressions")
        if shared := objectives.keys() & rules.keys():
            raise ModelError(f'"{min(shared)}" names both an objective and a constraint. Rename one.')
        if coefficients is not None:
            check_method(coefficients)
        if ranking is not None and not isinstance(ranking, Lexicographic):
            check_index(ranking)
        least = checked_floors(floors, objectives, rules)
        declaration = Declaration(objectives, rules, coefficients, {}, ranking, treatments, least)
        self._declaration = with_ranges(declaration, objective_range)
        self._arguments: dict[str, Any] = {
            "objective": objective if isinstance(objective, Split) else named_parts,
            "constraints": rules,
            "coefficients": coefficients,
            "objective_range": copy.deepcopy(objective_range),
            "ranking": ranking,
            "floors": copy.deepcopy(floors),
        }

    @property
    def objectives(self) -> Mapping[str, Objective]:
        """The objectives by name. A split one stands as its parts."""
        return MappingProxyType(self._declaration.objectives)

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The constraints by name, as they were declared."""
        return MappingProxyType(self._declaration.constraints)

    @property
    def variables(self) -> Mapping[str, LabelledExpression | cp.Variable]:
        """The variables by name. Those that share a name are numbered from 0."""
        groups = defaultdict(list)
        for variable in leaves(self._declaration.parts, cp.Variable):
            groups[variable.name()].append(view_of(variable))
        numbered = {
            f"{name} {at}" if len(group) > 1 else name: variable
            for name, group in groups.items()
            for at, variable in enumerate(group)
        }
        return MappingProxyType(numbered)

    def replace(self, **changes: Any) -> Self:
        """A copy over the same variables, with any of the constructor's arguments given anew.

        `constraints` replaces them all, so add or change one with `{**model.constraints, "name": ...}`.
        """
        if unknown := [name for name in changes if name not in self._arguments]:
            raise ModelError(
                f"replace takes {quoted_list(list(self._arguments))}, not {quoted_list(unknown)}."
            )
        changed = copy.copy(self)
        Model.__init__(changed, **(self._arguments | changes))
        changed._declaration = replace(changed._declaration, notes=self._declaration.notes)
        return changed

    def solve(
        self,
        aggregator: Aggregator | None = None,
        *,
        solver: Solver = "HIGHS",
        time_limit: float | None = None,
        gap: float = 1e-4,
        threads: int = 1,
        start: Mapping[Any, ArrayLike] | None = None,
        progress: Callable[[Progress], None] | None = None,
        options: Mapping[str, Any] | None = None,
        objective_range: StatedRange = None,
        lazy: Sequence[cp.Variable | LabelledExpression] = (),
        tighten: Tighten | None = None,
    ) -> Result:
        """Find the most satisfying answer by `aggregator` (`Min()` by default), and recheck it.

        `time_limit` covers every solve that this takes. `gap` is relative on an objective and absolute on
        satisfaction. `start` gives known values of some or all variables. `options` go to the solver. `lazy`
        are integer variables that tend to come out whole by themselves. `tighten` is given a floor for each
        membership, by name, and returns constraints that every answer above those floors meets.

        `solver` is any that CVXPY has, or `Benders`. `threads` is how many cores it may use. `progress` is
        called with a `Progress`, and `objective_range` replaces the model's own. Each variable's `.value` is
        set too. Bad input raises `ModelError`, and a solver's breakdown `SolveError`.
        """
        if not (
            isinstance(lazy, list | tuple) and all(isinstance(plain(item), cp.Variable) for item in lazy)
        ):
            raise ModelError(f"lazy must be a list of variables, not {lazy!r}.")
        if not (tighten is None or callable(tighten)):
            raise ModelError(f"tighten must be a function of the memberships' floors, not {tighten!r}.")
        settings = replace(
            Settings.checked(solver, time_limit, gap, threads, options, progress), lazy=list(map(plain, lazy))
        )
        declaration = replace(with_ranges(self._declaration, objective_range), tighten=tighten)
        return declaration.solve(aggregator, settings, start)

    def compile(
        self,
        aggregator: Aggregator | None = None,
        *,
        solver: str = "HIGHS",
        time_limit: float | None = None,
        gap: float = 1e-4,
        objective_range: StatedRange = None,
    ) -> cp.Problem:
        """The crisp `cp.Problem` of the first phase.

        It solves only to find a range that was not stated, and the keywords, those of `solve`, are for that.
        """
        settings = Settings.checked(solver, time_limit, gap, 1, None, None)
        return with_ranges(self._declaration, objective_range).compile(aggregator, settings)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        rows: int | None = None,
        entry: Any = None,
        **style: Any,
    ) -> Axes:
        """Draw the membership functions and the fuzzy numbers, of all rows or of one `name`, with no solve.

        An objective has a membership function only if its range is stated. `entry` picks a row by its labels,
        and `rows` is the most to draw. `style` takes `label` and Matplotlib's line keywords.
        """
        from fuzzyplan.modeling.figures.of_models import plot_model

        return plot_model(self._declaration, name, entry, rows, ax, style)

    def __repr__(self) -> str:
        names = [*self._declaration.objectives, *self._declaration.constraints]
        return f"<Model of {', '.join(names) or 'nothing'}>"

    def _repr_html_(self) -> str:
        return outline_as_html(self._declaration, self.variables)


def declaration_of(model: Model) -> Declaration:
    """For the toolkit's own analyses, which solve variants of a model."""
    if isinstance(model, Result):
        raise ModelError("A result is not a Model. Give the model that was solved.")
    if not isinstance(model, Model):
        raise ModelError(f"{model!r} is not a Model.")
    return model._declaration


def with_brief_second_phase(model: Model) -> Model:
    """For a caller that wants only the first phase proven. The second then keeps the whole numbers."""
    brief = copy.copy(model)
    brief._declaration = replace(model._declaration, is_brief=True)
    return brief
