"""Today's work beside the earlier plan's: where each operation was, and whose work has changed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from duedate.api.earlier_times import EarlierTimes
from duedate.api.operation_matching import matched_operations
from duedate.model.jobs import Jobs, by_operation, date_rounding
from duedate.model.promises import EarlierPlan, Placement
from duedate.output.times import when_each
from duedate.reading.faults import Remarks, listing, quoted
from duedate_worker.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-6


def at(rows: Ints, values: Floats) -> Floats:
    """The earlier plan's values in these `rows`, and NaN for −1."""
    return np.where(rows < 0, np.nan, values[rows])


@dataclass(frozen=True, eq=False)
class EarlierWork:
    """A job without a routing counts as one operation."""

    jobs: Jobs
    plan: EarlierPlan
    rows: Ints
    """Each job's row in the earlier plan, or −1."""
    times: EarlierTimes

    def placement(self) -> Placement:
        plan, times, routings = self.plan, self.times, self.jobs._routings
        if earlier := plan.operations:
            rows, names = self._matched, earlier.machines
            starts, turns = at(rows, earlier.starts), at(rows, earlier.ends)
        else:  # It knows only where and when each job began.
            rows, names = np.full(self._counts.sum(), -1), plan.assigned_machines or []
            rows[self._firsts] = self.rows
            starts = at(rows, plan.start_times)
            turns = np.repeat(at(self.rows, plan.completion_times), self._counts)
        machines = [names[row] if names and row >= 0 else "" for row in rows.tolist()]
        ends, lasts = times.converted(turns), self._firsts + self._counts - 1
        if earlier or routings:
            waits = routings.waits[lasts] if routings else 0.0
            ends[lasts] = times.converted(at(self.rows, plan.completion_times)) - waits
        return Placement(machines, turns, times.converted(starts, begins=True), ends)

    def has_changed(self, totals: Floats, for_plan: bool) -> Bools:
        """Whose work is not what it was? `totals` has each job's former work, or NaN.

        Operations that have gone from the start of a routing are done, a running one has only what
        is left, and `plan` takes any shorter one as partly done.
        """
        jobs, earlier = self.jobs, self.plan.operations
        may_shrink = for_plan or bool(earlier or jobs._routings)
        as_a_whole = _differs(jobs, totals, may_shrink)
        if not (earlier and jobs._routings):
            return as_a_whole
        before = at(self._matched, earlier.times) * self.times.scale
        differs = _differs(by_operation(jobs), before, for_plan) | (self._matched < 0)
        changed = np.logical_or.reduceat(differs, self._firsts)
        if not for_plan:
            left = np.cumsum(earlier.counts)[self.rows] - self._matched[self._firsts]
            changed |= left != self._counts
        return np.where(self.rows < 0, as_a_whole, changed)

    def warn_of_waits(self, remarks: Remarks) -> None:
        """A wait goes from the file with its operation, although it may not be over."""
        jobs, earlier, times = self.jobs, self.plan.operations, self.times
        if not (earlier and earlier.waits.any() and times.old and times.new):
            return
        nexts, job_starts = self._matched[self._firsts], np.cumsum(earlier.counts) - earlier.counts
        done = np.where(nexts > job_starts[self.rows], nexts - 1, -1)
        over = times.converted(at(done, earlier.ends + earlier.waits))
        is_waiting = (over > date_rounding(jobs, jobs.processing_times)) & (earlier.waits[done] > 0)
        if jobs.release_times is not None:
            is_waiting &= jobs.release_times <= 0
        if jobs.running is not None:
            is_waiting &= ~jobs.running
        if waiting := np.flatnonzero(is_waiting).tolist():
            ends = zip(waiting, when_each(jobs, over[waiting].tolist()), strict=True)
            named = (f"job {quoted(jobs.ids[job])} until {end}" for job, end in ends)
            remarks.warn(
                "By the earlier plan, the wait after a finished operation still holds "
                f"{listing(named, len(waiting))}. If that is so, give its end as the job's release "
                "time, or the next operation is planned too soon."
            )

    @cached_property
    def _matched(self) -> Ints:
        assert self.plan.operations
        return matched_operations(self.jobs, self.rows, self.plan.operations, self.times.scale)

    @cached_property
    def _counts(self) -> Ints:
        routings = self.jobs._routings
        return routings.counts if routings else np.ones(len(self.jobs), dtype=np.int64)

    @cached_property
    def _firsts(self) -> Ints:
        return np.cumsum(self._counts) - self._counts


def _differs(work: Jobs, before: Floats, may_shrink: bool) -> Bools:
    growth = work.processing_times - before
    differs = (growth if may_shrink else np.abs(growth)) > _TOLERANCE * before
    return differs if work.running is None else differs & ~work.running
