"""`fuzzyplan sweep`."""

import math
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import fuzzyplan as fp
from fuzzyplan import mill
from fuzzyplan.cli import flags, scripts
from fuzzyplan.cli.exits import Exit
from fuzzyplan.cli.reading import read_files
from fuzzyplan.disk import check_outputs, is_input, write_set

DRAWN = r"cost|objective(_\d+)?|profit|satisfaction"


def sweep(
    context: typer.Context,
    data: scripts.MillOrModel,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=A,B,...",
            help="theta, gamma, band (0.8:1.2), aggregator, objective, day_lost, or factors on an input "
            "by its name in the workbook ('Billet price=1,+10%'). "
            "For a .py model, a setting's values, or factors on a column or a sheet. Repeat it for a grid.",
        ),
    ],
    workbook: scripts.Workbook = None,
    common_range: Annotated[
        bool,
        typer.Option(
            "--common-range", help="For a .py model, use one objective range, so that satisfactions compare."
        ),
    ] = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    crisp: flags.Crisp = False,
    band: flags.Band = None,
    aggregator: flags.Aggregator = flags.AggregatorName.MIN,
    gamma: flags.Gamma = None,
    theta: flags.Theta = None,
    objective: flags.Objective = flags.ObjectiveName.COST,
    allow_backlog: flags.AllowBacklog = False,
    method: flags.Method = flags.MethodName.AUTO,
    epsilon: flags.Epsilon = 1,
    gap: flags.Gap = 1e-4,
    time_limit: Annotated[float, typer.Option(min=0, metavar="S", help="Seconds for each point.")] = 60,
    threads: Annotated[
        int, typer.Option(min=1, max=256, metavar="N", help="Threads for each point's solver.")
    ] = 1,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for sweep.csv, sweep.png and the saved points.")
    ] = Path(),
    orders: flags.Orders = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    columns: flags.Columns = None,
    statuses: flags.Statuses = None,
    overdue: flags.Overdue = None,
    quick: flags.Quick = False,
) -> None:
    """Plan every combination of some settings or changes, and write sweep.csv. Run it again to resume."""
    from fuzzyplan.cli.progress import progress_bar

    grid = _grid(vary)
    table, picture = out / "sweep.csv", out / "sweep.png"
    if is_script := scripts.is_script(data):
        run = _script_sweep(context, data, workbook, grid, [table, picture])
    else:
        scripts.refuse_flags(context, ["workbook", "common_range"], "only for a .py model")
        works = read_files(data, orders, date_order, decimal, encoding, columns, statuses, overdue).mill
        check_outputs([table, picture], [data, orders], "the mill's own data")
        if is_input(out, [data]):
            raise mill.DataError(f"{out} holds the mill's own tables. Choose another folder with --out.")
        flags.check_band(works, band)
        theta = flags.chosen_theta(works, theta, crisp)
        if "aggregator" in grid and gamma is not None:
            aggregator = flags.AggregatorName.CONVEX
        run = partial(
            mill.sweep,
            works,
            grid,
            crisp=crisp,
            band=band,
            aggregator=flags.chosen_aggregator(aggregator, gamma),
            theta=theta,
            objective=objective.value,
            allow_backlog=allow_backlog,
            method=method.value,
            epsilon=epsilon,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            quick=quick,
        )
    points = math.prod(map(len, grid.values()))
    try:
        with (
            flags.chosen_executor(workers, scheduler, tasks=points, threads=threads) as pool,
            progress_bar() as count,
        ):
            found = run(executor=pool, cache=out / "sweep-points", progress=count)
    except KeyboardInterrupt:
        print("Interrupted. The finished points are saved: run the same command to go on.", file=sys.stderr)
        raise
    from fuzzyplan.analysis.sweeps.table import sweep_image
    from fuzzyplan.cli.results import show_points
    from fuzzyplan.cli.tables import show_sweep
    from fuzzyplan.sheets.writing import csv_bytes

    rows = found.table()
    (show_points if is_script else show_sweep)(rows, list(grid))
    drawn = [name for name in rows.columns if name not in grid and re.fullmatch(DRAWN, name)]
    write_set({table: csv_bytes(rows), picture: sweep_image(found, sorted(drawn))})
    reused = f" {found.reused} of {len(rows)} points were saved by an earlier run." * bool(found.reused)
    print(f"Wrote {table} and {picture}.{reused}", file=sys.stderr)
    statuses_found = set(rows["status"])
    if is_script and statuses_found == {"error"}:
        raise typer.Exit(Exit.BAD_INPUT)
    if not statuses_found & {"optimal", "feasible"}:
        raise typer.Exit(Exit.IMPOSSIBLE if statuses_found <= {"infeasible", "unbounded"} else Exit.NO_ANSWER)


def _script_sweep(
    context: typer.Context,
    model: Path,
    workbook: Path | None,
    grid: dict[str, list[str]],
    outputs: list[Path],
) -> Callable[..., "fp.Sweep"]:
    scripts.refuse_other_flags(context, "data vary common_range workers scheduler", "the mill")
    if (data := scripts.opened_data(context, model, workbook, outputs)) is None:
        raise mill.DataError("A sweep varies the model's workbook. Name it with --data.")
    from fuzzyplan.applications.script import load_script
    from fuzzyplan.applications.sweep import checked_changes, sweep_script

    script, aggregator = load_script(model), scripts.given_aggregator(context)
    settings = {name: context.params[name] for name in ("common_range", "gap", "time_limit", "threads")}
    changes = checked_changes(script, data, grid)
    return partial(sweep_script, script, data, changes, aggregator, **settings)


def _grid(vary: list[str]) -> dict[str, list[str]]:
    grid = {}
    for text in vary:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values):
            raise mill.DataError(f'--vary takes a name and its values, such as theta=0,0.5,1, not "{text}".')
        if name in grid:
            raise mill.DataError(f"--vary names {name} twice. List all its values in one.")
        grid[name] = [value.strip() for value in values.split(",")]
    return grid
