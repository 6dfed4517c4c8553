"""What `replay` reads otherwise than `plan`: arrivals that need no start, and actual times."""

from dataclasses import replace
from datetime import time
from functools import reduce

import numpy as np

from duedate.reading.faults import Remarks, quoted, quoted_list
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.routed import read_durations
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.roles import NOT_FOR_REPLAY
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError


def replay_layout(layout: TableLayout) -> TableLayout:
    """Require the arrivals, and drop the roles for what a replay decides itself."""
    if "release_time" not in layout.roles:
        raise InputError(
            "no column is known to hold the time at which each order arrived: there are "
            f"{quoted_list(layout.headers)}; name it with --column release_time=NAME"
        )
    return reduce(TableLayout.without_role, NOT_FOR_REPLAY, layout)


def with_a_start(contents: TableContents, remarks: Remarks) -> TableContents:
    """Without `--start`, dates count from the beginning of the day of the first arrival."""
    options = contents.options
    moments = [] if options.start else list(filter(None, contents.dates("release_time").moments))
    if not moments:
        return contents
    if contents.times.unit is None:
        contents.faults.raise_any()
        raise InputError("arrivals that are dates need the unit of the work, as in --unit hours")
    first = min(moments, key=lambda moment: moment.replace(tzinfo=None))
    first = options.calendar.local(first) if options.calendar else first
    start = first.combine(first.date(), time(), first.tzinfo)
    remarks.note(f"The replay starts on {first.date()}, the day of the first arrival.")
    options = replace(options, start=start).with_calendar(options.calendar)
    return replace(
        contents, options=options, style=contents.numbers, shown_order=contents.date_order
    )


def read_actual_times(contents: TableContents) -> Floats | None:
    """Each row's actual time in the unit of the work, and NaN where it is empty or zero."""
    if (times := read_durations(contents, "actual_time")) is None:
        return None
    if (unbooked := (times == 0) & (contents.times.values > 0)).any():
        column = contents.columns["actual_time"]
        contents.remarks.note(
            f"Column {quoted(column.header)} has 0 in {column.places(unbooked)}, which was read "
            "as not known."
        )
    return np.where(times > 0, times, np.nan)
