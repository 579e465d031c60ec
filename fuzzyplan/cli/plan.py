"""`fuzzyplan plan`."""

import sys
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import fuzzyplan as fp
from fuzzyplan import mill
from fuzzyplan.cli.exits import Exit
from fuzzyplan.cli.progress import progress_line
from fuzzyplan.cli.tables import show_plan
from fuzzyplan.mill.files.disk import check_writable


class Aggregator(StrEnum):
    MIN = "min"
    CONVEX = "convex"


class Method(StrEnum):
    AUTO = "auto"


def plan(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The mill: a workbook or an instance JSON.")],
    crisp: Annotated[
        bool, typer.Option("--crisp", help="Plan on firm orders and most likely values.")
    ] = False,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH", help="The share of each order that may be accepted, such as 0.8 1.2."
        ),
    ] = None,
    aggregator: Annotated[
        Aggregator, typer.Option(help="Maximise the least membership, or a mix of least and greatest.")
    ] = Aggregator.MIN,
    gamma: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, metavar="G", help="With convex, the least membership's weight. By default 0.6."
        ),
    ] = None,
    theta: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            metavar="T",
            help="The level at which vague hours and rates are cut; 0 is the most cautious.",
        ),
    ] = 0.5,
    method: Annotated[Method, typer.Option(help="How to solve.")] = Method.AUTO,
    gap: Annotated[
        float,
        typer.Option(
            min=0,
            metavar="G",
            help="Stop this near the proven best: relative on cost, absolute on satisfaction.",
        ),
    ] = 1e-4,
    time_limit: Annotated[float, typer.Option(min=0, metavar="S", help="Seconds for the whole run.")] = 60,
    threads: Annotated[
        int | None,
        typer.Option(
            min=1, max=256, metavar="N", help="Threads for the solver. By default 2, or 1 on one core."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for plan.json.")] = Path(),
) -> None:
    """Plan a mill with the vagueness that its data states, and write plan.json."""
    deadline = time.monotonic() + time_limit
    convex = fp.ConvexMinMax() if gamma is None else fp.ConvexMinMax(gamma)
    if gamma is not None and aggregator is Aggregator.MIN:
        print("--gamma has no effect without --aggregator convex.", file=sys.stderr)
    works, target = mill.read_mill(data), out / "plan.json"
    check_writable(target)
    if target.exists() and target.samefile(data):
        raise mill.DataError(f"{target} is the mill's own data. Choose another folder with --out.")
    with progress_line(deadline) as progress:
        found = mill.plan(
            works,
            crisp=crisp,
            band=band,
            aggregator=fp.Min() if aggregator is Aggregator.MIN else convex,
            theta=theta,
            gap=gap,
            time_limit=max(deadline - time.monotonic(), 0),
            threads=threads,
            progress=progress,
        )
    if found.cost is None:
        print(f"{data}:", *found.notes, file=sys.stderr)
        if target.exists():
            print(f"{target} is from an earlier run.", file=sys.stderr)
        raise typer.Exit(Exit.NO_ANSWER if found.status == "no_solution" else Exit.IMPOSSIBLE)
    mill.write_plan(found, target)
    show_plan(works, found, mill.check(works, found))
    print(f"Wrote {target}.", file=sys.stderr)
