"""A few firm scenarios, between whose optima an objective's range lies.

One-sided limits take none and all of their tolerance (Werners), and targets stand at their low end, centre
and high end (As'ad, 6.5).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from fuzzyplan.arrays import Floats
from fuzzyplan.modeling.crisp import Soft
from fuzzyplan.solving import Status


class Scenario(NamedTuple):
    """The share of one-sided tolerance used, and where the targets stand, from -1 (low end) to 1.

    Where no place is given for the targets, they use their tolerance as the one-sided limits do.
    """

    used: int | None
    target: int | None

    def allowances(self, soft: Soft) -> list[Floats]:
        if not soft.is_two_sided or self.target is None:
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


class ScenarioSearch(ABC):
    """Which scenarios a range takes in, and what stands in for one that has no answer.

    A subclass says how they are solved: by the model's own solver, or by an application's search.
    """

    failures: ClassVar[tuple[Status, ...]] = ("infeasible",)

    def __init__(self, *, has_one_sided: bool, has_targets: bool) -> None:
        shares, places = [0, 1] if has_one_sided else [None], [0, -1, 1] if has_targets else [None]
        self.scenarios = [Scenario(used, target) for used in shares for target in places]

    def visit_all(self) -> tuple[list[Scenario], list[Scenario]]:
        """Those that have an answer, and those that failed."""
        early = self._at_once()
        statuses = {scenario: early.get(scenario) or self._visit(scenario) for scenario in self.scenarios}
        feasible = [scenario for scenario, status in statuses.items() if status in ("optimal", "feasible")]
        failed = [scenario for scenario, status in statuses.items() if status in self.failures]
        for scenario in failed if feasible else []:
            self._stand_in(scenario, next((other for other in feasible if other.is_next_to(scenario)), None))
        return feasible, failed

    @abstractmethod
    def _at_once(self) -> Mapping[Scenario, Status]:
        """Those that it can solve side by side. The rest are then visited in turn."""

    @abstractmethod
    def _visit(self, scenario: Scenario) -> Status: ...

    @abstractmethod
    def _stand_in(self, scenario: Scenario, neighbour: Scenario | None) -> None:
        """Go as far as there is an answer from the neighbour, which has one, towards the scenario."""
