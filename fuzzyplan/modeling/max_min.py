"""Two short cuts to the max-min answer of a convex model, both led by its shadow prices."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Flags, Floats
from fuzzyplan.modeling.satisfaction import SatisfactionProblem
from fuzzyplan.modeling.staged import TIE
from fuzzyplan.solving import Answer, Limit, Problem, Settings, Values

Solve = Callable[[Problem], Answer]

CONVERGED, MOST_STEPS = 1e-9, 30
# Rows are asked to rise by only this much, so that few stand in each other's way.
STEP = 1e-4
# A row that is fixed at a level may fall this far under it: nothing at first, and more if a solver insists.
ROOMS, MOST_LOST = (0.0, 1e-9, 1e-8, 1e-7), 1e-6


def suits_newton(problem: SatisfactionProblem, settings: Settings) -> bool:
    """It takes several solves for one, which pays only where each starts from the last one's basis."""
    return (
        problem.has_one_goal
        and settings.solver == cp.HIGHS
        and not (problem.tighten or problem.model.is_integer)
        and problem.is_linear
    )


def newton(problem: SatisfactionProblem, solve: Solve) -> Iterator[tuple[Values, float]]:
    """Answers, each with a bound on satisfaction, that need no dense row for the goal. It may stop short.

    With every flexible row met to a level, the least cost is convex in that level, and the prices give its
    slope. So a tangent meets the goal's own membership at a level that no answer can pass.
    """
    model, (goal,) = problem.model, problem.model.goals
    (wish,) = problem.graded[goal.name].bends
    best, width = goal.sense * float(wish.limit.value), float(wish.tolerance)
    level, bound, is_capped = 0.5, 1.0, False
    for _ in range(MOST_STEPS):
        rules, priced, rates = [], [], []
        for soft in model.softs:
            floor = model.floors.get(soft.name, 0)
            rules += (limits := soft.met_to(np.maximum(level, floor)))
            priced += limits[:-1]
            rates += [bend.tolerance * (floor < level) for bend in soft.bends]
        answer = solve(replace(model.problem(goal, rules), priced=priced))
        if answer.status == "infeasible" and not is_capped:
            highest = solve(model.highest_level())
            if highest.status != "optimal" or highest.objective is None:
                return
            level, bound, is_capped = highest.objective, min(bound, highest.objective), True
            continue
        if answer.status != "optimal" or answer.objective is None or (priced and answer.prices is None):
            return
        slope = -goal.sense * sum(
            np.sum(price * rate) for price, rate in zip(answer.prices or (), rates, strict=True)
        )
        excess = goal.sense * answer.objective - best - width * (1 - level)
        bound = min(bound, float(level - excess / (slope + width)))
        yield answer.values, bound
        if bound < 0 or bound == level:
            return
        level = bound


def leximin(problem: SatisfactionProblem, solve: Solve, *, is_exact: bool) -> tuple[Values, bool] | None:
    """The last round's answer, and whether it is the end. None if the solver gives no prices.

    Each round raises the level of the rows that are still free. A row with a price cannot pass that level
    in any best answer, so it is fixed there.
    """
    level, softs = problem.level, problem.level.softs
    free, floors = [soft.flexible for soft in softs], [np.zeros(soft.shape) for soft in softs]
    rooms, values, reached = list(ROOMS[0 if is_exact else 2 :]), dict[cp.Variable, Floats](), -1.0
    while rooms:
        under = level.under(free)
        fixed = [
            Limit(
                soft.degree,
                floor - rooms[0],
                np.where(flags, 1, floor.clip(problem.model.floors.get(soft.name, 0))),
            )
            for soft, floor, flags in zip(softs, floors, free, strict=True)
        ]
        answer = solve(replace(problem.maximising([(1.0, level.variable)], [*under, *fixed]), priced=under))
        if answer.stop_reason in ("limit", "interrupt"):
            break
        if answer.status != "optimal" or answer.objective is None:
            del rooms[0]
            continue
        values = dict(answer.values)
        if answer.objective >= 1 - TIE:
            return values, True
        # To miss a row costs only a further round, so a price must be well above the solver's noise.
        prices = [-price for price in answer.prices or ()]
        if (least := (1e-6 if is_exact else 1e-2) * max((price.max() for price in prices), default=0)) <= 0:
            return None
        stuck = [flags & (price > least) for flags, price in zip(free, prices, strict=True)]
        if is_exact and answer.objective <= reached + CONVERGED:
            stuck = _unable_to_rise(problem, solve, free, fixed, answer.objective) or stuck
        reached = answer.objective
        floors = [np.where(flags, reached, floor) for flags, floor in zip(stuck, floors, strict=True)]
        free = [flags & ~now for flags, now in zip(free, stuck, strict=True)]
        if not any(flags.any() for flags in free):
            return values, True
    return values, False


def _unable_to_rise(
    problem: SatisfactionProblem, solve: Solve, free: list[Flags], fixed: list[Limit], level: float
) -> list[Flags] | None:
    """The free rows that cannot pass the level. A corner's prices would name unrelated ones a round each."""
    softs, suspects = problem.level.softs, free
    fixed = fixed + [
        Limit(soft.degree, flags * level, np.where(flags, np.maximum(level + STEP, floor), 1))
        for soft, flags in zip(softs, free, strict=True)
        for floor in [problem.model.floors.get(soft.name, 0)]
    ]
    while any(flags.any() for flags in suspects):
        total = [(1.0 * flags, soft.degree) for soft, flags in zip(softs, suspects, strict=True)]
        if (answer := solve(problem.maximising(total, fixed))).status != "optimal":
            break
        risen = [
            flags & (answer.values[soft.degree] > level + CONVERGED)
            for soft, flags in zip(softs, suspects, strict=True)
        ]
        if not any(flags.any() for flags in risen):
            return suspects
        suspects = [flags & ~up for flags, up in zip(suspects, risen, strict=True)]
    return None
