"""Reads a job file: bytes, then a grid, then its layout, then checked numbers."""

import gc
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from duedate.model.cells import cell_text
from duedate.model.jobs import Jobs, Origin, numbered
from duedate.model.read_options import ROLES, ReadOptions
from duedate.reading.faults import Faults, listing, quoted
from duedate.reading.formats.detection import read_grid
from duedate.reading.formats.frames import Frame, frame_grid
from duedate.reading.grid import Grid
from duedate.reading.jobs.operations import Operations
from duedate.reading.jobs.recorded import read_recorded, with_recorded_start
from duedate.reading.jobs.timing import TimeReader, Times, holds_timestamps, refuse_times_of_day
from duedate.reading.jobs.unit_column import check_units, without_unit_of_goods
from duedate.reading.jobs.weights import WeightReader
from duedate.reading.source import display_name, opened, read_all
from duedate.reading.table.extra_rows import without_remarks
from duedate.reading.table.layout import Layout, find_layout, without_empty_roles
from duedate.reading.table.totals import without_totals
from duedate.reading.values.column import Column
from duedate.reading.values.numbers import NumberStyle, unwrapped
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats

_NUMERIC_ROLES = ("processing_time", "completion_time", "weight", "early_weight", "late_weight")


def read_jobs(source: str | Frame, options: ReadOptions) -> Jobs:
    """Read a data frame, the file at the path `source`, or standard input for "-"."""
    notices: list[str] = []
    with np.errstate(all="ignore"), _collector_paused():
        if not isinstance(source, str):
            return _jobs(frame_grid(source), "DataFrame", options, notices)
        with opened(source) as stream:
            grid = read_grid(read_all(stream), options, notices)
            return _jobs(grid, display_name(source), options, notices)


