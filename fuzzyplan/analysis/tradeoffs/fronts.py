"""The trade-off between two or more goals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, overload

import cvxpy as cp
import numpy as np

from fuzzyplan.analysis.display import as_text, values_along
from fuzzyplan.analysis.solves import ON_A_GRID, Solves, goal_named, goal_names
from fuzzyplan.analysis.tradeoffs.epsilon import EpsilonSearch
from fuzzyplan.analysis.tradeoffs.front_search import FrontSearch, Point
from fuzzyplan.arrays import Floats, as_single_degree, check_count
from fuzzyplan.errors import ModelError
from fuzzyplan.modeling.crisp import CrispModel, Goal, Range
from fuzzyplan.modeling.labelled.expression import LabelledExpression
from fuzzyplan.modeling.model import Model
from fuzzyplan.solving import Solver, Status, StopReason

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front:
    """The trade-off that `front` found.

    `status` is "optimal" when every point is proven, and `complete` when no point is missing either. A
    continuous front of two goals is complete when the straight lines between its points are the rest of it.
    `stop_reason` and `notes` are as in a `Result`.
    """

    status: Status
    complete: bool
    stop_reason: StopReason
    notes: tuple[str, ...]
    _goals: Sequence[Goal]
    _points: Sequence[Point]
    _stepped: bool
    _variables: Sequence[cp.Variable]
    _parameters: Mapping[cp.Parameter, Any]

    def table(self) -> pd.DataFrame:
        """A row for each point, from the first goal's best: a column for each goal, then `status`."""
        import pandas as pd

        table = pd.DataFrame(self._values(), columns=[goal.name for goal in self._goals])
        statuses = ["optimal" if point.proven else "feasible" for point in self._points]
        table.insert(len(self._goals), "status", statuses, allow_duplicates=True)
        return table

    @overload
    def __getitem__(self, expression: LabelledExpression) -> pd.DataFrame: ...

    @overload
    def __getitem__(self, expression: cp.Expression | str) -> Any: ...

    def __getitem__(self, expression: LabelledExpression | cp.Expression | str) -> Any:
        """A variable, its name or an expression at each point.

        A labelled one gives a DataFrame with the rows of `table()`, or a Series if it is one value.
        """
        answers = [point.values for point in self._points]
        along = "point", range(len(answers))
        return values_along(expression, self._variables, answers, self._parameters, along)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw one goal against the other, with a third as the size of the dots. More get a lane each.

        `style` takes `label` and Matplotlib's line keywords.
        """
        from fuzzyplan.plots.fronts import draw_bubbles, draw_paths
        from fuzzyplan.plots.tradeoffs import draw_front

        if not self._points:
            raise ModelError(f'This front has no points, because its status is "{self.status}".')
        labels = [f"{goal.name} ({'less' if goal.sense > 0 else 'more'} is better)" for goal in self._goals]
        proven = np.array([point.proven for point in self._points])
        if len(self._goals) > 3:
            goals = [(goal.name, goal.sense) for goal in self._goals]
            return draw_paths(self._values(), proven, goals, self._headline(), ax, style)
        if len(self._goals) == 3:
            return draw_bubbles(self._values(), proven, labels, self._headline(), ax, style)
        return draw_front(self._values(), proven, labels, self._headline(), not self._stepped, ax, style)

    def __repr__(self) -> str:
        return as_text(self._headline(), self.stop_reason, self.table(), self.notes)

    def _values(self) -> Floats:
        costs = np.reshape([point.costs for point in self._points], (-1, len(self._goals)))
        return costs * [goal.sense for goal in self._goals] + 0.0

    def _headline(self) -> str:
        if not self._points:
            return f"No front: {self.status}"
        count = f"{len(self._points)} point{'s' * (len(self._points) > 1)}"
        return f"The whole front: {count}" if self.complete else f"Part of the front: {count}"


def front(
    model: Model,
    *,
    level: float = 1,
    points: int = 25,
    objectives: Sequence[str] | None = None,
    solver: Solver = "HIGHS",
    time_limit: float | None = None,
    gap: float = 1e-4,
) -> Front:
    """Up to `points` answers that no other beats on every goal, with every flexible row met to `level`.

    `objectives` names two or more of several. No goal falls short of its stated range, nor any membership of
    its floor. With three or more goals, a continuous front is sampled on a grid. `time_limit` covers it all.
    """
    solves, level = Solves(model, solver, time_limit, gap), as_single_degree(level, "level")
    check_count("points", points, 2)
    crisp = solves.model
    goals = _chosen_goals(crisp, objectives)
    rules = crisp.acceptable(_binding_spans(crisp, solves.declaration.stated, solves), level)
    search = (FrontSearch if len(goals) == 2 else EpsilonSearch)(goals, rules, points, solves)
    search.run()
    solves.note_ties(goals)
    if search.failure == "infeasible" and level and any(soft.flexible.any() for soft in crisp.softs):
        solves.note(f"No answer meets every flexible row to {level:g}. Try a lower level=.")
    if search.failure == "unbounded":
        solves.note("A goal has no best value. Bound it, or give the other goal an objective_range.")
    if solves.is_on_grid:
        solves.note(ON_A_GRID)
        search.points, search.complete = [replace(point, proven=False) for point in search.points], False
        search.failure = "no_solution" if search.failure == "infeasible" else search.failure
    return Front(
        status=search.failure or ("optimal" if all(point.proven for point in search.points) else "feasible"),
        complete=search.complete,
        stop_reason=solves.stop_reason,
        notes=tuple(solves.notes),
        _goals=goals,
        _points=search.points,
        _stepped=crisp.is_integer,
        _variables=crisp.variables,
        _parameters=crisp.parameters,
    )


def _binding_spans(model: CrispModel, stated: Mapping[str, Range], solves: Solves) -> Mapping[str, Range]:
    """The stated ranges, the worse end of one that is half stated, and those that a floor is a share of."""
    spans = {
        goal.name: (worst, worst)
        for goal in model.goals
        if (worst := goal.ranging.ends[goal.sense > 0]) is not None
    } | dict(stated)
    if floored := [
        goal.name for goal in model.goals if goal.name not in stated and model.floors.get(goal.name)
    ]:
        found = solves.spans(stated)
        if not isinstance(found, str):
            return spans | {name: found[name] for name in floored}
        if found != "infeasible":
            raise ModelError(
                f'"{floored[0]}" has a floor, but the search for its range ended as "{found}". '
                "Give objective_range=."
            )
    return spans


def _chosen_goals(model: CrispModel, names: Sequence[str] | None) -> Sequence[Goal]:
    if len(model.goals) < 2:
        raise ModelError(
            f"A front needs two objectives, but the model has {goal_names(model)}. "
            "To trade one objective against the flexible constraints, use by_level."
        )
    if names is None:
        return model.goals
    if not isinstance(names, list | tuple) or len(names) < 2 or any(names.count(name) > 1 for name in names):
        raise ModelError(
            f"objectives= must name two of {goal_names(model)} or more, each once, not {names!r}."
        )
    return [goal_named(model, name) for name in names]
