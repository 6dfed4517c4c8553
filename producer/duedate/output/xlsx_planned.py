"""The sheets that only a result of `plan` has: every job's date, and what has changed."""

import itertools

import numpy as np

from duedate.model.cells import Cell
from duedate.model.moved import Moved
from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.model.promises import Changes
from duedate.output import advice
from duedate.output.bottleneck import bottleneck
from duedate.output.changes import since_last_plan
from duedate.output.date_lists import DateList, date_lists, headline
from duedate.output.loads import machine_workloads
from duedate.output.operations import columns_of_operations
from duedate.output.shop_tables import machine_column
from duedate.output.wording import visible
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

_MOST_OTHER_COLUMNS = 3
_NAME_WIDTH = 80
_STATUS = {"quote": "to quote", "missed": "will be missed", "tight": "little slack", "kept": "kept"}


def write_dates(sheet: Sheet, plan: Plan, result: Planned) -> None:
    lists = date_lists(plan, result)
    rules = [each.remark for each in lists if each.remark]
    remarks = [" ".join([*rules, advice.time_frame(plan)])]
    if found := bottleneck(plan, machine_workloads(result)):
        remarks.append(f"Bottleneck: {found.centre.name}, {found.reason}.")
    if warnings := result.warnings:
        more = f" The sheet Summary has all {len(warnings):,} warnings." * (len(warnings) > 1)
        remarks.append(f"Warning: {visible(warnings[0])}{more}")
    typed = "date" if plan.jobs.start else "time"
    remarks.append(
        f"To move a promise, type its new {typed} in the column due_date of the sheet Plan, which "
        "--promises reads. Edits on this sheet are not read back."
    )
    write_table(sheet, " ".join(headline(lists)), remarks, _columns(lists, plan))


def write_changes(sheet: Sheet, plan: Plan, changes: Changes) -> None:
    """Give each job that differs from the earlier plan one row."""
    moved = plan.moved or Moved(0, [], [], {})
    kinds = {
        "new": changes.new,
        "other machine": moved.changed_machine,
        "other order": moved.changed_order,
        "changed work": changes.changed_work,
    }
    by_job: dict[str, list[str]] = {}
    for kind, ids in kinds.items():
        for job in ids:
            by_job.setdefault(job, []).append(kind)
    by_job |= {job: ["other finish"] for job in moved.finish_shifts if job not in by_job}
    by_job |= {job: ["gone"] for job in changes.gone}
    shifts = np.array([moved.finish_shifts.get(job, 0.0) for job in by_job])
    columns = [
        SheetColumn("Job", list(by_job), is_bold=True),
        SheetColumn("Change", [", ".join(each) for each in by_job.values()]),
        length_column("Finishes later by", shifts, plan),
        length_column("Finishes sooner by", -shifts, plan),
    ]
    title, remark = since_last_plan(plan) or "", advice.time_frame(plan)
    write_table(sheet, title, [remark], columns if by_job else [])


def _columns(lists: list[DateList], plan: Plan) -> list[SheetColumn]:
    result, jobs = plan.result, np.concatenate([each.jobs for each in lists])
    statuses: list[Cell] = [_STATUS[each.kind] for each in lists for _ in each.jobs]
    machines = machine_column(jobs.tolist(), result, _NAME_WIDTH)
    lateness = result.lateness[jobs]
    slack = length_column("Slack", -lateness, plan)
    exact = zip(slack.cells, lateness.tolist(), strict=True)
    left_out = columns_of_operations(plan)
    others = (each for each in users_columns(jobs, plan) if each.header not in left_out)
    return [
        SheetColumn("Status", statuses, is_status=True),
        id_column(jobs, plan),
        due_column("Due", jobs, plan)._replace(is_bold=True),
        time_column("Finish", result.completion_times[jobs], plan),
        *unless_empty(
            slack._replace(cells=[cell if late else "none" for cell, late in exact]),
            length_column("Late by", lateness, plan),
        ),
        *(SheetColumn(header, list(names)) for header, names in machines.items()),
        *itertools.islice(others, _MOST_OTHER_COLUMNS),
    ]
