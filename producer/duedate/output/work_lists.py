"""A sheet for each machine, to print and hang beside it."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from duedate.model.cells import Cell, cell_text
from duedate.model.plan import Plan
from duedate.output.advice import time_frame
from duedate.output.loads import Lane, machine_label, machine_lanes, shows_a_shop
from duedate.output.times import length, wall_clock, when
from duedate.output.wording import clipped, counted, percent, visible
from duedate.output.xlsx_sheet import TIME_FORMATS, Sheet, typed
from duedate_worker.arrays import Floats

_LONGEST_NAME = 31
"""Of a sheet, in UTF-16 units."""
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\ufffe\uffff]")
_MOST_OTHER_COLUMNS = 5
_HEADER_ROW = 3
_A4 = 9
_WIDEST = 40


class _Column(NamedTuple):
    header: str
    cells: list[Cell]
    code: str = ""
    """The number format. Without one, a cell is shown in full."""
    is_bold: bool = False


def write_work_lists(book: Any, plan: Plan) -> None:
    """Add the sheets for a shop, and for a plan with a limit on k, which has always had one."""
    problem = plan.result._problem
    if not (shows_a_shop(problem) or problem.objective.limits_k):
        return
    taken = {"history", *(sheet.name.casefold() for sheet in book.worksheets())}  # Excel's own.

    @cache
    def style(code: str, is_bold: bool) -> Any:
        look = {"border": 1, "border_color": "#B4BDC6", "valign": "vcenter", "align": "center"}
        return book.add_format(look | {"num_format": code, "bold": is_bold, "text_wrap": True})

    for lane in machine_lanes(plan.result):
        name = _sheet_name(machine_label(lane.name), taken)
        taken.add(name.casefold())
        sheet = Sheet(book, name)
        title = book.add_format({"bold": True, "font_size": 16})
        sheet.write_text(0, 0, f"Work list: {clipped(machine_label(lane.name), 80)}", title)
        sheet.write_text(1, 0, _subtitle(lane, plan))
        if len(lane.jobs):
            _write_table(sheet, _columns(lane, plan), style)
        _prepare_for_print(sheet.sheet)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    legal = _NOT_IN_A_NAME.sub("-", visible(wanted)).strip("' ")

    def numbered(count: int) -> str:
        suffix = f" ({count})" if count > 1 else ""
        units = legal.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))]
        return (units.decode("utf-16-le", "ignore").rstrip("' ") or "Machine") + suffix

    names = map(numbered, itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)


def _subtitle(lane: Lane, plan: Plan) -> str:
    if lane.finish is None:
        return "No jobs are planned for this machine."
    jobs, done = counted(len(lane.jobs), "job"), when(plan.jobs, lane.finish)
    return f"{jobs}, done at {done}; load {percent(lane.load)}. {time_frame(plan)}"


def _columns(lane: Lane, plan: Plan) -> list[_Column]:
    result, jobs = plan.result, lane.jobs
    is_promised, lateness = ~result._problem.objective.quoted[jobs], result.lateness[jobs]
    promises: list[Cell] = [
        ("missed" if late > 0 else "kept") if promised else ""
        for promised, late in zip(is_promised, lateness, strict=True)
    ]
    before = (_durations("Wait", lane.waits, plan), _durations("Set-up", lane.setups, plan))
    after = (_durations("Late by", lateness, plan), _Column("Promise", promises))
    return [
        _Column("#", list(range(1, len(jobs) + 1))),
        _Column("Job", [plan.jobs.ids[job] for job in jobs.tolist()], is_bold=True),
        *itertools.islice(_other_columns(lane, plan), _MOST_OTHER_COLUMNS),
        *(column for column in before if any(column.cells)),
        _times("Start", result.start_times[jobs], plan, begins=True),
        _times("Finish", result.completion_times[jobs], plan),
        _times("Due", result.due_dates[jobs], plan),
        *(column for column in after if any(column.cells)),
        _Column("Done", [""] * len(jobs)),
    ]


def _other_columns(lane: Lane, plan: Plan) -> Iterator[_Column]:
    if families := plan.jobs.families:
        yield _Column("Family", [families[job] for job in lane.jobs.tolist()])
    for name, cells in plan.jobs.other_columns.items():
        yield _Column(name, list(map(typed, cells[lane.jobs].tolist())))


def _durations(header: str, values: Floats, plan: Plan) -> _Column:
    cells: list[Cell] = [
        "" if value <= 0 else length(plan.jobs, value) if plan.jobs.unit else value
        for value in values.tolist()
    ]
    return _Column(header, cells, _decimals(values[values > 0]))


def _times(header: str, values: Floats, plan: Plan, begins: bool = False) -> _Column:
    """Dates are rounded as the report rounds them; a spreadsheet would cut the seconds off."""
    jobs, times = plan.jobs, values.tolist()
    if jobs._timeline:
        code = f"ddd d mmm yyyy hh:mm{':ss' if jobs.unit == 'seconds' else ''}"
        return _Column(header, list(wall_clock(jobs._timeline, times, begins)), code)
    if jobs.unit:
        return _Column(header, [length(jobs, time, precise=True) for time in times])
    return _Column(header, times, _decimals(values))


def _decimals(values: Floats) -> str:
    """Two, unless something would then read as zero."""
    return "0.00" if (values % 1).any() and abs(values[values != 0]).min() >= 0.01 else ""


def _write_table(sheet: Sheet, columns: list[_Column], style: Callable[[str, bool], Any]) -> None:
    for index, column in enumerate(columns):
        sheet.sheet.set_column(index, index, min(_width(column) + 4, _WIDEST))
        sheet.write_text(_HEADER_ROW, index, column.header, style("General", True))
    for place in range(len(columns[0].cells)):
        for index, column in enumerate(columns):
            cell = column.cells[place]
            code = column.code or TIME_FORMATS.get(type(cell), "General")
            is_bold = column.is_bold or cell == "missed"
            sheet.write(_HEADER_ROW + 1 + place, index, cell, style(code, is_bold))


def _width(column: _Column) -> int:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else cell_text(cell) for cell in column.cells)
    return max(map(len, (column.header, column.code, *texts)))


def _prepare_for_print(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.repeat_rows(0, _HEADER_ROW)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
