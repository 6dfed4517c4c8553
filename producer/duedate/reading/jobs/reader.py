"""Reads jobs: bytes, then a grid, then its table, then checked numbers."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.jobs import Jobs, from_checked_fields, joined, with_fields
from duedate.model.origin import Origin, RawTable
from duedate.model.read_options import ReadOptions
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.description import description_of
from duedate.reading.jobs.finished import finished_rows, history_layout
from duedate.reading.jobs.for_plan import (
    frozen_rows,
    of_operations,
    own_placement,
    without_meaningless_roles,
)
from duedate.reading.jobs.for_replay import read_actual_times, replay_layout, with_a_start
from duedate.reading.jobs.lead_times import read_releases_and_completions
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.jobs.raw_cells import with_raw_cells
from duedate.reading.jobs.recorded import RecordedSettings, read_recorded
from duedate.reading.jobs.repeated_ids import refuse_repeated_ids, warn_of_repeated_times
from duedate.reading.jobs.review import Review
from duedate.reading.jobs.routed import read_waits, routing_rows
from duedate.reading.jobs.routing_remarks import remark_on_routings
from duedate.reading.jobs.rows import job_rows
from duedate.reading.jobs.saved_plan import note_moved
from duedate.reading.jobs.saved_routings import as_routed_rows
from duedate.reading.jobs.shop_columns import ShopColumns
from duedate.reading.jobs.time_checks import check_times
from duedate.reading.jobs.timing import refuse_times_of_day
from duedate.reading.jobs.unit_column import unused_units, without_unit_of_goods
from duedate.reading.jobs.weights import WeightReader, without_masses
from duedate.reading.table.extra_rows import without_remarks
from duedate.reading.table.layout import find_layout, without_empty_roles
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_Timed: TypeAlias = tuple[Floats | None, dict[str, Any]]
"""Each row's completion, and the start and the shop's fields of `Jobs`."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so collecting would only cost time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def jobs_in(grid: CellGrid, source: str, options: ReadOptions, remarks: Remarks) -> Jobs:
    """Interpret the cells of a file."""
    raw = RawTable(grid, options.start, tuple(remarks.notices), tuple(remarks.warnings))
    layout = without_remarks(find_layout(grid, options, remarks), remarks)
    if not len(layout.grid):
        raise InputError("there are no jobs below the header")
    if options.for_history:
        layout = history_layout(layout)
    if options.for_replay:
        layout = replay_layout(layout)
    layout = without_unit_of_goods(without_empty_roles(layout, remarks), options, remarks)
    layout = without_masses(layout, options, remarks)
    recorded = read_recorded(layout, options, remarks)
    layout = recorded.corrected(layout)
    options = replace(options, start=options.start or recorded.start)
    options = options.with_calendar(options.calendar if options.has_shop else recorded.calendar)
    if options.for_plan:
        layout = without_meaningless_roles(layout, options, recorded, remarks)
    contents = TableContents(layout, options, recorded.unit)
    if doubt := contents.numbers.doubt:
        remarks.note(doubt)
    contents, ids = as_routed_rows(*job_rows(contents, remarks))
    if options.for_replay:
        contents = with_a_start(contents, remarks)
    if not options.for_history:
        return _Reader(contents, ids, recorded, remarks).jobs(source, raw)
    contents, ids, unfinished = finished_rows(contents, ids, remarks)
    jobs = _Reader(contents, ids, recorded, remarks).jobs(source, raw)
    return with_fields(jobs, _origin=replace(jobs._origin, unfinished_count=unfinished))


