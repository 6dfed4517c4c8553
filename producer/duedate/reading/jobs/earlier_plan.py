"""Reads a saved plan for its due dates, which any other reading of it drops."""

from dataclasses import replace

import numpy as np

from duedate.model.names import as_name
from duedate.model.promises import EarlierPlan
from duedate.model.read_options import DateOrder, ReadOptions
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks, listing
from duedate.reading.formats.detection import read_grid
from duedate.reading.jobs.contents import Contents
from duedate.reading.jobs.dates import read_dates
from duedate.reading.jobs.recorded import read_recorded
from duedate.reading.jobs.repeats import refuse_repeated_ids
from duedate.reading.jobs.rows import job_rows
from duedate.reading.jobs.saved_plan import SLACK_SECONDS, shown_times
from duedate.reading.source import opened, read_all
from duedate.reading.table.extra_rows import without_remarks
from duedate.reading.table.layout import find_layout
from duedate.reading.values.column import Column
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats


def read_earlier_plan(path: str, order: DateOrder | None, remarks: Remarks) -> EarlierPlan:
    """What there is to say about its other columns was said when it was made."""
    options, unsaid = ReadOptions(date_order=order), Remarks()
    with opened(path) as stream, np.errstate(all="ignore"):
        layout = find_layout(read_grid(read_all(stream), options, unsaid), options, unsaid)
        if not layout.is_plan or not len(layout.grid):
            raise InputError(
                "--promises takes a plan that was saved with -o. For dates in the job file "
                "itself, give --column promised_date=NAME"
            )
        layout = without_remarks(layout, unsaid)
        recorded = read_recorded(layout, options, unsaid)
        if recorded.start is None and "due_at" in layout.headers:
            raise InputError(
                "its dates do not show when it began; give --date-order dmy or mdy if a "
                "spreadsheet has rewritten them, or else the plan as it was saved"
            )
        options = replace(options, start=recorded.start).with_calendar(recorded.calendar)
        contents, ids = job_rows(Contents(layout, options, recorded.unit), unsaid)
        if "id" not in contents.columns:
            raise InputError("its column 'id' is empty")
        refuse_repeated_ids(ids, contents.columns["id"])
        timeline = Timeline.of(options.start, contents.times.unit, options.calendar)
        due_dates, machines = _times(contents, "due_date"), contents.columns.get("assigned_machine")
        _warn_of_other_edits(contents, due_dates, timeline, remarks)
        completion = _times(contents, "completion_time")
        contents.faults.raise_any()
    return EarlierPlan(
        *(ids, contents.times.values, completion, due_dates),
        assigned_machines=list(map(as_name, machines.cells.tolist())) if machines else None,
        unit=contents.times.unit,
        timeline=timeline,
        had_a_shop=recorded.setting.shop is not None,
    )


def _times(contents: Contents, header: str) -> Floats:
    layout = contents.layout
    if header not in layout.headers:
        return np.full(len(layout.grid), np.nan)
    cells = layout.grid.columns[layout.headers.index(header)]
    column = Column(header, cells, layout.grid, contents.faults, "promised_date")
    return read_dates(column, contents.time_reader, contents.times, None)[0]


def _warn_of_other_edits(
    contents: Contents, due_dates: Floats, timeline: Timeline | None, remarks: Remarks
) -> None:
    """A plan may show a due date three times."""
    layout, others = contents.layout, {}
    if layout.plan_version > 1:
        others["promised_date"] = _times(contents, "promised_date")
    if timeline:
        others["due_at"] = shown_times(layout, "due_at", timeline)
    slack = SLACK_SECONDS / timeline.unit_seconds if timeline else 1e-6 * np.abs(due_dates)
    for header, times in others.items():
        if rows := np.flatnonzero(np.abs(times - due_dates) > slack).tolist():
            remarks.warn(
                f"In the earlier plan, {header!r} differs from 'due_date' in "
                f"{listing(map(layout.grid.place, rows), len(rows))}. The promise is 'due_date', "
                "which takes dates too; make them agree."
            )
