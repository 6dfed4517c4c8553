"""A sheet for each machine, to print and hang beside it."""

import itertools
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from typing import Any, TypeAlias

from duedate.model.cells import Cell, cell_text
from duedate.model.plan import Plan
from duedate.output.loads import Lane, machine_label, machine_lanes
from duedate.output.wording import clipped, counted, percent, visible, when
from duedate.output.xlsx_sheet import TIME_FORMATS, Sheet, typed
from duedate.reading.shape import names_times
from duedate_worker.maths.arrays import Floats

_Columns: TypeAlias = list[tuple[str, list[Cell]]]

_LONGEST_NAME = 31
"""Of a sheet, in UTF-16 units."""
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\ufffe\uffff]")
_MOST_OTHER_COLUMNS = 5
_HEADER_ROW = 3
_A4 = 9
_TO_THE_MINUTE = "ddd yyyy-mm-dd hh:mm"


def write_work_lists(book: Any, plan: Plan) -> None:
    """No header names a processing time, so a reader never takes a list for the plan's jobs."""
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
            _write_table(sheet, _columns(lane, plan), style, plan.jobs.unit)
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
    unit = f" Durations are in {plan.jobs.unit}." if plan.jobs.unit else ""
    jobs = counted(len(lane.jobs), "job")
    return f"{jobs}, done at {when(plan, lane.finish)}; load {percent(lane.load)}.{unit}"


def _columns(lane: Lane, plan: Plan) -> _Columns:
    result, jobs = plan.result, lane.jobs
    is_promised, lateness = ~result._problem.quoted[jobs], result.lateness[jobs]

    def times(values: Floats) -> list[Cell]:
        listed: list[Any] = values[jobs].tolist()
        return list(map(plan.moment, listed)) if plan.jobs.start else listed

    optional: _Columns = [("Wait", _positive(lane.waits)), ("Set-up", _positive(lane.setups))]
    promises: list[Cell] = [
        ("missed" if late > 0 else "kept") if promised else ""
        for promised, late in zip(is_promised, lateness, strict=True)
    ]
    outcomes: _Columns = [("Late by", _positive(lateness)), ("Promise", promises)]
    return [
        ("#", list(range(1, len(jobs) + 1))),
        ("Job", [plan.jobs.ids[job] for job in jobs.tolist()]),
        *itertools.islice(_other_columns(lane, plan), _MOST_OTHER_COLUMNS),
        *(column for column in optional if any(column[1])),
        ("Start", times(result.start_times)),
        ("Finish", times(result.completion_times)),
        ("Due", times(result.due_dates)),
        *(column for column in outcomes if any(column[1])),
        ("Done", [""] * len(jobs)),
    ]


def _other_columns(lane: Lane, plan: Plan) -> Iterator[tuple[str, list[Cell]]]:
    if families := plan.jobs.families:
        yield "Family", [families[job] for job in lane.jobs.tolist()]
    for name, cells in plan.jobs.other_columns.items():
        if not names_times([name], {}):
            yield name, list(map(typed, cells[lane.jobs].tolist()))


def _positive(values: Floats) -> list[Cell]:
    return [value if value > 0 else "" for value in values.tolist()]


def _write_table(
    sheet: Sheet, columns: _Columns, style: Callable[[str, bool], Any], unit: str | None
) -> None:
    for index, (header, cells) in enumerate(columns):
        widths = (len(_shown(cell, unit)) for cell in cells)
        sheet.sheet.set_column(index, index, min(max(len(header), *widths) + 4, 40))
        sheet.write_text(_HEADER_ROW, index, header, style("General", True))
    for place, row in enumerate(zip(*(cells for _, cells in columns), strict=True), 1):
        for index, cell in enumerate(row):
            is_bold = columns[index][0] == "Job" or cell == "missed"
            sheet.write(_HEADER_ROW + place, index, cell, style(_code(cell, unit), is_bold))


def _code(cell: Cell, unit: str | None) -> str:
    """The format of a cell: to the minute, or to two decimals."""
    if isinstance(cell, datetime) and unit != "seconds":
        return _TO_THE_MINUTE
    if isinstance(cell, float) and cell % 1 and abs(cell) >= 0.1:
        return "0.00"
    return TIME_FORMATS.get(type(cell), "General")


def _shown(cell: Cell, unit: str | None) -> str:
    """Text about as wide as the cell will look."""
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return _code(cell, unit) if type(cell) in TIME_FORMATS else cell_text(cell)


def _prepare_for_print(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(2)
    sheet.repeat_rows(0, _HEADER_ROW)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
