"""A plan as a workbook: the jobs, the result's figures, and a work list for each machine."""

import tempfile
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError

from duedate.model.cells import cell_text
from duedate.model.plan import Plan
from duedate.model.plan_format import in_cells
from duedate.model.promises import Changes
from duedate.output.work_lists import write_work_lists
from duedate.output.xlsx_sheet import Sheet, number_if_plain
from duedate_worker.errors import InputError

_MOST_JOBS = 1_048_575


def write_xlsx(plan: Plan, path: Path) -> None:
    if len(plan) > _MOST_JOBS:
        raise InputError(f"a sheet holds at most {_MOST_JOBS:,} jobs; write .csv or .json instead")
    with tempfile.TemporaryDirectory(prefix="duedate-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "remove_timezone": True}
        try:
            with xlsxwriter.Workbook(str(path), options) as book:
                _write_jobs(Sheet(book, "Plan"), plan)
                _write_summary(Sheet(book, "Summary"), plan)
                if plan.changes:
                    _write_changes(Sheet(book, "Changes"), plan, plan.changes)
                write_work_lists(book, plan)
        except XlsxFileError as error:
            raise OSError(str(error)) from None


def _write_jobs(jobs: Sheet, plan: Plan) -> None:
    sample = plan.columns(slice(100))
    for column, (header, cells) in enumerate(sample.items()):
        texts = [cell_text(cell) for cell in cells if not isinstance(cell, float)]
        jobs.sheet.set_column(column, column, min(max(8, *map(len, [header, *texts])) + 3, 50))
        jobs.write_text(0, column, header, jobs.bold)
    jobs.sheet.freeze_panes(1, 2)
    jobs.sheet.autofilter(0, 0, len(plan), len(sample) - 1)
    jobs.sheet.repeat_rows(0)
    for block in plan.blocks():
        columns = [
            cells if name == "id" else map(number_if_plain, cells) for name, cells in block.items()
        ]
        for position, row in zip(block["position"], zip(*columns, strict=True), strict=True):
            for column, cell in enumerate(row):
                jobs.write(position, column, cell)


def _write_summary(summary: Sheet, plan: Plan) -> None:
    summary.sheet.set_column(0, 1, 26)
    figures = {k: v for k, v in in_cells(plan.summary()).items() if k not in ("top", "changes")}
    for row, (name, value) in enumerate(figures.items()):
        summary.write_text(row, 0, name, summary.bold)
        if value is not None:
            summary.write(row, 1, " ".join(value) if isinstance(value, list) else value)


def _write_changes(sheet: Sheet, plan: Plan, changes: Changes) -> None:
    """List the jobs that have changed since the earlier plan, with the dates to tell customers."""
    due_dates, timeline = plan.result.due_dates, plan.jobs._timeline
    dates = timeline.moments(due_dates) if timeline else due_dates.tolist()
    due = dict(zip(plan.jobs.ids, dates, strict=True))
    sheet.sheet.set_column(0, 3, 22)
    sheet.sheet.freeze_panes(1, 0)
    for column, header in enumerate(("id", "change", "due", "late_by")):
        sheet.write_text(0, column, header, sheet.bold)
    entries = ((job, kind) for kind, ids in changes._asdict().items() for job in ids)
    for row, (job, kind) in enumerate(entries, 1):
        cells = (job, kind.replace("_", " "), due.get(job, ""), changes.missed.get(job, ""))
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
