"""The columns of a shop: releases, promises, machines, families and running work."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

import numpy as np

from duedate.model.cells import YES_OR_NO, Cell, cell_text, truth_of
from duedate.model.names import as_name, as_names
from duedate.model.routing_rows import largest
from duedate.model.timeline import Timeline
from duedate.reading.faults import quoted
from duedate.reading.formula import extreme_of
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.dates import read_dates
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.jobs.routed import FileRows
from duedate.reading.jobs.saved_plan import note_other_dates
from duedate.reading.table.selection import running_rows
from duedate.reading.values.column import FileColumn
from duedate.reading.values.numbers import unwrapped
from duedate_worker.arrays import Bools, Floats

_Names = TypeVar("_Names", str, tuple[str, ...])

_NOTHING = ("-", "–", "n/a")
_MEANS_EMPTY = {"machine": (*_NOTHING, "any")}


class ShopColumns:
    """Reads the fields of `Jobs` that a shop adds. Faults go to those of the contents."""

    def __init__(
        self,
        contents: TableContents,
        operations: OperationRows | None,
        start: datetime | None,
        routed: FileRows | None = None,
    ) -> None:
        self._contents, self._operations, self.start = contents, operations, start
        self._routed = routed

    def fields(self, old: Timeline | None) -> dict[str, Any]:
        """`old` is a saved plan's own timeline."""
        releases = self._dates("release_time", old, blank=0.0)
        return {
            "release_times": releases if releases is not None and releases.any() else None,
            "promised_dates": self._dates("promised_date", old, blank=np.nan),
            "machines": self._names("machine", _choices),
            "families": self._names("family", as_name),
            "assigned_machines": self._names("assigned_machine", as_name),
            "running": self._running(),
        }

    def _running(self) -> Bools | None:
        """With `--operations`, a job is running if any of its rows is."""
        contents, operations = self._contents, self._operations
        if contents.layout.running:
            rows = running_rows(contents.layout, contents.remarks)
        elif column := contents.columns.get("running"):
            rows = marked_rows(column)
        else:
            return None
        jobs = operations.total(rows.astype(float)) > 0 if operations else rows
        return jobs if jobs.any() else None

    def _column(self, role: str) -> FileColumn | None:
        column = self._contents.columns.get(role)
        if column is None or self._contents.layout.plan_version > 1:
            return column
        words, cells = _MEANS_EMPTY.get(role, _NOTHING), column.cells
        is_empty = np.array([cell_text(cell).casefold() in words for cell in cells.tolist()])
        if not is_empty.any():
            return column
        word = quoted(cells[is_empty][0])
        self._contents.remarks.note(f"In column {quoted(column.header)}, {word} was read as empty.")
        return replace(column, cells=np.where(is_empty, "", cells))

    def _dates(self, role: str, old: Timeline | None, blank: float) -> Floats | None:
        contents = self._contents
        if role not in contents.columns or (column := contents.dates(role).column).empty.all():
            return None
        options = replace(contents.options, start=self.start)
        reader = replace(contents.time_reader, options=options)
        times, self.start = read_dates(contents.dates(role), reader, contents.times, old)
        if contents.layout.plan_version > 1 and self.start:
            note_other_dates(contents.layout, column.header, times, contents.remarks)
        sign, _ = extreme_of(options.columns.get(role, ""), contents.layout.headers)
        if sign and (rows := self._routed or self._operations):
            times = sign * largest(sign * times, rows.jobs)[rows.jobs]
        times = self._operations.shared(times, column) if self._operations else times
        times = self._routed.shared(times, role) if self._routed else times
        if options.for_replay and (lacking := np.isnan(times)).any():
            by_row = lacking[self._operations.jobs] if self._operations else lacking
            column.refuse_where(by_row & column.empty, "is empty; a replay needs every arrival")
        return np.where(np.isnan(times), blank, times)

    def _names(self, role: str, read: Callable[[str], _Names]) -> list[_Names] | None:
        column = self._column(role)
        if column is None:
            return None
        read_once = cache(read)
        names: list[_Names] = [read_once(self._text(cell)) for cell in column.cells.tolist()]
        if self._operations:
            kinds = {name: index for index, name in enumerate(dict.fromkeys([read(""), *names]))}
            indices = np.array([kinds[name] or np.nan for name in names])
            shared, by_index = self._operations.shared(indices, column), list(kinds)
            names = [by_index[index] for index in np.nan_to_num(shared).astype(int).tolist()]
        return names if any(names) else None

    def _text(self, cell: Cell) -> str:
        return cell_text(cell) if self._contents.layout.is_plan else unwrapped(cell_text(cell))


def marked_rows(column: FileColumn) -> Bools:
    """The rows that say yes."""
    marks = [truth_of(unwrapped(cell_text(cell))) for cell in column.cells.tolist()]
    remedy = ", or say which rows are running with --running COLUMN=VALUE and --column running="
    column.refuse(
        (row for row, mark in enumerate(marks) if mark is None),
        f"is neither yes nor no; write {YES_OR_NO}{remedy * (column.role == 'running')}",
    )
    return np.array(marks, dtype=bool)


def _choices(text: str) -> tuple[str, ...]:
    """Read the machines that a job may run on. A list in JSON or a data frame arrives as text."""
    if text[:1] + text[-1:] not in ("[]", "()"):
        return as_names(text)
    try:
        return as_names(json.loads(f"[{text[1:-1].rstrip(',')}]"))
    except (ValueError, RecursionError):
        return as_names(re.findall(r"'([^']*)'", text) or text)
