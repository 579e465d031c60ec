"""`fuzzyplan roll`."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fuzzyplan.cli import flags
from fuzzyplan.cli.loading import seconds_to_load
from fuzzyplan.cli.plan import deliver
from fuzzyplan.cli.reading import read_files


class Lookahead(StrEnum):
    """Quickest first."""

    BOTH = "both"
    PARTIAL_BATCHES = "partial-batches"
    NO_REHEAT = "no-reheat"
    EXACT = "exact"


def roll(
    data: flags.Data,
    window: Annotated[int, typer.Option(min=1, metavar="N", help="The days that each morning plans.")] = 5,
    lookahead: Annotated[
        Lookahead, typer.Option(help="What a window's later days may leave out. Today is always exact.")
    ] = Lookahead.EXACT,
    compare: Annotated[
        bool, typer.Option("--compare", help="Roll with every look-ahead, and show them side by side.")
    ] = False,
    crisp: flags.Crisp = False,
    band: flags.Band = None,
    aggregator: flags.Aggregator = flags.AggregatorName.MIN,
    gamma: flags.Gamma = None,
    theta: flags.Theta = None,
    objective: flags.Objective = flags.ObjectiveName.COST,
    method: flags.Method = flags.MethodName.AUTO,
    gap: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="G",
            help="Solve each window this near its proven best. By default 1e-4, or a quick search where "
            "later batches may be part-filled.",
        ),
    ] = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    out: flags.Out = Path(),
    orders: flags.Orders = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    statuses: flags.Statuses = None,
    overdue: flags.Overdue = None,
    quick: flags.Quick = False,
) -> None:
    """Plan again each morning with what is known then, and write what was carried out."""
    from fuzzyplan.cli.progress import progress_line
    from fuzzyplan.cli.tables import show_comparison
    from fuzzyplan.mill.report.outputs import plan_targets

    deadline = time.monotonic() + time_limit
    works = read_files(data, orders, date_order, decimal, encoding, columns, statuses, overdue).mill
    targets = plan_targets(out, data, orders)
    flags.check_band(works, band)
    theta = flags.chosen_theta(works, theta, crisp)
    deadline += seconds_to_load("fuzzyplan.mill.workflows.roll")
    from fuzzyplan.mill.workflows.roll import roll_each

    with progress_line(deadline) as progress:
        runs = roll_each(
            works,
            [lookahead.value, *(kind.value for kind in Lookahead if compare and kind is not lookahead)],
            deadline,
            window=window,
            crisp=crisp,
            band=band,
            aggregator=flags.chosen_aggregator(aggregator, gamma),
            theta=theta,
            objective=objective.value,
            method=method.value,
            gap=gap,
            threads=threads,
            quick=quick,
            progress=progress,
        )
    try:
        deliver(works, runs[lookahead.value][0], data, targets)
    finally:
        if compare:
            show_comparison(works, {kind.value: runs[kind] for kind in reversed(Lookahead) if kind in runs})
