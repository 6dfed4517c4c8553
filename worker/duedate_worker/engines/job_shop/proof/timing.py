"""Kernels that the relaxation and the search share: when work ends, and what a job then costs."""

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.remainder import Periods, Shop
from duedate_worker.kernels.compiler import inner_kernel
from duedate_worker.model.downtime import ROUNDING


@inner_kernel
def _period_after(periods: Periods, machine: int, time: float) -> int:
    """The machine's first period of downtime that ends after this time."""
    low, high = periods.first[machine], periods.first[machine + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if periods.ends[middle] > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


@inner_kernel
def run(periods: Periods, machine: int, ready: float, work: float) -> tuple[float, float]:
    """`Downtime.run`, to the last digit."""
    starts, ends, period = periods.starts, periods.ends, _period_after(periods, machine, ready)
    if ready >= starts[period] * (1 - ROUNDING):
        ready, period = ends[period], period + 1
    clock = ready
    while clock + work > starts[period] * (1 + ROUNDING):
        clock, work, period = ends[period], work - (starts[period] - clock), period + 1
    return ready, clock + work


@inner_kernel
def time_up(periods: Periods, machine: int, time: float) -> float:
    """For how long the machine has been up by this time."""
    period = _period_after(periods, machine, time)
    return float(min(time, periods.starts[period]) - periods.down_before[period])


@inner_kernel
def latest_completion(shop: Shop, next_operations: Ints, ready: Floats, free: Floats) -> float:
    """No job ends later, since some operation goes forward whenever all machines are up."""
    start = work = 0.0
    for machine in range(len(free)):
        start = max(start, free[machine])
    for job in range(len(ready)):
        for operation in range(next_operations[job], shop.first_operations[job + 1]):
            start, work = max(start, ready[job]), work + shop.longest[operation]
    end = run(shop.periods, len(free), start, work)[1]
    return run(shop.periods, len(free), start, work + 1e-9 * end)[1]


@inner_kernel
def cost_at(costs: Costs, job: int, completion: float, k: float) -> float:
    lateness = completion - costs.bases[job] - k * costs.powers[job]
    if lateness < 0:
        return float(-lateness * costs.early_weights[job])
    return float(lateness * costs.late_weights[job]) if completion > costs.deadlines[job] else 0.0


@inner_kernel
def cost_with_own_k(costs: Costs, job: int, soonest: float, latest: float) -> float:
    """The least that a job costs between these completions, if it pays its share to raise k."""
    base, power = costs.bases[job], costs.powers[job]
    first_due = base + costs.least_k * power
    if latest < first_due:
        return float(costs.early_weights[job] * (first_due - latest))
    if soonest <= max(first_due, costs.deadlines[job]):
        return 0.0
    beyond = max(0.0, soonest - base - costs.most_k * power) if power else soonest - base
    lateness = costs.share * (soonest - first_due) + (1 - costs.share) * beyond
    return float(costs.late_weights[job] * lateness)