class _Reader:
    """Reads the columns that have a role, and gathers all their faults before it gives up."""

    def __init__(
        self, contents: TableContents, ids: list[str], recorded: RecordedSettings, remarks: Remarks
    ) -> None:
        self.contents, self.ids, self.recorded, self.remarks = contents, ids, recorded, remarks
        self.layout, self.columns, self.options = (
            contents.layout,
            contents.columns,
            contents.options,
        )
        self.routed = routing_rows(contents, ids)

    def jobs(self, source: str, raw: RawTable) -> Jobs:
        ids, (times, unit, _) = self.ids, self.contents.times
        check_times(self.contents, self.remarks)
        self._check_ids()
        operations = OperationRows.of(ids) if self.options.operations else None
        old_start = self.recorded.start if self.layout.plan_version > 1 else None
        old = Timeline.of(old_start, unit, self.recorded.calendar)
        read_times = self._history if self.options.for_history else self._plan
        completion, shop_fields = read_times(operations, old)
        early, late = self._weights(operations)
        waits, actual = read_waits(self.contents), read_actual_times(self.contents)
        earlier = self._as_earlier_plan(completion, shop_fields["assigned_machines"])
        self.contents.faults.raise_any()
        others, is_implied = self.layout.other_columns(), bool(operations) and completion is None
        if operations:
            warn_of_repeated_times(self.contents, ids, self.remarks)
            completion = operations.largest(np.cumsum(times) if completion is None else completion)
            ids, times = operations.ids, operations.total(times)
            actual = None if actual is None else operations.total(actual)
            others = {name: operations.joined(cells) for name, cells in others.items()}
        elif earlier and np.isnan(earlier["warm_start"].turns).any():
            completion = None
        jobs = from_checked_fields(
            ids=ids,
            processing_times=times,
            completion_times=completion,
            actual_times=actual,
            early_weights=early,
            late_weights=late,
            unit=unit,
            other_columns=others,
            exponent=self.recorded.exponent,
            alpha=self.recorded.alpha,
            **shop_fields,
            _setting=self.recorded.setting._replace(timeline=old),
            _origin=Origin(),
        )
        if self.routed:
            rows = with_fields(jobs, processing_times=np.nan_to_num(times))
            jobs = joined(rows, self.routed, waits)
            remark_on_routings(self.contents, self.routed, waits)
        description = description_of(jobs, self.layout, self.options)
        origin = self._origin(source, description, is_implied, raw)
        return with_fields(jobs, _origin=replace(origin, **earlier))

    def _plan(self, operations: OperationRows | None, old: Timeline | None) -> _Timed:
        unit = self.contents.times.unit
        timeline = Timeline.of(self.options.start, unit, self.options.calendar)
        completion = self._completion_times()
        self._check_start(unit)
        note_moved(old, timeline, self.remarks)
        shop = ShopColumns(self.contents, operations, self.options.start, self.routed)
        return completion, shop.fields(old) | {"start": shop.start}

    def _history(self, operations: OperationRows | None, old: Timeline | None) -> _Timed:
        rows = OperationRows.of(self.ids) if self.routed else operations
        releases, completion = read_releases_and_completions(self.contents, rows, old)
        releases = releases[self.routed.jobs] if self.routed else releases
        unused = ("start", "promised_dates", "machines", "families", "assigned_machines", "running")
        return completion, dict.fromkeys(unused) | {"release_times": releases}

    def _as_earlier_plan(
        self, completion: Floats | None, machines: list[str] | None
    ) -> dict[str, Any]:
        """The fields of `Origin` by which `plan` starts from the saved plan that it is given."""
        options, recorded = self.options, self.recorded
        if completion is None or not options.for_plan or options.operations:
            return {}
        old = Timeline.of(recorded.start, self.contents.times.unit, recorded.calendar)
        placement = own_placement(self.contents, completion, machines, old)
        frozen = frozen_rows(self.contents)
        if self.routed:
            placement, frozen = of_operations(placement, frozen, self.contents, self.routed)
        return {"warm_start": placement, "frozen": frozen}

    def _origin(self, source: str, description: str, is_implied: bool, raw: RawTable) -> Origin:
        layout, options, own = self.layout, self.options, self.contents.remarks
        notices = dict.fromkeys([description, *self.remarks.notices, *own.notices])
        warnings = [*self.remarks.warnings, *dict.fromkeys(own.warnings)]
        warnings += unused_units(layout, options, self.contents.times.unit)
        review = Review(self.contents)
        is_routed = self.routed is not None and len(self.routed.grouping.counts) < len(self.ids)
        unused = review.of_unused_columns(is_routed)
        warnings += [*dict.fromkeys(review.of_used_columns()), *unused.values()]
        origin = Origin(source, options, (*notices,), (*warnings,), is_implied)
        has_ids = "id" in self.columns
        origin = replace(origin, has_ids=has_ids, interpretation=review.interpretation())
        return with_raw_cells(origin, raw, layout, self.recorded, unused)

    def _check_ids(self) -> None:
        if column := self.columns.get("id"):
            remedy = "fill it in, or number the jobs with --column id="
            if "machine" in self.columns and not (self.options.routings or self.routed):
                remedy += ". If such rows are operations of the job above, give --routings"
            column.refuse_where(column.empty, f"is empty; {remedy}")
            if not (self.options.operations or self._has_routings):
                refuse_repeated_ids(self.ids, column)
            elif self.routed and column.empty.any():
                self.contents.faults.raise_any()

    @property
    def _has_routings(self) -> bool:
        return self.options.reads_routings or "operation" in self.columns

    def _completion_times(self) -> Floats | None:
        if "completion_time" not in self.columns:
            return None
        dates, processing = self.contents.dates("completion_time"), self.contents.times
        column, reader = dates.column, self.contents.time_reader
        if dates.is_date.any():
            if any(dates.values):
                dates.refuse_others()
            times, timeline = reader.timestamps(dates, processing.unit)
            self.options = replace(self.options, start=(start := timeline.start))
            column.refuse_where(times < 0, f"is before --start; give one earlier than {start}")
        else:
            times = reader.times_since_zero(column, processing.unit, processing.has_one_unit)
            if self.options.start is None:
                refuse_times_of_day(column, times, processing.values)
            column.refuse_where(times < 0, "is negative")
            column.refuse_where(times == np.inf, "is too large to be finite")
        # For `plan`, a row that was added to a saved plan is a new job.
        if not (self.options.for_plan or self.routed):
            column.refuse_where(column.empty, "is empty")
        if self.layout.is_plan and (np.diff(times) < 0).any():
            self.remarks.note(
                "The plan's rows are not in order of completion. "
                "To run the jobs in row order, add --column completion_time="
            )
        return times

    def _check_start(self, unit: str | None) -> None:
        if self.options.start is None:
            return
        if unit is None:
            self.contents.faults.raise_any()
            raise InputError("--start needs the unit of the file's times, as in --unit hours")
        is_continuous = self.options.calendar is None
        if is_continuous and unit == "days" and self.options.hours_per_day not in (None, 24):
            raise InputError(
                "--start counts in continuous time, where a day has 24 hours; "
                "with --hours-per-day, give --unit hours, or a shop with a calendar"
            )

    def _weights(self, operations: OperationRows | None) -> tuple[Floats | float, Floats | float]:
        recorded, numbers = self.recorded.weights, self.contents.numbers
        reader = WeightReader(
            self.columns, recorded, numbers, operations, self.remarks, self.routed
        )
        roles = ["early_weight"] * (not self.options.for_plan) + ["late_weight"]
        weights = {role: reader.weights(role, getattr(self.options, role)) for role in roles}
        if "weight" not in self.options.columns:
            reader.warn_of_a_bare_weight(roles)
        return weights.get("early_weight", 1.0), weights["late_weight"]
