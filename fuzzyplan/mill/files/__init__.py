"""The files that hold a mill or a plan."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fuzzyplan.disk import FilePath, write_whole
from fuzzyplan.errors import DataError, DataWarning, naming
from fuzzyplan.lazy import import_on_use
from fuzzyplan.mill.data.mill import Mill
from fuzzyplan.mill.data.unit_warnings import unit_warnings
from fuzzyplan.mill.files.instance_json import instance_bytes, read_instance
from fuzzyplan.mill.files.order_words import Choices
from fuzzyplan.mill.files.understood import order_book
from fuzzyplan.sheets.locales import Hints
from fuzzyplan.sheets.opening import WORKBOOK_SUFFIXES

if TYPE_CHECKING:
    from fuzzyplan.mill.files.workbook_reader import WorkbookReader

import_on_use(__name__)

EXAMPLES = {"worked": "worked.json", "fuzzy-capacity": "worked_fuzzy_capacity.json", "real": "real.json"}


class Reading(NamedTuple):
    """A mill, with sentences on what was understood, what was left out, and what may be a slip."""

    mill: Mill
    understood: list[str]
    left_out: list[str]
    doubts: list[str]
    sheets: "WorkbookReader | None"


def read_mill(
    path: FilePath,
    *,
    orders: FilePath | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    overdue: str | None = None,
) -> Mill:
    """Read a workbook (.xlsx, .xls or .ods), a folder of CSV files or an instance (.json).

    `orders` is a table that replaces the order book. Where a file does not settle them, `date_order` is "dmy"
    or "mdy", `decimal` is "point" or "comma", and `encoding` names the code page of CSV files.
    For `orders`, `columns` gives the header that holds something, as in {"tons": "Weight"}; `statuses` says
    whether a status is "open" or "closed"; and `overdue` is "add" or "replace", for what overdue lines do to
    the mill's opening backlog.
    A `DataError` lists the faults with their places. A `DataWarning` points out each likely slip, and the
    lines that were left out.
    """
    choices = Choices(columns or {}, statuses or {}, overdue)
    read = reading(
        Path(path), None if orders is None else Path(orders), Hints(date_order, decimal, encoding), choices
    )
    for note in [*read.doubts, *(f"{orders}: left out {why}." for why in read.left_out)]:
        warnings.warn(note, DataWarning, stacklevel=2)
    return read.mill


def reading(path: Path, orders: Path | None, hints: Hints, choices: Choices) -> Reading:
    if orders is None and choices != Choices():
        raise DataError("--column, --status and --overdue say how to read an export. Name it with --orders.")
    if path.suffix.lower() == ".json" and not path.is_dir():
        mill, reader, doubts = read_instance(path, needs_orders=orders is None), None, []
    else:
        mill, reader = _read_sheets(path, hints, needs_orders=orders is None)
        doubts = [f"{path}: {note}" for note in dict.fromkeys(reader.notes)]
    source, understood, left_out = str(path), list[str](), list[str]()
    if orders is not None:
        from fuzzyplan.mill.files.order_export import with_orders

        source, had_bands = f"{path} with {orders}", mill.band_by_order is not None
        mill, understood, left_out, notes = with_orders(mill, orders, hints, choices)
        doubts += [f"{orders}: {note}" for note in notes]
        if had_bands and mill.band_by_order is None:
            doubts.append(
                f"{source}: the mill's own bands went with its orders. Give the export Band low and high."
            )
    understood += order_book(mill.known_on(1))
    doubts += [f"{source}: {note}" for note in unit_warnings(mill)]
    return Reading(mill, understood, left_out, doubts, reader)


def write_mill(mill: Mill, path: FilePath) -> None:
    """Write a workbook (.xlsx) or an instance (.json), replacing any file of that name."""
    write_whole(Path(path), mill_bytes(mill, Path(path)), DataError)


def mill_bytes(mill: Mill, path: Path, yesterday: "tuple[Path, WorkbookReader] | None" = None) -> bytes:
    """A workbook keeps the user's own sheets and columns of `yesterday`."""
    if path.suffix.lower() == ".json":
        return instance_bytes(mill)
    if path.suffix.lower() != ".xlsx":
        raise DataError(f"{path}: the name of a mill's file must end in .xlsx or .json.")
    from fuzzyplan.mill.files.own_content import OwnContent
    from fuzzyplan.mill.files.workbook_writer import workbook_bytes

    return workbook_bytes(mill, yesterday and OwnContent(*yesterday, days_on=1))


def example(name: str = "worked") -> Mill:
    """A mill to plan, or to edit into your own.

    "worked" is the example of As'ad's thesis (tables 4.2–4.7), and "fuzzy-capacity" the same with the vague
    hours and rates of its chapter 7. "real" is a made-up week of a mill with two lines and every rule.
    """
    if name not in EXAMPLES:
        raise DataError(f"The examples are {', '.join(EXAMPLES)}, and there is no {name!r}.")
    return read_instance(Path(__file__).with_name(EXAMPLES[name]))


def _read_sheets(path: Path, hints: Hints, *, needs_orders: bool) -> "tuple[Mill, WorkbookReader]":
    from fuzzyplan.mill.files.layout import REVISIONS, SHEETS
    from fuzzyplan.mill.files.workbook_reader import WorkbookReader
    from fuzzyplan.sheets.cells import Book
    from fuzzyplan.sheets.csv import open_folder
    from fuzzyplan.sheets.encodings import Decoder
    from fuzzyplan.sheets.opening import open_workbook

    decoder = Decoder(hints.encoding)
    with naming(path):
        if path.is_dir():
            headers = [column.name for sheet in (*SHEETS, REVISIONS) for column in sheet.columns]
            if not (sheets := open_folder(path, hints, decoder, headers)):
                raise DataError(
                    "holds no .csv file. A mill's folder has one for each sheet, such as Orders.csv."
                )
        elif path.suffix.lower() in WORKBOOK_SUFFIXES:
            sheets = open_workbook(path, hints)
        else:
            raise DataError(
                "a mill is a folder of CSV files, or its name must end in .ods, .xls, .xlsx or .json."
            )
        reader = WorkbookReader(Book(sheets), needs_orders=needs_orders)
        mill = reader.mill()
    doubtful = [name for name in (*mill.billets, *mill.bars, *mill.grades) if not name.isascii()]
    if decoder.assumed and doubtful:
        reader.notes.append(
            f'read as {decoder.assumed}, which gives the name "{doubtful[0]}". If wrong, give --encoding.'
        )
    return mill, reader
