"""The range of each objective, over which its membership falls from 1 to 0.

It spans the optima of a few firm scenarios: one-sided limits with none and with all of their tolerance
(Werners), and targets at their low end, centre and high end (As'ad, 6.5). With several objectives, each is
also valued at the others' optima (the payoff table).
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.modeling.crisp import CrispModel, Range, Soft
from fuzzyplan.solving import Answer, Settings, Status, StopReason, Values, solve
from fuzzyplan.solving.answer import assign

# A narrower range than this, relative to its ends, is rounding.
EMPTY = 1e-8
# The share of the time left for the solves that follow, counted in range solves.
KEPT_FOR_LATER = 3


@dataclass(frozen=True)
class Ranges:
    """`failure` is the model's status when no range exists. `points` are the optima that were found."""

    spans: Mapping[str, Range]
    points: Sequence[Values] = ()
    notes: tuple[str, ...] = ()
    stop_reason: StopReason = "finished"
    failure: Status | None = None


class Scenario(NamedTuple):
    """The share of one-sided tolerance used, and where the targets stand, from -1 (low end) to 1."""

    used: int | None
    target: int | None

    def allowances(self, soft: Soft) -> list[Floats]:
        if not soft.is_two_sided:
            return [(self.used or 0) * bend.tolerance for bend in soft.bends]
        shift = self.target * soft.tolerance(self.target) if self.target else np.zeros(soft.shape)
        return [bend.way * shift for bend in soft.bends]

    def is_next_to(self, other: Scenario) -> bool:
        return sum(abs((ours or 0) - (theirs or 0)) for ours, theirs in zip(self, other, strict=True)) == 1

    def __str__(self) -> str:
        used = {None: "", 0: "no tolerance used", 1: "all tolerance used"}[self.used]
        place = {None: "", -1: "low end", 0: "centre", 1: "high end"}[self.target]
        return (
            " and ".join(filter(None, [used, place and f"every target at its {place}"])) or "all limits met"
        )


def find_ranges(model: CrispModel, stated: Mapping[str, Range], settings: Settings, start: Values) -> Ranges:
    if all(goal.name in stated for goal in model.goals):
        return Ranges(stated)
    search = _RangeSearch(model, settings, start)
    try:
        search.run()
    except _Unbounded:
        return Ranges(stated, failure="unbounded")
    notes = search.notes
    if not search.points:
        failure: Status = "infeasible" if search.stop_reason == "finished" else "no_solution"
        return Ranges(stated, stop_reason=search.stop_reason, failure=failure)
    if search.stop_reason != "finished":
        notes.append("A range solve stopped early, so satisfaction is measured against an unproven range.")

    spans = {}
    for goal, values in zip(model.goals, np.transpose(search.payoffs), strict=True):
        spans[goal.name] = least, greatest = stated.get(goal.name, (float(values.min()), float(values.max())))
        if goal.name not in stated and greatest - least <= EMPTY * max(1, abs(least)):
            worst = greatest if goal.sense > 0 else least
            spans[goal.name] = (worst, worst)
            notes.append(f'The range of "{goal.name}" is empty, so it is held at {worst:,.10g}.')
    return Ranges(spans, search.points, tuple(notes), search.stop_reason)


class _Unbounded(Exception):  # noqa: N818
    """A goal has no optimum in some scenario, which ends the search."""


