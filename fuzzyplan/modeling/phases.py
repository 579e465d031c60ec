"""The solves that lead to the most satisfying answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.errors import SolveError
from fuzzyplan.modeling import max_min
from fuzzyplan.modeling.cases import Case, cases
from fuzzyplan.modeling.crisp import Goal
from fuzzyplan.modeling.level_search import MARGIN, Trial, suits_levels
from fuzzyplan.modeling.progress import Report, SatisfactionProgress
from fuzzyplan.modeling.satisfaction import Candidate, SatisfactionProblem
from fuzzyplan.modeling.staged import Leximin, Stage, Staged
from fuzzyplan.solving import (
    Answer,
    Evaluation,
    Limit,
    Problem,
    Rows,
    Rule,
    Settings,
    Status,
    StopReason,
    Values,
)
from fuzzyplan.solving.jobs import solve_each
from fuzzyplan.solving.problem import Term

FIRST_PHASE_SHARE, BRIEF_PHASE_SHARE = 0.9, 0.98
# A later phase may lose this much to the solver's tolerances.
SLACK = 1e-7
# When satisfaction has risen by this much, starting again with tighter constraints pays.
RISE = 0.05
UNFINISHED_STAGE = "A later stage did not finish, so memberships after it may have room to rise."


class Phases:
    """Maximise satisfaction, then improve what it does not see. A phase that fails changes nothing.

    If it `is_brief`, the second phase keeps the whole numbers of the first.
    """

    def __init__(
        self,
        problem: SatisfactionProblem,
        settings: Settings,
        start: Values,
        found: Sequence[Values],
        is_brief: bool = False,
    ) -> None:
        self.is_brief = is_brief
        self.problem, self.settings = problem, replace(settings, gap_is_absolute=True)
        self.best: Candidate | None = problem.judge(start, leniently=False)
        self.hint = start
        self.stop_reason: StopReason = "finished"
        self.notes: list[str] = []
        self.held: list[Rule] = []
        self.found = found
        self.shown = SatisfactionProgress(settings.progress)

    def run(self, open_ended: Sequence[Goal]) -> Answer:
        """`open_ended` are the goals that can do better than the range at which they are fully met."""
        bound = self._maximise()
        self.shown.settle(bound)
        status: Status
        if self.best is None:
            status = "infeasible" if bound == -np.inf else "no_solution"
            return Answer(status, self.stop_reason, notes=tuple(self.notes))
        if (settled := self._leximin_by_prices()) is None:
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
        share = BRIEF_PHASE_SHARE if self.is_brief else FIRST_PHASE_SHARE
        settings = self.settings.with_share(share if self.best or self.found else 1)
        bound, before, may_restart = 1.0, self.stop_reason, self.problem.tighten is not None
        if max_min.suits_newton(self.problem, settings):
            for values, bound in max_min.newton(
                self.problem, partial(self._solve, stage="satisfaction", settings=settings)
            ):
                self._keep_if_more_satisfying(values)
                if self.best and bound - self.best.satisfaction <= max_min.CONVERGED:
                    return bound
        for values in self.found:
            self._keep_if_more_satisfying(values)
        if self.best is None:
            settings = self.settings
        elif suits_levels(self.problem, settings) and (proven := self._by_levels(settings)) is not None:
            return proven
        while True:
            reached = self.best.satisfaction if self.best else 0.0
            settings = replace(settings, target=reached + RISE if may_restart else None)
            every = cases(self.problem, settings, self.best)
            self.shown.split([case.ceiling for case in every])
            jobs = [partial(self._search, case, place) for place, case in enumerate(every)]
            answers, bounds = zip(*solve_each(jobs, settings), strict=True)
            for answer in answers:
                self.notes += [note for note in answer.notes if note not in self.notes]
                if answer.found:
                    self._keep_if_more_satisfying(answer.values)
            bound, reasons = min(bound, max(bounds)), {answer.stop_reason for answer in answers}
            self.shown.settle(bound)
            if not (may_restart and settings.seconds_left and reasons - {"finished"} == {"limit"}):
                return bound
            self.stop_reason = before
            may_restart = self.best is not None and self.best.satisfaction > reached + RISE / 2

    def _by_levels(self, settings: Settings) -> float | None:
        """The bound. None if the solver's tolerances leave it open, which is then left to the general way."""
        assert self.best
        bound, trial = 1.0, Trial.at_or_above(self.problem, self.best, settings.gap)
        while not self._closes(bound):
            before, earlier = self.best.satisfaction, bound
            proven, reason = self._bound_by(trial, settings)
            self.shown.settle(bound := min(bound, proven))
            if reason in ("limit", "interrupt"):
                break
            if self.best.satisfaction > before + SLACK:
                trial = Trial.at_or_above(self.problem, self.best, settings.gap, leap_to=bound)
            elif bound < earlier:
                trial = Trial.above(self.problem, self.best, settings.gap)
            else:
                return None
        return bound

    def _bound_by(self, trial: Trial, settings: Settings) -> tuple[float, StopReason]:
        """An answer that it finds is raised as far as its whole numbers allow."""
        closely = replace(settings, gap=MARGIN * settings.gap * trial.width)
        answer = self._solve(
            trial.stated(), "satisfaction", closely, lambda state: self.shown.settle(trial.bound(state.bound))
        )
        if answer.found:
            self._keep_if_more_satisfying(answer.values)
            ((satisfaction, needs),) = self.problem.formulations(settings.solver)
            held = self.problem.whole_numbers_of(answer.values)
            raising = self.problem.maximising([(1.0, satisfaction)], [*needs, *held])
            self._keep_if_more_satisfying(self._solve_or_fail(raising, "satisfaction", self.settings).values)
        # An answer that is known outweighs the solver's word that there is none.
        is_ruled_out = answer.status == "infeasible" and trial.must_rise
        return trial.level if is_ruled_out else trial.bound(answer.bound), answer.stop_reason

    def _search(self, case: Case, place: int, settings: Settings) -> tuple[Answer, float]:
        """The case's answer and its bound."""
        least = self.best.satisfaction + MARGIN * settings.gap if self.best and case.is_open else None
        problem = self._within(case, [(1.0, case.formulation[0])], least)
        answer = self._solve(
            problem, "satisfaction", settings, lambda state: self.shown.note(place, state.best, state.bound)
        )
        if answer.status != "infeasible":
            bound = case.ceiling if answer.bound is None else min(case.ceiling, max(answer.bound, least or 0))
        else:
            # A checked answer that is known already outweighs the solver's word, but then nothing is proven.
            bound = least if least is not None else case.ceiling if self.best else -np.inf
        self.shown.note(place, None, bound)
        return answer, bound

    def _within(self, case: Case, aim: Sequence[Term], least: float | None) -> Problem:
        """Maximise `aim` in a case, with a satisfaction of `least` or more."""
        satisfaction, needs = case.formulation
        enough = [] if least is None else [_at_least(satisfaction, least)]
        return self.problem.maximising(aim, [*needs, *self.problem.above(case.floors), *self.held, *enough])

    def _second_phase(self, case: Case, total: Sequence[Term], least: float) -> Problem:
        """Under max-min, a satisfaction is only a floor on every degree, and needs no rows."""
        if not self.problem.is_max_min:
            return self._within(case, total, least)
        floors = self.problem.above(dict.fromkeys(self.problem.graded, least))
        return self.problem.maximising(total, [*floors, *self.held])

    def _leximin_by_prices(self) -> bool | None:
        """Whether every membership is proven. None unless the model is convex, with good enough prices."""
        problem = self.problem
        if type(problem.aggregator) is not Leximin or problem.model.is_integer or not problem.graded:
            return None
        assert self.best
        before = self.stop_reason
        solve = partial(
            self._solve_or_fail, stage="later stages", settings=replace(self.settings, recheck=False)
        )
        if (outcome := max_min.leximin(problem, solve, is_exact=self._is_exact)) is None:
            return None
        values, settled = outcome
        candidate = problem.judge(values, leniently=not self._is_exact)
        if candidate and candidate.satisfaction >= self.best.satisfaction - max_min.MOST_LOST:
            self.best = candidate
        if settled and self.best is candidate:
            return True
        if self._is_exact or self.stop_reason in ("limit", "interrupt"):
            self.notes.append(UNFINISHED_STAGE)
            return False
        self.stop_reason = before
        return None

    def _follow_stages(self) -> bool:
        """Solve the later stages of an aggregator that has them. Says whether all were proven."""
        aggregator = self.problem.aggregator
        if not (isinstance(aggregator, Staged) and self.problem.graded):
            return True
        assert self.best
        satisfaction, needs = self.problem.formulations(self.settings.solver)[0]
        self.held = [*needs, _at_least(satisfaction, self.best.satisfaction)]
        for stage in aggregator._stages(self._memberships):
            measure = stage.measure(self.problem.degrees)
            problem = self.problem.maximising([(1.0, measure)], self.held)
            answer, candidate = self._try(problem, "later stages", self.settings)
            if candidate and _measured(stage, candidate) > _measured(stage, self.best):
                self.best = candidate
            if stage.held:
                self.held.append(_at_least(measure, _measured(stage, self.best)))
            if answer.status != "optimal" or not candidate:
                self.notes.append(UNFINISHED_STAGE)
                return False
        return True

    def _memberships(self) -> Mapping[str, Floats]:
        assert self.best
        return self.best.memberships

    def _raise_the_rest(self, *, is_proven: bool) -> None:
        """Maximise the sum of the memberships without lowering satisfaction, so that nothing dominates."""
        assert self.best
        total = [(1.0 * soft.flexible, soft.degree) for soft in self.problem.graded.values()]
        rows = sum(np.sum(counted) for counted, _ in total)
        if rows <= 1 or self.best.total >= rows - SLACK:
            return
        least, statuses = self.best.satisfaction, set()
        every = cases(self.problem, self.settings, self.best)
        if self.is_brief:
            self.held += self.problem.whole_numbers_of(self.best.values)
        jobs = [
            partial(self._try, self._second_phase(case, total, least), "other memberships")
            for case in every
            if is_proven or not case.is_open
        ]
        for answer, candidate in solve_each(jobs, self.settings):
            statuses.add(answer.status if candidate or not answer.found else "no_solution")
            if candidate and candidate.total > self.best.total:
                self.best = candidate
        if statuses - {"infeasible"} != {"optimal"} or len(jobs) < len(every) or self.is_brief:
            self.notes.append(
                "The second phase did not finish, so some memberships may still have room to rise."
            )

    def _pass_the_ranges(self, goals: Sequence[Goal]) -> None:
        """A goal at membership 1 may still improve, at no cost to any membership."""
        for goal in goals:
            assert self.best
            at = self.problem.model.at(self.best.values)
            reached = {soft.name: soft.membership(at) for soft in self.problem.softs}
            if reached[goal.name] < 1 - SLACK:
                continue
            rules = [limit for soft in self.problem.softs for limit in soft.met_to(reached[soft.name])]
            rules += [other.no_worse(other.value(at)) for other in goals]
            problem = self.problem.model.problem(goal, rules)
            answer, candidate = self._try(problem, goal.name, replace(self.settings, gap_is_absolute=False))
            if answer.status == "unbounded":
                self.notes.append(f'"{goal.name}" is fully met, and could improve without bound.')
            self.best = candidate or self.best

    def _try(self, problem: Problem, stage: str, settings: Settings) -> tuple[Answer, Candidate | None]:
        """A later phase's answer, and its candidate if that is as satisfying as the best."""
        assert self.best
        answer = self._solve_or_fail(problem, stage, settings)
        candidate = self.problem.judge(answer.values, leniently=not self._is_exact)
        return (
            answer,
            candidate if candidate and candidate.satisfaction >= self.best.satisfaction - SLACK else None,
        )

    def _solve_or_fail(self, problem: Problem, stage: str, settings: Settings) -> Answer:
        try:
            return self._solve(problem, stage, settings)
        except SolveError:
            return Answer("no_solution")

    def _solve(self, problem: Problem, stage: str, settings: Settings, read: Report | None = None) -> Answer:
        if self.stop_reason == "interrupt":
            return Answer("no_solution", "interrupt")
        start = self.best.values if self.best else self.hint
        progress = self.shown.relay(self.best.satisfaction if self.best else None, read)
        settings = replace(settings, stage=stage, progress=progress)
        answer = self.problem.model.session.solve(problem, settings, start)
        if answer.stop_reason != "finished":
            self.stop_reason = answer.stop_reason
        return answer

    @property
    def _is_exact(self) -> bool:
        return self.settings.is_simplex and self.problem.is_linear

    def _keep_if_more_satisfying(self, values: Values) -> None:
        candidate = self.problem.judge(values, leniently=not self._is_exact)
        if candidate and (self.best is None or candidate.satisfaction >= self.best.satisfaction):
            self.best = candidate


def _at_least(measure: cp.Expression, least: float) -> Limit:
    return Limit(Rows([(1.0, measure)]), lower=least)


def _measured(stage: Stage, candidate: Candidate) -> float:
    constants = {name: cp.Constant(rows) for name, rows in candidate.memberships.items()}
    return float(Evaluation({})(stage.measure(constants)))