def _jobs(grid: Grid, source: str, options: ReadOptions, notices: list[str]) -> Jobs:
    layout = find_layout(grid, options, notices)
    layout = without_empty_roles(without_remarks(layout, notices), notices)
    if not len(layout.grid):
        raise InputError("there are no jobs below the header")
    layout = without_unit_of_goods(layout, options, notices)
    return _Reader(layout, with_recorded_start(options, layout), notices).table(source)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so collecting would only cost time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Reader:
    """Reads the columns that have a role, and gathers all their faults before it gives up."""

    def __init__(self, layout: Layout, options: ReadOptions, notices: list[str]) -> None:
        self.options, self.notices = options, notices
        self.recorded = read_recorded(layout, notices)
        self._look_at(layout)
        self.numbers = self._number_style()

    def _look_at(self, layout: Layout) -> None:
        self.layout, self.faults = layout, Faults()
        self.columns = {
            role: Column(layout.headers[index], layout.cells(role), layout.grid, self.faults)
            for role, index in layout.roles.items()
        }

    def _number_style(self) -> NumberStyle:
        delimiter = self.layout.grid.delimiter
        if self.options.decimal and not (self.layout.is_plan and delimiter == ","):
            return NumberStyle(self.options.decimal, is_given=True)
        numeric = [column for role, column in self.columns.items() if role in _NUMERIC_ROLES]
        numeric = [column for column in numeric if not holds_timestamps(column)]
        return NumberStyle.of(numeric, delimiter, self.notices)

    def table(self, source: str) -> Jobs:
        processing = self._processing_times()
        times, unit = processing.values, processing.unit
        if units := self.columns.get("unit"):
            check_units(units, self.columns["processing_time"])
        self._check_row_lengths()
        ids = self._ids()
        completion = self._completion_times(processing)
        self._check_start(unit)
        operations = Operations.of(ids) if self.options.operations else None
        early, late = self._weights(operations)
        self.faults.raise_any()
        others = self.layout.other_columns()
        if operations:
            completion = operations.largest(np.cumsum(times) if completion is None else completion)
            ids, times = operations.ids, operations.total(times)
            others = {name: operations.joined(cells) for name, cells in others.items()}
        notices = (self._description(len(ids), unit, list(others)), *dict.fromkeys(self.notices))
        is_implied = bool(operations) and "completion_time" not in self.columns
        return Jobs._of(
            _origin=Origin(source, self.options, notices, (), is_implied),
            ids=ids,
            processing_times=times,
            completion_times=completion,
            early_weights=early,
            late_weights=late,
            unit=unit,
            start=self.options.start,
            other_columns=others,
            exponent=self.recorded.exponent,
            alpha=self.recorded.alpha,
        )

    def _time_reader(self) -> TimeReader:
        units = self.columns.get("unit")
        return TimeReader(self.options, self.numbers, units, self.recorded.unit, self.notices)

    def _processing_times(self) -> Times:
        """Read the times, and again without the rows that they show to be totals."""
        times = self._time_reader().processing_times(self.columns["processing_time"])
        jobs_only = without_totals(self.layout, times.values, self.notices)
        if jobs_only is not self.layout:
            self._look_at(jobs_only)
            times = self._time_reader().processing_times(self.columns["processing_time"])
        column = self.columns["processing_time"]
        column.refuse_where(column.empty, "is empty; every job needs a processing time")
        column.refuse_where(times.values == 0, "is zero; a processing time must be positive")
        column.refuse_where(times.values < 0, "is negative; a processing time must be positive")
        column.refuse_where(times.values == np.inf, "is too large to be finite")
        return times

    def _check_row_lengths(self) -> None:
        grid = self.layout.grid
        beyond = grid.columns[grid.header_width :] if grid.header_width else []
        cause = 'more cells than the header has; quote a value that holds the delimiter: "1,5"'
        for index in np.flatnonzero(np.any([cells != "" for cells in beyond], axis=0)).tolist():
            self.faults.add(cause, grid.place(index))

    def _ids(self) -> list[str]:
        column = self.columns.get("id")
        if column is None and self.options.operations:
            raise InputError("--operations needs a column of job ids; give --column id=NAME")
        if column is None:
            return numbered(len(self.layout.grid))
        column.refuse_where(column.empty, "is empty; fill it in, or number the jobs: --column id=")
        ids: list[str] = column.cells.tolist()
        if column.cells.dtype == object:
            ids = list(map(cell_text, ids))
        elif not self.layout.is_plan and '="' in "".join(ids):
            ids = [unwrapped(job).strip() or job for job in ids]
        if not self.options.operations and len(set(ids)) < len(ids):
            self._refuse_repeats(ids, column)
        return ids

    def _refuse_repeats(self, ids: list[str], column: Column) -> None:
        counts, rows = Counter(ids), defaultdict(list)
        for index, job in enumerate(ids):
            if job and counts[job] > 1:
                rows[job].append(index)
        cause = (
            "repeats an id; give --operations if such rows are parts of one job, "
            "or choose another column with --column id=NAME"
        )
        column.refuse((index for indices in rows.values() for index in indices), cause)

    def _completion_times(self, processing: Times) -> Floats | None:
        column = self.columns.get("completion_time")
        if column is None:
            return None
        if holds_timestamps(column):
            times, start = self._time_reader().timestamps(column, processing.unit)
            self.options = replace(self.options, start=start)
            column.refuse_where(times < 0, f"is before --start, {start}")
        else:
            times = self._time_reader().completion_times(
                column, processing.unit, processing.has_one_unit
            )
            if self.options.start is None:
                refuse_times_of_day(column, times, processing.values)
            column.refuse_where(times < 0, "is negative; time is counted from zero")
            column.refuse_where(times == np.inf, "is too large to be finite")
        cause = "is empty; fill it in, or leave the column unused with --column completion_time="
        column.refuse_where(column.empty, cause)
        if self.layout.is_plan and (np.diff(times) < 0).any():
            self.notices.append(
                "The plan's rows are not in order of completion. "
                "To run the jobs in row order, add --column completion_time="
            )
        return times

    def _check_start(self, unit: str | None) -> None:
        if self.options.start is None:
            return
        if unit is None:
            self.faults.raise_any()
            raise InputError("--start needs the unit of the file's times, as in --unit hours")
        if unit == "days" and self.options.hours_per_day not in (None, 24):
            raise InputError(
                "--start counts in continuous time, where a day has 24 hours; "
                "with --hours-per-day, give --unit hours"
            )

    def _weights(self, operations: Operations | None) -> tuple[Floats | float, Floats | float]:
        reader = WeightReader(
            self.columns, self.recorded.weights, self.numbers, operations, self.notices
        )
        return (
            reader.weights("early_weight", self.options.early_weight),
            reader.weights("late_weight", self.options.late_weight),
        )

    def _description(self, jobs: int, unit: str | None, others: list[str]) -> str:
        count = f"{jobs:,} job{'' if jobs == 1 else 's'}"
        if self.options.operations:
            count += f" from {len(self.layout.grid):,} operations"
        used = ", ".join(
            f"{role.replace('_', ' ')} from {quoted(self.columns[role].header)}"
            for role in ROLES
            if role in self.columns
        )
        unused = (
            f" Carried along: {listing(map(quoted, others), len(others), 12)}." if others else ""
        )
        return f"Read {count}{f', in {unit}' if unit else ''}: {used}.{unused}"
