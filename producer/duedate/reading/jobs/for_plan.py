"""What `plan` and `quote` read otherwise than the commands that use the paper's cost."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np

from duedate.model.promises import Placement
from duedate.model.read_options import ReadOptions
from duedate.model.routing_rows import RoutingRows
from duedate.model.timeline import Timeline
from duedate.reading.faults import Faults, Remarks, quoted
from duedate.reading.headers import meaning
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.recorded import RecordedSettings
from duedate.reading.jobs.shop_columns import marked_rows
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.roles import NOT_FOR_PLAN
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError


def without_meaningless_roles(
    layout: TableLayout, options: ReadOptions, recorded: RecordedSettings, remarks: Remarks
) -> TableLayout:
    """Drop what means nothing to `plan`, and say so. A saved plan's times give its order."""
    roles = ("early_weight",) if layout.is_plan else NOT_FOR_PLAN
    columns = [layout.roles[role] for role in roles if role in layout.roles]
    columns += [
        index
        for index in layout.carried()
        if (role := meaning(layout.headers[index]).role) in roles and role not in options.columns
    ]
    setting = recorded.setting
    has = {
        "the early weight": options.early_weight is not None or "early_weight" in recorded.weights,
        "alpha": recorded.alpha,
        "the limit on k": (setting.k, setting.max_k) != (None, None),
        "idle time": setting.idle,
    }
    unused = [f"column {quoted(layout.headers[index])}" for index in columns]
    unused += [name for name, is_given in has.items() if is_given]
    if unused and not options.for_replay:
        remarks.note(
            f"Not used, since plan finishes every job as soon as it can: {', '.join(unused)}."
        )
    return reduce(TableLayout.without_role, roles, layout)


def own_placement(
    contents: TableContents, completion: Floats, machines: list[str] | None, old: Timeline | None
) -> Placement:
    """Where a saved plan has its jobs. Its times count on the `old` timeline."""
    options, starts, ends = contents.options, start_times(contents, completion), completion
    if timeline := Timeline.of(options.start, contents.times.unit, options.calendar):
        starts = timeline.converted_from(starts, old, begins=True)
        ends = timeline.converted_from(ends, old)
    return Placement(machines or [""] * len(completion), completion, starts, ends)


def of_operations(
    placement: Placement, frozen: Bools | None, contents: TableContents, rows: RoutingRows
) -> tuple[Placement, Bools | None]:
    """Keep one of the entries of each operation's rows. A step without time is no operation."""
    has_time = (contents.times.values > 0).tolist()
    timed = (filter(has_time.__getitem__, each) for each in rows.grouping.rows_of_operations)
    firsts = [row for each in timed for row in islice(each, 1)]
    machines, *times = placement
    placement = Placement([machines[row] for row in firsts], *np.array(times)[:, firsts])
    return placement, None if frozen is None else frozen[firsts]


def start_times(contents: TableContents, completion: Floats) -> Floats:
    """When a saved plan starts its jobs. For a cell that cannot be read, the work is subtracted."""
    layout, (work, unit, _) = contents.layout, contents.times
    column = layout.column(layout.headers.index("start_time"), Faults())
    starts = np.full(len(work), np.nan)
    with suppress(InputError):
        starts = replace(contents.time_reader, remarks=Remarks()).times_since_zero(column, unit)
    return np.where((starts >= 0) & (starts <= completion), starts, completion - work)


def frozen_rows(contents: TableContents) -> Bools | None:
    """The rows that a saved plan has as frozen."""
    layout = contents.layout
    if layout.plan_version < 3 or "frozen" not in layout.headers:
        return None
    return marked_rows(layout.column(layout.headers.index("frozen"), contents.faults))
