"""The TOML file that says what is vague in a model file, checked as far as it can be without that model."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fuzzyplan.errors import ModelError
from fuzzyplan.exchange.amounts import Amount, as_percentage
from fuzzyplan.exchange.choices import AGGREGATORS, METHODS, RANKINGS, choose
from fuzzyplan.exchange.decoding import check_text, read_lines
from fuzzyplan.exchange.files import FaultError
from fuzzyplan.modeling import Aggregator, CoefficientMethod
from fuzzyplan.modeling.objectives import Order
from fuzzyplan.solving.scaling import LARGEST
from fuzzyplan.text import printable, quoted, suggestion

FORMAT_VERSION = 1
# TOML allows tables deeper and integers longer than Python can print in a message.
MOST_DEPTH, MOST_BITS = 20, 2000
# For each kind of entry: the key that it must have, the key for both sides at once, and its other keys.
KINDS = {
    "flexible": ("rows", "tolerance", "name"),
    "coefficients": ("rows", "spread", "corners", "columns"),
    "limits": ("rows", "spread", "corners"),
    "costs": ("columns", "spread", "corners"),
}
SETTINGS = ["format_version", "method", "aggregator", "ranking", "floors", "objective_range"]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """`both` is the tolerance or the spread. An entry that is not `is_sound` has only its patterns tried."""

    kind: str
    place: str
    is_sound: bool
    rows: Sequence[str] = ("*",)
    columns: Sequence[str] = ("*",)
    both: Amount | None = None
    below: Amount | None = None
    above: Amount | None = None
    corners: Sequence[float] = ()
    name: str = ""

    @property
    def sides(self) -> tuple[Amount, Amount]:
        return self.below or self.both or Amount(0), self.above or self.both or Amount(0)


@dataclass
class Overlay:
    entries: list[Entry] = field(default_factory=list)
    method: CoefficientMethod | None = None
    aggregator: Aggregator | None = None
    ranking: Order | None = None
    floors: Mapping[str, float] = field(default_factory=dict)
    objective_range: Sequence[float] | None = None
    faults: list[str] = field(default_factory=list)


def read_overlay(path: Path) -> Overlay:
    """Faults are kept rather than raised, to be reported with those that only the model can show."""
    document, overlay = _read_toml(path), Overlay()
    overlay.faults += _unknown_keys(document, [*SETTINGS, *KINDS])
    if "method" in document:
        with gathering(overlay.faults, "[method]"):
            overlay.method = choose(document["method"], METHODS)
    elif document.get("coefficients") or document.get("limits"):
        overlay.faults.append(
            "fuzzy coefficients and limits need a method to read them. "
            f'Add [method] with name = "{next(iter(METHODS))}", or another of {", ".join(METHODS)}.'
        )
    if "aggregator" in document:
        with gathering(overlay.faults, "[aggregator]"):
            overlay.aggregator = choose(document["aggregator"], AGGREGATORS)
    if "ranking" in document:
        with gathering(overlay.faults, "[ranking]"):
            overlay.ranking = choose(document["ranking"], RANKINGS)
            if not document.get("costs"):
                raise FaultError("has no effect, because no cost is fuzzy. Add [[costs]], or drop it.")
    with gathering(overlay.faults, "[floors]"):
        overlay.floors = _floors(document.get("floors", {}))
    if (span := document.get("objective_range")) is not None:
        if _are_numbers(span, 2):
            overlay.objective_range = span
        else:
            overlay.faults.append(f"objective_range must be the best and the worst value, not {span!r}.")
    for kind in KINDS:
        tables = document.get(kind, [])
        tables = [tables] if isinstance(tables, dict) else tables
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            overlay.faults.append(f"{kind} cannot be {tables!r}. Start each entry with [[{kind}]].")
            continue
        for number, table in enumerate(tables, start=1):
            overlay.entries += _entry(kind, f"[[{kind}]] {number}", table, overlay.faults)
    return overlay


@contextmanager
def gathering(faults: list[str], place: str) -> Iterator[None]:
    try:
        yield
    except FaultError as error:
        faults.extend(f"{place}: {fault}" for fault in error.args)


def _read_toml(path: Path) -> dict[str, Any]:
    lines = read_lines(path)
    check_text(path, [(number, line.partition("#")[0]) for number, line in enumerate(lines, start=1)])
    try:
        document = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise ModelError(
            f'{path}: not valid TOML: {printable(str(error))}. Names and percentages need quotes, as in "5%".'
        ) from None
    if _is_outsize(document):
        raise ModelError(f"{path}: has a value that is nested too deeply, or far too long. Remove it.")
    if not document:
        raise ModelError(
            f"{path}: is empty. Add an entry such as [[flexible]], or solve without the overlay."
        )
    version = document.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION or isinstance(version, bool):
        remedy = "Upgrade fuzzyplan" if type(version) is int and version > FORMAT_VERSION else "Correct it"
        raise ModelError(
            f"{path}: format_version is {version!r}, but this release reads version {FORMAT_VERSION}. "
            f"{remedy}."
        )
    return document


def _is_outsize(value: Any, depth: int = 0) -> bool:
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return depth > MOST_DEPTH or any(_is_outsize(item, depth + 1) for item in items)
    return isinstance(value, int) and value.bit_length() > MOST_BITS


def _entry(kind: str, place: str, table: Mapping[str, Any], all_faults: list[str]) -> list[Entry]:
    needed, both, *others = KINDS[kind]
    keys = [needed, both, "below", "above", *others]
    faults = [f"{place}: {fault}" for fault in _unknown_keys(table, keys)]
    values = {}
    for key in (key for key in keys if key in table):
        with gathering(faults, place):
            values["both" if key == both else key] = _value(key, table[key])
    sizes = [key for key in (both, "below", "above", "corners") if key in table and key in keys]
    if needed not in table:
        faults.append(f'{place}: needs {needed}, such as {needed} = "*" for all.')
    if not sizes and not faults:
        faults.append(f'{place}: needs a size, such as {both} = "5%".')
    if len(sizes) > 2 or ("corners" in sizes and len(sizes) > 1):
        faults.append(f"{place}: has {' and '.join(sizes)}, which cannot all apply. Drop {sizes[0]}.")
    all_faults += faults
    return [Entry(kind=kind, place=place, is_sound=not faults, **values)] if needed in values else []


def _value(key: str, given: Any) -> Any:
    if key in ("rows", "columns"):
        patterns = given if isinstance(given, list) else [given]
        if patterns and all(isinstance(pattern, str) for pattern in patterns):
            return patterns
        wanted = "a name or a pattern in quotes, or a list of them"
    elif key == "name":
        if isinstance(given, str) and given.strip() and given.isprintable():
            return given
        wanted = "a word in quotes"
    elif key == "corners":
        if _are_numbers(given, 3, 4) and given == sorted(given):
            return given if len(given) == 4 else [given[0], given[1], *given[1:]]
        wanted = "three or four numbers, from low to high"
    else:
        if isinstance(given, str) and (share := as_percentage(given)):
            return share
        if _are_numbers([given], 1) and given >= 0:
            return Amount(given)
        wanted = 'a number of 0 or more, or a percentage such as "5%"'
    raise FaultError(f"{key} must be {wanted}, not {given!r}.")


def _floors(given: Any) -> dict[str, float]:
    floors = given if isinstance(given, dict) else {"*": given}
    if faults := [
        f"{quoted(pattern)} must have a number from 0 to 1, not {floor!r}."
        for pattern, floor in floors.items()
        if not (_are_numbers([floor], 1) and 0 <= floor <= 1)
    ]:
        raise FaultError(*faults)
    return floors


def _are_numbers(given: Any, *counts: int) -> bool:
    return (
        isinstance(given, list)
        and len(given) in counts
        and all(type(item) in (int, float) and abs(item) < LARGEST for item in given)
    )


def _unknown_keys(table: Mapping[str, Any], known: Sequence[str]) -> list[str]:
    def remedy(key: str) -> str:
        if key in SETTINGS:
            return " Move it above the first table."
        return suggestion(key, known, f"Choose from {', '.join(known)}.")

    return [f"{quoted(key)} is not a known key here.{remedy(key)}" for key in table if key not in known]
