"""A model's arguments, checked and named."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fuzzyplan.arrays import Floats, as_degree, as_finite, located_by
from fuzzyplan.errors import ModelError
from fuzzyplan.labels.naming import keys_of
from fuzzyplan.labels.positional import Labels, aligned
from fuzzyplan.modeling.constraints import Constraint, Flexible, Matching, without_method
from fuzzyplan.modeling.declaration import Declaration
from fuzzyplan.modeling.labelled.operands import in_order_of
from fuzzyplan.modeling.objectives import Objective, Split, Treatment
from fuzzyplan.modeling.tolerances import fitted
from fuzzyplan.modeling.weights import check_names
from fuzzyplan.text import label_text, quoted_list

Ends = Sequence[float | None]
StatedRange = Literal["werners"] | Ends | Sequence[Ends | None] | Mapping[str, Ends | None] | None
Floors = float | Mapping[str, ArrayLike] | None
AN_OBJECTIVE = "cp.Minimize(...) or cp.Maximize(...), or fp.Minimize or fp.Maximize of a labelled sum"


def split_objectives(
    given: Mapping[str, Objective | Split], *, alone: bool
) -> tuple[dict[str, Objective], dict[str, Treatment]]:
    """The parts of a split objective take its name before their own, unless it stands `alone`."""
    objectives, treatments = {}, {}
    for name, item in given.items():
        parts = item.parts if isinstance(item, Split) else {"": (item, None)}
        for part, (objective, treatment) in parts.items():
            label = part if part and alone else f"{name} {part}" if part else name
            if label in objectives:
                raise ModelError(f'Two objectives are named "{label}". Rename one.')
            objectives[label] = objective
            if treatment:
                treatments[label] = treatment
    return objectives, treatments


def checked_floors(
    floors: Floors, objectives: Iterable[str], constraints: Mapping[str, Constraint]
) -> dict[str, Floats]:
    if floors is None:
        return {}
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(objectives, ())
    labels: dict[str, Labels] = {}
    for name, declared in constraints.items():
        constraint = without_method(declared)
        if isinstance(constraint, Flexible | Matching):
            shapes[name], labels[name] = constraint.shape, constraint.labels
    table: Any = floors
    by_name = isinstance(floors, Mapping) or (hasattr(table, "keys") and set(table.keys()) <= set(shapes))
    given = dict(table) if by_name else dict.fromkeys(shapes, floors)
    check_names(given, shapes, "floors")
    least = {}
    for name, floor in given.items():
        what, keys = f'The floor of "{name}"', keys_of(constraints.get(name))
        ordered = aligned(in_order_of(keys, floor, what), labels.get(name, ()))
        with located_by(keys.entry if keys else tuple):
            least[name] = fitted(as_degree(ordered, what), what, shapes[name])
    return least


def with_ranges(declaration: Declaration, stated: StatedRange) -> Declaration:
    """A range with one end None goes to the objective's treatment, since it is still to be found."""
    if stated is None:
        return declaration
    if isinstance(stated, str):
        if stated != "werners":
            raise ModelError(
                f'objective_range must be a best and a worst value, or "werners", not {stated!r}.'
            )
        unstated = with_ranges(declaration, [(None, None)] * len(declaration.objectives))
        return replace(unstated, by_werners=True)
    names = list(declaration.objectives)
    if isinstance(stated, Mapping):
        if unknown := [str(name) for name in stated if name not in names]:
            raise ModelError(
                f"objective_range names {quoted_list(unknown)}, but the objectives are "
                f"{quoted_list(names) or 'none'}."
            )
        stated = [stated.get(name) for name in names]
    pairs: list[Any] = list(stated) if isinstance(stated, Sequence | np.ndarray) else [stated]
    if len(names) == 1 and len(pairs) == 2:
        pairs = [pairs]
    if len(pairs) != len(names) or any(pair is not None and np.shape(pair) != (2,) for pair in pairs):
        raise ModelError(f"objective_range needs a best and a worst value for each objective, not {stated}.")
    spans, treatments = dict(declaration.stated), dict(declaration.treatments)
    for name, pair in zip(names, pairs, strict=True):
        if pair is None:
            continue
        lower, upper = (None if end is None else float(as_finite(end, "objective_range")) for end in pair)
        if lower is not None and upper is not None:
            spans[name] = min(lower, upper), max(lower, upper)
            continue
        spans.pop(name, None)
        treatment = treatments.get(name, Treatment())
        treatments[name] = replace(treatment, ranging=replace(treatment.ranging, ends=(lower, upper)))
    return replace(declaration, stated=spans, treatments=treatments)


def named(given: Any, noun: str, kind: Any, example: str) -> dict[str, Any]:
    """The parts by name. Those in a list are numbered from 0, and so are those that share a name.

    Those in a dictionary under a name go by both names.
    """
    if given is None:
        return {}
    if isinstance(given, Mapping):
        groups = [(str(name), group) for name, group in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, cp.Expression):
        groups = [
            (getattr(part, "label", None) or f"{noun} {place}", part) for place, part in enumerate(given)
        ]
    else:
        groups = [(noun, given)]
    parts: dict[str, Any] = {}
    for name, group in groups:
        for label, part in _members(name, group):
            if (
                kind is Constraint
                and isinstance(part, bool | np.bool_ | np.ndarray)
                and np.asarray(part).dtype == bool
            ):
                # A comparison with no variable left in it, such as `sum([]) <= 5`.
                part = cp.Constant(1.0 - np.asarray(part)) <= 0
            if not isinstance(part, kind):
                raise ModelError(f'The {noun} "{label}" is {part!r}, but must be {example}.')
            if label in parts:
                raise ModelError(f'Two {noun}s are named "{label}". Rename one.')
            parts[label] = part
    return parts


def _members(name: str, group: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(group, Mapping | list | tuple):
        yield name, group
        return
    for key, part in group.items() if isinstance(group, Mapping) else enumerate(group):
        yield from _members(
            " ".join(map(label_text, [name, *(key if isinstance(key, tuple) else [key])])), part
        )
