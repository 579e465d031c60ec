"""Writing a plan: as one file, or as the three of a run."""

from __future__ import annotations

import itertools
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzyplan.disk import FilePath, check_outputs, is_input, write_set, write_whole
from fuzzyplan.errors import DataError, naming
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.files.json_format import json_bytes
from fuzzyplan.mill.files.plan_files import is_workbook
from fuzzyplan.mill.files.plan_json import plan_document
from fuzzyplan.mill.report.page import report_bytes
from fuzzyplan.mill.report.tables import Kept
from fuzzyplan.mill.report.workbook import is_untouched, plan_workbook_bytes
from fuzzyplan.mill.simulation.replay import Replay
from fuzzyplan.mill.simulation.shipments import shipments


class Targets(NamedTuple):
    plan: Path
    workbook: Path
    report: Path


def write_plan(plan: Plan, path: FilePath, *, mill: Mill | None = None) -> None:
    """Write `plan` whole or not at all: as a workbook (.xlsx), which needs its `mill`, or else as JSON."""
    if plan.status not in ("optimal", "feasible"):
        raise DataError(f'{path}: there is no plan to write, because the status is "{plan.status}".')
    if not is_workbook(path):
        content = _json(plan, mill)
    elif mill is None:
        raise DataError(f"{path}: a workbook shows stock and costs, so it needs the mill. Pass it as mill=.")
    else:
        content = plan_workbook_bytes(mill, plan)
    write_whole(Path(path), content, DataError)


def plan_targets(folder: Path, *inputs: Path | None) -> Targets:
    """All three files are checked now, so that no solve is spent in vain."""
    # A mill's own workbook may well be called plan.xlsx.
    workbook = _first_free(folder / "plan.xlsx", lambda file: is_input(file, inputs))
    targets = Targets(folder / "plan.json", workbook, folder / "report.html")
    check_outputs(targets, inputs, "the mill's own data")
    return targets


def write_files(
    mill: Mill, plan: Plan, targets: Targets, title: str, say: Callable[[str], None], earlier: Kept | None
) -> None:
    """Write the three files as one set, or none of them."""
    with naming(targets.workbook):
        workbook = plan_workbook_bytes(mill, plan)
    contents = [_json(plan, mill), workbook, report_bytes(mill, plan, title, earlier)]
    if kept := _copy_if_edited(targets.workbook):
        say(f"{targets.workbook} was not as a run wrote it, so it is now {kept}.")
    write_set(dict(zip(targets, contents, strict=True)), DataError)


def write_run(
    mill: Mill,
    plan: Plan,
    targets: Targets,
    title: str,
    say: Callable[[str], None],
    earlier: Kept | None = None,
) -> None:
    """Failing the three files, the plan alone is saved if it can be."""
    try:
        write_files(mill, plan, targets, title, say, earlier)
    except DataError as error:
        # Under its usual name it would pass for one of an earlier run's files.
        taken = targets if any(map(os.path.lexists, targets)) else ()
        spare = _first_free(targets.plan, lambda file: file in taken or os.path.lexists(file))
        try:
            write_whole(spare, _json(plan, mill), DataError)
        except DataError:
            raise error from None
        raise DataError([*error.faults, f"The plan itself is safe in {spare}."]) from None


def _json(plan: Plan, mill: Mill | None) -> bytes:
    """If the mill has order lines, it says when each ships. That follows from the rows, and is not read."""
    document = plan_document(plan)
    if mill is not None and mill.order_lines:
        document["shipments"] = [
            {key: np.asarray(getattr(one.line, key)).item() for key in one.line._fields[:7]}
            | {"outcome": one.outcome, "short": one.short}
            | {"ships": [[day, tons] for day, tons in sorted(one.shipped.items())]}
            for one in shipments(Replay(mill.known_on(plan.as_of or 1), plan))
        ]
    return json_bytes(document)


def _copy_if_edited(workbook: Path) -> Path | None:
    """Only a workbook that is as a run wrote it may be lost. Any other is the planner's work."""
    if not workbook.is_file() or is_untouched(workbook):
        return None
    kept = _first_free(workbook.with_stem(f"{workbook.stem}-kept"), os.path.lexists)
    try:
        return Path(shutil.copy2(workbook, kept))
    except FileNotFoundError:
        # Another run is replacing it, and has kept any edits.
        return None
    except OSError as error:
        with suppress(OSError):
            kept.unlink()
        raise DataError(f"{workbook}: has edits, and cannot be copied aside ({error.strerror}).") from None


def _first_free(file: Path, is_taken: Callable[[Path], bool]) -> Path:
    """plan.xlsx, or else plan-2.xlsx and so on."""
    numbered = (file.with_stem(f"{file.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([file], numbered) if not is_taken(name))
