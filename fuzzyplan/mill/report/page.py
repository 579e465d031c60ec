"""report.html: the verdict on a plan, and then the evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyplan.disk import FilePath, write_whole
from fuzzyplan.errors import DataError
from fuzzyplan.mill.data.mill import Mill, day_name, has_size_changes
from fuzzyplan.mill.data.plan import Plan, is_flexible
from fuzzyplan.mill.report import geometry, planner_rows, solver_terms, verdict
from fuzzyplan.mill.report.ledger import Ledger
from fuzzyplan.mill.report.tables import TABLES, Kept, changes_table, table
from fuzzyplan.report import page_bytes

MOST_TICKS, MOST_ORDERS = 6, 400


def write_report(
    mill: Mill,
    plan: Plan,
    path: FilePath,
    *,
    title: str = "Rolling mill plan",
    keep: Plan | None = None,
    keep_days: int = 0,
) -> None:
    """Write the plan as one HTML file that works offline, whole or not at all.

    With the earlier plan as `keep`, the page lists what has changed after its first `keep_days`.
    """
    if not isinstance(keep, Plan | None):
        raise DataError(f"keep must be a Plan, not {type(keep).__name__}. read_plan gives one from its file.")
    write_whole(
        Path(path), report_bytes(mill, plan, title, Kept(keep, keep_days) if keep else None), DataError
    )


def report_bytes(mill: Mill, plan: Plan, title: str, kept: Kept | None = None) -> bytes:
    ledger = Ledger(mill, plan)
    days, rolled = geometry.timeline(ledger), {batch.bar for batch in plan.batches}
    scale = math.ceil(max(1, *(max(day.worked, day.regular) for day in days)))
    return page_bytes(
        "fuzzyplan.mill.report",
        "plan.html",
        title=title,
        subtitle=_subtitle(ledger),
        plan=plan,
        audit=ledger.audit,
        lead=verdict.lead(ledger),
        headlines=verdict.headlines(ledger),
        warnings=list(verdict.warnings(ledger)),
        notes=list(verdict.terms(ledger)),
        solver_headlines=solver_terms.solver_headlines(ledger),
        solver_notes=list(solver_terms.solver_notes(ledger)),
        tables={name: table(ledger, name, MOST_ORDERS) for name in TABLES if name != "sequence"},
        changes=kept and changes_table(ledger, kept),
        lines={name: [day for day in days if day.line == name] for name in mill.by_line},
        day_names=[day.name for day in days[: mill.days]],
        has_size_changes=has_size_changes(mill),
        run_tons={
            run[-1]: sum(row.tons for row in run) for _, run in planner_rows.runs_of(ledger) if run[1:]
        },
        clock=partial(planner_rows.clock, mill),
        scale=scale,
        ticks=range(0, scale + 1, 2 * math.ceil(scale / MOST_TICKS / 2)),
        colours=geometry.COLOURS,
        bar_colours={bar: geometry.bar_colour(mill, bar) for bar in mill.bars if bar in rolled},
        stocks={name: tons.tolist() for name, tons in ledger.stocks().items()},
        orders=list(_orders(ledger)),
        lanes=geometry.lanes(ledger),
        trade=ledger.trade(),
        comparison=list(_comparison(ledger)),
    )


def _subtitle(ledger: Ledger) -> str:
    mill, plan = ledger.mill, ledger.plan
    span = f"{mill.days} day{'s' * (mill.days > 1)}"
    marks = {
        f"{span} from {day_name(mill, 1)}" if mill.first_date else span: True,
        f"{len(mill.lines)} lines": len(mill.lines) > 1,
        "flexible orders" if is_flexible(plan) else "firm orders": plan.objective is None,
        "for profit": plan.profit_range is not None,
        "for expected profit": plan.objective is not None,
        "vague capacity": plan.theta is not None,
        "rolled day by day": plan.lookahead is not None,
        "part-filled batches": plan.partial_batches,
    }
    return " · ".join(mark for mark, applies in marks.items() if applies)


def _orders(ledger: Ledger) -> Iterator[tuple[str, list[float]]]:
    """For each bar and grade: ordered, given up, extra, delivered, the most late, and late at the end."""
    mill, bent = ledger.mill, ledger.replay.accepted - ledger.mill.orders
    daily = [mill.orders, np.maximum(-bent, 0), np.maximum(bent, 0), ledger.delivered]
    table = np.stack(
        [*(tons.sum(axis=-1) for tons in daily), ledger.late.max(axis=-1), ledger.late[..., -1]], -1
    )
    for bar, grade in np.argwhere(table.round(1).any(axis=-1)):
        yield f"{mill.bars[bar]} {mill.grades[grade]}", table[bar, grade].tolist()


def _comparison(ledger: Ledger) -> Iterator[tuple[str, Any, Any, int]]:
    """Rows of a subject, the firm figure, the flexible one, and the decimals to show."""
    mill, plan, seen = ledger.mill, ledger.plan, ledger.audit
    if plan.firm_cost is None:
        return
    revenue = float(np.sum(mill.orders * mill.price))
    yield "Revenue", revenue, seen.revenue, 0
    yield "Cost", plan.firm_cost, seen.cost, 0
    yield "Profit", revenue - plan.firm_cost, seen.profit, 0
    yield "Tons accepted", mill.orders.sum(), ledger.replay.accepted.sum(), 1
    if plan.firm is not None and ledger.firm is not None:
        both = ledger.firm, ledger
        for subject, measure, decimals in [
            ("Profit with stock", lambda one: one.audit.profit_with_stock, 0),
            (
                "Batches",
                lambda one: one.replay.batches.sum(),
                int(plan.partial_batches or plan.firm.partial_batches),
            ),
            ("Tons bought", lambda one: one.replay.bought.sum(), 1),
            ("Overtime hours", lambda one: sum(day.overtime for day in one.audit.hours), 1),
            ("Most tons late", lambda one: one.late.sum(axis=(0, 1)).max(), 1),
        ]:
            yield subject, measure(both[0]), measure(both[1]), decimals
