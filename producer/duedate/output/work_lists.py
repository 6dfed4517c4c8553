"""Work lists: a sheet of the workbook for each machine, to print and hang beside it."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from duedate.model.cells import Cell
from duedate.model.jobs import by_operation
from duedate.model.plan import Plan
from duedate.output.advice import time_frame
from duedate.output.downtime import downtime_remarks
from duedate.output.loads import (
    Workload,
    machine_label,
    machine_workloads,
    pinned_states,
    shows_a_shop,
    unit_of_work,
)
from duedate.output.operations import ShownOperations
from duedate.output.times import when
from duedate.output.wording import clipped, counted, percent, visible
from duedate.output.xlsx_sheet import Sheet, number_if_plain
from duedate.output.xlsx_table import (
    SheetColumn,
    due_column,
    id_column,
    length_column,
    time_column,
    unless_empty,
    write_table,
)
from duedate_worker.arrays import Ints

_LONGEST_SHEET_NAME = 31
"""Excel's limit, in UTF-16 code units."""
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\ufffe\uffff]")
_MOST_OTHER_COLUMNS = 5


def write_work_lists(book: Any, plan: Plan, other_sheets: Iterable[str]) -> None:
    """Add the sheets for a shop, and for a plan with a limit on k, which has always had one.

    None takes the name of one of the `other_sheets`, which may be added later.
    """
    problem = plan.result._problem
    if not (shows_a_shop(problem) or problem.objective.limits_k):
        return
    taken = {"history", *map(str.casefold, other_sheets)}  # Excel reserves the name "History".
    if plan.result._schedule is None:
        return
    states, operations = pinned_states(problem), ShownOperations(plan)
    for workload in machine_workloads(plan.result):
        name = _sheet_name(machine_label(workload.name), taken)
        taken.add(name.casefold())
        title = f"Work list: {clipped(machine_label(workload.name), 80)}"
        columns = _columns(workload, operations, plan, states) if len(workload.operations) else []
        write_table(Sheet(book, name), title, list(_remarks(workload, plan)), columns)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Make `wanted` a legal name for a sheet, numbered if it is `taken` already."""
    legal = _NOT_IN_A_NAME.sub("-", visible(wanted)).strip("' ")

    def numbered(count: int) -> str:
        suffix = f" ({count})" if count > 1 else ""
        units = legal.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(suffix))]
        return (units.decode("utf-16-le", "ignore").rstrip("' ") or "Machine") + suffix

    names = map(numbered, itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)


def _remarks(workload: Workload, plan: Plan) -> Iterator[str]:
    if workload.finish is None:
        yield "No jobs are planned for this machine."
    else:
        work = counted(len(workload.operations), unit_of_work(plan.result._problem))
        done = when(plan.jobs, workload.finish)
        yield f"{work}, done at {done}; load {percent(workload.load)}. {time_frame(plan)}"
    yield from downtime_remarks(workload, plan)


def _columns(
    workload: Workload, operations: ShownOperations, plan: Plan, states: dict[int, str]
) -> list[SheetColumn]:
    result, listed = plan.result, workload.operations
    jobs = operations.jobs[listed]
    is_promised, lateness = ~result._problem.objective.quoted[jobs], result.lateness[jobs]
    promises: list[Cell] = [
        ("missed" if late > 0 else "kept") if promised else ""
        for promised, late in zip(is_promised, lateness, strict=True)
    ]

    def only_if(is_shown: bool, header: str, write: Callable[[int], str]) -> list[SheetColumn]:
        return [SheetColumn(header, list(map(write, listed.tolist())))] if is_shown else []

    return [
        SheetColumn("#", list(range(1, len(jobs) + 1))),
        id_column(jobs, plan),
        *only_if(operations.are_named, "Operation", operations.name_and_place),
        *itertools.islice(_other_columns(listed, operations, plan), _MOST_OTHER_COLUMNS),
        *only_if(operations.are_routed, "Comes from", operations.comes_from),
        *unless_empty(
            SheetColumn("State", [states.get(each, "") for each in listed.tolist()]),
            length_column("Wait", workload.waits, plan),
            length_column("Set-up", workload.setups, plan),
        ),
        time_column("Start", operations.starts[listed], plan, begins=True),
        *unless_empty(length_column("Pauses for", operations.pauses[listed], plan)),
        time_column("Finish", operations.ends[listed], plan),
        *only_if(operations.are_routed, "Goes to", operations.goes_to),
        due_column("Job due" if operations.are_routed else "Due", jobs, plan),
        *unless_empty(
            length_column("Late by", lateness, plan),
            SheetColumn("Promise", promises, is_status=True),
        ),
        SheetColumn("Done", [""] * len(jobs)),
    ]


def _other_columns(listed: Ints, operations: ShownOperations, plan: Plan) -> Iterator[SheetColumn]:
    """Yield the family and the user's own columns, with each operation's cells."""
    entries, rows = by_operation(plan.jobs), operations.rows_of(listed)
    if families := entries.families:
        yield SheetColumn("Family", [families[row] for row in rows.tolist()])
    for name, cells in entries.other_columns.items():
        yield SheetColumn(name, list(map(number_if_plain, cells[rows].tolist())))
