"""Work lists: a sheet of the workbook for each machine, to print and hang beside it."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from duedate.model.cells import Cell, cell_text
from duedate.model.plan import Plan
from duedate.output.advice import time_frame
from duedate.output.loads import Workload, machine_label, machine_workloads, shows_a_shop
from duedate.output.times import length, wall_clock, when
from duedate.output.wording import clipped, counted, percent, visible
from duedate.output.xlsx_sheet import TIME_FORMATS, Sheet, number_if_plain
from duedate_worker.arrays import Floats

_LONGEST_SHEET_NAME = 31
"""Excel's limit, in UTF-16 code units."""
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\ufffe\uffff]")
_MOST_OTHER_COLUMNS = 5
_HEADER_ROW = 3
_A4 = 9
_WIDEST = 40


class _ListColumn(NamedTuple):
    header: str
    cells: list[Cell]
    number_format: str = ""
    """If it is empty, a cell is shown in full."""
    is_bold: bool = False


def write_work_lists(book: Any, plan: Plan) -> None:
    """Add the sheets for a shop, and for a plan with a limit on k, which has always had one."""
    problem = plan.result._problem
    if not (shows_a_shop(problem) or problem.objective.limits_k):
        return
    # Excel reserves the sheet name "History".
    taken = {"history", *(sheet.name.casefold() for sheet in book.worksheets())}

    @cache
    def style(number_format: str, is_bold: bool) -> Any:
        look = {"border": 1, "border_color": "#B4BDC6", "valign": "vcenter", "align": "center"}
        return book.add_format(
            look | {"num_format": number_format, "bold": is_bold, "text_wrap": True}
        )

    for workload in machine_workloads(plan.result):
        name = _sheet_name(machine_label(workload.name), taken)
        taken.add(name.casefold())
        sheet = Sheet(book, name)
        title = book.add_format({"bold": True, "font_size": 16})
        sheet.write_text(0, 0, f"Work list: {clipped(machine_label(workload.name), 80)}", title)
        sheet.write_text(1, 0, _subtitle(workload, plan))
        if len(workload.jobs):
            _write_table(sheet, _columns(workload, plan), style)
        _prepare_for_print(sheet.sheet)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Make `wanted` a legal name for a sheet, numbered if it is `taken` already."""
    legal = _NOT_IN_A_NAME.sub("-", visible(wanted)).strip("' ")

    def numbered(count: int) -> str:
        suffix = f" ({count})" if count > 1 else ""
        units = legal.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(suffix))]
        return (units.decode("utf-16-le", "ignore").rstrip("' ") or "Machine") + suffix

    names = map(numbered, itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)


def _subtitle(workload: Workload, plan: Plan) -> str:
    if workload.finish is None:
        return "No jobs are planned for this machine."
    jobs, done = counted(len(workload.jobs), "job"), when(plan.jobs, workload.finish)
    return f"{jobs}, done at {done}; load {percent(workload.load)}. {time_frame(plan)}"


def _columns(workload: Workload, plan: Plan) -> list[_ListColumn]:
    result, jobs = plan.result, workload.jobs
    is_promised, lateness = ~result._problem.objective.quoted[jobs], result.lateness[jobs]
    promises: list[Cell] = [
        ("missed" if late > 0 else "kept") if promised else ""
        for promised, late in zip(is_promised, lateness, strict=True)
    ]
    before = (_durations("Wait", workload.waits, plan), _durations("Set-up", workload.setups, plan))
    after = (_durations("Late by", lateness, plan), _ListColumn("Promise", promises))
    return [
        _ListColumn("#", list(range(1, len(jobs) + 1))),
        _ListColumn("Job", [plan.jobs.ids[job] for job in jobs.tolist()], is_bold=True),
        *itertools.islice(_other_columns(workload, plan), _MOST_OTHER_COLUMNS),
        *(column for column in before if any(column.cells)),
        _times("Start", result.start_times[jobs], plan, begins=True),
        _times("Finish", result.completion_times[jobs], plan),
        _times("Due", result.due_dates[jobs], plan),
        *(column for column in after if any(column.cells)),
        _ListColumn("Done", [""] * len(jobs)),
    ]


def _other_columns(workload: Workload, plan: Plan) -> Iterator[_ListColumn]:
    if families := plan.jobs.families:
        yield _ListColumn("Family", [families[job] for job in workload.jobs.tolist()])
    for name, cells in plan.jobs.other_columns.items():
        yield _ListColumn(name, list(map(number_if_plain, cells[workload.jobs].tolist())))


def _durations(header: str, values: Floats, plan: Plan) -> _ListColumn:
    cells: list[Cell] = [
        "" if value <= 0 else length(plan.jobs, value) if plan.jobs.unit else value
        for value in values.tolist()
    ]
    return _ListColumn(header, cells, _decimals(values[values > 0]))


def _times(header: str, values: Floats, plan: Plan, begins: bool = False) -> _ListColumn:
    """Make a column of points in time.

    Dates are rounded as the report rounds them, since a spreadsheet would cut the seconds off.
    """
    jobs, times = plan.jobs, values.tolist()
    if jobs._timeline:
        number_format = f"ddd d mmm yyyy hh:mm{':ss' if jobs.unit == 'seconds' else ''}"
        return _ListColumn(header, list(wall_clock(jobs._timeline, times, begins)), number_format)
    if jobs.unit:
        return _ListColumn(header, [length(jobs, time, precise=True) for time in times])
    return _ListColumn(header, times, _decimals(values))


def _decimals(values: Floats) -> str:
    """Choose a number format: two decimals, unless all are whole or one would read as zero."""
    return "0.00" if (values % 1).any() and abs(values[values != 0]).min() >= 0.01 else ""


def _write_table(
    sheet: Sheet, columns: list[_ListColumn], style: Callable[[str, bool], Any]
) -> None:
    for index, column in enumerate(columns):
        sheet.sheet.set_column(index, index, min(_width(column) + 4, _WIDEST))
        sheet.write_text(_HEADER_ROW, index, column.header, style("General", True))
    for place in range(len(columns[0].cells)):
        for index, column in enumerate(columns):
            cell = column.cells[place]
            number_format = column.number_format or TIME_FORMATS.get(type(cell), "General")
            is_bold = column.is_bold or cell == "missed"
            sheet.write(_HEADER_ROW + 1 + place, index, cell, style(number_format, is_bold))


def _width(column: _ListColumn) -> int:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else cell_text(cell) for cell in column.cells)
    return max(map(len, (column.header, column.number_format, *texts)))


def _prepare_for_print(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.repeat_rows(0, _HEADER_ROW)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
