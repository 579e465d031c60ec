"""The thesis's tree search (4.3): each level of the tree fixes one more day's first batch."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

import fuzzyplan as fp
from fuzzyplan.mill.data.quantities import HOURS_A_DAY
from fuzzyplan.mill.formulation.decisions import Constraints
from fuzzyplan.mill.formulation.furnace import minor_setups, reheat
from fuzzyplan.mill.search.base import Method, Task, found

# The billet and bar that start each of the first few days that have a reheat.
Node = tuple[tuple[int, int], ...]
# The share of the time left that the root, and then a first leaf, may take.
FIRST_SHARE = 1 / 3


class Tree(Method):
    def solve(self, task: Task, **settings: Any) -> fp.Result:
        return _Search(self, task, **settings).run()

    @property
    def levels(self) -> list[int]:
        return np.flatnonzero(self.decisions.line.reheated).tolist()

    def children(self, node: Node) -> list[Node]:
        routes = np.argwhere(self.decisions.line.most_batches[..., self.levels[len(node)]] >= 1)
        return [(*node, (billet, bar)) for billet, bar in routes.tolist()]

    def furnace_at(self, node: Node) -> Constraints:
        """Days that the node leaves open have no first batch, so each of their batches has a minor setup.

        The thesis stops there, which overstates a day whose reheat is shorter than the setup that it
        replaces. Adding the shortest reheat less the longest setup makes it a true bound.
        """
        mill, plan = self.mill, self.decisions.line
        first = np.zeros(plan.first.shape)
        for day, (billet, bar) in zip(self.levels, node, strict=False):
            first[billet, bar, 0, day] = 1
        fixed = first.sum(axis=(0, 1, 2))
        shortest = mill.reheat_slope * (HOURS_A_DAY - plan.longest_before)
        longest = (mill.minor_setup[..., None] * (plan.most_batches > 0)).max(axis=(0, 1))
        reheats = cp.multiply(fixed, reheat(plan)) + (plan.reheated - fixed) * (shortest - longest)
        setups = minor_setups(plan, plan.begun) - minor_setups(plan, cp.Constant(first))
        return {"one first batch": plan.first == first, "setups": plan.setup_hours == reheats + setups}

    def leaf_near(self, values: Mapping[cp.Variable, Any]) -> Node:
        """The first batches of these values or, where they have none, each day's most rolled route."""
        plan = self.decisions.line
        fit = values[plan.counts].sum(axis=2) + 1e6 * values[plan.first].sum(axis=2) + (plan.most_batches > 0)
        return tuple(divmod(int(fit[..., day].argmax()), fit.shape[1]) for day in self.levels)


class _Search:
    """Depth first, the most promising child first. Scores and bounds in here are all minimised."""

    def __init__(
        self,
        tree: Tree,
        task: Task,
        *,
        time_limit: float,
        gap: float,
        progress: Callable[[fp.Progress], None] | None,
        **settings: Any,
    ) -> None:
        self.tree, self.task, self.gap, self.progress, self.settings = tree, task, gap, progress, settings
        self.deadline = time.monotonic() + time_limit
        self.sense = -1 if task.aggregator or isinstance(task.objective, cp.Maximize) else 1
        self.best: fp.Result | None = None
        self.best_score = math.inf
        self.stop_reason = "finished"
        self.waiting: list[tuple[float, Node]] = []
        self.leaf_bounds: list[float] = []

    def run(self) -> fp.Result:
        if not self.tree.levels:
            return self._solve((), 1)
        root = self._solve((), FIRST_SHARE)
        if root.status == "infeasible":
            return root
        self.waiting.append((self._bound_of(root), ()))
        try:
            # The search proper may need all the time to reach its first leaf.
            if guide := self.task.start or root.values:
                self._solve(self.tree.leaf_near(guide), FIRST_SHARE)
            if self.stop_reason != "interrupt":
                self.stop_reason = "finished"
            while self.waiting and self.stop_reason in ("finished", "numerics"):
                self._branch()
        except KeyboardInterrupt:
            self.stop_reason = "interrupt"
        return self._outcome(root)

    def _branch(self) -> None:
        """The node waits until all its children are solved, so that the bound holds at any moment."""
        bound, node = self.waiting[-1]
        children = []
        if self._closes(bound):
            self.leaf_bounds.append(bound)
        else:
            for child in self.tree.children(node):
                children.append((max(bound, self._bound_of(self._solve(child, 1))), child))
                if self.stop_reason in ("limit", "interrupt"):
                    return
        if len(node) + 1 == len(self.tree.levels):
            self.leaf_bounds += [bound for bound, _ in children]
            children = []
        self.waiting[-1:] = sorted((child for child in children if child[0] < math.inf), reverse=True)

    def _solve(self, node: Node, share: float) -> fp.Result:
        is_leaf = len(node) == len(self.tree.levels)
        left = 0 if self.stop_reason == "interrupt" else max(0.0, self.deadline - time.monotonic())
        task = replace(self.task, rules=self.task.rules | self.tree.furnace_at(node))
        result = Method.solve(self.tree, task, time_limit=share * left, gap=self.gap, **self.settings)
        if self.stop_reason != "interrupt" and (result.stop_reason != "finished" or not left):
            self.stop_reason = result.stop_reason if left else "limit"
        if is_leaf and found(result):
            reached: Any = result.satisfaction if task.aggregator else result.objective
            score = self.sense * reached
            if score < self.best_score:
                self.best, self.best_score = result, score
        if self.progress and self.waiting:
            self.progress(fp.Progress("tree", self._stated(self.best_score), self._stated(self._bound())))
        return result

    def _bound_of(self, result: fp.Result) -> float:
        if result.status == "infeasible":
            return math.inf
        return -math.inf if result.bound is None else self.sense * result.bound

    def _bound(self) -> float:
        return min([self.best_score, *self.leaf_bounds, *(bound for bound, _ in self.waiting)])

    def _closes(self, bound: float) -> bool:
        """With the room that a single solve leaves for the solver's tolerances."""
        size = abs(self.best_score)
        allowed = self.gap * (1 if self.task.aggregator else size) + 1e-5 + 1e-8 * size
        return self.best is not None and self.best_score - bound <= allowed

    def _stated(self, score: float) -> float | None:
        return self.sense * score if math.isfinite(score) else None

    def _outcome(self, root: fp.Result) -> fp.Result:
        bound = self._bound()
        claims: dict[str, Any] = {"stop_reason": self.stop_reason, "bound": self._stated(bound)}
        if self.best is not None:
            return replace(self.best, status="optimal" if self._closes(bound) else "feasible", **claims)
        status: Any = "infeasible" if bound == math.inf else "no_solution"
        return replace(root, status=status, objective=None, satisfaction=None, notes=(), **claims)
