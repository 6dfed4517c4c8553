"""The states that a search has branched on, and the kernels that rule out states no better."""

import math
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.job_shop.proof.bounds import Soonest, is_complete, tangent
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.remainder import Shop, State
from duedate_worker.engines.job_shop.proof.timing import cost_at, run
from duedate_worker.kernels.compiler import inner_kernel

_AT_LEAST_K, _AT_MOST_K, _TARDINESS, _CLOCK, _LAST_JOB, _READY = range(6)
"""A label's columns. After one for each job come three for each machine."""
_MOST_LABELS, _MOST_COMPARED = 2**21, 200


class Labels(NamedTuple):
    """A hash table of states. The one that last ruled out another is first in its bucket."""

    buckets: Ints
    """The first label of each. Labels count from 1, so that untouched memory is an empty table."""
    following: Ints
    """The next label in the same bucket. The first entry counts the labels."""
    progress: Ints
    """How many operations of each job are done, as the digits of one number."""
    rows: Floats

    @classmethod
    def empty(cls, state: State, most: int, memory_bytes: int) -> Self:
        width = _READY + len(state.ready) + 3 * len(state.free)
        count = max(1, min(most, _MOST_LABELS, memory_bytes // (8 * (width + 3)))) + 1
        buckets, following, progress = np.zeros((3, count), dtype=np.int64)
        return cls(buckets, following, progress, np.empty((count, width)))


@inner_kernel
def is_dominated(
    shop: Shop,
    state: State,
    soonest: Soonest,
    first_move: tuple[float, int],
    costs: Costs,
    tardiness: Costs,
    is_regular: bool,
    labels: Labels,
) -> bool:
    """Is an earlier state at least as good? If not, remember this one.

    `first_move` has the least start and job with which the state can go on.
    """
    progress, at_least_k, at_most_k, late = 0, 0.0, 0.0, 0.0
    for job in range(len(state.ready)):
        first, end = shop.first_operations[job], shop.first_operations[job + 1]
        progress = progress * (end - first + 1) + state.next_operations[job] - first
        if is_complete(shop, state.next_operations, job):
            line = tangent(costs, job, state.ready[job], state.ready[job])
            at_least_k, at_most_k = at_least_k + line[0], at_most_k + line[1]
            late += cost_at(tardiness, job, state.ready[job], 0.0)
    key = progress
    for machine in range(0 if is_regular else len(state.free)):
        if soonest.machine_starts[machine] < math.inf:
            key = key * 1_000_003 + int(state.free[machine] / shop.shortest[0] * 1024)
    bucket = (key * 6364136223846793005 >> 20) % len(labels.buckets)
    previous, label = 0, labels.buckets[bucket]
    for _ in range(_MOST_COMPARED):
        if not label:
            break
        row = labels.rows[label]
        if (
            labels.progress[label] == progress
            and row[_AT_LEAST_K] <= at_least_k
            and row[_AT_MOST_K] <= at_most_k
            and row[_TARDINESS] <= late
            and (row[_CLOCK], row[_LAST_JOB]) < first_move
            and (
                _is_no_later(state, soonest, row)
                if is_regular
                else _is_same(shop, state, soonest, row)
            )
        ):
            if previous:
                labels.following[previous] = labels.following[label]
                labels.following[label], labels.buckets[bucket] = labels.buckets[bucket], label
            return True
        previous, label = label, labels.following[label]
    new = labels.following[0] + 1
    if new < len(labels.following):
        labels.following[0], labels.following[new] = new, labels.buckets[bucket]
        labels.buckets[bucket], labels.progress[new] = new, progress
        _write(shop, state, costs, late, labels.rows[new])
    return False


@inner_kernel
def _write(shop: Shop, state: State, costs: Costs, tardiness: float, row: Floats) -> None:
    row[_AT_LEAST_K], row[_AT_MOST_K], row[_TARDINESS] = 0.0, 0.0, tardiness
    row[_CLOCK], row[_LAST_JOB] = state.clock, state.last_job
    for job in range(len(state.ready)):
        row[_READY + job] = state.ready[job]
        if is_complete(shop, state.next_operations, job):
            row[_AT_LEAST_K] += cost_at(costs, job, state.ready[job], costs.least_k)
            row[_AT_MOST_K] += cost_at(costs, job, state.ready[job], costs.most_k)
    for machine in range(len(state.free)):
        at, free, family = _column(state, machine), state.free[machine], state.families[machine]
        set_up_for_any = run(shop.periods, machine, free, shop.longest_setups[family])[1]
        row[at], row[at + 1], row[at + 2] = free, family, set_up_for_any


@inner_kernel
def _column(state: State, machine: int) -> int:
    return _READY + len(state.ready) + 3 * machine


@inner_kernel
def _is_no_later(state: State, soonest: Soonest, row: Floats) -> bool:
    """Whatever follows the state, could each operation start as soon after the label?"""
    for machine in range(len(state.free)):
        at = _column(state, machine)
        is_ahead = row[at] <= state.free[machine] and row[at + 1] == state.families[machine]
        if not is_ahead and row[at + 2] > soonest.machine_starts[machine]:
            return False
    for job in range(len(state.ready)):  # noqa: SIM110
        if row[_READY + job] > soonest.starts[job]:
            return False
    return True


@inner_kernel
def _is_same(shop: Shop, state: State, soonest: Soonest, row: Floats) -> bool:
    """Whatever follows the state, would each operation start at the same time after the label?"""
    for machine in range(len(state.free)):
        at = _column(state, machine)
        is_equal = row[at] == state.free[machine] and row[at + 1] == state.families[machine]
        if not is_equal and soonest.machine_starts[machine] < math.inf:
            return False
    for job in range(len(state.ready)):
        operation, ready = state.next_operations[job], row[_READY + job]
        if ready != state.ready[job] and not is_complete(shop, state.next_operations, job):
            for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
                if max(ready, state.ready[job]) > state.free[shop.machines[choice]]:
                    return False
    return True
