"""The flags that several commands share, and their checks."""

from __future__ import annotations

import os
import sys
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import fuzzyplan as fp
from fuzzyplan import mill


class AggregatorName(StrEnum):
    MIN = "min"
    CONVEX = "convex"


class MethodName(StrEnum):
    AUTO = "auto"
    LINEARIZED = "linearized"
    TREE = "tree"
    BENDERS = "benders"
    PENALTY = "penalty"


class ObjectiveName(StrEnum):
    COST = "cost"
    PROFIT = "profit"
    EXPECTED_PROFIT = "expected-profit"


class DateOrderName(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class OverdueName(StrEnum):
    REPLACE = "replace"
    ADD = "add"


class DecimalName(StrEnum):
    POINT = "point"
    COMMA = "comma"


Data = Annotated[
    Path,
    typer.Argument(metavar="DATA", help="The mill: a workbook, a folder of CSV files or an instance JSON."),
]
Orders = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Take the orders from this .csv, .xlsx, .xls or .ods, added up."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="WHAT=HEADER",
        help="The export's column for bar, product, grade, day, tons, open, delivered, unit, status, "
        "number, customer or priority. With no header, it has none.",
    ),
]
Statuses = Annotated[
    list[str] | None,
    typer.Option(
        "--status", metavar="WORD=open|closed", help="Whether the export's lines of a status are planned."
    ),
]
Overdue = Annotated[
    OverdueName | None, typer.Option(help="What the export's overdue lines do to the mill's opening backlog.")
]
DateOrder = Annotated[
    DateOrderName | None, typer.Option(help="Whether 03/04/2027 has the day or the month first.")
]
Decimal = Annotated[DecimalName | None, typer.Option(help="The decimal mark, which settles 1,200 and 1.200.")]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of CSV files not in Unicode, such as cp1250."),
]
Crisp = Annotated[bool, typer.Option("--crisp", help="Plan on firm orders and most likely values.")]
Band = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="LOW HIGH", help="The share of each order that may be accepted, such as 0.8 1.2."),
]
Aggregator = Annotated[
    AggregatorName, typer.Option(help="Maximise the least membership, or a mix of least and greatest.")
]
Gamma = Annotated[
    float | None,
    typer.Option(
        min=0, max=1, metavar="G", help="With convex, the least membership's weight. By default 0.6."
    ),
]
Theta = Annotated[
    float | None,
    typer.Option(
        min=0,
        max=1,
        metavar="T",
        help="The level at which vague hours and rates are cut; 0 is the most cautious. By default 0.5.",
    ),
]
Objective = Annotated[
    ObjectiveName,
    typer.Option(
        help="With cost or profit, orders bend within their band. With expected-profit, they are filled as "
        "placed but may come in anywhere in it, and leftover stock and lost sales have their price."
    ),
]
AllowBacklog = Annotated[
    bool, typer.Option("--allow-backlog", help="Let orders that cannot be filled stay open.")
]
Method = Annotated[
    MethodName, typer.Option(help="How to solve. auto is the fastest; the others are the thesis's.")
]
Epsilon = Annotated[
    float,
    typer.Option(min=0, metavar="E", help="With penalty, the batches that may stay unfilled in all."),
]
Gap = Annotated[
    float,
    typer.Option(
        min=0,
        metavar="G",
        help="Stop this near the proven best: relative on the objective, absolute on satisfaction.",
    ),
]
Quick = Annotated[
    bool, typer.Option("--quick", help="Stop when the search stops improving, and wait for no proof.")
]
TimeLimit = Annotated[float, typer.Option(min=0, metavar="S", help="Seconds for the whole run.")]
Threads = Annotated[
    int | None,
    typer.Option(min=1, max=256, metavar="N", help="Threads for the solver. By default 2, or 1 on one core."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the plan's files.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Local processes. By default as many as fill the cores."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, which must be on a trusted network."),
]


def check_new(file: Path) -> None:
    if os.path.lexists(file):
        raise mill.DataError(f"{file} exists already. Choose another name, or delete it first.")


def check_present(*files: Path | None) -> None:
    """For the files whose readers come with the solver."""
    for file in filter(None, files):
        try:
            file.stat()
        except OSError as error:
            raise fp.ModelError(f"{file}: cannot be read ({error.strerror}).") from None


def check_band(works: mill.Mill, band: tuple[float, float] | None) -> None:
    """A mill checks its own band, and needs no solver for that."""
    if band is not None:
        replace(works, order_band=band)  # type: ignore[arg-type]


def chosen_theta(works: mill.Mill, theta: float | None, crisp: bool) -> float:
    if theta is not None and crisp:
        print("--theta has no effect with --crisp.", file=sys.stderr)
    elif theta is not None and all(
        line.fuzzy_regular_hours is None and line.fuzzy_hours_per_ton is None
        for line in works.by_line.values()
    ):
        print("--theta has no effect, because the mill states no vague hours or rates.", file=sys.stderr)
    return 0.5 if theta is None else theta


def chosen_aggregator(name: AggregatorName, gamma: float | None) -> fp.Min | fp.ConvexMinMax:
    if name is AggregatorName.CONVEX:
        return fp.ConvexMinMax() if gamma is None else fp.ConvexMinMax(gamma)
    if gamma is not None:
        print("--gamma has no effect without --aggregator convex.", file=sys.stderr)
    return fp.Min()


def chosen_executor(
    count: int | None, scheduler: str | None, *, tasks: int, threads: int = 1
) -> AbstractContextManager[Executor | None]:
    """Workers for `tasks` that use `threads` each. None stands for this process, when one is enough."""
    if scheduler is not None:
        return fp.workers(count, scheduler=scheduler)
    from loky import cpu_count

    cores = cpu_count()
    count = min(count or cores // threads, tasks)
    if count > 1 and count * threads > cores:
        print(
            f"{count} workers ask for {count * threads} threads on {cores} cores, "
            "so each gets less done within the time limit.",
            file=sys.stderr,
        )
    return fp.workers(count) if count > 1 else nullcontext()
