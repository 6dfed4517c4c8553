"""A table whose rows are operations: whether it is one, its waits, and its faults by row."""

import numpy as np

from duedate.model.cells import cell_text
from duedate.model.names import as_name
from duedate.model.routing_rows import RoutingRows
from duedate.reading.faults import option, quoted
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.timing import natural_unit
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import has_repeats
from duedate.reading.values.numbers import unwrapped
from duedate_worker.arrays import Bools, Floats
from duedate_worker.errors import InputError

_NO_TIME = ("-", "–", "n/a", "none")
_DATES_OF_OPERATIONS = {
    "promised_date": ("a job has one promise", "latest", "max"),
    "release_time": ("a job has one release", "earliest", "min"),
}


class FileRows(RoutingRows):
    """The rows of a file's routings. Messages name its columns, its rows and the options."""

    def __init__(self, contents: TableContents, ids: list[str]) -> None:
        self._layout = contents.layout
        self.names = operation_names(self._layout)
        self.may_repeat_machines = contents.options.for_history
        super().__init__(ids, self.names)

    def column(self, role: str) -> str:
        return f"column {quoted(self._layout.header(role))}" if role in self._layout.roles else role

    def place(self, row: int, role: str) -> str:
        cell = self._layout.cells(role)[row] if role in self._layout.roles else ""
        return self._layout.grid.place(row) + (f" ({quoted(cell)})" if cell != "" else "")

    def remedy(self, role: str) -> str:
        if role == "operation":
            return (
                "give each step its own number, or take the rows as steps with --column "
                "operation=, or keep the first of such rows with --routings --one-per-id"
            )
        if role == "running":
            return "leave out the finished operations, as in --where 'status!=Done'"
        unused = f"or leave the column unused with --column {role}="
        if role not in _DATES_OF_OPERATIONS or role not in self._layout.roles:
            return f"it belongs to the job, so make the rows agree, {unused}"
        rule, which, function = _DATES_OF_OPERATIONS[role]
        pick = option("--column", f"{role}={function}({self._layout.called(role)})")
        return (
            f"{rule}. If these are the operations' own dates, take the {which} with {pick}. "
            f"Otherwise make the rows agree, {unused}"
        )


def routing_rows(contents: TableContents, ids: list[str]) -> FileRows | None:
    """None if each row is a whole job."""
    options, roles = contents.options, contents.layout.roles
    if options.operations and "wait" in roles:
        raise InputError("--operations adds up a job's rows, and has no waits; give --routings")
    if options.operations:
        return None
    has_steps = "operation" in roles or "wait" in roles
    is_routed = has_steps or (options.reads_routings and has_repeats(ids))
    return FileRows(contents, ids) if is_routed else None


def operation_names(layout: TableLayout) -> list[str] | None:
    if "operation" not in layout.roles:
        return None
    cells = layout.cells("operation").tolist()
    names = {cell: as_name(unwrapped(cell_text(cell))) for cell in set(cells)}
    return [names[cell] for cell in cells]


def steps_without_time(contents: TableContents) -> Bools:
    """The rows that need no time, since they are steps of a job whose work is in other rows.

    Their time is zero, or it is empty beside a wait or in a row that only heads its job.
    """
    layout, times = contents.layout, contents.times.values
    if not contents.options.reads_routings or "id" not in layout.roles or layout.is_plan:
        return np.zeros(len(times), dtype=bool)
    is_idle: Bools = times == 0
    is_empty = np.any([column.empty for column in contents.required_columns], axis=0)
    if is_empty.any() and (waits := read_waits(contents)) is not None:
        is_idle |= is_empty & (waits > 0)
    if is_empty.any() and "operation" in layout.roles:
        steps = [layout.cells(role) for role in ("operation", "machine") if role in layout.roles]
        is_idle |= is_empty & np.all([cells == "" for cells in steps], axis=0)
    if is_idle.any():
        ids = layout.cells("id")
        with_work = set(ids[times > 0].tolist())
        is_idle[is_idle] = [job in with_work for job in ids[is_idle].tolist()]
    return is_idle


def read_waits(contents: TableContents) -> Floats | None:
    return read_durations(contents, "wait")


def read_durations(contents: TableContents, role: str) -> Floats | None:
    """Each row's wait or actual time in the unit of the work, and NaN where it has none."""
    if (column := contents.columns.get(role)) is None:
        return None
    column = column.without(
        np.array([cell_text(cell).casefold() in _NO_TIME for cell in column.cells.tolist()])
    )
    reader, (_, unit, has_one_unit) = contents.time_reader, contents.times
    amounts, header = reader.amounts(column), quoted(column.header)
    if unit is None and set(amounts) - {None}:
        raise InputError(
            f"column {header} has a unit of time and the processing times have none; name "
            f"theirs, as in --unit {natural_unit(amounts)}"
        )
    if None in amounts and not has_one_unit:
        cause = "has no unit to choose among those of the processing times"
        column.refuse_where(amounts[None] > 0, f"{cause}; name it, as in --unit {unit}")
    times = reader.converted(column, amounts, unit)
    column.refuse_where(times < 0, "is negative")
    column.refuse_where(times == np.inf, "is too large to be finite")
    if (times > 0).any():
        if None in amounts and unit:
            contents.remarks.note(f"The plain numbers in column {header} were read as {unit}.")
        if contents.options.calendar and role == "wait":
            hours = contents.options.day_hours
            day = f", and a day is {hours:g} hours" if hours and "days" in amounts else ""
            contents.remarks.note(f"Waits count only in the shop's working hours{day}.")
    return times
