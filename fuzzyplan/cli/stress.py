"""`fuzzyplan stress`."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import fuzzyplan as fp
from fuzzyplan import mill
from fuzzyplan.cli import flags, scripts
from fuzzyplan.cli.exits import exit_with_no_answer, note_earlier
from fuzzyplan.cli.loading import seconds_to_load
from fuzzyplan.cli.reading import read_files
from fuzzyplan.disk import check_outputs, write_set


def stress(
    context: typer.Context,
    data: scripts.MillOrModel,
    workbook: scripts.Workbook = None,
    draws: Annotated[
        int, typer.Option(min=2, max=10_000_000, metavar="N", help="The futures to play each plan through.")
    ] = 2000,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="One seed gives the same futures.")] = 0,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw from a table with the columns What, Planned and Actual."),
    ] = None,
    correlation: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="R", help="How far a mill's orders, or a model's numbers, move together."
        ),
    ] = 0,
    margin: Annotated[
        float, typer.Option(min=0, max=1, metavar="M", help="The share that the safety margin adds.")
    ] = 0.05,
    replans: Annotated[
        int, typer.Option(min=0, metavar="N", help="The draws that are also re-planned each morning.")
    ] = 5,
    crisp: Annotated[bool, typer.Option("--crisp", help="Leave the fuzzy plans out.")] = False,
    band: flags.Band = None,
    aggregator: Annotated[
        flags.AggregatorName | None, typer.Option(help="Only the flexible plans of this aggregator.")
    ] = None,
    gamma: flags.Gamma = None,
    theta: flags.Theta = None,
    objective: Annotated[
        flags.ObjectiveName | None, typer.Option(help="Beside the firm plans, only those for this objective.")
    ] = None,
    allow_backlog: flags.AllowBacklog = False,
    method: flags.Method = flags.MethodName.AUTO,
    epsilon: flags.Epsilon = 1,
    gap: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="G",
            help="Stop this near the proven best. By default 1e-4 for the firm plans, 1e-3 for expected "
            "profit and 5e-3 for the rest.",
        ),
    ] = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for stress.csv and stress.html.")
    ] = Path(),
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=1024, metavar="N", help="Local processes for the draws and re-plans. By default 1."
        ),
    ] = None,
    scheduler: flags.Scheduler = None,
    orders: flags.Orders = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    statuses: flags.Statuses = None,
    overdue: flags.Overdue = None,
    quick: flags.Quick = False,
) -> None:
    """Play the plans of a mill, or the answer of any model, through drawn futures, and write stress.csv."""
    from fuzzyplan.cli.progress import progress_line

    deadline = time.monotonic() + time_limit
    table, page = out / "stress.csv", out / "stress.html"
    pool = partial(
        flags.chosen_executor, (workers or 1) if scheduler is None else workers, scheduler, tasks=draws
    )
    if scripts.is_script(data):
        _stress_script(context, data, workbook, [table, page, out / scripts.EXPLANATION], pool, deadline)
        return
    scripts.refuse_flags(context, ["workbook"], "only for a .py model")
    works = read_files(data, orders, date_order, decimal, encoding, columns, statuses, overdue).mill
    check_outputs([table, page], [data, history, orders], "this run's own input")
    flags.check_band(works, band)
    theta = flags.chosen_theta(works, theta, crisp)
    flags.check_present(history)
    deadline += seconds_to_load("fuzzyplan.mill.workflows.stress")
    convex = flags.AggregatorName.CONVEX
    chosen = (
        flags.chosen_aggregator(aggregator, gamma)
        if aggregator
        else [fp.Min(), flags.chosen_aggregator(convex, gamma)]
    )
    with pool() as executor, progress_line(deadline) as progress:
        found = mill.stress(
            works,
            draws=draws,
            seed=seed,
            history=history,
            correlation=correlation,
            margin=margin,
            replans=replans,
            crisp=crisp,
            band=band,
            aggregator=chosen,
            theta=theta,
            objective=objective.value if objective else None,
            allow_backlog=allow_backlog,
            method=method.value,
            epsilon=epsilon,
            gap=gap,
            time_limit=max(deadline - time.monotonic(), 0),
            threads=threads,
            quick=quick,
            progress=progress,
            executor=executor,
        )
    if not found.draws:
        print(f"{data}: there is no firm plan to compare with.", *found.notes, sep="\n", file=sys.stderr)
        if found.status == "infeasible" and not allow_backlog:
            print("--allow-backlog compares the best plans that leave orders open.", file=sys.stderr)
        exit_with_no_answer(found.status, [table, page])
    from fuzzyplan.cli.tables import show_stress
    from fuzzyplan.mill.report.stress import stress_csv, stress_page

    try:
        write_set(
            {table: stress_csv(found), page: stress_page(found, f"Stress test of {data.absolute().name}")}
        )
    finally:
        show_stress(found)
    print(f"Wrote {table} and {page}.", file=sys.stderr)


def _stress_script(
    context: typer.Context,
    model: Path,
    workbook: Path | None,
    outputs: list[Path],
    pool: Callable[[], AbstractContextManager[Executor | None]],
    deadline: float,
) -> None:
    from fuzzyplan.cli.progress import progress_line

    scripts.refuse_other_flags(context, "data draws seed correlation workers scheduler", "the mill")
    data = scripts.opened_data(context, model, workbook, outputs)
    deadline += seconds_to_load("fuzzyplan.applications.stress")
    from fuzzyplan.applications.script import load_script
    from fuzzyplan.applications.stress import stress_csv, stress_page
    from fuzzyplan.cli.results import show_draws, show_verdict

    script, given = load_script(model), context.params
    stated, aggregator = script.model(data), scripts.given_aggregator(context)
    gap = 1e-4 if given["gap"] is None else given["gap"]
    with progress_line(deadline) as progress:
        limits = {"time_limit": scripts.seconds_left(deadline), "threads": scripts.chosen_threads(context)}
        result = script.solve(stated, aggregator, gap=gap, progress=progress, **limits)
    if result.satisfaction is None:
        scripts.exit_explained(model, stated, result, outputs, deadline, gap)
    with pool() as executor:
        found = fp.stress(
            stated,
            result,
            draws=given["draws"],
            seed=given["seed"],
            correlation=given["correlation"] or None,
            executor=executor,
        )
    table, page, explanation = outputs
    title = f"Stress test of {(workbook or model).absolute().name}"
    try:
        write_set({table: stress_csv(found), page: stress_page(result, found, title)})
    finally:
        show_verdict(stated, result)
        show_draws(found)
    print(f"Wrote {table} and {page}.", file=sys.stderr)
    note_earlier([explanation])
