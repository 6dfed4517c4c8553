"""A plan as a workbook: the jobs on one sheet, and the result's figures on another."""

import math
import re
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError

from duedate.model.cells import Cell, cell_text
from duedate.model.plan import Plan
from duedate_worker.errors import InputError

_MOST_JOBS = 1_048_575
_MOST_CHARACTERS = 32_767
_FIRST_YEAR = 1901
"""Spreadsheets have no dates before 1900, and miscount that year."""
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]{0,5}[1-9])?")
"""Text that a spreadsheet shows unchanged as a number: not 007, nor 1.10."""
_TIME_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}


def write_xlsx(plan: Plan, path: Path) -> None:
    if len(plan) > _MOST_JOBS:
        raise InputError(f"a sheet holds at most {_MOST_JOBS:,} jobs; write .csv or .json instead")
    with tempfile.TemporaryDirectory(prefix="duedate-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "remove_timezone": True}
        try:
            with xlsxwriter.Workbook(str(path), options) as book:
                _write_jobs(_Sheet(book, "Plan"), plan)
                _write_summary(_Sheet(book, "Summary"), plan)
        except XlsxFileError as error:
            raise OSError(str(error)) from None


class _Sheet:
    """Writes each cell as its own type, so that no text becomes a formula or a link."""

    def __init__(self, book: Any, name: str) -> None:
        self.sheet = book.add_worksheet(name)
        self.bold = book.add_format({"bold": True})
        self._formats = {
            kind: book.add_format({"num_format": code}) for kind, code in _TIME_FORMATS.items()
        }

    def write(self, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, bool):
            self.sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            self.sheet.write_number(row, column, cell)
        elif type(cell) in self._formats and getattr(cell, "year", _FIRST_YEAR) >= _FIRST_YEAR:
            self.sheet.write_datetime(row, column, cell, self._formats[type(cell)])
        elif cell != "":
            self.write_text(row, column, cell_text(cell))

    def write_text(self, row: int, column: int, text: str, style: Any = None) -> None:
        if len(text) > _MOST_CHARACTERS:
            raise InputError(
                f"a cell holds at most {_MOST_CHARACTERS:,} characters; write .csv or .json instead"
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # The library takes this for markup.
            self.sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            self.sheet.write_string(row, column, text, style)


def _write_jobs(jobs: _Sheet, plan: Plan) -> None:
    sample = plan.columns(slice(100))
    for column, (header, cells) in enumerate(sample.items()):
        texts = [cell_text(cell) for cell in cells if not isinstance(cell, float)]
        jobs.sheet.set_column(column, column, min(max(8, *map(len, [header, *texts])) + 3, 50))
        jobs.write_text(0, column, header, jobs.bold)
    jobs.sheet.freeze_panes(1, 2)
    jobs.sheet.autofilter(0, 0, len(plan), len(sample) - 1)
    jobs.sheet.repeat_rows(0)
    for block in plan.blocks():
        columns = [cells if name == "id" else map(_typed, cells) for name, cells in block.items()]
        for position, row in zip(block["position"], zip(*columns, strict=True), strict=True):
            for column, cell in enumerate(row):
                jobs.write(position, column, cell)


def _typed(cell: Cell) -> Cell:
    """A CSV file's quantities arrive as text, but should add up in the workbook."""
    return float(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else cell


def _write_summary(summary: _Sheet, plan: Plan) -> None:
    summary.sheet.set_column(0, 1, 26)
    figures = {name: value for name, value in plan.summary().items() if name != "top"}
    for row, (name, value) in enumerate(figures.items()):
        summary.write_text(row, 0, name, summary.bold)
        if value is not None:
            summary.write(row, 1, " ".join(value) if isinstance(value, list) else value)
