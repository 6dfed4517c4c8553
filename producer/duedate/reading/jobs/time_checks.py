"""Checks that every row has a processing time that can be planned."""

import numpy as np

from duedate.reading.faults import Remarks, quoted
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.routed import steps_without_time
from duedate.reading.jobs.timing import warn_of_times_of_day
from duedate.reading.jobs.unit_column import check_units


def check_times(contents: TableContents, remarks: Remarks) -> None:
    times, main = contents.times.values, contents.columns["processing_time"]
    skip = "to leave such rows out, give --skip-empty"
    if not (times > 0).any():
        skip = "choose another column with --column processing_time=NAME"
    needs_time = ~steps_without_time(contents)
    is_zero = (times == 0) & needs_time
    for column in contents.required_columns:
        column.refuse_where(column.empty & needs_time, f"is empty; {skip}")
    if units := contents.columns.get("unit"):
        check_units(units, main)
    if "processing_time" not in contents.options.columns and not contents.layout.formula:
        warn_of_times_of_day(main, remarks)
    if contents.layout.formula:
        text = contents.options.columns.get("processing_time") or contents.layout.called(
            "processing_time"
        )
        formula = f"the time {quoted(text)}"
        for fault, rows in ((f"is zero; {skip}", is_zero), ("overflows", times == np.inf)):
            indices = np.flatnonzero(rows).tolist()
            contents.faults.add(f"{formula} {fault}", indices, contents.layout.grid.place)
        return
    main.refuse_where(is_zero, f"is zero; {skip}")
    main.refuse_where(times < 0, "is negative")
    main.refuse_where(times == np.inf, "is too large to be finite")
