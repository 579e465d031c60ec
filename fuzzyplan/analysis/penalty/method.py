"""The method as a user calls it, and its result in the user's own terms."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.analysis.penalty.entries import Whole, weights_by_variable
from fuzzyplan.analysis.penalty.part_filling import PartFilling
from fuzzyplan.analysis.penalty.rounds import Round, Rounds
from fuzzyplan.errors import ModelError
from fuzzyplan.exchange.named import aggregator_for
from fuzzyplan.modeling import Aggregator, Lexicographic, Model, Result
from fuzzyplan.modeling.arguments import StatedRange, with_ranges
from fuzzyplan.modeling.declaration import Declaration, start_values
from fuzzyplan.modeling.lookup import fixed_at
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.modeling.objectives import sense_of
from fuzzyplan.solving import Progress, Settings, Solver
from fuzzyplan.solving.expressions import assign

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PenaltyResult(Result):
    """The last round's result. `objective` leaves the penalty out; memberships and `bound` count it in.

    `log` holds the rounds that `log_table` shows.
    """

    log: tuple[Round, ...]

    def log_table(self) -> pd.DataFrame:
        """A row for each round: `mu`, `gap`, `penalty`, `cost`, `penalised_cost` and `satisfaction`."""
        import pandas as pd

        return pd.DataFrame(self.log, columns=Round._fields)

    def plot_log(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the cost, with and without its penalty, against μ. Each round is labelled with its gap.

        `style` takes `label` and Matplotlib's line keywords.
        """
        from fuzzyplan.plots.penalty import draw_rounds

        self._need_answer()
        mu, gap, _, cost, penalised, _ = np.transpose(self.log)
        return draw_rounds(mu, gap, cost, penalised, ax, style)


def exterior_penalty(
    model: Model,
    variables: Whole | Sequence[Whole],
    aggregator: Aggregator | None = None,
    *,
    weights: Any = 1,
    epsilon: float = 1,
    mu: float = 10,
    growth: float = 10,
    solver: Solver = "HIGHS",
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int = 1,
    start: Mapping[Any, ArrayLike] | None = None,
    progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, Any] | None = None,
    objective_range: StatedRange = None,
) -> PenaltyResult:
    """Let integer `variables` be fractional, and charge each objective μ × Σ weight × (rounded up − value).

    `variables` is a variable, a slice of one such as `make[:, 1:]` or `make.sel(day=slice(2, None))`, or a
    list of those. Entries outside the slices stay whole. `weights` is a number, or a table or an array that
    fits the slice, such as a Series by product; for a list it may be a list with an item for each.

    μ starts at `mu` and is multiplied by `growth` until Σ(rounded up − value) is at most `epsilon` or time is
    up. The other arguments are those of `Model.solve`.
    """
    began, declared = time.monotonic(), with_ranges(declaration_of(model), objective_range)
    settings = Settings.checked(solver, time_limit, gap, threads, options, progress)
    _check_schedule(epsilon, mu, growth)
    _check_chargeable(declared)
    crisp = declared.read()
    filling = PartFilling(weights_by_variable(variables, weights, crisp.variables))
    rounds = Rounds(filling.relax(declared), filling, aggregator_for(model, aggregator), settings, epsilon)
    last = rounds.run(float(mu), growth, filling.inward(start_values(start, crisp)))
    last = replace(last, seconds=time.monotonic() - began)
    return _in_users_terms(last, tuple(rounds.log), declared, filling, epsilon)


def _check_schedule(epsilon: float, mu: float, growth: float) -> None:
    for name, value, demand, holds in [
        ("epsilon", epsilon, "of 0 or more", isinstance(epsilon, Real) and epsilon >= 0),
        ("mu", mu, "above 0", isinstance(mu, Real) and mu > 0),
        ("growth", growth, "above 1", isinstance(growth, Real) and growth > 1),
    ]:
        if not holds:
            raise ModelError(f"{name} must be a number {demand}, not {value!r}.")


def _check_chargeable(declared: Declaration) -> None:
    """The penalty is a plain amount, which a reading such as a spread would cancel or rescale."""
    for name in declared.objectives:
        weights: Sequence[float] | None = (
            declared.treatments[name].weights if name in declared.treatments else None
        )
        if weights is None and isinstance(declared.ranking, Lexicographic):
            weights = declared.ranking.criteria[0]
        if weights is not None and not np.isclose(sum(weights), 1):
            raise ModelError(
                f'exterior_penalty cannot charge "{name}", because the weights on its corners do not add up '
                "to 1, as in lai_hwang's spreads. Rank the objective by an index, or use Model.solve."
            )


def _in_users_terms(
    last: Result, log: tuple[Round, ...], declared: Declaration, filling: PartFilling, epsilon: float
) -> PenaltyResult:
    values = filling.outward(last._values)
    assign([*last._values, *filling.amounts], values)
    if last.satisfaction is None:
        return PenaltyResult(**vars(last), log=log)
    objectives, final = list(declared.objectives.values()), log[-1]
    own = [
        float(value) - sense_of(objective) * final.penalty
        for value, objective in zip(np.ravel(last.objective), objectives, strict=False)
    ]
    doubts = []
    if final.gap:
        missed = f", which is still above epsilon = {epsilon:g}" * (final.gap > epsilon)
        doubts.append(f"Not every value is whole: at mu = {final.mu:,g} they lack {final.gap:.4g}{missed}.")
    if last.objective_range is not None and declared.objectives.keys() - declared.stated.keys():
        doubts.append("The objective's range comes from penalised optima, whose values need not be whole.")
    changes: dict[str, Any] = {
        "status": "feasible" if doubts else last.status,
        "objective": tuple(own) if len(own) > 1 else next(iter(own), None),
        "notes": (*last.notes, *doubts),
        "_values": values,
        "_objectives": [fixed_at(objective.expr, values, last._parameters) for objective in objectives],
    }
    return PenaltyResult(**vars(last) | changes, log=log)
