"""The flexible limits and the objectives: what gave way, and each one's membership function."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fuzzyplan.analysis.report.listings import Listing, Part, listings
from fuzzyplan.analysis.report.subject import Subject, called
from fuzzyplan.arrays import Indices
from fuzzyplan.modeling.reached import Reached
from fuzzyplan.report.blocks import Column, Lane, Lanes, Section, Table
from fuzzyplan.report.formats import amount, amounts, degree
from fuzzyplan.text import listed

MOST_LANES = 12


def what_gave_way(subject: Subject) -> Section | None:
    if not subject.bent_count:
        return None
    parts = [_part(limits.reached, np.flatnonzero(limits.bent)) for limits in subject.limits]
    flexible = {limits.reached.name: int(limits.flexible.sum()) for limits in subject.limits}
    groups = list(listings(parts))
    tables = [_table(group, flexible, len(groups) == 1) for group in groups if group.numbers.size]
    kept = [called(group.name) for group in groups if group.name and not group.numbers.size]
    return Section(
        "What gave way",
        "Each amount is in the limit's own unit. “Met” falls from 1 at what was wanted to 0 where all of the "
        "tolerance is used. Limits that are fully met are not listed.",
        [*tables, *[f"Nothing gave way in {listed(kept)}."] * bool(kept)],
    )


def functions(subject: Subject) -> Section | None:
    aims = [_part(each, np.zeros(1, dtype=int)) for each in _ranged(subject)]
    limits = [_part(each.reached, np.flatnonzero(each.flexible)) for each in subject.limits]
    if not (parts := [*aims, *limits]):
        return None
    count, chosen = sum(part.listed.size for part in parts), _drawn(parts, len(aims))
    reached = {each.name: each for each in subject.result._reached}
    return Section(
        "How well each aim is met",
        "Each line is a membership function, from 0 (not acceptable) up to 1 (fully met). "
        "The dot is this plan."
        + f" Of {count:,}, these are the least met under their names." * (count > len(chosen))
        + " An objective counts its penalty here." * (subject.is_penalised and bool(aims)),
        [Lanes([_lane(reached[parts[at].name], parts[at], place) for at, place in chosen])],
    )


def _ranged(subject: Subject) -> Iterator[Reached]:
    return (each for each in subject.result._reached if each.name in subject.declaration.objectives)


def _part(reached: Reached, rows: Indices) -> Part:
    allowed = np.where(reached.value > reached.limit, reached.above, reached.below)
    numbers = np.stack([each.ravel() for each in (reached.limit, reached.value, allowed, reached.membership)])
    return Part(reached.name, reached.membership.shape, reached.keys, rows, numbers.T[rows])


def _table(group: Listing, flexible: dict[str, int], is_alone: bool) -> Table:
    count = len(numbers := group.numbers)
    misses = np.abs(numbers[:, 1] - numbers[:, 0])
    rows = group.largest(1 - numbers[:, -1], misses)
    limit, value, allowed, met = numbers[rows].T
    furthest = f", by up to {amount(misses.max())}" * (bool(group.name) and count > 1)
    return Table(
        [
            *group.labels(rows),
            Column("Wanted", amounts(limit)),
            Column("Planned", amounts(value), "minor"),
            Column("Off by", amounts(value - limit, signed=True), "loss"),
            Column("Tolerance", amounts(allowed), "minor"),
            Column("Met", list(map(degree, met)), "degree"),
        ],
        group.name or ("" if is_alone else "Other limits"),
        f"{count:,} of {sum(flexible[part.name] for part in group.parts):,} gave way{furthest}",
        f"Only the {rows.size:,} least met of the {count:,} are listed." * (count > rows.size),
    )


def _drawn(parts: list[Part], aims: int) -> list[tuple[int, int]]:
    """Pairs of a part and a flat place: the objectives, each constraint's least met row, then its next."""
    ranked = [
        (at >= aims, turn, part.numbers[row, -1], at, int(part.listed[row]))
        for at, part in enumerate(parts)
        for turn, row in enumerate(np.argsort(part.numbers[:, -1].round(6), kind="stable")[:MOST_LANES])
    ]
    # Where all cannot be drawn, a dozen rows of one shape say no more than a few.
    room = MOST_LANES if sum(part.listed.size for part in parts) <= MOST_LANES else 4 * -(-len(parts) // 4)
    return sorted((at, place) for *_, at, place in sorted(ranked)[: min(room, MOST_LANES)])


def _lane(reached: Reached, part: Part, place: int) -> Lane:
    entry = tuple(map(int, np.unravel_index(place, part.shape)))
    corners, degrees = reached.corners(entry)
    wish = f"Wanted: {reached.wanted[entry]} {amount(reached.limit[entry])}"
    return Lane(
        part.whole_name(place),
        wish,
        corners,
        degrees,
        float(reached.value[entry]),
        float(reached.membership[entry]),
    )
