"""The solves of the penalty method, each at a higher price than the last."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.analysis.penalty.part_filling import PartFilling
from fuzzyplan.errors import SolveError
from fuzzyplan.modeling import Aggregator, Result
from fuzzyplan.modeling.declaration import Declaration, checked_aggregator
from fuzzyplan.modeling.objectives import sense_of
from fuzzyplan.modeling.satisfaction import SatisfactionProblem
from fuzzyplan.solving import Settings

# Beside a greater price, a solver no longer sees the model's own costs.
GREATEST_MU = 1e9


class Round(NamedTuple):
    """A row of the log. `gap` is the summed shortfall, and `cost` the first objective without the penalty."""

    mu: float
    gap: float
    penalty: float
    cost: float
    penalised_cost: float
    satisfaction: float


@dataclass
class Rounds:
    relaxed: Declaration
    filling: PartFilling
    aggregator: Aggregator | None
    settings: Settings
    epsilon: float
    log: list[Round] = field(default_factory=list)

    def run(self, mu: float, growth: float, start: Mapping[cp.Variable, ArrayLike]) -> Result:
        """A round that fails leaves the one before it standing."""
        best = self._solve(mu, start)
        while best.satisfaction is not None and self.log[-1].gap > self.epsilon:
            if best.stop_reason in ("limit", "interrupt"):
                break
            if not self.settings.seconds_left:
                return replace(best, stop_reason="limit")
            try:
                result = self._next(best, growth)
            except (KeyboardInterrupt, SolveError) as error:
                return replace(best, stop_reason="numerics" if isinstance(error, SolveError) else "interrupt")
            if result.status == "no_solution":
                return replace(best, stop_reason=result.stop_reason)
            best = result
        return best

    def _next(self, last: Result, growth: float) -> Result:
        """When μ can grow no further, a last round holds the shortfall within epsilon by a constraint."""
        mu = self.log[-1].mu
        if (
            mu * growth * self.filling.greatest_weight <= GREATEST_MU
            and (result := self._solve(mu * growth, last._values)).status != "infeasible"
        ):
            return result
        result = self._solve(
            mu, last._values, {"shortfall within epsilon": self.filling.total <= self.epsilon}
        )
        self.epsilon = np.inf
        return result

    def _solve(
        self,
        mu: float,
        start: Mapping[cp.Variable, ArrayLike],
        more: Mapping[str, cp.Constraint] | None = None,
    ) -> Result:
        model = replace(self.relaxed, constraints={**self.relaxed.constraints, **(more or {})})
        if model.objectives:
            result = _penalised(model, mu * self.filling.weighted_total).solve(
                self.aggregator, self.settings, start
            )
        else:
            result = self._charge_satisfaction(model, mu, start)
        if result.satisfaction is not None:
            gap = self.filling.shortfall(result._values)
            penalty = mu * self.filling.weighted_shortfall(result._values)
            penalised = float(np.ravel(result.objective)[0]) if model.objectives else penalty
            cost = penalised - sense_of(next(iter(model.objectives.values()), None)) * penalty
            self.log.append(Round(mu, gap, penalty, cost, penalised, result.satisfaction))
        return result

    def _charge_satisfaction(
        self, model: Declaration, mu: float, start: Mapping[cp.Variable, ArrayLike]
    ) -> Result:
        """With no objective: the shortfall that is worth its price, then the best answer within it."""
        crisp, total = model.read(), self.filling.weighted_total
        problem = SatisfactionProblem(crisp, {}, checked_aggregator(self.aggregator))
        answers = [
            crisp.session.solve(
                problem.maximising([(1.0, satisfaction), (-mu, total)], needs), self.settings.with_share(0.5)
            )
            for satisfaction, needs in problem.formulations(self.settings.solver)
        ]
        found = [
            (answer.objective, place) for place, answer in enumerate(answers) if answer.objective is not None
        ]
        if found:
            start = {variable: answers[max(found)[1]].values[variable] for variable in crisp.variables}
        worth = self.filling.weighted_shortfall(answers[max(found)[1]].values) if found else 0.0
        held = replace(model, constraints={**model.constraints, "shortfall worth its price": total <= worth})
        result = held.solve(self.aggregator, self.settings, start)
        stops = [answer.stop_reason for answer in answers if answer.stop_reason != "finished"]
        if stops and result.status == "infeasible":
            return replace(result, status="no_solution", stop_reason=stops[0])
        return replace(result, stop_reason="interrupt") if "interrupt" in stops else result


def _penalised(relaxed: Declaration, penalty: cp.Expression) -> Declaration:
    return replace(
        relaxed,
        objectives={
            name: objective.copy([objective.expr + sense_of(objective) * penalty])
            for name, objective in relaxed.objectives.items()
        },
    )
