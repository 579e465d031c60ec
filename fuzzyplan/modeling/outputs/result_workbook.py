"""result.xlsx: a result for a colleague."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyplan.modeling.outputs import blocks
from fuzzyplan.modeling.outputs.blocks import Block, finite
from fuzzyplan.sheets.listings import Listing, listings_workbook
from fuzzyplan.text import distinct_names, quoted

if TYPE_CHECKING:
    from fuzzyplan.modeling.result import Result

STATUSES = {
    "optimal": "The plan passed the recheck, and is proven the best to within the gap.",
    "feasible": "The plan passed the recheck, but a better one may exist.",
    "infeasible": "No plan meets every rule, even with all the tolerances used.",
    "unbounded": "The objective improves without end, so a limit is probably missing.",
    "no_solution": "The search stopped before it found a plan.",
}
WISH_COLUMNS = ["wanted", "limit", "value", "gave way by", "tolerance", "membership"]
# A solver's answer may miss a membership of 1 by this much.
ROUNDING = 1e-6


def result_workbook(result: Result) -> bytes:
    listings = []
    if result._reached:
        meaning = (
            "Each wish, the least satisfied first. Membership is 1 if it is met, and 0 at its tolerance."
        )
        wishes = _stacked("What gave way", meaning, blocks.membership_blocks(result), _wishes(result))
        wishes.rows.sort(key=lambda row: round(row[-1], 6))
        listings.append(wishes)
    variables = blocks.variable_blocks(result)
    for block in variables:
        if block.dims:
            rows = [[*entry, value] for (_, entry), value in zip(block.entries, block.numbers, strict=True)]
            _, *dims = distinct_names(["value", *block.dims], str.casefold)
            listings.append(
                Listing(block.name, f"The decision {quoted(block.name)}.", [*dims, "value"], rows)
            )
    if singles := [block for block in variables if not block.dims]:
        listings.append(_stacked("Variables", "The decisions that are one number each.", singles, "value"))
    if duals := blocks.dual_blocks(result):
        meaning = "The change in the objective for each unit by which a limit rises."
        listings.append(_stacked("Duals", meaning, duals, "dual"))
    return listings_workbook(list(_summary(result)), listings)


def _summary(result: Result) -> Iterator[tuple[str, Any, str]]:
    yield "Status", result.status, STATUSES[result.status]
    if result.stop_reason != "finished":
        yield "Stopped by", result.stop_reason, "Why the search ended early."
    if result._aggregated and result.satisfaction is not None:
        yield "Satisfaction", result.satisfaction, "How well the wishes are met together, from 0 to 1."
    goals = blocks.objective_facts(result)
    for name, (value, span, corners) in goals.items():
        subject = f"Objective {quoted(name)}" if len(goals) > 1 else "Objective"
        yield subject, value, f"The value of {quoted(name)} in this plan."
        if corners:
            yield f"{subject}, at least", corners[0], "The least that the vague numbers allow in this plan."
            yield f"{subject}, at most", corners[-1], "The most that they allow."
        if span:
            yield f"{subject}, range from", span[0], "Its membership runs between the ends of this range."
            yield f"{subject}, range to", span[1], ""
    if result.status == "feasible" and (bound := finite(result.bound)) is not None:
        yield "Bound", bound, f"No plan has a better {'satisfaction' if result._aggregated else 'objective'}."
    if degrees := [degree for block in blocks.membership_blocks(result) for degree in block.numbers]:
        yield (
            "Wishes that gave way",
            sum(degree < 1 - ROUNDING for degree in degrees),
            f"Out of {len(degrees):,} in all.",
        )
    yield from (("Note", None, note) for note in result.notes)


def _wishes(result: Result) -> dict[str, list[Any]]:
    wanted, value, limit, below, above, membership = (
        np.concatenate([np.ravel(getattr(reached, measure)) for reached in result._reached])
        for measure in ("wanted", "value", "limit", "below", "above", "membership")
    )
    miss = np.where(membership < 1 - ROUNDING, np.abs(value - limit), 0)
    tolerance = np.where(np.isinf(above) | (np.isfinite(below) & (value < limit)), below, above)
    columns = [wanted, limit, value, miss, tolerance, membership]
    return {name: column.tolist() for name, column in zip(WISH_COLUMNS, columns, strict=True)}


def _stacked(name: str, meaning: str, parts: Sequence[Block], figures: dict[str, list[Any]] | str) -> Listing:
    """Several blocks under one header, with a column for each dimension that any of them has.

    `figures` are the further columns, or the header of the blocks' own numbers.
    """
    if isinstance(figures, str):
        figures = {figures: [number for block in parts for number in block.numbers]}
    dims = list(dict.fromkeys(dim for block in parts for dim in block.dims))
    labels = [
        [own, *map(dict(zip(known, entry, strict=True)).get, dims)]
        for block in parts
        for known in [block.dims]
        for own, entry in block.entries
    ]
    rows = [[*left, *right] for left, *right in zip(labels, *figures.values(), strict=True)]
    headers = distinct_names(["name", *figures, *dims], str.casefold)[1 + len(figures) :]
    return Listing(name, meaning, ["name", *headers, *figures], rows, len(figures))
