"""The kernels that bound the cost of all schedules that go on from one state of the search."""

import math
from typing import NamedTuple

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.job_paths import total_up_to
from duedate_worker.engines.job_shop.proof.relaxation import Guide
from duedate_worker.engines.job_shop.proof.remainder import Shop, State
from duedate_worker.engines.job_shop.proof.timing import cost_at, cost_with_own_k, run, time_up
from duedate_worker.kernels.compiler import inner_kernel


class Soonest(NamedTuple):
    """Times before which nothing happens in any schedule that goes on from a state."""

    starts: Floats
    """Of each job's next operation; infinite if it has none."""
    completions: Floats
    machine_starts: Floats
    """Of any operation on each machine; infinite if none can come."""


@inner_kernel
def is_complete(shop: Shop, next_operations: Ints, job: int) -> bool:
    return bool(next_operations[job] == shop.first_operations[job + 1])


@inner_kernel
def is_in_order(state: State, start: float, job: int) -> bool:
    """May an operation of this job with this start be the next move?"""
    return start > state.clock or (start == state.clock and job > state.last_job)


@inner_kernel
def as_next(shop: Shop, state: State, job: int, choice: int) -> tuple[float, float]:
    """The start and end of the job's next operation, as `PartialSchedule.as_last` has them."""
    machine, family = shop.machines[choice], shop.families[state.next_operations[job]]
    setup = shop.setups[state.families[machine], family]
    set_up = run(shop.periods, machine, state.free[machine], setup)[1]
    return run(shop.periods, machine, max(set_up, state.ready[job]), shop.durations[choice])


@inner_kernel
def fill_soonest(shop: Shop, state: State, soonest: Soonest) -> None:
    """Time each job as if it were alone. An operation is next on its machine, or after another."""
    for machine in range(len(state.free)):
        soonest.machine_starts[machine] = math.inf
    for job in range(len(state.ready)):
        time, first = state.ready[job], state.next_operations[job]
        soonest.starts[job] = math.inf
        for operation in range(first, shop.first_operations[job + 1]):
            least_end, family = math.inf, shop.families[operation]
            for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
                machine = shop.machines[choice]
                free = state.free[machine]
                ready = max(free, state.clock) + shop.shortest[machine] + shop.least_setups[choice]
                as_first = free + shop.setups[state.families[machine], family]
                if operation > first or max(as_first, time) > state.clock:
                    ready = min(ready, as_first)
                else:
                    start = as_next(shop, state, job, choice)[0]
                    ready = min(ready, start) if is_in_order(state, start, job) else ready
                start, end = run(shop.periods, machine, max(ready, time), shop.durations[choice])
                soonest.machine_starts[machine] = min(soonest.machine_starts[machine], start)
                least_end = min(least_end, end)
                if operation == first:
                    soonest.starts[job] = min(soonest.starts[job], start)
            time = least_end + shop.waits[operation]
        soonest.completions[job] = time


@inner_kernel
def tangent(costs: Costs, job: int, soonest: float, latest: float) -> tuple[float, float]:
    """A line in k below the cost of a job that is complete between these times, by its two ends."""
    base, power = costs.bases[job], costs.powers[job]
    first, last = base + costs.least_k * power, base + costs.most_k * power
    if soonest > max((first + last) / 2, costs.deadlines[job]):
        weight = costs.late_weights[job]
        return weight * (soonest - first), weight * (soonest - last)
    if latest < (first + last) / 2:
        weight = costs.early_weights[job]
        return weight * (first - latest), weight * (last - latest)
    return 0.0, 0.0


@inner_kernel
def lower_bound(
    shop: Shop, state: State, soonest: Soonest, horizon: float, costs: Costs, guide: Guide
) -> float:
    """The better of two bounds: by the jobs' own times, and by the prices of the `guide`."""
    at_least_k, at_most_k = costs.slope * costs.least_k, costs.slope * costs.most_k
    priced, cells = 0.0, guide.to_go.shape[1]
    for job in range(len(state.ready)):
        completion, is_done = (
            soonest.completions[job],
            is_complete(shop, state.next_operations, job),
        )
        latest = completion if is_done else horizon
        first, last = tangent(costs, job, completion, latest)
        at_least_k, at_most_k = at_least_k + first, at_most_k + last
        own = cost_with_own_k(costs, job, completion, latest)
        if cells and not is_done:
            operation = state.next_operations[job]
            cell = (soonest.starts[job] - guide.heads[operation]) / guide.step
            own = max(own, guide.to_go[operation, int(min(max(cell, 0.0), cells - 1))])
        priced += own
    priced = priced * (1 - 1e-11) + guide.constant
    for machine in range(len(guide.origins)):
        start = soonest.machine_starts[machine]
        if start < math.inf:
            begin = time_up(shop.periods, machine, start) - guide.longest_setup
            position = min(max((begin - guide.origins[machine]) / guide.step, 0.0), cells)
            totals = guide.totals[machine]
            priced -= totals[cells] * (1 + 1e-12) - total_up_to(totals, position)
    return max(priced, min(at_least_k, at_most_k))


@inner_kernel
def exact_cost(costs: Costs, completions: Floats) -> float:
    """The best k is an end of its range, or puts some job exactly on time."""
    least = math.inf
    for turn in range(len(completions) + 2 if costs.least_k < costs.most_k else 1):
        k = costs.most_k if turn else costs.least_k
        if turn >= 2 and costs.powers[turn - 2]:
            punctual = (completions[turn - 2] - costs.bases[turn - 2]) / costs.powers[turn - 2]
            k = min(max(punctual, costs.least_k), k)
        cost = costs.slope * k
        for job in range(len(completions)):
            cost += cost_at(costs, job, completions[job], k)
        least = min(least, cost)
    return least
