"""The jobs to plan, from a file or from code: checked, and in one unit of time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.calendar import EPOCH, Calendar
from duedate.model.cells import Cells
from duedate.model.job_arguments import (
    as_column,
    as_job_times,
    as_running,
    as_weights,
    listed_names,
    require_in_order,
)
from duedate.model.joining import Joining, delayed
from duedate.model.moments import as_cells, as_start
from duedate.model.names import as_name, as_names
from duedate.model.origin import Origin, PlanSettings, RawDates
from duedate.model.read_options import ReadOptions
from duedate.model.routing_arguments import (
    as_actual_times,
    as_ends,
    as_waits,
    first_given,
    is_blank,
    set_aside,
)
from duedate.model.routing_rows import RoutingRows
from duedate.model.routings import Routings
from duedate.model.timeline import Timeline
from duedate.model.units import checked_unit
from duedate_worker.arrays import Bools, Floats, as_number
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Jobs:
    """What `plan`, `solve`, `search` and the rest take. `duedate.read` makes them from a file.

    Every sequence lists the jobs in the same order. A weight is one number for all jobs, or one
    for each. `other_columns` are carried into the plan. With a `start`, which needs a `unit` such
    as "hours", the plan has dates. `exponent` and `alpha` hold unless a call gives its own.

    A job cannot start before its release time. It is due at its promised date, and is quoted one
    where that is None. With a `start`, both may be dates. `machines` has the machines or groups
    that each job may run on, as a list or as "A;B", and nothing for any. `families` decide the
    set-ups, and `assigned_machines` say where the jobs run in a plan of your own.

    `running` is True for each job that is under way. Its processing time is what is left of it,
    and it stays first on its machine. `actual_times` are for `replay`: what the work really took,
    or None where that is not known.

    With `operations` or `waits`, every sequence has an entry for each operation, and those with
    the same id are one job's routing. `operations` has their numbers or names, and `waits` the time
    that must pass after each. An operation that is listed twice has a choice of machines. A
    job's release, promise and weights may stand with any or all of its operations, and None with
    the rest. `completion_times` are the operations' ends, or else each job's one value. For
    `plan` and `quote`, as in their files, entries with one id are a routing even without those two.
    """

    processing_times: Floats
    ids: list[str]
    completion_times: Floats | None
    early_weights: Floats | float
    late_weights: Floats | float
    unit: str | None
    start: datetime | None
    other_columns: Mapping[str, Cells]
    exponent: float | None
    alpha: float | None
    release_times: Floats | None
    promised_dates: Floats | None
    """NaN for a job that is quoted."""
    machines: list[tuple[str, ...]] | None
    families: list[str] | None
    assigned_machines: list[str] | None
    running: Bools | None
    actual_times: Floats | None
    """NaN where it is not known."""
    _routings: "Routings[Jobs] | None" = field(init=False)
    """With these, the machines and families are the operations', and the jobs have none."""
    _origin: Origin = field(init=False)
    _setting: PlanSettings = field(init=False)

    def __init__(
        self,
        processing_times: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        completion_times: ArrayLike | None = None,
        early_weights: ArrayLike = 1.0,
        late_weights: ArrayLike = 1.0,
        unit: str | None = None,
        start: datetime | date | str | None = None,
        other_columns: Mapping[str, Iterable[object]] | None = None,
        exponent: float | None = None,
        alpha: float | None = None,
        release_times: Iterable[object] | None = None,
        promised_dates: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        families: Iterable[object] | None = None,
        assigned_machines: Iterable[object] | None = None,
        running: Iterable[object] | None = None,
        operations: Iterable[object] | None = None,
        waits: ArrayLike | None = None,
        actual_times: ArrayLike | None = None,
    ) -> None:
        if start is not None and not unit:
            raise InputError("start needs the unit of the times")
        require_in_order(
            release_times=release_times,
            promised_dates=promised_dates,
            machines=machines,
            families=families,
            assigned_machines=assigned_machines,
            running=running,
            operations=operations,
            waits=waits,
            actual_times=actual_times,
        )
        names, unit = as_ids(ids), checked_unit(unit, "unit")
        start = None if start is None else as_start(start)
        dates = RawDates(as_cells(release_times), as_cells(promised_dates))
        times = as_job_times(dates, names, Timeline.of(start, unit, None), unit)
        is_routed = operations is not None or waits is not None
        kept: dict[str, Floats] = {}
        if is_routed:
            (processing_times, early_weights, late_weights), kept = set_aside(
                processing_times, early_weights, late_weights
            )
        problem = Problem.checked(
            processing_times, 1, 0, early_weights, late_weights, names, **times
        )
        row_ids = names or numbered(len(problem))
        origin = Origin(knows_releases=not np.isnan(np.array(times["release_times"], float)).any())
        origin = replace(origin, has_ids=names is not None)
        if start:
            origin = replace(origin, options=ReadOptions(start=start), raw=dates)
        if completion_times is not None and is_routed:
            kept["completion_times"] = as_ends(completion_times, row_ids)
        elif completion_times is not None:
            completion_times = problem.checked_completion_times(completion_times)
        vars(self).update(
            processing_times=problem.processing_times,
            ids=row_ids,
            completion_times=completion_times,
            early_weights=as_weights(problem.objective.early_weights, early_weights),
            late_weights=as_weights(problem.objective.late_weights, late_weights),
            unit=unit,
            start=start,
            other_columns={
                str(name): as_column(name, cells, len(problem))
                for name, cells in ({} if other_columns is None else other_columns).items()
            },
            exponent=None if exponent is None else as_number(exponent, "any", "the exponent"),
            alpha=None if alpha is None else as_number(alpha, "non-negative", "alpha"),
            release_times=problem.release_times,
            promised_dates=problem.objective.promised_dates,
            machines=listed_names("machines", machines, len(problem), as_names),
            families=listed_names("families", families, len(problem), as_name),
            assigned_machines=listed_names(
                "assigned_machines", assigned_machines, len(problem), as_name
            ),
            running=as_running(running, problem),
            actual_times=as_actual_times(actual_times, row_ids),
            _origin=origin,
            _setting=PlanSettings(),
            _routings=None,
        )
        if is_routed:
            if times["release_times"] is not None:
                kept["release_times"] = np.array(times["release_times"], float)
            vars(self).update(vars(_routed(with_fields(self, **kept), operations, waits, dates)))

    @cached_property
    def _timeline(self) -> Timeline | None:
        """None without a start."""
        return Timeline.of(self.start, self.unit, self._origin.options.calendar)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        source = f" from {self._origin.source}" if self.notices else ""
        return f"<Jobs: {len(self):,}{source}{unit}>"

    @property
    def notices(self) -> list[str]:
        """How the file was understood, and which rows were left out."""
        return list(self._origin.notices)

    @property
    def warnings(self) -> list[str]:
        """What may make the answer wrong for this file, each with the option that settles it."""
        return list(self._origin.warnings)


