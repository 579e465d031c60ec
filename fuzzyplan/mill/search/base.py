"""What every method is given, and what it does unless it says otherwise."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import cvxpy as cp

import fuzzyplan as fp
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill, added_rules
from fuzzyplan.mill.data.options import EXACT, Effort, Options
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.data.quantities import Floats
from fuzzyplan.mill.formulation.decisions import Constraints, Decisions
from fuzzyplan.mill.formulation.labels import Views, own_rules
from fuzzyplan.mill.formulation.line_decisions import Counting
from fuzzyplan.mill.formulation.rules import mill_rules
from fuzzyplan.mill.search.limits import OwnRules
from fuzzyplan.mill.search.objectives import SearchObjective
from fuzzyplan.modeling.model import with_brief_second_phase
from fuzzyplan.text import listed

# With more counts than this, the solver can search for minutes before its first plan.
MOST_COUNTS_UNAIDED = 1000
# The thesis's methods and look-aheads are built on one first batch a day, which settles all of its setups.
NOT_IN_THE_THESIS_METHODS = ("size changes", "idle days", "several lines")


@dataclass(frozen=True)
class Task:
    """One question to the solver. With an `aggregator`, the cost is a goal over `cost_range`.

    `search_objective` is the same question for a method that can search without the solver. That search
    shows its answer to `on_draft` before the proof. `is_searched` says that `start` came from such a search,
    and `bound` is one that is proven already. Progress leaves out the objective unless it `has_figures` that
    mean something to the user. If it `is_brief`, the lesser memberships are raised with no further search.
    """

    objective: cp.Minimize | cp.Maximize
    rules: Constraints
    start: Mapping[cp.Variable, Any] = field(default_factory=dict)
    aggregator: fp.Aggregator | None = None
    cost_range: tuple[float, float] | None = None
    search_objective: SearchObjective | None = None
    has_figures: bool = True
    effort: Effort = "full"
    is_brief: bool = False
    is_searched: bool = False
    bound: float | None = None
    on_draft: Callable[[fp.Result], None] | None = None

    @property
    def quick(self) -> bool:
        return self.effort != "full"

    @property
    def model(self) -> fp.Model:
        model = fp.Model({"cost": self.objective}, self.rules, objective_range=self.cost_range)
        return with_brief_second_phase(model) if self.is_brief else model


class Method:
    counting: ClassVar[Counting] = "total"
    solves_side_by_side: ClassVar[bool] = False

    def __init__(self, mill: Mill, options: Options, *, may_end_late: bool = False) -> None:
        check_method(mill, options)
        self.mill, self.options = mill, options
        self.decisions = Decisions(mill, options, self.counting, may_end_late=may_end_late)
        self.own = OwnRules(mill, options)
        self.limits, self.is_plain = self.own.limits, is_plain(mill, options)
        self._own_rules = (
            {"your rule": own_rules(options.rules, Views.of(self.decisions))} if options.rules else {}
        )

    @property
    def is_large(self) -> bool:
        return self.decisions.size > MOST_COUNTS_UNAIDED

    @property
    def has_portfolio(self) -> bool:
        """Whether it searches without the solver, for a task that allows that."""
        return False

    def variables(self) -> list[cp.Variable]:
        return self.decisions.variables()

    def start_from(self, plan: Plan) -> dict[cp.Variable, Floats]:
        return self.decisions.values_of(plan)

    def rules(self, accepted: cp.Expression | Floats, least_accepted: Floats) -> Constraints:
        return mill_rules(self.mill, self.decisions, accepted) | self._own_rules

    def solve(self, task: Task, **settings: Any) -> fp.Result:
        """`settings` are arguments of `Model.solve`."""
        return task.model.solve(task.aggregator, start=task.start, **settings)


def is_plain(mill: Mill, options: Options) -> bool:
    """Whether the thesis's rules are the only ones."""
    return not (added_rules(mill) or options.kept.days or options.rules)


def check_method(mill: Mill, options: Options) -> None:
    if options.kept.days and options.method == "tree":
        raise DataError(
            'The method "tree" chooses every first batch, so it cannot hold kept days. Use the method "auto".'
        )
    if refused := listed([rule for rule in added_rules(mill) if rule in NOT_IN_THE_THESIS_METHODS]):
        if options.method != "auto":
            raise DataError(
                f'The method "{options.method}" cannot plan a mill with {refused}. Use the method "auto".'
            )
        if options.lookahead != EXACT:
            raise DataError(
                f'An approximate look-ahead cannot plan a mill with {refused}. Use the look-ahead "exact".'
            )


def found(result: fp.Result) -> bool:
    return result.status in ("optimal", "feasible")
