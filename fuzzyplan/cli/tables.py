"""A plan and an audit, as tables on standard output."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from fuzzyplan.mill import Audit, Mill, Plan
from fuzzyplan.mill.data import day_name

NUMERIC = {"Batches", "Tons", "Cost", "Reheat", "Minor setups", "Rolling", "Overtime", "Ordered", "Accepted"}


def show_plan(mill: Mill, plan: Plan, audit: Audit) -> None:
    """The verdict comes last, where a terminal leaves it in view."""
    console = _console()
    by_day: dict[str, tuple[list[str], list[tuple[Any, ...]]]] = {
        "Schedule": (
            ["Billet", "Bar", "Grade", "Batches", ""],
            [
                (row.day, row.billet, row.bar, row.grade, f"{row.count:g}", "starts the day" * row.first)
                for row in plan.batches
            ],
        ),
        "Hours": (
            ["Reheat", "Minor setups", "Rolling", "Overtime"],
            [(day, *(f"{part:.2f}" for part in hours)) for day, hours in enumerate(audit.hours, start=1)],
        ),
        "Purchases": (
            ["Billet", "Grade", "Tons"],
            [(row.day, row.billet, row.grade, f"{row.tons:,.1f}") for row in plan.purchases],
        ),
        "Substitutions": (
            ["Bar", "From", "To", "Tons"],
            [
                (row.day, row.bar, row.from_grade, row.to_grade, f"{row.tons:,.1f}")
                for row in plan.substitutions
            ],
        ),
    }
    for title, (headers, rows) in by_day.items():
        if rows:
            days = [day for day, *_ in rows]
            labels = [
                day_name(mill, day) * (day != before) for before, day in zip([0, *days], days, strict=False)
            ]
            _table(
                console,
                title,
                ["Day", *headers],
                [(label, *row[1:]) for label, row in zip(labels, rows, strict=True)],
            )
    _costs(console, audit)
    _facts(console, {"Status": _status(plan)} | _verdict(audit) | _saving(plan))
    for note in plan.notes:
        console.print(note, soft_wrap=True)


def show_audit(audit: Audit) -> None:
    console = _console()
    _costs(console, audit)
    _facts(console, _verdict(audit))
    for note in audit.notes:
        console.print(note, soft_wrap=True)
    count = len(audit.faults)
    console.print(
        f"\n{count} fault{'s' * (count > 1)}:" if count else "\nThe plan breaks no rule.", style="bold"
    )
    for fault in audit.faults:
        console.print(fault, soft_wrap=True)


def _console() -> Console:
    """Names are the user's text, never markup, and a file or a pipe has no width to cut them to."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000
    return console


def _table(console: Console, title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = (
        Column(header, justify="right" if header in NUMERIC else "left", overflow="fold")
        for header in headers
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    console.print(title, style="bold")
    console.print(table, "")


def _costs(console: Console, audit: Audit) -> None:
    parts = {**audit.costs, "total": audit.cost}
    _table(console, "Costs", ["Part", "Cost"], [(part, f"{cost:,.2f}") for part, cost in parts.items()])


def _facts(console: Console, facts: dict[str, str]) -> None:
    for name, fact in facts.items():
        console.print(f"{name:<14}{fact}", soft_wrap=True)


def _status(plan: Plan) -> str:
    if plan.bound is None or plan.cost is None:
        return f"{plan.status}, with no bound proven"
    if plan.satisfaction is not None:
        return f"{plan.status}; no plan has a satisfaction above {plan.bound:.6f}"
    distance = f" ({1 - plan.bound / plan.cost:.3%} less)" if plan.cost > 0 else ""
    return f"{plan.status}; no plan costs under {plan.bound:,.2f}{distance}"


def _verdict(audit: Audit) -> dict[str, str]:
    facts = {"Cost": f"{audit.cost:,.2f}"}
    if audit.satisfaction is not None:
        facts["Satisfaction"] = f"{audit.satisfaction:.6f}"
    facts["Given up"] = (
        f"{audit.tons_given_up:,.1f} t of the orders, worth {audit.revenue_given_up:,.2f} in revenue"
    )
    if round(audit.extra_tons, 1):
        facts["Extra"] = f"{audit.extra_tons:,.1f} t beyond other orders, worth {audit.extra_revenue:,.2f}"
    return facts


def _saving(plan: Plan) -> dict[str, str]:
    facts = {}
    if plan.firm_cost is not None and plan.cost is not None:
        facts["Saving"] = f"{plan.firm_cost - plan.cost:,.2f} in cost against filling the orders as placed"
    if plan.cost_range is not None:
        facts["Cost range"] = f"{plan.cost_range[0]:,.2f} (fully satisfying) to {plan.cost_range[1]:,.2f}"
    if plan.theta is not None:
        facts["Capacity"] = f"vague hours and rates cut at theta = {plan.theta:g}"
    return facts
