"""The solves that lead to the most satisfying answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import SolveError
from fuzzyplan.modeling.cases import Case, cases
from fuzzyplan.modeling.crisp import Goal
from fuzzyplan.modeling.satisfaction import Candidate, SatisfactionProblem
from fuzzyplan.modeling.staged import Stage, Staged
from fuzzyplan.solving import Answer, Settings, Status, StopReason, Values, solve
from fuzzyplan.solving.jobs import solve_each

FIRST_PHASE_SHARE = 0.9
# A later phase may lose this much to the solver's tolerances.
SLACK = 1e-7
# When satisfaction has risen by this much, starting again with tighter constraints pays.
RISE = 0.05
# A case that holds no known answer must beat the best by this share of the gap.
MARGIN = 0.9


class Phases:
    """Maximise satisfaction, then improve what it does not see. A phase that fails changes nothing."""

    def __init__(self, problem: SatisfactionProblem, settings: Settings, known: Sequence[Values]) -> None:
        self.problem, self.settings = problem, replace(settings, gap_is_absolute=True)
        self.best: Candidate | None = None
        self.hint = known[0] if known else {}
        self.stop_reason: StopReason = "finished"
        self.notes: list[str] = []
        self.held: list[cp.Constraint] = []
        for values in known:
            self._keep_if_more_satisfying(values)

    def run(self, open_ended: Sequence[Goal]) -> Answer:
        """`open_ended` are the goals that can do better than the range at which they are fully met."""
        bound = self._maximise()
        status: Status
        if self.best is None:
            status = "infeasible" if bound == -np.inf else "no_solution"
            return Answer(status, self.stop_reason, notes=tuple(self.notes))
        settled = self._follow_stages()
        self._raise_the_rest(is_proven=self._closes(bound))
        self._pass_the_ranges(open_ended)
        satisfaction = self.best.satisfaction
        bound = max(bound, satisfaction)
        status = "optimal" if settled and self._closes(bound) else "feasible"
        if status == "feasible" and self.stop_reason == "finished":
            self.stop_reason = "numerics"
        return Answer(status, self.stop_reason, self.best.values, satisfaction, bound, tuple(self.notes))

    def _closes(self, bound: float) -> bool:
        assert self.best
        return bound - self.best.satisfaction <= self.settings.allowed_gap(self.best.satisfaction) + SLACK

    def _maximise(self) -> float:
        """Solve every case, and return the bound on satisfaction."""
        settings = self.settings.with_share(FIRST_PHASE_SHARE if self.best else 1)
        bound, before, may_restart = 1.0, self.stop_reason, self.problem.tighten is not None
        while True:
            reached = self.best.satisfaction if self.best else 0.0
            settings = replace(settings, target=reached + RISE if may_restart else None)
            jobs = [partial(self._search, case) for case in cases(self.problem, settings, self.best)]
            answers, bounds = zip(*solve_each(jobs, settings), strict=True)
            for answer in answers:
                self.notes += [note for note in answer.notes if note not in self.notes]
                if answer.found:
                    self._keep_if_more_satisfying(answer.values)
            bound, reasons = min(bound, max(bounds)), {answer.stop_reason for answer in answers}
            if not (may_restart and settings.seconds_left and reasons - {"finished"} == {"limit"}):
                return bound
            self.stop_reason = before
            may_restart = self.best is not None and self.best.satisfaction > reached + RISE / 2

    def _search(self, case: Case, settings: Settings) -> tuple[Answer, float]:
        """The case's answer and its bound."""
        least = self.best.satisfaction + MARGIN * settings.gap if self.best and case.is_open else None
        answer = self._solve(self._within(case, case.formulation[0], least), "satisfaction", settings)
        if answer.status != "infeasible":
            return answer, case.ceiling if answer.bound is None else min(
                case.ceiling, max(answer.bound, least or 0)
            )
        # A checked answer that is known already outweighs the solver's word, but then nothing is proven.
        return answer, least if least is not None else case.ceiling if self.best else -np.inf

    def _within(self, case: Case, aim: cp.Expression, least: float | None) -> cp.Problem:
        """Maximise `aim` in a case, with a satisfaction of `least` or more."""
        satisfaction, needs = case.formulation
        rules = [*self.problem.rules, *needs, *self.problem.above(case.floors), *self.held]
        enough = [] if least is None else [satisfaction >= least]
        return self.problem.model.problem(cp.Maximize(aim), [*rules, *enough])

    def _follow_stages(self) -> bool:
        """Solve the later stages of an aggregator that has them. Says whether all were proven."""
        aggregator, degrees = self.problem.aggregator, self.problem.degrees
        if not (isinstance(aggregator, Staged) and degrees):
            return True
        assert self.best
        satisfaction, needs = self.problem.formulations(self.settings.solver)[0]
        self.held = [satisfaction >= self.best.satisfaction]
        for stage in aggregator._stages(self._memberships):
            measure = stage.measure(degrees)
            problem = self.problem.model.problem(
                cp.Maximize(measure), [*self.problem.rules, *needs, *self.held]
            )
            answer, candidate = self._try(problem, "later stages", self.settings)
            if candidate and _measured(stage, candidate) > _measured(stage, self.best):
                self.best = candidate
            if stage.held:
                self.held.append(measure >= _measured(stage, self.best))
            if answer.status != "optimal" or not candidate:
                self.notes.append(
                    "A later stage did not finish, so memberships after it may have room to rise."
                )
                return False
        return True

    def _memberships(self) -> Mapping[str, Floats]:
        assert self.best
        return self.best.memberships

    def _raise_the_rest(self, *, is_proven: bool) -> None:
        """Maximise the sum of the memberships without lowering satisfaction, so that nothing dominates."""
        assert self.best
        degrees = list(self.problem.degrees.values())
        rows = sum(degree.size for degree in degrees)
        if rows <= 1 or self.best.total >= rows - SLACK:
            return
        total, least, statuses = cp.sum(cp.hstack(degrees)), self.best.satisfaction, set()
        every = cases(self.problem, self.settings, self.best)
        jobs = [
            partial(self._try, self._within(case, total, least), "other memberships")
            for case in every
            if is_proven or not case.is_open
        ]
        for answer, candidate in solve_each(jobs, self.settings):
            statuses.add(answer.status if candidate or not answer.found else "no_solution")
            if candidate and candidate.total > self.best.total:
                self.best = candidate
        if statuses - {"infeasible"} != {"optimal"} or len(jobs) < len(every):
            self.notes.append(
                "The second phase did not finish, so some memberships may still have room to rise."
            )

    def _pass_the_ranges(self, goals: Sequence[Goal]) -> None:
        """A goal at membership 1 may still improve, at no cost to any membership."""
        for goal in goals:
            assert self.best
            self.problem.judge(self.best.values)
            reached = {soft.name: soft.membership() for soft in self.problem.softs}
            if reached[goal.name] < 1 - SLACK:
                continue
            rules = [rule for soft in self.problem.softs for rule in soft.met_to(reached[soft.name])]
            rules += [other.no_worse() for other in goals]
            problem = self.problem.model.problem(goal.objective, rules)
            answer, candidate = self._try(problem, goal.name, replace(self.settings, gap_is_absolute=False))
            if answer.status == "unbounded":
                self.notes.append(f'"{goal.name}" is fully met, and could improve without bound.')
            self.best = candidate or self.best

    def _try(self, problem: cp.Problem, stage: str, settings: Settings) -> tuple[Answer, Candidate | None]:
        """A later phase's answer, and its candidate if that is as satisfying as the best."""
        assert self.best
        try:
            answer = self._solve(problem, stage, settings)
        except SolveError:
            return Answer("no_solution"), None
        candidate = self.problem.judge(answer.values) if answer.found else None
        return (
            answer,
            candidate if candidate and candidate.satisfaction >= self.best.satisfaction - SLACK else None,
        )

    def _solve(self, problem: cp.Problem, stage: str, settings: Settings) -> Answer:
        if self.stop_reason == "interrupt":
            return Answer("no_solution", "interrupt")
        answer = solve(problem, replace(settings, stage=stage), self.best.values if self.best else self.hint)
        if answer.stop_reason != "finished":
            self.stop_reason = answer.stop_reason
        return answer

    def _keep_if_more_satisfying(self, values: Values) -> None:
        candidate = self.problem.judge(values)
        if candidate and (self.best is None or candidate.satisfaction >= self.best.satisfaction):
            self.best = candidate


def _measured(stage: Stage, candidate: Candidate) -> float:
    return float(
        stage.measure({name: cp.Constant(rows) for name, rows in candidate.memberships.items()}).value
    )
