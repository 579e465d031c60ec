"""Progress as the model's satisfaction and its bound, whatever a single solve maximises."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fuzzyplan.solving import Progress

Report = Callable[[Progress], None]


class SatisfactionProgress:
    """A case's bound holds only within that case, so the model's is the greatest of them."""

    def __init__(self, report: Report | None) -> None:
        self._report, self._proven, self._cases = report, 1.0, [1.0]
        self._best: float | None = None

    def split(self, ceilings: Sequence[float]) -> None:
        self._cases = list(ceilings)

    def settle(self, bound: float) -> None:
        self._proven = min(self._proven, bound)

    def note(self, case: int | None, best: float | None, bound: float | None = None) -> None:
        if best is not None:
            self._best = max(best + 0.0, self._best or 0.0)
        if case is not None and bound is not None:
            self._cases[case] = min(self._cases[case], bound)

    def relay(self, reached: float | None, read: Report | None = None) -> Report | None:
        """For one solve, whose own figures count only as far as `read` notes them."""
        if (report := self._report) is None:
            return None
        self.note(None, reached)

        def relayed(state: Progress) -> None:
            if read:
                read(state)
            bound = max(min(self._proven, max(self._cases)), self._best or 0.0)
            report(Progress(state.stage, self._best, bound, is_satisfaction=True))

        return relayed
