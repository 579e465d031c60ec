"""The optima of the firm scenarios. With several objectives, each is also valued at the others' optima."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.errors import SolveError
from fuzzyplan.modeling.crisp import CrispModel, Goal, Range
from fuzzyplan.modeling.range_solves import RangeSolve
from fuzzyplan.modeling.scenarios import Scenario, ScenarioSearch
from fuzzyplan.solving import Answer, Limit, Problem, Rows, Settings, Status, StopReason, Values
from fuzzyplan.solving.jobs import solve_each

# The share of the time left for the solves that follow, counted in range solves.
KEPT_FOR_LATER = 3
NO_SHARE, ROOM = 1e-7, 1e-8
# The stage that maximises a share or a degree rather than a goal.
FEASIBILITY = "what is feasible"


class UnboundedError(Exception):
    """A goal has no optimum in some scenario, which ends the search. `solves` lead up to it."""

    solves: Sequence[RangeSolve] = ()


class Optima(NamedTuple):
    """The answers under `rules` in which `goal` reaches `value`. `values` is one of them."""

    rules: Sequence[Limit]
    stage: str
    goal: Goal
    value: float
    values: Values


class PayoffSearch(ScenarioSearch):
    """`solves` are the payoff table's rows. A goal's entry is its best among the optima of the row's goal.

    `points` are the answers that were found. `doubts` is the widest gap left on each goal.
    """

    def __init__(
        self, model: CrispModel, stated: Mapping[str, Range], settings: Settings, start: Values
    ) -> None:
        self.model, self.stated, self.settings, self.start = model, stated, settings, start
        self.sought = [goal for goal in model.goals if goal.name not in stated]
        self.doubts = {goal.name: 0.0 for goal in model.goals}
        kinds = {soft.is_two_sided and not model.by_werners for soft in model.softs if soft.flexible.any()}
        super().__init__(has_one_sided=False in kinds, has_targets=True in kinds)
        solves = sum(1 + len(self._rivals(goal)) + goal.ranging.to_worst for goal in model.goals)
        self.solves_left, self.kept_for_later = len(self.scenarios) * solves, KEPT_FOR_LATER
        self.solves: list[RangeSolve] = []
        self.units: dict[Goal, float] = {}
        self.points: list[Values] = []
        self.optima: list[Optima] = []
        self.notes: list[str] = []
        self.stop_reason: StopReason = "finished"

    def run(self) -> None:
        feasible, infeasible = self.visit_all()
        # What is left of the scenarios can be one extreme, which would hold the objective there.
        has_targets = self.scenarios[0].target is not None
        if all(scenario.target for scenario in feasible) or (has_targets and infeasible and self._empty()):
            self._use_any_tolerance()
        elif has_targets and self._empty():
            self._bend_targets_apart()
        self._settle_ties()

    def spans(self) -> dict[str, Range]:
        """The ranges that were not stated. One that is only rounding shrinks to its worse end."""
        spans = {}
        for goal in self.sought:
            least, greatest = self._extremes(goal)
            size, unit = max(abs(least), abs(greatest)), self.units.get(goal, 1.0)
            rounding = max(1e-11 * size, 1e-12 * unit)
            if greatest - least <= max(
                rounding, 1e-7 * (min(unit, size) if self.settings.is_simplex else unit)
            ):
                least = greatest = greatest if goal.sense > 0 else least
            spans[goal.name] = (least, greatest)
        return spans

    def _empty(self) -> list[Goal]:
        spans = self.spans() if self.points else {}
        return [goal for goal in self.sought if len(set(spans.get(goal.name, ()))) == 1]

    def _extremes(self, goal: Goal) -> Range:
        """A found end that lies beyond the one that the user gave shrinks the range to the given one."""
        values = [solve.payoffs[goal.name] for solve in self.solves if goal.name in solve.payoffs]
        values = values or [goal.value(self.model.at(point)) for point in self.points]
        lower, upper = goal.ranging.ends
        if lower is not None:
            return lower, max(lower, *values)
        return (min(values), max(values)) if upper is None else (min(upper, *values), upper)

    def _visit(self, scenario: Scenario) -> Status:
        return self._optimise(self._between(scenario, scenario, 0), str(scenario))

    def _at_once(self) -> dict[Scenario, Status]:
        """Visit the scenarios side by side. Any that found nothing in its share of the time is left out."""
        each, threads = self.solves_left // len(self.scenarios), self.settings.threads
        if threads == 1 or not self.model.is_integer:
            return {}
        # Laid out before the threads begin, the matrix does not depend on which of them is first.
        self.model.session.stage(self.model.firm_problem)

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
        self.points += part.points
        self.optima += part.optima
        self.notes += part.notes
        self.units |= part.units
        self.solves += part.solves
        self.doubts = {name: max(doubt, part.doubts[name]) for name, doubt in self.doubts.items()}
        if part.stop_reason != "finished" and self.stop_reason != "interrupt":
            self.stop_reason = part.stop_reason

    def _rivals(self, owner: Goal) -> list[Goal]:
        """The other goals whose ranges count its optima."""
        return [
            goal
            for goal in self.sought
            if goal is not owner and goal.ranging.group in (None, owner.ranging.group)
        ]

    def _between(self, first: Scenario, second: Scenario, share: cp.Variable | float) -> list[Limit]:
        limits = []
        for soft in self.model.softs:
            ends = list(zip(first.allowances(soft), second.allowances(soft), strict=True))
            if not isinstance(share, cp.Variable):
                limits += soft.within([near + share * (far - near) for near, far in ends])
                continue
            for rows, (near, far) in zip(soft.rows, ends, strict=True):
                limits.append(Limit(replace(rows, terms=[*rows.terms[:2], (near - far, share)]), upper=near))
        return limits

    def _stand_in(self, scenario: Scenario, neighbour: Scenario | None) -> None:
        self.notes.append(f"The model is infeasible with {scenario}{self._approach(scenario, neighbour)}.")

    def _approach(self, scenario: Scenario, neighbour: Scenario | None) -> str:
        """Says what was done."""
        if neighbour is not None:
            share = cp.Variable(bounds=[0, 1], name="share")
            farthest = self.model.maximising([(1.0, share)], self._between(neighbour, scenario, share))
            nearest = self._solve(farthest, FEASIBILITY)
            if nearest.found and (reached := self.settings.inside(float(nearest.values[share]))) > NO_SHARE:
                stage = f"{reached:.3g} of the way to {scenario}"
                self._optimise(self._between(neighbour, scenario, reached), stage, nearest.values)
                if scenario == Scenario(0, None):
                    return (
                        ", so some limit must give way. The objective's range ends at the firmest answer, "
                        f"which meets every limit to {reached:.1%}"
                    )
                return f", so the objective's range goes only {reached:.1%} of the way there from {neighbour}"
        return ", so the objective's range leaves that out"

    def _use_any_tolerance(self) -> None:
        """Let each row bend as it likes, by all of its tolerance and by the least that will do."""
        nearest = self._solve(self.model.highest_level(with_floors=False), FEASIBILITY)
        if (reached := nearest.objective) is not None:
            for level in (self.settings.inside(reached), 0):
                self._optimise(self.model.met_to(level), f"limits met to {level:.3g}", nearest.values)
            self.notes.append(
                "Too few firm scenarios have an answer, so the objective's range takes in its optima with "
                f"every limit met to degree 0 and to degree {reached:.4g}."
            )

    def _bend_targets_apart(self) -> None:
        """Targets that move together can cancel. A goal that is left with no range then gets Werners'."""
        empty, before = self._empty(), len(self.solves)
        self._optimise(self.model.met_to(0), "all tolerance used")
        for at, solve in enumerate(self.solves[before:], before):
            own = {goal.name: solve.payoffs[goal.name] for goal in empty if goal.name in solve.payoffs}
            self.solves[at] = solve._replace(payoffs=own)
        self.notes += [
            f'The targets cancel in "{goal.name}", so its range runs from no tolerance used to all of it.'
            for goal in empty
            if goal not in self._empty()
        ]

    def _optimise(self, rules: Sequence[Limit], stage: str, start: Values | None = None) -> Status:
        """Add a row of the payoff table for each goal."""
        for goal in self.model.goals:
            scenario = self._scenario(goal, "best", stage)
            try:
                answer = self._pursue(goal, rules, stage, start)
            except UnboundedError as error:
                error.solves = [*self.solves, RangeSolve(scenario, "unbounded", {})]
                raise
            if answer.objective is None:
                self.solves.append(RangeSolve(scenario, answer.status, {}))
                return answer.status
            if answer.bound is not None:
                doubt = min(abs(answer.objective - answer.bound), self.settings.gap * abs(answer.objective))
                self.doubts[goal.name] = max(self.doubts[goal.name], doubt)
            self.points.append(answer.values)
            rivals = self._value_rivals(Optima(rules, stage, goal, answer.objective, answer.values))
            self.solves.append(RangeSolve(scenario, answer.status, {goal.name: answer.objective, **rivals}))
            if goal.ranging.to_worst and goal in self.sought and not self._find_worst(goal, rules, stage):
                self.notes.append(
                    f'"{goal.name}" has no worst value that can be found, '
                    "so its range ends at the other optima."
                )
        return "feasible"

    def _scenario(self, goal: Goal, end: str, stage: str) -> str:
        if len(self.model.goals) == 1 and end == "best":
            return stage
        return f"{end} {goal.name}" + f" with {stage}" * (stage != str(Scenario(None, None)))

    def _value_rivals(self, optima: Optima) -> dict[str, float]:
        """Each by itself, so that the order of the goals plays no part."""
        self.optima.append(optima)
        payoffs = {}
        for rival in self._rivals(optima.goal):
            value, values = rival.value(self.model.at(optima.values)), optima.values
            if (better := self._among(optima, rival)).objective is not None:
                value, values = better.objective, better.values
                self.points.append(values)
            payoffs[rival.name] = value
        return payoffs

    def _among(self, optima: Optima, rival: Goal) -> Answer:
        """Holding a goal at its very optimum can defeat a solver. It then gets a little room."""
        answer, before = Answer("no_solution"), self.stop_reason
        for room in (0, ROOM):
            self.stop_reason, (goal, value) = before, optima[2:4]
            rules = [
                *optima.rules,
                goal.no_worse(value + goal.sense * room * max(abs(value), self.units[goal])),
            ]
            with suppress(SolveError):
                answer = self._pursue(rival, rules, optima.stage, optima.values)
            if answer.status == "optimal" or answer.stop_reason in ("limit", "interrupt"):
                break
        return answer

    def _settle_ties(self) -> None:
        """The entries of a row can come from different answers, and so leave none within all the ranges.

        Each range then takes in that goal's worst value among each row's optima too.
        """
        goals = [goal for goal in self.sought if goal.ranging.group is None]
        if len(goals) < 3 or not self.points:
            return
        spans = self.spans()
        worst = {goal: spans[goal.name][goal.sense > 0] for goal in goals}
        for at in map(self.model.at, self.points):
            if all(goal.sense * goal.value(at) <= goal.sense * worst[goal] for goal in goals):
                return
        rules = [*self.model.met_to(0), *(goal.no_worse(value) for goal, value in worst.items())]
        if self._solve(self.model.problem(None, rules), FEASIBILITY).status != "infeasible":
            return
        for optima in self.optima:
            for rival in (rival for rival in self._rivals(optima.goal) if rival in goals):
                held = [*optima.rules, optima.goal.no_worse(optima.value)]
                stage = f"the {self._scenario(optima.goal, 'best', optima.stage)}"
                if not self._find_worst(rival, held, stage):
                    payoffs = {rival.name: rival.value(self.model.at(optima.values))}
                    self.solves.append(RangeSolve(f"{rival.name} at {stage}", "feasible", payoffs))

    def _find_worst(self, goal: Goal, rules: Sequence[Limit], stage: str) -> bool:
        """Whether it has one that a solver can look for."""
        with suppress(UnboundedError):
            if goal.expression.is_affine():
                answer = self._solve(self.model.problem(replace(goal, sense=-goal.sense), rules), stage)
                payoffs = {} if answer.objective is None else {goal.name: answer.objective}
                self.solves.append(RangeSolve(self._scenario(goal, "worst", stage), answer.status, payoffs))
                return True
        return False

    def _pursue(self, goal: Goal, rules: Sequence[Limit], stage: str, start: Values | None) -> Answer:
        """A goal with a stated range is pursued only to its best value, so it need not be bounded."""
        ends = self.stated.get(goal.name, [goal.aspiration])
        if (best := min((goal.sense * end for end in ends if end is not None), default=None)) is not None:
            reached = cp.Variable(name=f"pursuit of {goal.name}")
            behind = Rows([(goal.sense, goal.expression), (-goal.sense, reached)], goal.name)
            rules = [
                *rules,
                Limit(behind, upper=0),
                Limit(reached, *sorted([goal.sense * best, goal.sense * np.inf])),
            ]
        pursued = goal if best is None else replace(goal, expression=reached)
        answer = self._solve(self.model.problem(pursued, rules), stage, start)
        if answer.found:
            self.units[goal] = answer.unit
        return answer

    def _solve(self, problem: Problem, stage: str, start: Values | None = None) -> Answer:
        if self.stop_reason == "interrupt":
            return Answer("no_solution", "interrupt")
        start = start or (self.points[-1] if self.points else self.start)
        for share in (1 / (max(1, self.solves_left) + self.kept_for_later), 1):
            answer = self.model.session.solve(
                problem, self.settings.for_stage(f"range: {stage}", share), start
            )
            if (answer.status, answer.stop_reason) != ("no_solution", "limit"):
                break
        self.solves_left -= 1
        if answer.status == "unbounded":
            raise UnboundedError
        if answer.status in ("feasible", "no_solution") or answer.stop_reason == "interrupt":
            self.stop_reason = answer.stop_reason
        return answer
