"""The user's own sheets and columns, carried from one day's workbook into the next."""

from __future__ import annotations

import datetime
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fuzzyplan.errors import DataError
from fuzzyplan.mill.files import layout
from fuzzyplan.mill.files.layout import MillSheet
from fuzzyplan.mill.files.workbook_entries import MEANING, Entry
from fuzzyplan.mill.files.workbook_reader import WorkbookReader
from fuzzyplan.sheets.cells import Book, Cell
from fuzzyplan.sheets.grids import Unreadable
from fuzzyplan.sheets.headers import Column, fold, name_and_unit
from fuzzyplan.sheets.limits import read_bytes
from fuzzyplan.sheets.tables import Row, is_filled

# The columns that stand among a sheet's keys or labels, but do not say which row it is.
NOT_KEYS = (layout.SETTINGS.keys[1], layout.PRIORITY, layout.SET_UP_FOR)
READ_ME, TITLE = "Read me", "Rolling mill plan"


class OwnCell(NamedTuple):
    """`look` is a format of XlsxWriter's. With a `formula`, `value` is what it last gave."""

    row: int
    column: int
    value: Any
    formula: str | None = None
    look: tuple[tuple[str, Any], ...] = ()


class OwnSheet(NamedTuple):
    name: str
    cells: list[OwnCell]
    widths: dict[int, float]
    is_hidden: bool = False


class OwnContent:
    """What a workbook holds beside its mill, for a new one that starts `days_on` days later."""

    def __init__(self, path: Path, reader: WorkbookReader, days_on: int) -> None:
        self.path, self.found, self.axes, self.days_on = path, reader.found, reader.axes, days_on

    @property
    def version(self) -> float:
        return self.found.version

    def columns(self, sheet: MillSheet, ours: Sequence[Column], entries: list[Entry]) -> list[Column]:
        """The user's own columns of the sheet, whose cells are put on the entries that have the same keys."""
        taken = {fold(column.name) for column in ours}
        own = {
            Column("Own " * (name_and_unit(label.text)[0] in taken) + label.text, end=label.column): cells
            for label, cells in self.found.own.get(sheet, {}).items()
            if (cells or not label.is_empty) and (sheet, label.text) != (layout.SETTINGS, MEANING.name)
        }
        keys = [
            column for column in (*sheet.keys, *sheet.labels) if column in ours and column not in NOT_KEYS
        ]
        by_key: dict[tuple[Any, ...], list[Entry]] = {}
        for entry in entries:
            by_key.setdefault(_key(keys, entry), []).append(entry)
        for row in self.found.tables.get(sheet, []):
            line = max(cell.row for cell in row.values())
            cells = {column: _value(cells[line]) for column, cells in own.items() if line in cells}
            if row in self.found.own_settings:
                label, value = layout.SETTINGS.keys
                is_taken = _key([label], {label: row[label].text}) in by_key
                entries.append(
                    {label: "Own " * is_taken + row[label].text, value: _value(row[value])} | cells
                )
            elif cells:
                with suppress(DataError):
                    self._put(sheet, self._labels(keys, row), cells, by_key, entries)
        return list(own)

    def sheets(self, taken: Sequence[str]) -> Iterator[OwnSheet]:
        """With their formulas and plainer formats from an .xlsx file, and else with their values."""
        read = {
            fold(sheet.name)
            for sheet in self.found.own
            if self.found.tables[sheet] or sheet.version <= self.version
        }
        if self.version == 1 and not self.found.tables[layout.REVISIONS]:
            read.remove(fold(layout.REVISIONS.name))
        if READ_ME in self.found.book and any(row[0].value == TITLE for row in self.found.book[READ_ME][:1]):
            read.add(fold(READ_ME))
        names = [name for name in self.found.book if fold(name) not in read]
        found = None
        if names and self.path.suffix.lower() == ".xlsx":
            # openpyxl refuses some files that were read well enough, in any number of ways.
            with suppress(Exception), warnings.catch_warnings(action="ignore"):
                found = list(_formatted(read_bytes(self.path), names))
        for sheet in found or (_plain(self.found.book, name) for name in names):
            name = "".join("-" if letter in "[]:*?/\\" else letter for letter in sheet.name).strip("'")
            yield sheet._replace(name=("Own " * (fold(name) in map(fold, taken)) + name)[:31])

    def _labels(self, keys: Sequence[Column], row: Row) -> Entry:
        """The row's keys as the new workbook has them."""
        entry: Entry = {}
        for column in (column for column in keys if is_filled(row, column)):
            axis, cell = column.axis.split()[-1], row[column]
            if column.is_day:
                first, offset = self.axes.labels["day"][0], self.axes.offset(cell)
                entry[column] = (
                    offset + 1 - self.days_on
                    if isinstance(first, int)
                    else first + datetime.timedelta(offset)
                )
            elif axis in self.axes.labels:
                entry[column] = self.axes.label(axis, cell)
            else:
                entry[column] = cell.text
        return {column: entry.get(column) for column in keys}

    def _put(
        self,
        sheet: MillSheet,
        labels: Entry,
        cells: Entry,
        by_key: dict[Any, list[Entry]],
        entries: list[Entry],
    ) -> None:
        """With no row of the same keys, they go on the rows that theirs held for, or else on a new one."""
        stated = [column for column, label in labels.items() if label is not None]
        alike = by_key.get(_key(list(labels), labels), [])
        targets = [entry for entry in alike if not entry.keys() & cells.keys()][:1] or alike[:1]
        if not targets and sheet in (layout.ORDERS, layout.SIZE_CHANGES):
            targets = [entry for entry in entries if _key(stated, entry) == _key(stated, labels)]
        elif not targets and sheet in layout.TABLES and not self._is_past(labels):
            entries.append(entry := dict(labels))
            targets = by_key[_key(list(labels), labels)] = [entry]
        for entry in targets:
            entry |= {
                column: f"{entry[column]}; {value}" if column in entry else value
                for column, value in cells.items()
            }

    def _is_past(self, labels: Entry) -> bool:
        first = self.axes.labels["day"][0]
        start = 1 if isinstance(first, int) else first + datetime.timedelta(self.days_on)
        return any(column.is_day and day is not None and day < start for column, day in labels.items())