class _RangeSearch:
    def __init__(self, model: CrispModel, settings: Settings, start: Values) -> None:
        self.model, self.settings, self.start = model, settings, start
        kinds = {soft.is_two_sided for soft in model.softs if soft.flexible.any()}
        shares = [0, 1] if False in kinds else [None]
        places = [0, -1, 1] if True in kinds else [None]
        self.scenarios = [Scenario(used, target) for used in shares for target in places]
        self.solves_left = len(self.scenarios) * len(model.goals) ** 2
        self.points: list[Values] = []
        self.payoffs: list[list[float]] = []
        self.notes: list[str] = []
        self.stop_reason: StopReason = "finished"

    def run(self) -> None:
        statuses = {
            scenario: self._optimise(self._between(scenario, scenario, 0), str(scenario))
            for scenario in self.scenarios
        }
        feasible = [scenario for scenario, status in statuses.items() if status in ("optimal", "feasible")]
        if not feasible:
            self._use_any_tolerance()
            return
        for scenario in (scenario for scenario, status in statuses.items() if status == "infeasible"):
            neighbour = next((other for other in feasible if other.is_next_to(scenario)), None)
            self.notes.append(
                f"The model is infeasible with {scenario}{self._approach(scenario, neighbour)}."
            )

    def _between(self, first: Scenario, second: Scenario, share: cp.Variable | float) -> list[cp.Constraint]:
        rules = []
        for soft in self.model.softs:
            ends = zip(first.allowances(soft), second.allowances(soft), strict=True)
            rules += soft.within([near + share * (far - near) for near, far in ends])
        return rules

    def _approach(self, scenario: Scenario, neighbour: Scenario | None) -> str:
        """Stand in for an infeasible scenario with the nearest one on the way there. Says what was done."""
        if neighbour is not None:
            share = cp.Variable(bounds=[0, 1], name="share")
            nearest = self._solve(
                cp.Maximize(share), self._between(neighbour, scenario, share), "what is feasible"
            )
            if nearest.found and (reached := float(nearest.values[share])) > EMPTY:
                self._optimise(
                    self._between(neighbour, scenario, reached), f"{scenario}, nearly", nearest.values
                )
                return f", so the objective's range goes only {reached:.1%} of the way there from {neighbour}"
        return ", so the objective's range leaves that out"

    def _use_any_tolerance(self) -> None:
        """With no feasible scenario, span from all tolerance used to the least that will do."""
        degree = cp.Variable(bounds=[0, 1], name="degree")
        nearest = self._solve(cp.Maximize(degree), self.model.met_to(degree), "what is feasible")
        if nearest.found:
            reached = float(nearest.values[degree])
            for level in (reached, 0):
                self._optimise(self.model.met_to(level), f"limits met to {level:.3g}", nearest.values)
            self.notes.append(
                "No answer was found with every target at its low end, its centre or its high end, so the "
                f"objective's range runs from limits met to degree 0 to limits met to degree {reached:.4g}."
            )

    def _optimise(self, rules: list[cp.Constraint], stage: str, start: Values | None = None) -> Status:
        """Add a row of the payoff table for each goal. Ties are broken by the other goals, in order."""
        for goal in self.model.goals:
            answer = self._solve(goal.objective, rules, stage, start)
            if not answer.found:
                return answer.status
            held, others = list(rules), [other for other in self.model.goals if other is not goal]
            for settled, following in itertools.pairwise([goal, *others]):
                assign(self.model.variables(), answer.values)
                held.append(settled.no_worse())
                if (better := self._solve(following.objective, held, stage, answer.values)).found:
                    answer = better
            assign(self.model.variables(), answer.values)
            self.points.append(answer.values)
            self.payoffs.append([goal.value for goal in self.model.goals])
        return "feasible"

    def _solve(
        self,
        objective: cp.Minimize | cp.Maximize,
        rules: list[cp.Constraint],
        stage: str,
        start: Values | None = None,
    ) -> Answer:
        if self.stop_reason == "interrupt":
            return Answer("no_solution", "interrupt")
        problem = self.model.problem(objective, rules)
        start = start or (self.points[-1] if self.points else self.start)
        for share in (1 / (max(1, self.solves_left) + KEPT_FOR_LATER), 1):
            answer = solve(problem, self.settings.for_stage(f"range: {stage}", share), start)
            if (answer.status, answer.stop_reason) != ("no_solution", "limit"):
                break
        self.solves_left -= 1
        if answer.status == "unbounded":
            raise _Unbounded
        if answer.status in ("feasible", "no_solution") or answer.stop_reason == "interrupt":
            self.stop_reason = answer.stop_reason
        return answer
