"""plan.xlsx, formatted to print and to edit."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_range_abs

from fuzzyplan.mill.data.mill import Mill, has_size_changes
from fuzzyplan.mill.data.plan import Plan
from fuzzyplan.mill.files import plan_layout as layout
from fuzzyplan.mill.files.plan_reader import names_of
from fuzzyplan.mill.files.plan_record import SHEET, Record, read_record, record_rows
from fuzzyplan.mill.report.ledger import Ledger
from fuzzyplan.mill.report.workbook_rows import page_rows
from fuzzyplan.sheets.cells import Book
from fuzzyplan.sheets.headers import Column
from fuzzyplan.sheets.limits import read_bytes
from fuzzyplan.sheets.opening import workbook_sheets
from fuzzyplan.sheets.writing import FAINT, INK, SHEET_ROWS, STAMP, WorkbookWriter, write_cell
from fuzzyplan.text import xml_safe

RULE, DAY_RULE, YELLOW, GREY = "#DDE1E4", "#7F8B94", "#FFF9E0", "#F4F5F6"
HEADER_ROW, SPARE_ROWS, A4 = 3, 3, 9
PROSE_WIDTH, WIDEST, LINE_HEIGHT = 62, 45, 15
FORMATS = {"t": "#,##0.0", "h": "0.00", "%": "0.0", "": "#,##0.00"}
WORDS = {
    "Subject",
    "Result",
    "Meaning",
    "Remark",
    "Kind",
    "Name",
    "Part",
    "Start",
    "End",
    "Order number",
    "Customer",
    "Outcome",
    "Ships",
}
COUNTS = {"Batches", "Run", "Trucks", "Priority"}
IN_PROSE, WITH_TOTAL = (layout.SUMMARY, layout.SOLVER), (layout.COSTS, layout.MONEY)
LEGENDS = {
    "decisions": "Yellow cells are decisions: change them, or add and delete rows. Grey ones do not update.",
    "derived": "These follow from the decisions as written, and do not update.",
    "summary": "To try a change, edit the sheets with yellow tabs, save, and run fuzzyplan check.",
}


def plan_workbook_bytes(mill: Mill, plan: Plan) -> bytes:
    ledger, names = Ledger(mill, plan), names_of(mill)
    pages = page_rows(ledger, layout.pages(names))
    return _content(Record(plan, mill.first_date, names, pages, has_size_changes(mill)))


def is_untouched(path: Path) -> bool:
    """Whether the workbook is exactly what its hidden record gives, and so holds no edit of any kind."""
    try:
        content = read_bytes(path)
        return content == _content(read_record(Book(workbook_sheets(content, None))))
    except (ArithmeticError, LookupError, TypeError, ValueError):
        # A record that has been tampered with may hold anything.
        return False


def _content(record: Record) -> bytes:
    writer = _Writer(record)
    for page in layout.pages(record.names):
        writer.page(page)
    writer.hidden_record()
    return writer.content()


class _Writer(WorkbookWriter):
    def __init__(self, record: Record) -> None:
        super().__init__({"title": "Rolling mill plan", "created": STAMP}, valign="vcenter")
        self.record = record

    def page(self, page: layout.Page) -> None:
        rows = self.record.pages[page.name] + [[""] * len(page.columns)] * (SPARE_ROWS if page.table else 0)
        sheet = self.add_sheet(page.name, HEADER_ROW + 1 + len(rows))
        legend = LEGENDS["summary" if page is layout.SUMMARY else "decisions" if page.table else "derived"]
        sheet.write_string(0, 0, page.name, self.style(bold=True, font_size=16, font_color=INK))
        sheet.write_string(1, 0, page.meaning, self.style(font_color=INK))
        sheet.write_string(2, 0, legend, self.style(font_color=FAINT, font_size=9, valign="top"))
        for row, height in enumerate([26, 17, 20, 34]):
            sheet.set_row(row, height)
        if page.table:
            sheet.set_tab_color("#E8B931")
        if page in IN_PROSE:
            for row, (*_, meaning) in enumerate(rows, start=HEADER_ROW + 1):
                sheet.set_row(row, 8 + LINE_HEIGHT * math.ceil(len(meaning) / (PROSE_WIDTH - 4)))
        for place in range(len(page.columns)):
            self._column(sheet, page, place, rows)
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_paper(A4)
        sheet.set_margins(0.5, 0.5, 0.6, 0.75)
        sheet.fit_to_pages(1, 0)
        if len(page.columns) > 10:
            sheet.set_landscape()
        sheet.repeat_rows(HEADER_ROW)
        sheet.set_footer("&L&9Rolling mill plan: &A&R&9Page &P of &N")

    def _column(self, sheet: Any, page: layout.Page, place: int, rows: list[list[Any]]) -> None:
        column = page.columns[place]
        decided, look = column in page.editable, self._look(column)
        sheet.set_column(place, place, self._width(page, place, rows), self.style(**look))
        colours = (
            {"bg_color": "#F6DE8D", "font_color": INK}
            if decided
            else {"bg_color": INK, "font_color": "white"}
        )
        header = self.style(bold=True, text_wrap=True, align=look["align"], indent=1, **colours)
        sheet.write_string(HEADER_ROW, place, column.header.replace(" (", "\n("), header)
        look |= {"bg_color": YELLOW if decided else GREY, "top": 1}
        plain, opening = (self.style(**look, top_color=colour) for colour in (RULE, DAY_RULE))
        total = self.style(**look, top_color=DAY_RULE, bold=True)
        days = [at for at, key in enumerate(page.keys) if key.is_day and len(page.keys) > 1][:1]
        for at, row in enumerate(rows):
            style = opening if any(row[day] != rows[at - 1][day] for day in days) else plain
            if (page in WITH_TOTAL and row is rows[-1]) or (page in IN_PROSE and place < 2):
                style = total if page in WITH_TOTAL else self.style(**look, top_color=RULE, bold=True)
            self._cell(sheet, HEADER_ROW + 1 + at, place, self._shown(column, row[place]), style)
        if decided and (choices := self._choices(column)):
            # Only an offer, since the mill's data may have gained a name since.
            offer = {"validate": "list", "source": choices, "show_error": False}
            last = min(HEADER_ROW + len(rows) + 500, SHEET_ROWS - 1)
            sheet.data_validation(HEADER_ROW + 1, place, last, place, offer)

    def hidden_record(self) -> None:
        rows = record_rows(self.record)
        sheet = self.add_sheet(SHEET, len(rows))
        for row, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                self._cell(sheet, row, place, cell)
        for place, names in enumerate(self.record.names.values(), start=2):
            for row, name in enumerate(names):
                self._cell(sheet, row, place, name)
        sheet.hide()

    def _cell(self, sheet: Any, row: int, place: int, value: Any, style: Any = None) -> None:
        write_cell(sheet, row, place, xml_safe(value) if isinstance(value, str) else value, style)

    def _shown(self, column: Column, value: Any) -> Any:
        if column is layout.FIRST:
            return "yes" if value else ""
        if column.is_day and self.record.first_date and value != "":
            return self.record.first_date + datetime.timedelta(value - 1)
        return value

    def _look(self, column: Column) -> dict[str, Any]:
        if column.is_day:
            dated = self.record.first_date is not None
            return {"align": "left", "indent": 1, "num_format": "ddd yyyy-mm-dd" if dated else "0"}
        if column in layout.NAMES or column is layout.FIRST or column.name in WORDS:
            return {"align": "left", "indent": 1, "num_format": "@", "text_wrap": True}
        number = "General" if column.name in COUNTS else FORMATS[column.unit]
        return {"align": "right", "indent": 1, "num_format": number}

    def _width(self, page: layout.Page, place: int, rows: list[list[Any]]) -> int:
        column = page.columns[place]
        if column.is_day:
            return 17 if self.record.first_date else 10
        if column.name == "Meaning":
            return PROSE_WIDTH
        cells = {row[place] for row in rows}
        texts = [cell if isinstance(cell, str) else f"{cell:,.2f}" for cell in cells]
        # A header has two lines, and a unit takes the second.
        header = column.name if column.unit else max(column.name.rsplit(maxsplit=1), key=len)
        names = self.record.names.get(layout.NAMES.get(column, ""), [])
        return min(WIDEST, 3 + max(6, *map(len, [header, *texts, *names])))

    def _choices(self, column: Column) -> str | list[str] | None:
        if column not in layout.NAMES:
            return ["yes", "no"] if column is layout.FIRST else None
        key, names = layout.NAMES[column], self.record.names
        place = 2 + list(names).index(key)
        return f"={SHEET}!{xl_range_abs(0, place, len(names[key]) - 1, place)}"
