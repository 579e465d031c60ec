"""A model in which every row can give way, or be left out, under the name that the user knows it by."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import cvxpy as cp
import numpy as np

from fuzzyplan.arrays import Flags, Floats
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.keys import Entry, Keys
from fuzzyplan.labels.naming import entry_name, keys_of
from fuzzyplan.modeling.crisp import CrispModel, Range, Soft
from fuzzyplan.modeling.duals import limit_way
from fuzzyplan.solving import Limit, Problem, Rows, Rule
from fuzzyplan.solving.domains import Domain, is_plain, marked
from fuzzyplan.solving.expressions import leaves
from fuzzyplan.solving.problem import Term

Kind = Literal["objective", "flexible", "rigid", "bound", "integer"]
SIDES = {1: "upper", -1: "lower", 0: ""}
ROW_COLUMNS = ["name", "entry", "kind", "side"]


@dataclass(frozen=True, eq=False)
class Block:
    """One side of one named part, at `place` among all rows. If `way` is 0, it has no limit to move.

    Entries that are not `present` state nothing. `inherent` ones make a variable signed, whole or 0/1.
    """

    name: str
    kind: Kind
    way: int
    shape: tuple[int, ...]
    place: slice
    tolerance: Floats | float = 0
    present: Flags | bool = True
    inherent: Flags | bool = False
    keys: Keys | None = None

    def of(self, everything: Any) -> Any:
        return everything[self.place].reshape(self.shape)

    @cached_property
    def extra(self) -> cp.Variable:
        return cp.Variable(self.shape, nonneg=True, name=f"extra of {self.name}")


class End(NamedTuple):
    """The upper (1) or lower (-1) end of a limit, which moves by `unit` when the block's limit moves by 1."""

    side: int
    block: Block
    unit: float = 1


