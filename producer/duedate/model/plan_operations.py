"""The operations of a result with routings, as the columns that JSON and saved plans have."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from duedate.model.cells import cell_of
from duedate.model.jobs import Jobs
from duedate.model.names import SEPARATOR
from duedate.model.plan_format import alternatives_text
from duedate.model.results import Result
from duedate.model.routings import Routings
from duedate_worker.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class PlanOperations:
    """Arrays list the operations job by job. Rows are in order of completion."""

    result: Result
    jobs: Jobs
    routings: Routings[Jobs]

    def __len__(self) -> int:
        return len(self.routings.names)

    @cached_property
    def order(self) -> Ints:
        if self.result._schedule:
            return np.argsort(self.result._schedule.ends, kind="stable")
        return self.result._problem.operations.of_jobs(self.result.order)

    def jobs_of(self, part: slice) -> Ints:
        """The job of each of these rows."""
        return self.result._problem.operations.jobs[self.order[part]]

    def columns(self, part: slice) -> dict[str, list[Any]]:
        """Our own columns for these rows. What is not known is empty."""
        result, routings, order = self.result, self.routings, self.order[part]
        steps, jobs, listed = result._problem.operations, self.jobs_of(part), order.tolist()
        columns: dict[str, list[Any]] = {
            "position": list(range(1, len(self) + 1)[part]),
            "id": [self.jobs.ids[job] for job in jobs.tolist()],
            "operation": [routings.names[each] for each in listed],
            "step": (order - steps.first[jobs] + 1).tolist(),
            "assigned_machine": [result._operation_machines[each] for each in listed],
            "processing_time": steps.times[order].tolist(),
            "start_time": list(map(cell_of, result._operation_starts[order].tolist())),
            "completion_time": list(map(cell_of, result._operation_ends[order].tolist())),
        }
        if self.jobs._timeline:
            columns["start_at"] = self._moments(result._operation_starts[order], begins=True)
            columns["completion_at"] = self._moments(result._operation_ends[order], begins=False)
        columns |= {name: values[order].tolist() for name, values in self._arrays.items()}
        if machines := routings.operations.machines:
            columns["machine"] = [SEPARATOR.join(machines[each]) for each in listed]
        if choices := routings.alternatives:
            columns["machine_times"] = [alternatives_text(choices.get(each, ())) for each in listed]
        if families := routings.operations.families:
            columns["family"] = [families[each] for each in listed]
        return columns

    @cached_property
    def _arrays(self) -> dict[str, Floats | Bools]:
        """The columns of numbers and marks that only some plans need."""
        problem = self.result._problem
        arrays: dict[str, Floats | Bools] = {}
        if self.routings.waits.any():
            arrays["wait"] = self.routings.waits
        if self.result._schedule and problem.shop.has_setups:
            arrays["changeover"] = self.result._operation_changeovers
        if problem.shop.has_running_work:
            arrays["running"] = problem.shop.running
        if problem.frozen:
            arrays["frozen"] = np.isin(np.arange(len(self)), np.concatenate(problem.frozen))
        return arrays

    def _moments(self, times: Floats, begins: bool) -> list[Any]:
        assert self.jobs._timeline
        moments = self.jobs._timeline.moments(np.nan_to_num(times), begins=begins)
        return ["" if lacks else at for at, lacks in zip(moments, np.isnan(times), strict=True)]
