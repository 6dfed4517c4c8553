"""Reads a saved plan for its due dates, which any other reading of it drops."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cells
from duedate.model.names import as_name
from duedate.model.promises import EarlierPlan
from duedate.model.read_options import ReadOptions
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks, listing
from duedate.reading.formats.detection import read_grid
from duedate.reading.formats.json_shapes import document_grid
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.dates import read_dates
from duedate.reading.jobs.earlier_routings import by_job, promised_to_each_row
from duedate.reading.jobs.for_plan import start_times
from duedate.reading.jobs.recorded import LOST_RULE, read_recorded
from duedate.reading.jobs.repeated_ids import refuse_repeated_ids
from duedate.reading.jobs.routed import FileRows, read_waits
from duedate.reading.jobs.rows import job_rows
from duedate.reading.jobs.saved_routings import has_routings, in_order_of_steps
from duedate.reading.jobs.shown_dates import (
    ShownDates,
    lacks_a_clock,
    order_of_dates,
    shows_only_days,
)
from duedate.reading.source import opened, read_all
from duedate.reading.table.error_cells import without_errors
from duedate.reading.table.extra_rows import without_remarks
from duedate.reading.table.layout import TableLayout, find_layout
from duedate.reading.values.column import FileColumn
from duedate.reading.values.timestamps import is_timestamp
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError

PlanSource: TypeAlias = str | Mapping[str, Any]
"""The path of a saved plan, or the object that its JSON has."""
_PLACING_A_PROMISE = ("id", "due_date", "completion_time", "assigned_machine")
_NO_PLAN = (
    "--promises takes a plan that was saved with -o: the whole workbook, or its sheet 'Plan'. For "
    "dates in the job file itself, give --column promised_date=NAME"
)


def read_earlier_plan(source: PlanSource, today: ReadOptions, remarks: Remarks) -> EarlierPlan:
    """Read the plan given as `promises`, for jobs that were read with the options `today`."""
    options = ReadOptions(date_order=today.date_order, calendar=today.calendar, has_shop=True)
    with cells_of_plan(source, options) as grid:
        return earlier_plan_in(grid, options, remarks)


@contextmanager
def cells_of_plan(source: PlanSource, options: ReadOptions) -> Iterator[CellGrid]:
    """Give a plan's cells, and name the plan in any refusal that is raised meanwhile."""
    if isinstance(source, str):
        with opened(source) as stream:
            yield read_grid(read_all(stream), options, Remarks())
        return
    try:
        if "jobs" not in source:
            raise InputError("it has no 'jobs'")
        yield document_grid(dict(source), options, Remarks())
    except InputError as error:
        raise InputError(f"the plan: {error}") from None


def plan_layout(grid: CellGrid, options: ReadOptions, refusal: str) -> TableLayout:
    """The plan's table. Any other gets the `refusal`, and no advice on its columns."""
    try:
        layout = find_layout(grid, options, Remarks())
    except InputError as error:
        if "--column processing_time" not in str(error):
            raise
        raise InputError(refusal) from None
    if not layout.is_plan or not len(layout.grid):
        raise InputError(refusal)
    return layout


@np.errstate(all="ignore")
def earlier_plan_in(grid: CellGrid, options: ReadOptions, remarks: Remarks) -> EarlierPlan:
    """Interpret the cells of a saved plan. Remarks on its other columns are not repeated."""
    unsaid, on_dates = Remarks(), Remarks()
    layout = plan_layout(grid, options, _NO_PLAN)
    layout = without_remarks(layout, unsaid)
    recorded = read_recorded(layout, options, on_dates)
    layout = _without_errors(recorded.corrected(layout), options, remarks)
    options = replace(options, date_order=order_of_dates(layout, options.date_order))
    options = replace(options, start=recorded.start).with_calendar(recorded.calendar)
    contents, ids = job_rows(TableContents(layout, options, recorded.unit), unsaid)
    if "id" not in contents.columns:
        raise InputError("its column 'id' is empty")
    if is_routed := has_routings(layout):
        contents, ids = in_order_of_steps(contents, ids)
    else:
        refuse_repeated_ids(ids, contents.columns["id"])
    rows = FileRows(contents, ids) if is_routed else None
    timeline = Timeline.of(options.start, contents.times.unit, options.calendar)
    _require_usable_dates(contents, timeline, recorded.shown)
    due_dates, machines = _times(contents, "due_date"), contents.columns.get("assigned_machine")
    due_dates = promised_to_each_row(rows, due_dates) if rows else due_dates
    completion, waits = _times(contents, "completion_time"), read_waits(contents)
    _warn_of_other_edits(contents, due_dates, remarks)
    contents.faults.raise_any()
    remarks.warnings += [each for each in on_dates.warnings if each != LOST_RULE]
    told, numbers = recorded.shown.told, contents.layout.grid.numbers.tolist()
    if (
        layout.plan_version > 2
        and "remembered" in layout.headers
        and not recorded.setting.remembered
    ):
        remarks.warn(
            "The earlier plan's column 'remembered' is empty, as when its last row is deleted, so "
            "an order that was missing from it is quoted anew."
        )
    plan = EarlierPlan(
        *(ids, contents.times.values, start_times(contents, completion), completion, due_dates),
        assigned_machines=list(map(as_name, machines.cells.tolist())) if machines else None,
        unit=contents.times.unit,
        timeline=timeline,
        had_a_shop=recorded.setting.shop is not None,
        remembered=recorded.setting.remembered,
        other_columns=contents.layout.other_columns(),
        told={row: told[number] for row, number in enumerate(numbers) if number in told},
    )
    return by_job(plan, contents, rows, waits) if rows else plan


