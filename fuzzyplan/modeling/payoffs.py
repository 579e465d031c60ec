"""The optima of the firm scenarios. With several objectives, each is also valued at the others' optima."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import SolveError
from fuzzyplan.modeling.crisp import CrispModel, Goal, Range
from fuzzyplan.modeling.scenarios import Scenario
from fuzzyplan.solving import Answer, Settings, Status, StopReason, Values, solve
from fuzzyplan.solving.answer import assign
from fuzzyplan.solving.jobs import solve_each

# The share of the time left for the solves that follow, counted in range solves.
KEPT_FOR_LATER = 3
NO_SHARE = 1e-7
# The stage that maximises a share or a degree rather than a goal.
FEASIBILITY = "what is feasible"


class UnboundedError(Exception):
    """A goal has no optimum in some scenario, which ends the search."""


class PayoffSearch:
    """`payoffs` has each goal's value at each of `points`, which are optima of `owners`.

    `doubts` is the widest gap left on each goal. `worst` has the worst values of the goals that ask for them.
    """

    def __init__(
        self, model: CrispModel, stated: Mapping[str, Range], settings: Settings, start: Values
    ) -> None:
        self.model, self.stated, self.settings, self.start = model, stated, settings, start
        self.doubts = {goal.name: 0.0 for goal in model.goals}
        kinds = {soft.is_two_sided for soft in model.softs if soft.flexible.any()}
        shares = [0, 1] if False in kinds else [None]
        places = [0, -1, 1] if True in kinds else [None]
        self.scenarios = [Scenario(used, target) for used in shares for target in places]
        solves = sum(1 + len(self._rivals(goal)) + goal.ranging.to_worst for goal in model.goals)
        self.solves_left, self.kept_for_later = len(self.scenarios) * solves, KEPT_FOR_LATER
        self.owners: list[Goal] = []
        self.worst: dict[str, list[float]] = {goal.name: [] for goal in model.goals}
        self.points: list[Values] = []
        self.payoffs: list[list[float]] = []
        self.notes: list[str] = []
        self.stop_reason: StopReason = "finished"

    def run(self) -> None:
        early = (
            self._at_once()
            if self.settings.threads > 1 and self.model.firm_problem.is_mixed_integer()
            else {}
        )
        statuses = {scenario: early.get(scenario) or self._visit(scenario) for scenario in self.scenarios}
        feasible = [scenario for scenario, status in statuses.items() if status in ("optimal", "feasible")]
        infeasible = [scenario for scenario, status in statuses.items() if status == "infeasible"]
        for scenario in infeasible if feasible else []:
            neighbour = next((other for other in feasible if other.is_next_to(scenario)), None)
            self.notes.append(
                f"The model is infeasible with {scenario}{self._approach(scenario, neighbour)}."
            )
        # What is left of the scenarios can be one extreme, which would hold the objective there.
        has_targets = self.scenarios[0].target is not None
        off_centre = all(scenario.target for scenario in feasible)
        if off_centre or (
            has_targets and infeasible and any(low == high for low, high in self.spans().values())
        ):
            self._use_any_tolerance()

    def spans(self) -> dict[str, Range]:
        """The ranges that were not stated. One that is only rounding shrinks to its worse end."""
        spans = {}
        for goal, values in zip(self.model.goals, np.transpose(self.payoffs), strict=True):
            least, greatest = self._extremes(goal, values)
            size = max(abs(least), abs(greatest))
            exact = self.settings.solver in (cp.HIGHS, cp.SCIPY)
            noise = max(1e-11 * size, 1e-7 * min(1, size), 1e-12) if exact else 1e-7 * max(1, size)
            if greatest - least <= noise:
                least = greatest = greatest if goal.sense > 0 else least
            if goal.name not in self.stated:
                spans[goal.name] = (least, greatest)
        return spans

    def _visit(self, scenario: Scenario) -> Status:
        return self._optimise(self._between(scenario, scenario, 0), str(scenario))

    def _at_once(self) -> dict[Scenario, Status]:
        """Visit the scenarios side by side. Any that found nothing in its share of the time is left out."""
        each, threads = self.solves_left // len(self.scenarios), self.settings.threads

        def visit(scenario: Scenario, settings: Settings) -> tuple[PayoffSearch, Status]:
            part = PayoffSearch(self.model, self.stated, settings, self.start)
            part.solves_left, part.kept_for_later = each, 0
            return part, part._visit(scenario)

        in_a_row, statuses = each * math.ceil(len(self.scenarios) / threads), {}
        jobs = [partial(visit, scenario) for scenario in self.scenarios]
        parts = solve_each(jobs, self.settings.with_share(in_a_row / (in_a_row + KEPT_FOR_LATER)))
        for scenario, (part, status) in zip(self.scenarios, parts, strict=True):
            if (status, part.stop_reason) != ("no_solution", "limit"):
                statuses[scenario], self.solves_left = status, self.solves_left - each
                self._take_in(part)
        return statuses

    def _take_in(self, part: PayoffSearch) -> None:
        self.owners += part.owners
        self.points += part.points
        self.payoffs += part.payoffs
        self.notes += [note for note in part.notes if note not in self.notes]
        for name, doubt in part.doubts.items():
            self.doubts[name] = max(self.doubts[name], doubt)
            self.worst[name] += part.worst[name]
        if part.stop_reason != "finished" and self.stop_reason != "interrupt":
            self.stop_reason = part.stop_reason

    def _extremes(self, goal: Goal, payoffs: Floats) -> Range:
        """A found end that lies beyond the one that the user gave shrinks the range to the given one."""
        group = goal.ranging.group
        counted = [group is None or owner.ranging.group == group for owner in self.owners]
        values = [*(payoffs[counted] if any(counted) else payoffs), *self.worst[goal.name]]
        lower, upper = goal.ranging.ends
        if lower is not None:
            return lower, float(max(lower, *values))
        return (
            (float(min(values)), float(max(values))) if upper is None else (float(min(upper, *values)), upper)
        )

    def _rivals(self, goal: Goal) -> list[Goal]:
        group = goal.ranging.group
        return [
            other for other in self.model.goals if other is not goal and group in (None, other.ranging.group)
        ]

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
            nearest = self._solve(cp.Maximize(share), self._between(neighbour, scenario, share), FEASIBILITY)
            if nearest.found and (reached := float(nearest.values[share])) > NO_SHARE:
                self._optimise(
                    self._between(neighbour, scenario, reached), f"{scenario}, nearly", nearest.values
                )
                return f", so the objective's range goes only {reached:.1%} of the way there from {neighbour}"
        return ", so the objective's range leaves that out"

    def _use_any_tolerance(self) -> None:
        """Let each row bend as it likes, by all of its tolerance and by the least that will do."""
        degree = cp.Variable(bounds=[0, 1], name="degree")
        nearest = self._solve(cp.Maximize(degree), self.model.met_to(degree), FEASIBILITY)
        if nearest.found:
            reached = float(nearest.values[degree])
            for level in (reached, 0):
                self._optimise(self.model.met_to(level), f"limits met to {level:.3g}", nearest.values)
            self.notes.append(
                "Too few firm scenarios have an answer, so the objective's range takes in its optima with "
                f"every limit met to degree 0 and to degree {reached:.4g}."
            )

    def _optimise(self, rules: list[cp.Constraint], stage: str, start: Values | None = None) -> Status:
        """Add a row of the payoff table for each goal. Ties are broken by the other goals, in order."""
        for goal in self.model.goals:
            answer = self._pursue(goal, rules, stage, start)
            if not answer.found:
                return answer.status
            if answer.objective is not None and answer.bound is not None:
                doubt = min(abs(answer.objective - answer.bound), self.settings.gap * abs(answer.objective))
                self.doubts[goal.name] = max(self.doubts[goal.name], doubt)
            held = list(rules)
            for settled, following in itertools.pairwise([goal, *self._rivals(goal)]):
                assign(self.model.variables(), answer.values)
                held.append(settled.no_worse())
                # Holding a goal at its very optimum can defeat a solver. The tie then stays unbroken.
                with suppress(SolveError):
                    better = self._pursue(following, held, stage, answer.values)
                    answer = better if better.found else answer
            assign(self.model.variables(), answer.values)
            self.points.append(answer.values)
            self.owners.append(goal)
            self.payoffs.append([goal.value for goal in self.model.goals])
            if goal.ranging.to_worst and goal.name not in self.stated:
                self._find_worst(goal, rules, stage)
        return "feasible"

    def _find_worst(self, goal: Goal, rules: list[cp.Constraint], stage: str) -> None:
        reverse = Goal(goal.name, goal.expression, -goal.sense).objective
        with suppress(UnboundedError):
            if reverse.is_dcp():
                if (answer := self._solve(reverse, rules, stage)).objective is not None:
                    self.worst[goal.name].append(answer.objective)
                return
        note = f'"{goal.name}" has no worst value that can be found, so its range ends at the other optima.'
        self.notes += [note] * (note not in self.notes)

    def _pursue(self, goal: Goal, rules: list[cp.Constraint], stage: str, start: Values | None) -> Answer:
        """A goal with a stated range is pursued only to its best value, so it need not be bounded."""
        ends = self.stated.get(goal.name, [goal.aspiration])
        if (best := min((goal.sense * end for end in ends if end is not None), default=None)) is None:
            return self._solve(goal.objective, rules, stage, start)
        # Not cp.maximum, whose bounds CVXPY works out by multiplying 0 by infinity.
        reached = cp.Variable(bounds=[best, np.inf], name=f"pursuit of {goal.name}")
        return self._solve(
            cp.Minimize(reached), [*rules, goal.sense * goal.expression <= reached], stage, start
        )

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
        for share in (1 / (max(1, self.solves_left) + self.kept_for_later), 1):
            settings = self.settings.for_stage(f"range: {stage}", share, gap_is_absolute=stage == FEASIBILITY)
            answer = solve(problem, settings, start)
            if (answer.status, answer.stop_reason) != ("no_solution", "limit"):
                break
        self.solves_left -= 1
        if answer.status == "unbounded":
            raise UnboundedError
        if answer.status in ("feasible", "no_solution") or answer.stop_reason == "interrupt":
            self.stop_reason = answer.stop_reason
        return answer
