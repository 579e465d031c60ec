"""When each line of the order book ships: a bar and grade's tons go by priority, and then by due day."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import chain
from typing import NamedTuple

import numpy as np

from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.order_lines import OrderLine, lines_by_order, unlisted_backlog
from fuzzyplan.mill.data.quantities import TONS, Floats
from fuzzyplan.mill.simulation.replay import Replay

ON_TIME, LATE, SHORT = "on time", "late", "short"


class Shipment(NamedTuple):
    """`shipped` has tons by day from 1. `given_up` are the tons that a flexible plan did not accept."""

    line: OrderLine
    shipped: dict[int, float]
    given_up: float

    @property
    def on_time(self) -> float:
        return self.shipped.get(self.line.day, 0.0)

    @property
    def late(self) -> float:
        return math.fsum(self.shipped.values()) - self.on_time

    @property
    def short(self) -> float:
        missing = self.line.tons - math.fsum(self.shipped.values())
        return missing if missing > TONS else 0.0

    @property
    def outcome(self) -> str:
        return SHORT if self.short else LATE if self.late > TONS else ON_TIME


def shipments(run: Replay) -> list[Shipment]:
    """By due day. An order that has no lines counts as one, and so does the rest of the opening backlog."""
    mill, found = run.mill, []
    owed = mill.opening_backlog[..., None] + np.cumsum(run.accepted, axis=-1)
    gone = np.maximum(owed - np.maximum(-run.net_stock, 0), 0)
    # Standing in for another grade can deepen a backlog, but takes back nothing that has shipped.
    gone = np.minimum.accumulate(gone[..., ::-1], axis=-1)[..., ::-1]
    for (bar, grade), lines in _all_lines(mill).items():
        free = np.diff(gone[bar, grade], prepend=0).tolist()
        lines.sort(key=lambda line: (math.inf if line.priority is None else line.priority, line.day))
        cuts = _given_up(lines, mill.orders[bar, grade] - run.accepted[bar, grade])
        for line, cut in zip(lines, cuts, strict=True):
            found.append(Shipment(line, _take(free, line.day, line.tons - cut), cut))
    return sorted(found, key=lambda one: one.line.day)


def _all_lines(mill: Mill) -> dict[tuple[int, ...], list[OrderLine]]:
    named = lines_by_order(mill)
    lines: dict[tuple[int, ...], list[OrderLine]] = defaultdict(list)
    for place, group in named.items():
        lines[place[:2]] += group if place[2] < mill.days else []
    due = np.concatenate([unlisted_backlog(mill, named)[..., None], mill.orders], axis=-1)
    for bar, grade, day in np.argwhere(due > TONS).tolist():
        if not day or (bar, grade, day - 1) not in named:
            lines[bar, grade].append(
                OrderLine(mill.bars[bar], mill.grades[grade], day, float(due[bar, grade, day]))
            )
    return dict(sorted(lines.items()))


def _given_up(lines: list[OrderLine], unaccepted: Floats) -> list[float]:
    """A day's shortfall falls on its last served lines, and first on the tons that their own bands let go."""
    cuts, left = [0.0] * len(lines), unaccepted.tolist()
    for keeps_band in (True, False):
        for at, line in reversed(list(enumerate(lines))):
            if line.day >= 1 and left[line.day - 1] > TONS / 100:
                cut = min(left[line.day - 1], line.tons * (1 - (line.band_low or 0) * keeps_band) - cuts[at])
                cuts[at] += max(cut, 0)
                left[line.day - 1] -= max(cut, 0)
    return cuts


def _take(free: list[float], due: int, tons: float) -> dict[int, float]:
    """Taking the latest tons that are in time leaves the earlier ones to lines that are due sooner."""
    shipped: dict[int, float] = {}
    first = max(due, 1)
    for day in chain(range(first, 0, -1), range(first + 1, len(free) + 1)):
        if tons <= TONS / 100:
            break
        if (taken := min(tons, free[day - 1])) > TONS / 100:
            free[day - 1] -= taken
            tons -= taken
            shipped[max(day, due)] = shipped.get(max(day, due), 0.0) + taken
    return shipped
