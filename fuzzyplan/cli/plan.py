"""`fuzzyplan plan`."""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fuzzyplan import mill
from fuzzyplan.cli import flags
from fuzzyplan.cli.drafts import writing_drafts
from fuzzyplan.cli.exits import exit_with_no_answer
from fuzzyplan.cli.loading import seconds_to_load
from fuzzyplan.cli.reading import read_files

if TYPE_CHECKING:
    from fuzzyplan.mill.report.outputs import Targets
    from fuzzyplan.mill.report.tables import Kept


def plan(
    data: flags.Data,
    crisp: flags.Crisp = False,
    band: flags.Band = None,
    aggregator: flags.Aggregator = flags.AggregatorName.MIN,
    gamma: flags.Gamma = None,
    theta: flags.Theta = None,
    objective: flags.Objective = flags.ObjectiveName.COST,
    allow_backlog: flags.AllowBacklog = False,
    method: flags.Method = flags.MethodName.AUTO,
    epsilon: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="E", help="With penalty, the batches that may stay unfilled in all. By default 1."
        ),
    ] = None,
    gap: flags.Gap = 1e-4,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    out: flags.Out = Path(),
    keep: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="An earlier plan.json or plan.xlsx to hold on to.")
    ] = None,
    keep_days: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="The first days, whose batches stay as they are in --keep."),
    ] = None,
    orders: flags.Orders = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    statuses: flags.Statuses = None,
    overdue: flags.Overdue = None,
    quick: flags.Quick = False,
) -> None:
    """Plan a mill with the vagueness that its data states, and write plan.json, plan.xlsx and report.html."""
    from fuzzyplan.cli.progress import progress_line
    from fuzzyplan.mill.files.plan_files import read_plan_for
    from fuzzyplan.mill.report.outputs import plan_targets, write_files
    from fuzzyplan.mill.report.tables import Kept

    deadline = time.monotonic() + time_limit
    if (keep is None) != (keep_days is None):
        raise mill.DataError(
            "--keep PLAN and --keep-days N go together. With 0 days, changes are only listed."
        )
    if epsilon is not None and method is not flags.MethodName.PENALTY:
        print("--epsilon has no effect without --method penalty.", file=sys.stderr)
    works = read_files(data, orders, date_order, decimal, encoding, columns, statuses, overdue).mill
    targets = plan_targets(out, data, orders)
    earlier = None if keep is None else read_plan_for(works, keep, is_earlier=True)
    flags.check_band(works, band)
    theta = flags.chosen_theta(works, theta, crisp)
    deadline += seconds_to_load("fuzzyplan.mill.workflows.plan")
    kept = Kept(earlier, keep_days or 0) if earlier else None

    def write_draft(draft: "mill.Plan") -> str:
        write_files(works, draft, targets, _title(data), _say, kept)
        return f"Wrote a good plan to {targets.plan}, {targets.workbook} and {targets.report}."

    with progress_line(deadline) as progress, writing_drafts(write_draft) as on_draft:
        found = mill.plan(
            works,
            crisp=crisp,
            band=band,
            aggregator=flags.chosen_aggregator(aggregator, gamma),
            theta=theta,
            objective=objective.value,
            allow_backlog=allow_backlog,
            method=method.value,
            epsilon=1 if epsilon is None else epsilon,
            gap=gap,
            time_limit=max(deadline - time.monotonic(), 0),
            threads=threads,
            quick=quick,
            progress=progress,
            keep=earlier,
            keep_days=keep_days,
            on_draft=on_draft,
        )
    if found.status == "infeasible" and not allow_backlog and "no longer fit" not in "".join(found.notes):
        found = replace(
            found, notes=(*found.notes, "--allow-backlog looks for the best plan that leaves orders open.")
        )
    deliver(works, found, data, targets, kept)


def deliver(
    works: "mill.Mill", found: "mill.Plan", data: Path, targets: "Targets", kept: "Kept | None" = None
) -> None:
    """Write and show the plan, or say why there is none."""
    from fuzzyplan.cli.tables import show_plan
    from fuzzyplan.mill.report.outputs import write_run

    if found.cost is None:
        _say(f"{data}:", "\n".join(found.notes))
        exit_with_no_answer(found.status, targets)
    try:
        write_run(works, found, targets, _title(data), _say, kept)
    finally:
        show_plan(works, found, kept)
    _say(f"Wrote {targets.plan}, {targets.workbook} and {targets.report}.")


def _title(data: Path) -> str:
    return f"Plan for {data.absolute().name}"


def _say(*words: str) -> None:
    print(*words, file=sys.stderr)