def _key(keys: Sequence[Column], entry: Entry) -> tuple[str, ...]:
    texts = ("" if entry.get(column) is None else str(entry[column]) for column in keys)
    return tuple(
        name_and_unit(text)[0] if column.name == "Setting" else fold(text)
        for column, text in zip(keys, texts, strict=True)
    )


def _value(cell: Cell) -> Any:
    return None if isinstance(cell.value, Unreadable) else cell.value


def _plain(book: Book, name: str) -> OwnSheet:
    cells = [cell for row in book[name] for cell in row if not cell.is_empty]
    return OwnSheet(name, [OwnCell(cell.row, cell.column, _value(cell)) for cell in cells], {})


def _formatted(content: bytes, names: Sequence[str]) -> Iterator[OwnSheet]:
    import openpyxl

    typed, saved = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    for sheet in (typed[name] for name in names):
        cells = [
            OwnCell(
                cell.row - 1,
                cell.column - 1,
                saved[sheet.title].cell(cell.row, cell.column).value,
                getattr(cell.value, "text", cell.value) if cell.data_type == "f" else None,
                tuple(_look(cell)),
            )
            # Its public ways of walking a sheet make every empty cell up to the last.
            for cell in list(sheet._cells.values())
            if cell.value is not None
        ]
        widths = {
            place - 1: size.width
            for size in sheet.column_dimensions.values()
            for place in range(size.min or 1, min(size.max or 0, sheet.max_column) + 1)
        }
        yield OwnSheet(sheet.title, cells, widths, sheet.sheet_state != "visible")


def _look(cell: Any) -> Iterator[tuple[str, Any]]:
    font = cell.font
    yield from {"num_format": cell.number_format, "bold": bool(font.b), "italic": bool(font.i)}.items()
    yield from {"font_size": font.sz or 11, "text_wrap": bool(cell.alignment.wrap_text)}.items()
    for key, colour in {
        "font_color": font.color,
        "bg_color": cell.fill.fill_type and cell.fill.fgColor,
    }.items():
        if colour and colour.type == "rgb":
            yield key, f"#{colour.rgb[-6:]}"