def _without_errors(layout: TableLayout, options: ReadOptions, remarks: Remarks) -> TableLayout:
    """Only some columns matter here, and no option for the job file can leave a row out."""
    layout = without_errors(layout, options, on_errors := Remarks())
    for warning in on_errors.warnings:
        if warning.startswith(tuple(f"Column {name!r}" for name in _PLACING_A_PROMISE)):
            cause = warning.removeprefix("Column").partition(" or, to leave")[0].rstrip(".")
            remarks.warn(f"The earlier plan's{cause}.")
    return layout


def _times(contents: TableContents, header: str) -> Floats:
    layout = contents.layout
    if header not in layout.headers:
        return np.full(len(layout.grid), np.nan)
    cells = layout.grid.columns[layout.headers.index(header)]
    if contents.options.start is None and any(map(is_timestamp, cells.tolist())):
        raise InputError(f"it was made without --start, so its {header!r} takes only numbers")
    column = FileColumn(header, cells, layout.grid, contents.faults, "promised_date")
    reader, work = contents.time_reader, contents.times
    dates = reader.dates(column, work.unit)
    if header == "due_date" and dates.is_day.any() and _are_copied(cells, layout, contents.options):
        dates = replace(dates, values=[*dates.moments])  # Here a midnight is not a whole day.
    return read_dates(dates, reader, work, None)[0]


def _are_copied(due_dates: Cells, layout: TableLayout, options: ReadOptions) -> bool:
    """Have most due dates been copied from `due_at`, with their times of day?"""
    if "due_at" not in layout.headers or shows_only_days(layout, options.date_order):
        return False
    copies = due_dates[due_dates == layout.grid.columns[layout.headers.index("due_at")]]
    return 2 * sum(not lacks_a_clock(cell) for cell in copies.tolist()) > len(due_dates)


def _require_usable_dates(
    contents: TableContents, timeline: Timeline | None, shown: ShownDates
) -> None:
    has_dates = "due_at" in contents.layout.headers
    if has_dates and contents.times.unit is None:
        raise InputError("it has lost its unit of time; write that in a column 'unit', as in hours")
    if has_dates and timeline is None:
        raise InputError(
            "its dates do not show when it began; give --date-order dmy, mdy or ymd if a "
            "spreadsheet has rewritten them, or else the plan as it was saved"
        )
    if shown.is_adrift:
        raise InputError(
            "its 'due_date' and 'due_at' disagree in most rows. Give the plan as it was saved, "
            "with its shop; or copy 'due_at' into 'due_date' if those dates are right, and "
            "otherwise delete the column 'due_at'"
        )


def _warn_of_other_edits(contents: TableContents, due_dates: Floats, remarks: Remarks) -> None:
    layout = contents.layout
    if rows := np.flatnonzero(np.isnan(due_dates)).tolist():
        remarks.warn(
            f"The earlier plan has no 'due_date' in {_places(layout, rows)}, so no promise is "
            "kept for that."
        )
    own = _times(contents, "promised_date") if layout.plan_version > 1 else due_dates
    if rows := _untyped(layout, np.abs(own - due_dates) > 1e-6 * np.abs(due_dates)):
        remarks.warn(
            f"In the earlier plan, 'promised_date' differs from 'due_date' in "
            f"{_places(layout, rows)}. The promise is 'due_date'."
        )


def _untyped(layout: TableLayout, rows: Bools) -> list[int]:
    """Those of the `rows` whose `due_date` is not a date. A typed date is a deliberate edit."""
    cells = layout.grid.columns[layout.headers.index("due_date")]
    return [row for row in np.flatnonzero(rows).tolist() if not is_timestamp(cells[row])]


def _places(layout: TableLayout, rows: list[int]) -> str:
    return listing(map(layout.grid.place, rows), len(rows))
