"""The two sections that take further solves: what holds a plan down, and why there is none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fuzzyplan.analysis.diagnosis.bottlenecks import FULLY_MET, bottlenecks_of
from fuzzyplan.analysis.diagnosis.infeasibility import explain
from fuzzyplan.analysis.report.listings import MOST_ROWS_A_TABLE
from fuzzyplan.analysis.report.subject import Subject, called
from fuzzyplan.analysis.solves import Solves
from fuzzyplan.errors import ModelError, SolveError
from fuzzyplan.report.blocks import Block, Column, Notes, Section, Table
from fuzzyplan.report.formats import amounts
from fuzzyplan.solving.expressions import parameter_values
from fuzzyplan.text import counted, listed

if TYPE_CHECKING:
    import pandas as pd

KINDS = {
    "objective": "objective",
    "flexible": "flexible limit",
    "rigid": "firm rule",
    "integer": "whole number",
}
OUT_OF_TIME = "The search for these rules stopped before it was done."


def what_holds_it(subject: Subject) -> Section | None:
    is_full = subject.is_aggregated and (subject.result.satisfaction or 0) >= FULLY_MET
    if not subject.has_plan or is_full or not (subject.is_aggregated or subject.aims):
        return None
    measure = "satisfaction" if subject.is_aggregated else called(subject.aims[0].name)
    heading = f"What holds {measure} {'down' if subject.is_aggregated else 'back'}"
    if subject.is_penalised:
        return Section(heading, "This is not worked out for a plan of the penalty method.", [])
    if subject.result.status != "optimal":
        return Section(heading, "The plan is not proven best, so no rule can be blamed yet.", [])
    if reason := _reason_not_to_solve(subject):
        return Section(heading, reason, [])
    _, aggregator, solver, gap = subject.provenance
    if aggregator is None:
        return Section(heading, "This was not worked out, because a copied result lacks its aggregator.", [])
    try:
        found = bottlenecks_of(
            subject.result, aggregator, Solves(subject.model, solver, subject.time_limit, gap)
        )
    except (ModelError, SolveError) as error:
        return Section(heading, f"This could not be worked out. {error}", [])
    notes = Notes([*[OUT_OF_TIME] * (found.stop_reason != "finished"), *found.notes])
    if (table := subject.with_entries_in_words(found.table())).empty:
        return Section(heading, "", [notes])
    if table["price"].notna().any():
        sense = -1 if subject.is_aggregated else subject.aims[0].sense
        return Section(heading, "", [*_prices(table, measure, sense), notes])
    return Section(heading, "", [*_gains(table, measure), notes])


def _prices(table: pd.DataFrame, measure: str, sense: int) -> Iterator[Block]:
    yield f"The plan presses against {counted(len(table), 'rule')}{_tally(table)}."
    prices = table["price"].to_numpy()
    moves = np.where(
        table["kind"] == "objective", "accept worse", np.where(sense * prices < 0, "raise it", "lower it")
    )
    yield _table(
        table,
        [Column("It helps to", moves.tolist(), "text"), Column("Gain a unit", amounts(np.abs(prices)))],
        f"The gain is in {measure}, for each unit by which that one limit moves. It may last only a little "
        "way, or not at all where another rule takes over.",
    )


def _gains(table: pd.DataFrame, measure: str) -> Iterator[Block]:
    # The two sides of an equality are one rule to a reader, and the side that gains more comes first.
    table = table.drop_duplicates(["name", "entry", "kind"])
    which = "this rule" if len(table) == 1 else f"at least one of {len(table):,} rules"
    yield f"For a better plan, {which} must give{_tally(table)}."
    if len(known := table[table["gain"].notna()]):
        note = f"The gain is in {measure}, if that one rule is dropped. With 0, another must give as well."
        note += f" For {len(table) - len(known):,} more it was not worked out." * (len(known) < len(table))
        yield _table(known, [Column("Gain without it", amounts(known["gain"].to_numpy()))], note)


def conflict(subject: Subject) -> Section | None:
    if subject.result.status != "infeasible":
        return None
    heading, found = "Why there is no plan", subject.explanation
    if found is None:
        if reason := _reason_not_to_solve(subject):
            return Section(heading, reason, [])
        _, _, solver, gap = subject.provenance
        try:
            found = explain(subject.model, solver=solver, time_limit=subject.time_limit, gap=gap)
        except (ModelError, SolveError) as error:
            return Section(heading, f"This could not be worked out. {error}", [])
    if found.status == "feasible":
        return Section(
            heading, "The model's own rules can hold together. What was asked of this solve cannot.", []
        )
    notes = Notes([*[OUT_OF_TIME] * (found.stop_reason != "finished"), *found.notes])
    return Section(heading, "", [*_conflict_and_mend(subject.with_entries_in_words(found.table())), notes])


def _conflict_and_mend(table: pd.DataFrame) -> Iterator[Block]:
    if len(rows := table[table["conflict"]]):
        which = (
            "This rule cannot hold" if len(rows) == 1 else f"These {len(rows):,} rules cannot hold together"
        )
        yield f"{which}, even with any tolerance used in full{_tally(rows)}."
        yield _table(rows, [], caption="The conflict")
    if len(rows := table[table["extra"] > 0]):
        moves = Column("Move it", np.where(rows["side"] == "upper", "up", "down").tolist(), "text")
        figures = [moves, Column("By", amounts(rows["extra"].to_numpy()), "loss")]
        detail = f"{counted(len(rows), 'move')} that together allow{'s' * (len(rows) == 1)} a plan"
        yield _table(rows, figures, caption="A way out", detail=detail)


def _reason_not_to_solve(subject: Subject) -> str:
    if not subject.was_solved_for(parameter_values(subject.declaration.parts)):
        return "This was not worked out, because the model's parameters have changed since it was solved."
    return "This was not worked out, because no time was allowed for it." * (subject.time_limit == 0)


def _tally(table: pd.DataFrame) -> str:
    """To follow a count of rules, where their names are fewer."""
    counts = Counter(zip(table["name"], table["kind"] == "objective", strict=True)).most_common()
    parts = [
        f"the range of {called(name)}" if is_objective else f"{count:,} of {called(name)}"
        for (name, is_objective), count in counts
    ]
    if len(counts) == len(table):
        return ""
    return f": {listed(parts)}" if len(counts) > 1 else f", all of {called(table['name'].iloc[0])}"


def _table(
    table: pd.DataFrame, figures: list[Column], note: str = "", *, caption: str = "", detail: str = ""
) -> Table:
    """Rules of different dimensions stand together, so their labels share a column."""
    shown = table.head(MOST_ROWS_A_TABLE)
    entries = shown["entry"].tolist()
    kinds = [
        KINDS.get(kind, f"{side} bound") for kind, side in zip(shown["kind"], shown["side"], strict=True)
    ]
    return Table(
        [
            Column("Rule", shown["name"].tolist(), "label"),
            *[Column("For", entries, "text")] * any(entries),
            Column("Kind", kinds, "minor text"),
            *(column._replace(cells=column.cells[: len(shown)]) for column in figures),
        ],
        caption,
        detail,
        f"Only the first {len(shown):,} of the {len(table):,} are listed. " * (len(table) > len(shown))
        + note,
    )
