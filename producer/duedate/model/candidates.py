"""A schedule from the user's own engine, for `rank`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from duedate.model.assignment import audited_order, checked_machines
from duedate.model.names import as_name
from duedate_worker.arrays import Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Candidate:
    """Give either `completion_times`, listed as the jobs are, or an `order` of their positions.

    Positions count from zero, and the jobs of an `order` run back to back on one machine. In a
    shop each goes to the machine that ends it first, unless the `order` maps the names of machines
    to their own. Completion times are checked against the shop if `assigned_machines` has each
    job's machine.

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

    def schedule(self, item: Candidate | ArrayLike) -> tuple[Floats, Ints | None]:
        """Return completion times and which machine runs what, if that is known.

        They are copies, since an engine may well reuse its buffer. Ranges are checked by batch.
        In the paper's case an order may travel alone, so times that may have gaps get none.
        """
        problem = self.problem
        if not isinstance(item, Candidate):
            return self._timed(item, None)
        if item.completion_times is not None:
            return self._timed(item.completion_times, item.assigned_machines)
        if isinstance(item.order, Mapping):
            order = self._by_machine(item.order)
        else:
            order = in_turn(problem, self._unplaced.whole_order(item.order))
        return problem.completion_times(order), order

    @cached_property
    def _unplaced(self) -> Problem:
        """The jobs without machines, whose orders are plain permutations."""
        return Problem.checked(self.problem.processing_times)

    def _timed(
        self, times: ArrayLike, machines: Iterable[object] | None
    ) -> tuple[Floats, Ints | None]:
        problem = self.problem
        if machines is None and problem.machines is None:
            return problem.as_schedule(times), None
        is_list = isinstance(machines, Iterable) and not isinstance(machines, str | Mapping)
        names = list(map(as_name, machines)) if machines is not None and is_list else None
        if machines is not None and len(names or ()) != len(problem):
            raise InputError(
                f"assigned machines must be a list with one for each of the {len(problem):,} jobs"
            )
        completion = problem.checked_schedule(times)
        order = audited_order(problem, names, completion)
        return completion, order if problem.is_shop else None

    def _by_machine(self, lanes: Mapping[Any, ArrayLike]) -> Ints:
        pairs = [(job, name) for name, lane in lanes.items() for job in np.ravel(lane).tolist()]
        sequence = self._unplaced.whole_order([job for job, _ in pairs])
        names = [as_name(name) for _, name in sorted(pairs, key=lambda pair: pair[0])]
        return in_turn(self.problem, sequence, checked_machines(self.problem, names))
