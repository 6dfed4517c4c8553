"""Work lists: a sheet of the workbook for each machine, to print and hang beside it."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from duedate.model.cells import Cell
from duedate.model.plan import Plan
from duedate.output.advice import time_frame
from duedate.output.loads import (
    Workload,
    machine_label,
    machine_workloads,
    pinned_states,
    shows_a_shop,
)
from duedate.output.times import when
from duedate.output.wording import clipped, counted, percent, visible
from duedate.output.xlsx_sheet import Sheet
from duedate.output.xlsx_table import (
    SheetColumn,
    due_column,
    id_column,
    length_column,
    time_column,
    unless_empty,
    users_columns,
    write_table,
)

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
    states = pinned_states(problem)
    for workload in machine_workloads(plan.result):
        name = _sheet_name(machine_label(workload.name), taken)
        taken.add(name.casefold())
        title = f"Work list: {clipped(machine_label(workload.name), 80)}"
        columns = _columns(workload, plan, states) if len(workload.jobs) else []
        write_table(Sheet(book, name), title, [_subtitle(workload, plan)], columns)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Make `wanted` a legal name for a sheet, numbered if it is `taken` already."""
    legal = _NOT_IN_A_NAME.sub("-", visible(wanted)).strip("' ")

    def numbered(count: int) -> str:
        suffix = f" ({count})" if count > 1 else ""
        units = legal.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(suffix))]
        return (units.decode("utf-16-le", "ignore").rstrip("' ") or "Machine") + suffix

    names = map(numbered, itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)


def _subtitle(workload: Workload, plan: Plan) -> str:
    if workload.finish is None:
        return "No jobs are planned for this machine."
    jobs, done = counted(len(workload.jobs), "job"), when(plan.jobs, workload.finish)
    return f"{jobs}, done at {done}; load {percent(workload.load)}. {time_frame(plan)}"


def _columns(workload: Workload, plan: Plan, states: dict[int, str]) -> list[SheetColumn]:
    result, jobs = plan.result, workload.jobs
    is_promised, lateness = ~result._problem.objective.quoted[jobs], result.lateness[jobs]
    promises: list[Cell] = [
        ("missed" if late > 0 else "kept") if promised else ""
        for promised, late in zip(is_promised, lateness, strict=True)
    ]
    return [
        SheetColumn("#", list(range(1, len(jobs) + 1))),
        id_column(jobs, plan),
        *itertools.islice(_other_columns(workload, plan), _MOST_OTHER_COLUMNS),
        *unless_empty(
            SheetColumn("State", [states.get(job, "") for job in jobs.tolist()]),
            length_column("Wait", workload.waits, plan),
            length_column("Set-up", workload.setups, plan),
        ),
        time_column("Start", result.start_times[jobs], plan, begins=True),
        time_column("Finish", result.completion_times[jobs], plan),
        due_column("Due", jobs, plan),
        *unless_empty(
            length_column("Late by", lateness, plan),
            SheetColumn("Promise", promises, is_status=True),
        ),
        SheetColumn("Done", [""] * len(jobs)),
    ]


def _other_columns(workload: Workload, plan: Plan) -> Iterator[SheetColumn]:
    if families := plan.jobs.families:
        yield SheetColumn("Family", [families[job] for job in workload.jobs.tolist()])
    yield from users_columns(workload.jobs, plan)
