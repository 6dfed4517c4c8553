"""Which rows are jobs: not totals or notes, and not those that the options leave out."""

import numpy as np

from duedate.model.cells import cell_text
from duedate.reading.faults import Remarks
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.repeated_ids import one_per_id
from duedate.reading.jobs.routed import read_waits, steps_without_time
from duedate.reading.option_checks import flag_of
from duedate.reading.table.error_cells import without_errors
from duedate.reading.table.follow_on_rows import (
    warn_of_lost_operations,
    with_ids_filled_down,
    with_job_values_in_every_row,
    without_subtotals,
)
from duedate.reading.table.labels import described, leaving_out, left_out
from duedate.reading.table.layout import TableLayout, without_empty_roles
from duedate.reading.table.routing_roles import has_repeats_in
from duedate.reading.table.selection import selected
from duedate.reading.table.set_apart import set_apart
from duedate.reading.table.stray_cells import refuse_wrong_widths, warn_of_decimal_commas
from duedate.reading.table.totals import without_totals
from duedate.reading.values.numbers import unwrapped
from duedate_worker.errors import InputError


def job_rows(contents: TableContents, remarks: Remarks) -> tuple[TableContents, list[str]]:
    """Return the rows that are work, and their ids."""
    options, layout = contents.options, contents.layout
    may_lose_steps = False
    if options.reads_routings and "id" in layout.roles and not layout.is_plan:
        layout = with_ids_filled_down(without_subtotals(layout, remarks), options, remarks)
        leaves_out = bool(layout.conditions) or options.skip_empty or options.one_per_id
        may_lose_steps = leaves_out and has_repeats_in(layout.grid, layout.roles["id"])
        contents = contents.of(with_job_values_in_every_row(layout) if may_lose_steps else layout)
    whole, doubtful = without_totals(contents.layout, contents.main_times.values, remarks)
    whole = without_errors(whole, options, remarks)
    apart = set_apart(whole)
    refuse_wrong_widths(whole.without(whole.indices_of(apart.notes)), options)
    warn_of_decimal_commas(whole, options, remarks)
    contents = contents.of(apart.settled(selected(whole, remarks), remarks))
    if may_lose_steps and whole.conditions:
        warn_of_lost_operations(whole, contents.layout, remarks)
    if options.skip_empty:
        contents = contents.of(_without_empty_times(contents, remarks))
    if options.one_per_id:
        contents = contents.of(one_per_id(contents, _ids(contents, whole), remarks))
    layout = without_empty_roles(contents.layout, remarks)
    rows = layout.indices_of([number for number in doubtful if number not in apart.numbers])
    if rows and not layout.counts_every_label:
        remarks.warn(
            f"Counted {described(layout, rows)} as work. "
            f"If that is a total or another figure, {leaving_out(layout, rows)}"
        )
    contents = contents.of(layout)
    return contents, _ids(contents, whole)


def _without_empty_times(contents: TableContents, remarks: Remarks) -> TableLayout:
    layout, is_empty = contents.layout, contents.times.values == 0
    for column in contents.required_columns:
        is_empty |= column.empty
    if "wait" in layout.roles and (waits := read_waits(contents)) is not None:
        is_empty &= ~(steps_without_time(contents) & (waits > 0))
    if is_empty.all():
        raise InputError(
            "--skip-empty leaves no row; choose another column with --column processing_time=NAME"
        )
    remarks.note(left_out("--skip-empty", layout, np.flatnonzero(is_empty).tolist()))
    return layout.take(~is_empty)


def _ids(contents: TableContents, whole: TableLayout) -> list[str]:
    """Jobs without ids keep their numbers in the `whole` table, whichever rows are left out."""
    layout, options = contents.layout, contents.options
    if "id" not in layout.roles:
        needing = [name for name in ("operations", "one_per_id") if getattr(options, name)]
        if needing or (options.routings and "id" not in options.columns):
            flag = flag_of(needing[0] if needing else "routings")
            raise InputError(f"{flag} needs a column of job ids; give --column id=NAME")
        places = np.searchsorted(whole.grid.numbers, layout.grid.numbers) + 1
        return list(map(str, places.tolist()))
    cells = layout.cells("id")
    ids: list[str] = cells.tolist()
    if cells.dtype == object:
        return list(map(cell_text, ids))
    if not layout.is_plan and '="' in "".join(ids):
        return [unwrapped(job).strip() or job for job in ids]
    return ids
