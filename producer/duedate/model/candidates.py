"""A schedule from the user's own engine, for `rank`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.assignment import (
    checked_machines,
    checked_schedule_of,
    require_running_work_first,
)
from duedate.model.names import as_name
from duedate_worker.batches.block import Block
from duedate_worker.errors import InputError
from duedate_worker.model.columns import checked_positions
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.timing import completion_times

_OF_WHOLE_JOBS = "with routings, a candidate has completion times or one order, and no machines"


@dataclass(frozen=True, eq=False)
class Candidate:
    """Give either `completion_times`, listed as the jobs are, or an `order` of their positions.

    Positions count from zero, and the jobs of an `order` run back to back on one machine. In a
    shop each goes to the machine that ends it first, unless the `order` maps the names of machines
    to their own. Completion times are checked against the shop if `assigned_machines` has each
    job's machine. The order of a machine must begin with its running job, if it has one. With
    routings a candidate names no machines, and an `order` places each job's operations in turn.

    Either may be a two-dimensional array, with a candidate in each row, which is far quicker than
    one at a time. The rows share the `name` and the `assigned_machines`.
    """

    completion_times: ArrayLike | None = None
    order: ArrayLike | Mapping[Any, ArrayLike] | None = None
    name: str | None = None
    assigned_machines: Iterable[object] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.completion_times is None) == (self.order is None):
            raise InputError("a candidate needs either completion times or an order, not both")
        if self.order is not None and self.assigned_machines is not None:
            raise InputError(
                "assigned machines go with completion times; "
                'give an order for each machine, as in {"Lathe": [...], "Mill": [...]}'
            )


LULL = Candidate(order=())
"""What a source yields to say that it has nothing yet, so that the run goes on meanwhile."""


@dataclass(frozen=True)
class Scheduler:
    """Turns candidates into schedules of one problem."""

    problem: Problem

    def schedule(self, item: Candidate | ArrayLike, name: str | None) -> Block:
        """Copy out one candidate, since its source may reuse the buffer. Batches check ranges."""
        problem = self.problem
        if not isinstance(item, Candidate):
            return self._timed(item, None, name)
        if item.completion_times is not None:
            return self._timed(item.completion_times, item.assigned_machines, name)
        if routings := problem.routings:
            if isinstance(item.order, Mapping):
                raise InputError(_OF_WHOLE_JOBS)
            turns = routings.of_jobs(checked_positions(item.order, len(problem)))
            return Block.of_one(completion_times(problem, in_turn(problem, turns)), None, name)
        if isinstance(item.order, Mapping):
            sequences = self._by_machine(item.order)
        else:
            jobs = checked_positions(item.order, len(problem))
            if problem.machines and len(problem.machines) == 1:  # It is that machine's order.
                require_running_work_first(problem, jobs, np.zeros_like(jobs))
            sequences = in_turn(problem, jobs)
        return Block.of_one(completion_times(problem, sequences), sequences, name)

    def _timed(
        self, times: ArrayLike, machines: Iterable[object] | None, name: str | None
    ) -> Block:
        problem = self.problem
        if problem.routings:
            if machines is not None:
                raise InputError(_OF_WHOLE_JOBS)
            return Block.of_one(problem.checked_completion_times(times), None, name)
        if machines is None and problem.machines is None:
            return Block.of_one(problem.as_completion_times(times), None, name)
        is_list = isinstance(machines, Iterable) and not isinstance(machines, str | Mapping)
        names = list(map(as_name, machines)) if machines is not None and is_list else None
        if machines is not None and len(names or ()) != len(problem):
            raise InputError(
                f"assigned machines must be a list with one for each of the {len(problem):,} jobs"
            )
        completion = problem.checked_completion_times(times)
        schedule = checked_schedule_of(problem, names, completion)
        sequences = schedule.sequences if schedule else None
        return Block.of_one(completion, sequences, name, may_wait=True)

    def _by_machine(self, orders: Mapping[Any, ArrayLike]) -> Sequences:
        pairs = [(job, name) for name, jobs in orders.items() for job in np.ravel(jobs).tolist()]
        jobs = checked_positions([job for job, _ in pairs], len(self.problem))
        names = [as_name(name) for _, name in sorted(pairs, key=lambda pair: pair[0])]
        assigned = checked_machines(self.problem, names)
        require_running_work_first(self.problem, jobs, assigned)
        return in_turn(self.problem, jobs, assigned)
