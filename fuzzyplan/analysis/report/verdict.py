"""A result in a manager's words: one sentence, a few figures, and what to beware of."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fuzzyplan.analysis.report.subject import Aim, Subject, called
from fuzzyplan.modeling import Leximin, Min, Priorities
from fuzzyplan.modeling.scenarios import Scenario
from fuzzyplan.report.formats import amount, degree
from fuzzyplan.solving.domains import whole_entries
from fuzzyplan.text import counted, listed

MOST_OBJECTIVE_TILES = 5
FIRM = {str(Scenario(0, None)), str(Scenario(None, 0)), str(Scenario(0, 0))}
NO_PLAN = {
    "infeasible": "No plan meets all the rules.",
    "unbounded": "There is no best plan: the objective can improve without end, so a limit is missing.",
    "no_solution": "No plan was found. That does not show that there is none.",
}
STOPPED = {
    "limit": "The search reached its limit before it was done. Allow it more time.",
    "interrupt": "The search was interrupted before it was done.",
    "numerics": "The solver had numerical trouble. Huge and tiny numbers together can cause that.",
}


def subtitle(subject: Subject) -> str:
    variables = subject.variables.values()
    whole = sum(int(whole_entries(variable).sum()) for variable in variables)
    marks = {
        counted(sum(variable.size for variable in variables), "decision"): True,
        f"{whole:,} in whole numbers": whole,
        counted(subject.flexible_count, "flexible limit"): subject.flexible_count,
        counted(len(subject.declaration.objectives), "objective"): len(subject.declaration.objectives) > 1,
        "by the penalty method": subject.is_penalised,
    }
    return " · ".join(mark for mark, applies in marks.items() if applies)


def lead(subject: Subject) -> str:
    result = subject.result
    if not subject.has_plan:
        return NO_PLAN[result.status]
    reached = listed([f"{called(aim.name)} to {amount(aim.value)}" for aim in subject.aims])
    best = "The best compromise" if subject.is_aggregated else "The best plan"
    plan = best if result.status == "optimal" else "The plan that was found"
    if not subject.is_aggregated:
        return f"{plan} brings {reached}." if reached else "This plan meets every rule."
    satisfaction = f"a satisfaction of {degree(result.satisfaction or 0)} out of 1"
    first = f"{plan} brings {reached}, with {satisfaction}." if reached else f"{plan} has {satisfaction}."
    bent, flexible = subject.bent_count, subject.flexible_count
    if not bent:
        return first + " No limit gives way." * bool(flexible)
    every = {1: "the one flexible limit", 2: "both flexible limits"}.get(
        bent, f"all {bent:,} flexible limits"
    )
    which = f"{bent:,} of the {flexible:,} flexible limits" if bent < flexible else every
    return f"{first} To reach it, {which} give{'s' * (bent == 1)} way.{_if_firm(subject)}"


def _if_firm(subject: Subject) -> str:
    """What giving way bought, if a solve for the range has settled that."""
    if len(subject.aims) != 1 or subject.is_penalised:
        return ""
    (aim,) = subject.aims
    for solve in (solve for solve in subject.result._range_solves if solve.scenario in FIRM):
        if solve.status == "infeasible":
            return " No plan keeps to every limit."
        if solve.status == "optimal":
            return f" If none gave way, the best would be {amount(solve.payoffs[aim.name])}."
    return ""


def headlines(subject: Subject) -> Iterator[tuple[str, str, str]]:
    if not subject.has_plan:
        return
    for place, aim in enumerate(subject.aims[:MOST_OBJECTIVE_TILES]):
        yield aim.name, amount(aim.value), _standing(aim) + _vagueness(subject, place)
    if subject.is_aggregated:
        yield "Satisfaction", degree(subject.result.satisfaction or 0), f"Out of 1: {_measure(subject)}."
    if subject.limits:
        used = 1 - min(limits.reached.membership.min() for limits in subject.limits)
        furthest = f" The furthest uses {100 * used:.3g}% of its tolerance." * bool(subject.bent_count)
        yield (
            "Gave way",
            f"{subject.bent_count:,}",
            f"Of {counted(subject.flexible_count, 'flexible limit')}.{furthest}",
        )
    if subject.aims or subject.is_aggregated:
        yield "Proven best", *_proof(subject)


def warnings(subject: Subject) -> Iterator[str]:
    if subject.result.stop_reason != "finished":
        yield STOPPED[subject.result.stop_reason]
    if subject.is_aggregated and subject.has_plan and not round(subject.result.satisfaction or 0, 6):
        yield "A satisfaction of 0 means that something is at the very edge of what is acceptable."


def _standing(aim: Aim) -> str:
    way = "Less is better." if aim.sense > 0 else "More is better."
    if aim.span is None or aim.span[0] == aim.span[1]:
        return way
    best, worst = map(amount, aim.span[:: aim.sense])
    return f"{way} It is fully met at {best}, and not at all at {worst}."


def _vagueness(subject: Subject, place: int) -> str:
    if subject.aims[place].name in subject.declaration.treatments:
        return ""
    numbers = subject.result.fuzzy_objective
    ends = np.array((numbers[place] if isinstance(numbers, tuple) else numbers).support(), dtype=float)
    low, high = map(amount, ends)
    return f" Its vague numbers put it between {low} and {high}." * (low != high)


def _measure(subject: Subject) -> str:
    aggregator = subject.provenance.aggregator
    aims = [f"the objective{'s' * (len(subject.aims) > 1)}"] * bool(subject.aims)
    everything = listed(aims + ["the flexible limits"] * bool(subject.limits))
    if type(aggregator) in (Min, Leximin):
        return f"the least met of {everything}"
    if isinstance(aggregator, Priorities):
        return "the least met of what has first priority"
    return f"a blend of how well the plan meets {everything}"


def _proof(subject: Subject) -> tuple[str, str]:
    result = subject.result
    if result.status == "optimal":
        better = "has a higher satisfaction" if subject.is_aggregated else "is better"
        return "Yes", f"No plan {better}, to within the gap allowed."
    if result.bound is None or not np.isfinite(result.bound) or subject.is_penalised:
        return "No", "A better plan may exist."
    if subject.is_aggregated:
        return "No", f"A better plan may exist, with a satisfaction of up to {degree(result.bound)}."
    return "No", f"A better plan may exist, but none goes beyond {amount(result.bound)}."
