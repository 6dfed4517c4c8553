"""A plan as a workbook: the jobs, the result's figures, and a work list for each machine."""

import math
import tempfile
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError

from duedate.model.cells import cell_text
from duedate.model.plan import Plan
from duedate.model.plan_format import in_cells
from duedate.model.planned import Planned
from duedate.model.promises import Changes
from duedate.output.work_lists import write_work_lists
from duedate.output.xlsx_planned import write_changes, write_dates
from duedate.output.xlsx_sheet import Sheet, fit_to_page, number_if_plain
from duedate_worker.errors import InputError

_MOST_JOBS = 1_048_575
_PAGE_WIDTH = 200
"""In characters. More than that on one page would be too small to read."""


def write_xlsx(plan: Plan, path: Path) -> None:
    if len(plan) > _MOST_JOBS:
        raise InputError(f"a sheet holds at most {_MOST_JOBS:,} jobs; write .csv or .json instead")
    with tempfile.TemporaryDirectory(prefix="duedate-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "remove_timezone": True}
        try:
            with xlsxwriter.Workbook(str(path), options) as book:
                _write_sheets(book, plan)
        except XlsxFileError as error:
            raise OSError(str(error)) from None


def _write_sheets(book: Any, plan: Plan) -> None:
    """A result of `plan` opens on its dates and work lists, and any other on its data."""
    result, changes = plan.result, plan.changes
    names = ["Plan", "Summary", *(["Changes"] if changes else [])]
    if isinstance(result, Planned):
        write_dates(Sheet(book, "Dates"), plan, result)
        write_work_lists(book, plan, ["Dates", *names])
        if changes:
            write_changes(Sheet(book, "Changes"), plan, changes)
    _write_jobs(Sheet(book, "Plan"), plan)
    _write_summary(Sheet(book, "Summary"), plan)
    if not isinstance(result, Planned):
        if changes:
            _write_changes(Sheet(book, "Changes"), plan, changes)
        write_work_lists(book, plan, names)


def _write_jobs(jobs: Sheet, plan: Plan) -> None:
    table = plan.table()
    sample, widths = table.columns(slice(100)), []
    for column, (header, cells) in enumerate(sample.items()):
        texts = [cell_text(cell) for cell in cells if not isinstance(cell, float)]
        widths.append(min(max(8, *map(len, [header, *texts])) + 3, 50))
        jobs.sheet.set_column(column, column, widths[-1])
        jobs.write_text(0, column, header, jobs.bold)
    jobs.sheet.freeze_panes(1, 2)
    jobs.sheet.autofilter(0, 0, table.length, len(sample) - 1)
    jobs.sheet.repeat_rows(0)
    jobs.sheet.repeat_columns(0, 1)
    fit_to_page(jobs.sheet, math.ceil(sum(widths) / _PAGE_WIDTH))
    names = ("id", "operation") if plan.operations else ("id",)
    for block in table.blocks():
        columns = [
            cells if name in names else map(number_if_plain, cells) for name, cells in block.items()
        ]
        for position, row in zip(block["position"], zip(*columns, strict=True), strict=True):
            for column, cell in enumerate(row):
                jobs.write(position, column, cell)


def _write_summary(summary: Sheet, plan: Plan) -> None:
    summary.sheet.set_column(0, 1, 26)
    figures = {k: v for k, v in in_cells(plan.summary()).items() if k not in ("top", "changes")}
    fit_to_page(summary.sheet)
    summary.sheet.print_area(0, 0, len(figures) - 1, 5)  # The shop is one very long line.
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
    sheet.sheet.repeat_rows(0)
    fit_to_page(sheet.sheet)
    for column, header in enumerate(("id", "change", "due", "late_by")):
        sheet.write_text(0, column, header, sheet.bold)
    entries = ((job, kind) for kind, ids in changes._asdict().items() for job in ids)
    for row, (job, kind) in enumerate(entries, 1):
        cells = (job, kind.replace("_", " "), due.get(job, ""), changes.missed.get(job, ""))
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
