"""The part of a plan that one round of annealing may change."""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Bools, Ints, Records
from duedate_worker.engines.operations.heuristic.operation_arrays import OperationArrays
from duedate_worker.engines.operations.heuristic.working_plan import WorkingPlan


class Region(NamedTuple):
    """On each machine, the positions between a fixed beginning and a fixed end of its sequence."""

    operations: Ints
    """Those in it, by family and then by time, so that neighbours here could share a set-up."""
    firsts: Ints
    """Each machine's first position in it. That is past its stop if the machine is left out."""
    tails: Ints
    """How many operations stay at the end of each machine."""
    choices: Records
    """For one operation after another, the machines in the region that may run it."""
    choice_starts: Ints
    """Where each operation's part of `choices` begins, and where the last ends."""

    @classmethod
    def whole(cls, shop: OperationArrays, plan: WorkingPlan, pinned: Ints) -> Self:
        """All but the first `pinned` operations of each machine."""
        return cls._of(shop, plan, pinned + 1, np.zeros_like(pinned))

    @classmethod
    def around(
        cls,
        shop: OperationArrays,
        plan: WorkingPlan,
        pinned: Ints,
        machines: Bools,
        time: float,
        size: int,
    ) -> Self:
        """On these machines, the `size` operations that end nearest in rank to `time`."""
        on, positions = plan.places["machine"], plan.places["position"]
        ends, is_free = plan.operation_ends(), machines[on] & (positions > pinned[on])
        times = np.sort(ends[is_free])
        first = max(min(int(times.searchsorted(time)) - size // 2, len(times) - size), 0)
        earliest, latest = times[first], times[min(first + size, len(times)) - 1]
        before = np.bincount(on[is_free & (ends < earliest)], minlength=len(machines))
        after = np.bincount(on[is_free & (ends > latest)], minlength=len(machines))
        return cls._of(shop, plan, np.where(machines, pinned + before, plan.stops) + 1, after)

    @classmethod
    def _of(cls, shop: OperationArrays, plan: WorkingPlan, firsts: Ints, tails: Ints) -> Self:
        on, positions = plan.places["machine"], plan.places["position"]
        inside = np.flatnonzero((positions >= firsts[on]) & (positions < (plan.stops - tails)[on]))
        ends = plan.slots["end"][on[inside], positions[inside]]
        inside = inside[np.lexsort((ends, shop.operations["family"][inside]))]
        machines = np.flatnonzero(firsts <= plan.stops)
        may_run = np.isfinite(shop.durations[:, inside])[shop.kinds[machines]].T
        choices = np.broadcast_to(machines.astype(np.int16), may_run.shape)[may_run]
        return cls(inside, firsts, tails, choices, np.append(0, may_run.sum(axis=1).cumsum()))