class NamedRows:
    """All rows are numbered in one run, block after block. Variables' bounds and whole entries count too.

    `wishes` are the goals' memberships, if the problems state the goals by those.
    """

    def __init__(self, model: CrispModel, spans: Mapping[str, Range], wishes: Sequence[Soft] = ()) -> None:
        self.model, self.size = model, 0
        self.blocks: list[Block] = []
        self._ends: dict[object, list[End]] = {}
        self._whole: dict[cp.Variable, Block] = {}
        self._bounds: list[Limit] = []
        self._elastic: dict[tuple[object, int, bool], Rows] = {}
        for place, goal in enumerate(model.goals):
            if goal.name in spans:
                block = self._block(
                    goal.name, "objective", goal.sense, (), tolerance=np.ptp(spans[goal.name])
                )
                self._ends[wishes[place].rows[0] if wishes else goal.rows] = [End(1, block)]
        for soft in model.softs:
            for way in sorted({bend.way for bend in soft.bends}):
                block = self._block(
                    soft.name, "flexible", way, soft.shape, tolerance=soft.tolerance(way), keys=soft.keys
                )
                own = [rows for rows, bend in zip(soft.rows, soft.bends, strict=True) if bend.way == way]
                self._ends |= {rows: [End(1, block)] for rows in own}
        shared: dict[Any, Block] = {}
        for constraint, rule in zip(model.rigid, model.rules, strict=True):
            self._add_rigid(constraint, rule, shared)
        self._variables = [variable for variable in model.variables if is_plain(variable)]
        for variable in self._variables:
            self._add_domain(variable)

        self.ways, self.tolerances = self._spread("way", int), self._spread("tolerance", float)
        self.present, self.inherent = self._spread("present", bool), self._spread("inherent", bool)
        self.kinds = self._spread("kind", object)
        self.kinds[(self.kinds == "flexible") & (self.tolerances == 0)] = "rigid"
        self._starts = [block.place.start for block in self.blocks]

    def describe(self, row: int) -> tuple[str, Entry, str, str]:
        """The row's `ROW_COLUMNS`."""
        block = self.blocks[int(np.searchsorted(self._starts, row, side="right")) - 1]
        name, entry = entry_name(block.name, block.shape, block.keys, row - block.place.start)
        return name, entry, str(self.kinds[row]), SIDES[block.way]

    def only(self, problem: Problem, kept: Flags, moved: Floats | None = None) -> Problem:
        """The problem with just the kept rows, whose limits move outward by `moved`."""
        outward = np.where(kept, 0 if moved is None else moved, np.inf)
        rules: list[Rule] = []
        for rule, ends in self._owned([*problem.rules, *self._bounds]):
            if isinstance(rule, Limit):
                shifts = {side: unit * block.of(outward) for side, block, unit in ends}
                rule = (
                    Limit(rule.rows, rule.lower - shifts.get(-1, 0), rule.upper + shifts.get(1, 0))
                    if ends
                    else rule
                )
            elif ends and not ends[0].block.of(kept):
                continue
            rules.append(rule)
        freed = {
            variable: self._whole[variable].of(kept & self.present)
            if variable in self._whole
            else np.array(False)
            for variable in self._variables
        }
        valued = [*problem.valued, *self.model.variables]
        return replace(problem, rules=rules, valued=valued, freed={**problem.freed, **freed})

    def elastic(self, problem: Problem, giving: Flags, loosening: cp.Variable | None = None) -> Problem:
        """A problem from `only`, in which each of these rows gives by its block's `extra`.

        With `loosening`, they all give by that one variable instead, each in its own unit.
        """
        blocks = [] if loosening is not None else [block for block in self.blocks if block.of(giving).any()]
        rules: list[Rule] = [Limit(each.extra, upper=np.where(each.of(giving), np.inf, 0)) for each in blocks]
        for rule, ends in self._owned(problem.rules):
            for end in ends:
                gives, name = end.block.of(giving), "upper" if end.side > 0 else "lower"
                if isinstance(rule, Limit) and gives.any():
                    limit, unlimited = getattr(rule, name), end.side * np.inf
                    rows = self._given_way(rule.rows, end, loosening)
                    rules.append(Limit(rows, **{name: np.where(gives, limit, unlimited)}))
                    rule = replace(rule, **{name: np.where(gives, unlimited, limit)})
            rules.append(rule)
        return replace(problem, rules=rules)

    def priced(self, problem: Problem) -> Problem:
        """A problem from `only`, with every named row's limit to be priced."""
        named = [rule for rule, ends in self._owned(problem.rules) if ends and isinstance(rule, Limit)]
        return replace(problem, priced=named)

    def outward(self, problem: Problem, prices: Sequence[Floats]) -> Floats:
        """The slope of the optimum as each row's limit moves outward."""
        slopes = np.zeros(self.size)
        for limit, price in zip(problem.priced, prices, strict=True):
            for side, block, unit in self._ends[limit.rows]:
                binds = problem.sense * side * price < 0
                slopes[block.place] += np.ravel(np.where(binds, side * unit * price, 0))
        return slopes

    def rely_on_signs(self) -> bool:
        """Whether some term is convex only because a variable has the sign that it was declared with."""
        model = self.model
        parts = [*model.rigid, *(bend.excess <= 0 for soft in model.softs for bend in soft.bends)]
        parts += [goal.objective for goal in model.goals]
        nonlinear = [part for part in parts if not all(arg.is_affine() for arg in part.args)]
        unsigned = {
            id(variable): cp.Variable(variable.shape)
            for variable in leaves(nonlinear, cp.Variable)
            if is_plain(variable) and (variable.is_nonneg() or variable.is_nonpos())
        }
        return bool(unsigned) and not all(part.tree_copy(unsigned).is_dcp() for part in nonlinear)

    def _given_way(self, firm: Rows | cp.Variable, end: End, loosening: cp.Variable | None) -> Rows:
        if (key := (firm, end.side, loosening is None)) not in self._elastic:
            own = firm if isinstance(firm, Rows) else Rows([(1.0, firm)], end.block.name)
            give: Term = (-end.side * end.unit, end.block.extra)
            if loosening is not None:
                give = (-end.side * self.model.session.matrix.unit_of(firm), loosening)
            self._elastic[key] = replace(own, terms=[*own.terms, give])
            self._ends[self._elastic[key]] = [end]
        return self._elastic[key]

    def _owned(self, rules: Sequence[Rule]) -> Iterator[tuple[Rule, Sequence[End]]]:
        return ((rule, self._ends.get(rule.rows if isinstance(rule, Limit) else rule, ())) for rule in rules)

    def _spread(self, field: str, kind: type) -> Any:
        parts = [np.broadcast_to(getattr(block, field), block.shape).ravel() for block in self.blocks]
        return np.concatenate(parts or [np.empty(0)]).astype(kind)

    def _block(self, name: str, kind: Kind, way: int, shape: tuple[int, ...], **facts: Any) -> Block:
        place = slice(self.size, self.size + int(np.prod(shape)))
        self.blocks.append(Block(name, kind, way, shape, place, **facts))
        self.size = place.stop
        return self.blocks[-1]

    def _add_rigid(self, constraint: cp.Constraint, rule: Rule, shared: dict[Any, Block]) -> None:
        """The comparisons that one fuzzy row was read as share its block."""
        name, unit = constraint.label, self.model.units.get(constraint, 1)
        if not isinstance(rule, Limit):
            self._ends[rule] = [End(0, self._block(name, "rigid", 0, ()))]
            return
        if unit <= 0:
            raise ModelError(
                f'Constraint "{name}" is in a lexicographic order that a higher limit does not loosen. '
                "Use criteria whose weights add up to more than 0, or another method."
            )
        upward = limit_way(constraint)
        self._ends[rule.rows] = []
        for way in sorted({upward, -upward if rule.lower == 0 else upward}):
            if (key := (name, way, constraint.shape)) not in shared:
                shared[key] = self._block(name, "rigid", way, constraint.shape, keys=keys_of(constraint))
            self._ends[rule.rows].append(End(way * upward, shared[key], unit))

    def _add_domain(self, variable: cp.Variable) -> None:
        name, shape, (lower, upper, whole) = variable.name(), variable.shape, Domain.of(variable)
        binary, keys = marked(variable, "boolean") & (upper == 1), keys_of(variable)
        self._ends[variable] = [
            End(
                way,
                self._block(
                    name, "bound", way, shape, present=np.isfinite(ends), inherent=inherent, keys=keys
                ),
            )
            for way, ends, inherent in [
                (-1, lower, lower == 0),
                (1, upper, binary | ((upper == 0) & (lower < 0))),
            ]
            if np.isfinite(ends).any()
        ]
        self._bounds.append(Limit(variable, lower, upper))
        if whole.any():
            self._whole[variable] = self._block(
                name, "integer", 0, shape, present=whole, inherent=True, keys=keys
            )
