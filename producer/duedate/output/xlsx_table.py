"""A sheet for people: a title, some remarks and one table, set up to be printed."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from functools import cache
from typing import Any, NamedTuple

from duedate.model.cells import Cell, cell_text
from duedate.model.plan import Plan
from duedate.output.times import are_days, length, wall_clock
from duedate.output.xlsx_sheet import TIME_FORMATS, Sheet, fit_to_page, number_if_plain
from duedate_worker.arrays import Floats, Ints

_WIDEST, _PADDING = 40, 3
_MOST_UNFILTERED = 25
_LINE_HEIGHT = 15
"""In points."""
_DAY_FORMAT = "ddd d mmm yyyy"
_RED, _YELLOW = "#F8D9CE", "#FCEFC7"
_FILLS = {"missed": _RED, "will be missed": _RED, "little slack": _YELLOW}
"""The cells with these words stand out, in any column that `is_status`."""


class SheetColumn(NamedTuple):
    header: str
    cells: list[Cell]
    number_format: str = ""
    """If it is empty, a cell is shown in full."""
    is_bold: bool = False
    is_status: bool = False


def write_table(
    sheet: Sheet, title: str, remarks: Sequence[str], columns: Sequence[SheetColumn]
) -> None:
    """Fill a sheet, with the table under the remarks. Without columns it has no table."""
    book, page, header_row = sheet.book, sheet.sheet, len(remarks) + 2

    @cache
    def style(number_format: str, is_bold: bool, fill: str | None = None) -> Any:
        look = {"border": 1, "border_color": "#B4BDC6", "valign": "vcenter", "align": "center"}
        look |= {"num_format": number_format, "bold": is_bold, "text_wrap": True}
        return book.add_format(look | ({"bg_color": fill} if fill else {}))

    widths = [min(_width(column) + _PADDING, _WIDEST) for column in columns]
    sheet.write_text(0, 0, title, book.add_format({"bold": True, "font_size": 16}))
    for row, remark in enumerate(remarks, 1):
        _write_remark(sheet, row, remark, widths)
    for index, column in enumerate(columns):
        page.set_column(index, index, widths[index])
        sheet.write_text(header_row, index, column.header, style("General", True))
    rows = zip(*(column.cells for column in columns), strict=True)
    for row, cells in enumerate(rows, header_row + 1):
        for index, (column, cell) in enumerate(zip(columns, cells, strict=True)):
            fill = _FILLS.get(str(cell)) if column.is_status else None
            look = style(_number_format(column, cell), column.is_bold or bool(fill), fill)
            sheet.write(row, index, cell, look)
    if columns and (count := len(columns[0].cells)) > _MOST_UNFILTERED:
        page.autofilter(header_row, 0, header_row + count, len(columns) - 1)
    fit_to_page(page)
    page.hide_gridlines(2)
    page.repeat_rows(0, header_row)
    page.freeze_panes(header_row + 1, 0)


def _write_remark(sheet: Sheet, row: int, text: str, widths: list[int]) -> None:
    """Wrap a remark within the table's width, since a longer line would shrink the printed page."""
    style = sheet.book.add_format({"text_wrap": bool(widths), "valign": "top"})
    if widths:
        sheet.sheet.set_row(row, _LINE_HEIGHT * math.ceil(len(text) / sum(widths)))
        sheet.sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
    sheet.write_text(row, 0, text, style)


def _number_format(column: SheetColumn, cell: Cell) -> str:
    if column.number_format and type(cell) is date:
        return _DAY_FORMAT
    return column.number_format or TIME_FORMATS.get(type(cell), "General")


def _width(column: SheetColumn) -> int:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else cell_text(cell) for cell in column.cells)
    return max(map(len, (column.header, column.number_format, *texts)))


def unless_empty(*columns: SheetColumn) -> list[SheetColumn]:
    return [column for column in columns if any(column.cells)]


def id_column(jobs: Ints, plan: Plan) -> SheetColumn:
    return SheetColumn("Job", [plan.jobs.ids[job] for job in jobs.tolist()], is_bold=True)


def users_columns(jobs: Ints, plan: Plan) -> Iterator[SheetColumn]:
    """Yield the columns of the user's file that the plan only carries along."""
    for name, cells in plan.jobs.other_columns.items():
        yield SheetColumn(name, list(map(number_if_plain, cells[jobs].tolist())))


def length_column(header: str, values: Floats, plan: Plan) -> SheetColumn:
    """Make a column of lengths of time, which is empty where they are not positive."""
    cells: list[Cell] = [
        "" if value <= 0 else length(plan.jobs, value) if plan.jobs.unit else value
        for value in values.tolist()
    ]
    return SheetColumn(header, cells, _decimals(values[values > 0]))


def time_column(header: str, values: Floats, plan: Plan, begins: bool = False) -> SheetColumn:
    """Make a column of points in time.

    Dates are rounded as the report rounds them, since a spreadsheet would cut the seconds off.
    """
    jobs, times = plan.jobs, values.tolist()
    if jobs._timeline:
        number_format = f"{_DAY_FORMAT} hh:mm{':ss' if jobs.unit == 'seconds' else ''}"
        return SheetColumn(header, list(wall_clock(jobs._timeline, times, begins)), number_format)
    if jobs.unit:
        return SheetColumn(header, [length(jobs, each, precise=True) for each in times])
    return SheetColumn(header, times, _decimals(values))


def due_column(header: str, jobs: Ints, plan: Plan) -> SheetColumn:
    """Make a column of due dates, in which a whole day is a date alone.

    For `plan`, so is one at midnight, which a spreadsheet would show as the day after.
    """
    due_dates = plan.result.due_dates[jobs]
    column = time_column(header, due_dates, plan)
    if not (plan.jobs._timeline and plan.result._problem.puts_promises_first):
        return column
    moments = wall_clock(plan.jobs._timeline, due_dates.tolist(), begins=False)
    days = zip(moments, are_days(plan.jobs, due_dates), strict=True)
    cells: list[Cell] = [
        (at - timedelta(seconds=1)).date() if is_day or at.time() == time() else at
        for at, is_day in days
    ]
    return column._replace(cells=cells)


def _decimals(values: Floats) -> str:
    """Choose a number format: two decimals, unless all are whole or one would read as zero."""
    return "0.00" if (values % 1).any() and abs(values[values != 0]).min() >= 0.01 else ""
