"""Joins rows, each of which is an operation or one of its alternatives, into jobs with routings."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from duedate.model.cells import Cells, joined_cell
from duedate.model.names import folded
from duedate.model.routing_rows import RoutingRows, largest
from duedate.model.routings import Alternative, Routings
from duedate_worker.arrays import Bools, Floats, Ints

_Jobs = TypeVar("_Jobs")
_OF_THE_JOB = ("release_times", "promised_dates", "early_weights", "late_weights")


class Joining:
    """Makes the fields of the jobs, and of their operations, from the fields of `Jobs` of rows.

    NaN is an empty cell. A step without time needs no machine, and so is no operation: its wait is
    added to that of the operation before it, or else to the job's release.
    """

    def __init__(self, fields: Mapping[str, Any], rows: RoutingRows, waits: Floats | None) -> None:
        self._fields, self._rows = fields, rows
        self._times: Floats = fields["processing_times"]
        self._waits = np.zeros(len(rows.grouping.names))
        if waits is not None:
            self._waits = np.nan_to_num(rows.of_operations(waits, "wait"))
        has_time = self._times > 0
        self._is_kept = self._in_any(has_time)
        """For each step that the rows list, whether it is an operation."""
        self._jobs = rows.jobs_of_operations[self._is_kept]
        self._counts = np.bincount(self._jobs, minlength=len(rows.grouping.counts))
        self._firsts = np.cumsum(self._counts) - self._counts
        rows.refuse("a job has no work", self._counts[rows.jobs] == 0, "give it a time")
        if not self._counts.all():
            rows.raise_any()
        self._running = self._running_rows(has_time)
        self._is_open = has_time & (self._running | ~self._in_any(self._running)[rows.operations])
        """The rows that a plan can choose. Of a running operation, those that say so."""

    def fields(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The fields of the jobs, and those of the operations."""
        rows, firsts = self._rows, self._firsts
        steps, jobs = self._of_operations(), self._of_jobs()
        jobs["completion_times"], steps["completion_times"] = self._completions()
        self._refuse_repeated_machines()
        rows.raise_any()
        steps |= {
            name: jobs[name][self._jobs] if np.ndim(jobs[name]) else jobs[name]
            for name in _OF_THE_JOB
        }
        actual = steps["actual_times"] = self._actual_times(steps["processing_times"])
        return jobs | {
            "ids": [steps["ids"][first] for first in firsts.tolist()],
            "processing_times": np.add.reduceat(steps["processing_times"], firsts),
            "running": None if steps["running"] is None else steps["running"][firsts],
            "actual_times": None if actual is None else np.add.reduceat(actual, firsts),
            **dict.fromkeys(("machines", "families", "assigned_machines")),
        }, steps

    def routings(self, operations: _Jobs) -> Routings[_Jobs]:
        grouping, kept, machines = self._rows.grouping, self._is_kept, self._machines
        alternatives = {
            operation: tuple(Alternative(machines[row], float(self._times[row])) for row in rows)
            for operation, rows in enumerate(self._choices)
            if len(rows) > 1
        }
        names = [grouping.names[step] for step in np.flatnonzero(kept).tolist()]
        before, after = self._gathered_waits
        more = grouping.turns[kept], before, self._rows.has_names
        return Routings(self._counts, operations, names, after, alternatives, *more)

    def _in_any(self, rows: Bools) -> Bools:
        """For each step, whether one of these rows is its."""
        return np.bincount(self._rows.operations[rows], minlength=len(self._waits)) > 0

    def _running_rows(self, has_time: Bools) -> Bools:
        """A mark on all of a job's operations is the job's status, and so means its first."""
        rows = self._rows
        if self._fields["running"] is None:
            return np.zeros(len(has_time), dtype=bool)
        marked: Bools = self._fields["running"] & has_time
        is_first = np.isin(rows.operations, np.flatnonzero(self._is_kept)[self._firsts])
        counts = np.bincount(rows.jobs_of_operations, self._in_any(marked))
        too_late = marked & ~is_first & (counts < self._counts)[rows.jobs]
        cause = "only a job's first operation can be running, but a later one is"
        rows.refuse(cause, too_late, rows.remedy("running"), by_operation=True)
        return marked & is_first

    @cached_property
    def _choices(self) -> list[list[int]]:
        """Each operation's rows."""
        listed = self._rows.grouping.rows_of_operations
        if self._is_open.all():
            return listed
        is_open = self._is_open.tolist()
        return list(filter(None, ([row for row in rows if is_open[row]] for rows in listed)))

    @cached_property
    def _machines(self) -> list[tuple[str, ...]]:
        return self._fields["machines"] or [()] * len(self._times)

    @cached_property
    def _gathered_waits(self) -> tuple[Floats | None, Floats]:
        """The wait before each job, if any has one, and that after each operation."""
        jobs, kept = self._rows.jobs_of_operations, self._is_kept
        previous = np.cumsum(kept) - 1
        leads = previous < self._firsts[jobs]
        before = np.bincount(jobs, self._waits * leads).astype(np.float64)
        after = np.bincount(previous[~leads], self._waits[~leads]).astype(np.float64)
        return before if before.any() else None, after

    def _of_operations(self) -> dict[str, Any]:
        given, choices, machines = self._fields, self._choices, self._machines
        firsts = [rows[0] for rows in choices]
        least = -largest(np.where(self._is_open, -self._times, np.nan), self._rows.operations)
        eligible = [
            machines[rows[0]] if len(rows) == 1 else _together([machines[row] for row in rows])
            for rows in choices
        ]
        others = {name: cells[firsts] for name, cells in given["other_columns"].items()}
        several = [(operation, rows) for operation, rows in enumerate(choices) if len(rows) > 1]
        for name, cells in given["other_columns"].items():
            for operation, rows in several:
                others[name][operation] = joined_cell(cells[rows].tolist())
        return {
            "ids": [given["ids"][row] for row in firsts],
            "processing_times": least[self._is_kept],
            "machines": eligible if any(eligible) else None,
            "families": self._names(given["families"], "family"),
            "assigned_machines": self._names(given["assigned_machines"], "assigned_machine"),
            "running": self._running[firsts] if self._running.any() else None,
            "other_columns": others,
        }

    def _actual_times(self, least: Floats) -> Floats | None:
        """An operation overruns as its alternatives that have an actual time do on average."""
        if (given := self._fields["actual_times"]) is None:
            return None
        rows, count = np.flatnonzero(self._is_open & ~np.isnan(given)), len(self._is_kept)
        steps = self._rows.operations[rows]
        with np.errstate(all="ignore"):
            factors = np.bincount(steps, given[rows] / self._times[rows], count)
            return np.asarray(least * (factors / np.bincount(steps, None, count))[self._is_kept])

    def _names(self, names: list[str] | None, role: str) -> list[str] | None:
        if names is None:
            return None
        known = list(dict.fromkeys(["", *names]))
        codes = {name: index or np.nan for index, name in enumerate(known)}
        shared = self._rows.of_operations(np.array([codes[name] for name in names]), role)
        found = [known[int(code)] for code in np.nan_to_num(shared[self._is_kept]).tolist()]
        return found if any(found) else None

    def _of_jobs(self) -> dict[str, Any]:
        given, rows = self._fields, self._rows
        jobs = {
            name: rows.of_jobs(given[name], name[:-1]) if np.ndim(given[name]) else given[name]
            for name in _OF_THE_JOB
        }
        for name in filter(lambda name: np.ndim(jobs[name]), ("early_weights", "late_weights")):
            jobs[name] = np.nan_to_num(jobs[name], nan=1.0)
        jobs["release_times"] = delayed(jobs["release_times"], self._gathered_waits[0])
        firsts = np.array([own[0] for own in rows.grouping.rows_of_jobs])
        jobs["other_columns"] = {
            name: cells[firsts]
            for name, cells in given["other_columns"].items()
            if _is_of_the_jobs(cells, firsts[rows.jobs])
        }
        return jobs

    def _completions(self) -> tuple[Floats | None, Floats | None]:
        """When the jobs are complete, and when their operations end if the rows say so."""
        if (given := self._fields["completion_times"]) is None:
            return None, None
        rows, jobs = self._rows, self._rows.jobs_of_operations
        ends = largest(given, rows.operations)
        latest, lasts = largest(ends, jobs), np.cumsum(rows.grouping.counts) - 1
        are_the_jobs = (np.isnan(ends) | (ends == latest[jobs])).all() and (self._counts > 1).any()
        is_lacking = np.isnan(latest[jobs]) if are_the_jobs else np.isnan(ends) & self._is_kept
        remedy = "give every operation its end, or every job one time"
        rows.refuse(
            f"{rows.column('completion_time')} is empty", is_lacking[rows.operations], remedy
        )
        if are_the_jobs:
            return latest, None
        return np.fmax(latest, (ends + self._waits)[lasts]), ends[self._is_kept]

    def _refuse_repeated_machines(self) -> None:
        """Groups are not known here. `operations_for` sees to those, once there is a shop."""
        rows, machines = self._rows, self._machines
        is_repeated = np.zeros(len(machines), dtype=bool)
        for own in () if rows.may_repeat_machines else self._choices:
            if len(own) > 1:
                names = [set(map(folded, machines[row])) for row in own]
                counts = Counter(name for each in names for name in each)
                is_repeated[own] = [
                    not all(names) or any(counts[name] > 1 for name in each) for each in names
                ]
        cause = "an operation is listed twice for one machine"
        if any(not machines[row] for row in np.flatnonzero(is_repeated).tolist()):
            cause += ", since a row without a machine is for all"
        rows.refuse(cause, is_repeated, rows.remedy("operation"), "machine", by_operation=True)


def delayed(releases: Floats | None, waits: Floats | None) -> Floats | None:
    """The releases, with 0 for NaN, after any `waits` before the jobs. None if all are 0."""
    if releases is None:
        return waits
    releases = np.nan_to_num(releases)
    if waits is not None:  # Such a wait is what is left of it, so it counts from now at least.
        releases = np.where(waits > 0, np.maximum(releases, 0) + waits, releases)
    return releases if releases.any() else None


def _together(choices: list[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for each in choices for name in each)) if all(choices) else ()


def _is_of_the_jobs(cells: Cells, first_rows: Ints) -> bool:
    """Does each row repeat the first of its job, or leave the cell empty?"""
    return bool(((cells == cells[first_rows]) | (cells == "")).all())
