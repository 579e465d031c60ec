"""A model that is solved in blocks, whose entries keep a file's names for its rows and columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyplan.exchange.blocks import Block
from fuzzyplan.exchange.names import unique
from fuzzyplan.exchange.overlay import Overlay
from fuzzyplan.exchange.program import Program
from fuzzyplan.labels.keys import Keys
from fuzzyplan.labels.naming import with_keys
from fuzzyplan.modeling import Aggregator, ConvexMinMax, Model, Result
from fuzzyplan.modeling.objectives import Objective


class FileModel(Model):
    """`least` has the floors, by the name of a row or of the objective."""

    def __init__(
        self,
        program: Program,
        goal: Objective,
        blocks: Sequence[Block],
        overlay: Overlay,
        least: Mapping[str, float],
        notes: Sequence[str],
    ) -> None:
        (columns,) = goal.variables()
        with_keys(columns, Keys.standalone(program.columns))
        self._aggregator, titles = overlay.aggregator, {columns.name()}
        name = unique(program.objective, {*program.rows, *titles})
        rules, floors = {}, {}
        if program.objective in least:
            floors[name] = np.array(least[program.objective])
        for block in blocks:
            titles.add(title := unique(block.title, {name, *titles}))
            rules[title] = with_keys(block.constraint, Keys.standalone(block.names))
            if block.bends and least:
                floors[title] = np.array([least.get(row, 0) for row in block.names])
        super().__init__(
            {name: goal},
            rules,
            coefficients=overlay.method,
            objective_range=overlay.objective_range,
            ranking=overlay.ranking,
            floors=floors,
        )
        self._declaration = replace(self._declaration, notes=tuple(notes))

    def solve(self, aggregator: Aggregator | None = None, **settings: Any) -> Result:
        """As `Model.solve`, by the overlay's aggregator unless another is given."""
        return super().solve(self.chosen(aggregator), **settings)

    def compile(self, aggregator: Aggregator | None = None, **settings: Any) -> cp.Problem:
        """As `Model.compile`, by the overlay's aggregator unless another is given."""
        return super().compile(self.chosen(aggregator), **settings)

    def chosen(self, aggregator: Aggregator | None) -> Aggregator | None:
        """The named constraints of a file are its rows, not the blocks that hold them."""
        chosen = self._aggregator if aggregator is None else aggregator
        return replace(chosen, over="rows") if isinstance(chosen, ConvexMinMax) else chosen


def aggregator_for(model: Model, given: Aggregator | None) -> Aggregator | None:
    """The one that `model.solve(given)` uses."""
    return model.chosen(given) if isinstance(model, FileModel) else given
