"""The rules of a shop, written out once more, to check a plan before anyone sees it.

This shares no code with the kernels, the timing or the sweep, and should stay that way.
"""

import math

from duedate_worker.arrays import Floats, Ints, job_name
from duedate_worker.model.problem import Problem

_ROUNDING = 1e-11


def broken_rule(problem: Problem, order: Ints, completion: Floats, may_wait: bool) -> str | None:
    """Say how a plan breaks the shop's rules, or None if it keeps them."""
    shop, count, ends = problem.shop, len(problem), completion.tolist()
    if sorted(order.tolist()) != [*range(count), *[count] * (len(shop) - 1)]:
        return "the plan does not have each job once"
    machine, before = 0, None
    for job in order.tolist():
        if job == count:
            machine, before = machine + 1, None
            continue
        name, place = job_name(problem.ids, job), f"machine {shop.names[machine]}"
        if not shop.eligible[job, machine]:
            return f"{name} may not run on {place}"
        free = shop.free_from[machine] if before is None else ends[before]
        family = shop.first_families[machine] if before is None else shop.families[before]
        ready, release = free + shop.setups[family, shop.families[job]], problem.releases[job]
        start = ends[job] - problem.processing_times[job] / shop.speeds[machine]
        slack = _ROUNDING * abs(ends[job])
        if not start >= release - slack:
            return f"{name} starts at {start:g}, before its release at {release:g}"
        if not start >= ready - slack:
            return f"{name} starts at {start:g}, but {place} is not ready for it until {ready:g}"
        if not may_wait and start > max(ready, release) + slack:
            return f"{place} waits for no reason before {name}"
        before = job
    return None


def miscalculation(problem: Problem, completion: Floats, k: float, cost: float) -> str | None:
    """Say what is wrong with a plan's multiplier or cost, or None if they are right."""
    promises = problem.promised_dates
    dates = [math.nan] * len(problem) if promises is None else promises.tolist()
    terms, size = [], 0.0
    for job, end in enumerate(completion.tolist()):
        due, early, late = dates[job], problem.early_weights[job], problem.late_weights[job]
        if math.isnan(due):
            if (
                problem.k not in (None, k)
                or k < 0
                or (problem.max_k is not None and k > problem.max_k)
            ):
                return f"the multiplier {k!r} is out of its range"
            due = problem.releases[job] + k * problem.processing_times[job] ** problem.exponent
            terms.append(problem.alpha * k)
        terms.append(late * (end - due) if end > due else early * (due - end))
        size += (early + late) * (abs(end) + abs(problem.releases[job]))
    if math.isclose(math.fsum(terms), cost, rel_tol=1e-10, abs_tol=1e-14 * size):
        return None
    return f"the plan costs {math.fsum(terms)!r}, not {cost!r}"
