"""From a model file and its overlay to a model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fuzzyplan.disk import FilePath
from fuzzyplan.errors import ModelError
from fuzzyplan.exchange.amounts import as_share
from fuzzyplan.exchange.blocks import Block, blocks, decisions, objective
from fuzzyplan.exchange.decoding import PACKED_SUFFIXES
from fuzzyplan.exchange.draft import SENSES
from fuzzyplan.exchange.files import FaultError, as_path, format_of, refuse
from fuzzyplan.exchange.lp_reader import read_lp
from fuzzyplan.exchange.mps_reader import read_mps
from fuzzyplan.exchange.named import FileModel
from fuzzyplan.exchange.overlay import Overlay, gathering, read_overlay
from fuzzyplan.exchange.patterns import Finder
from fuzzyplan.exchange.vagueness import Vagueness
from fuzzyplan.modeling import Model
from fuzzyplan.modeling.comparisons import UnknownSignError
from fuzzyplan.modeling.model import declaration_of
from fuzzyplan.text import quoted_list


def read_model(
    path: FilePath,
    *,
    fuzzy: FilePath | None = None,
    tolerance: float | str | None = None,
    sense: str | None = None,
) -> Model:
    """The model in an LP or MPS file. Its results go by the file's names, as in `result["x[1,2]"]`.

    `fuzzy` is a TOML overlay that says what is vague. `tolerance`, such as 0.05 or "5%", lets each one-sided
    row that the overlay does not make flexible bend by that share of its limit. `sense`, "min" or "max",
    overrides the file's own, and leaves its costs as they are written.
    """
    source, share = as_path(path), as_share(tolerance)
    read = read_lp if format_of(source, PACKED_SUFFIXES) == ".lp" else read_mps
    program = read(source, _as_sense(sense))
    overlay_path = source if fuzzy is None else as_path(fuzzy)
    overlay = Overlay() if fuzzy is None else read_overlay(overlay_path)
    vague = Vagueness(program, share, overlay.entries)
    refuse(overlay_path, overlay.faults + vague.faults)
    columns = decisions(program)
    notes = [*program.notes, *(_left_rigid(vague) if share.size else [])]
    rules = list(blocks(vague, columns))
    floors, faults = _floors_by_name(overlay, program.objective, rules)
    refuse(overlay_path, faults)
    model = FileModel(program, objective(vague, columns), rules, overlay, floors, notes)
    if overlay.entries:
        _check_signs(model, vague, overlay_path)
    return model


def _as_sense(sense: str | None) -> int | None:
    if sense is None:
        return None
    if isinstance(sense, str) and sense.lower() in SENSES:
        return SENSES[sense.lower()]
    raise ModelError(f'sense must be "min" or "max", not {sense!r}.')


def _floors_by_name(
    overlay: Overlay, objective: str, rules: Sequence[Block]
) -> tuple[dict[str, float], list[str]]:
    """The floors, and the faults of patterns that reach nothing. Where two overlap, the later one wins."""
    names = [objective, *(name for block in rules if block.bends for name in block.names)]
    finder, floors, faults = Finder("flexible row", names), dict[str, float](), list[str]()
    for pattern, floor in overlay.floors.items():
        with gathering(faults, "[floors]"):
            if missed := finder.faults([pattern]):
                raise FaultError(*missed)
            floors |= {names[place]: floor for place in finder.find([pattern])}
    return floors, faults


def _left_rigid(vague: Vagueness) -> list[str]:
    rigid = ~vague.tolerances.any(axis=0)
    ranged = np.isfinite(vague.ends).all(axis=0) & (vague.ends[0] != vague.ends[1])
    reasons = {
        "a limit of 0": rigid & vague.one_sided & (vague.ends == 0).any(axis=0),
        "two limits": rigid & ranged,
    }
    return [
        f"The tolerance leaves rows with {reason} rigid: "
        f"{quoted_list([vague.program.rows[row] for row in np.flatnonzero(rows)])}."
        for reason, rows in reasons.items()
        if rows.any()
    ]


def _check_signs(model: Model, vague: Vagueness, overlay_path: Path) -> None:
    """A method that needs signs would refuse too, but could name only the vector of all columns."""
    program = vague.program
    fuzzy = np.union1d(
        program.matrix.indices[vague.coefficients[0] != vague.coefficients[3]],
        np.flatnonzero(vague.costs[0] != vague.costs[3]),
    )
    if not (unsigned := fuzzy[(program.lower[fuzzy] < 0) & (program.upper[fuzzy] > 0)]).size:
        return
    try:
        declaration_of(model).read()
    except UnknownSignError:
        raise ModelError(
            f"{overlay_path}: column {quoted_list([program.columns[at] for at in unsigned])} has a fuzzy "
            "coefficient but may take either sign, which this method cannot read. Bound it at 0, leave its "
            "coefficients crisp, or use WeightedAverage for rows and ExpectedValue for costs."
        ) from None