def from_checked_fields(**fields: Any) -> Jobs:
    """Make `Jobs` from all their fields, without the checks of the constructor."""
    jobs, fields = Jobs.__new__(Jobs), {"_routings": None, "actual_times": None} | fields
    vars(jobs).update({name: fields[name] for name in Jobs.__dataclass_fields__})
    return jobs


def with_fields(jobs: Jobs, /, **fields: Any) -> Jobs:
    """Like `dataclasses.replace`, but for values that have been checked already."""
    return from_checked_fields(**vars(jobs) | fields)


def by_operation(jobs: Jobs) -> Jobs:
    """An entry for each operation, with its machines and family. See `Routings.operations`."""
    if jobs._routings is None:
        return jobs
    shared = {name: getattr(jobs, name) for name in ("unit", "start", "_origin", "_setting")}
    return with_fields(jobs._routings.operations, **shared)


def joined(rows: Jobs, grouped: RoutingRows, waits: Floats | None) -> Jobs:
    """Join rows, each of which is an operation or one of its alternatives, into jobs."""
    joining = Joining(vars(rows), grouped, waits)
    jobs, operations = joining.fields()
    routings = joining.routings(with_fields(rows, **operations))
    return with_fields(rows, **jobs, _routings=routings)


def with_shared_ids_as_routings(jobs: Jobs) -> Jobs:
    """The jobs as `plan` and `quote` take them: entries with one id are always a routing."""
    if jobs._routings or len(set(jobs.ids)) == len(jobs):
        return jobs
    if (releases := jobs.release_times) is not None:  # By now, an empty entry is zero.
        jobs = with_fields(jobs, release_times=np.where(releases == 0, np.nan, releases))
    return joined(jobs, RoutingRows(jobs.ids, None), None)


def _routed(rows: Jobs, operations: Iterable[object] | None, waits: Any, dates: RawDates) -> Jobs:
    """Join the rows that the constructor was given."""
    if operations is not None and not rows._origin.has_ids:
        raise InputError("operations needs ids, which say whose operations they are")
    grouped = RoutingRows(rows.ids, listed_names("operations", operations, len(rows), as_name))
    pauses = None if waits is None else as_waits(waits, rows.ids, rows.unit)
    jobs = joined(rows, grouped, pauses)
    own = RawDates._make(first_given(cells, grouped.grouping.rows_of_jobs) for cells in dates)
    knows_releases = own.release_times is not None and not any(map(is_blank, own.release_times))
    origin = replace(jobs._origin, raw=own if jobs.start else None, knows_releases=knows_releases)
    return with_fields(jobs, _origin=origin)


def on_calendar(jobs: Jobs, dates: RawDates, calendar: Calendar | None) -> Jobs:
    """The same jobs, with the `dates` that they were given converted to the calendar's time."""
    options = ReadOptions(start=jobs.start).with_calendar(calendar)
    timeline = Timeline.of(options.start, jobs.unit, options.calendar)
    times = as_job_times(dates, jobs.ids, timeline, jobs.unit)
    problem = Problem.checked(jobs.processing_times, 1, 0, None, None, jobs.ids, **times)
    checked = {name: getattr(problem.objective, name) for name in times}
    if jobs._routings:
        checked["release_times"] = delayed(checked["release_times"], jobs._routings.waits_before)
    origin = Origin(options=options, knows_releases=jobs._origin.knows_releases)
    return with_fields(jobs, start=options.start, _origin=origin, **checked)


def whole_days_on(jobs: Jobs) -> Timeline | None:
    """The timeline to whose days quotes are rounded up, if they are.

    Without a start the unit is days, and any midnight will do.
    """
    return (jobs._timeline or Timeline(EPOCH, "days")) if jobs._setting.whole_days else None


def date_rounding(jobs: Jobs, times: Floats) -> float:
    """How far rounding may have moved such times, if a saved plan held them.

    Dates are kept in whole seconds, and a spreadsheet may keep only eight digits of a number.
    """
    second = 1 / jobs._timeline.unit_seconds if jobs._timeline else 0.0
    return max(min(second, 0.01 * float(np.median(jobs.processing_times))), 1e-7 * times.max())


def as_ids(ids: Iterable[object] | None) -> list[str] | None:
    return None if ids is None else list(map(str, ids))


def numbered(count: int) -> list[str]:
    """The ids of jobs that have none."""
    return list(map(str, range(1, count + 1)))
