"""The two values of `plan` by brute force. This imports none of the product.

A shop is a dictionary as in `tests/shops.py`. It may also have `running`, a list of jobs that each
have one eligible machine, and `frozen`, a list of jobs for each machine.
"""

import itertools
import math
import statistics

TIE = 1e-10


def optimum(shop):
    """The least weighted tardiness, and the least weighted flow time of the plans that have it."""
    costs, _ = best_plan(shop)
    return costs


def best_plan(shop):
    """The two values, and a plan that has them: a list of jobs for each machine."""
    return ranked_plans(shop)[0]


def ranked_plans(shop):
    """The values and the plan of each way to share out the jobs, each machine in its best order.

    The best comes first.
    """
    jobs, machines = range(len(shop["processing_times"])), range(len(shop["speeds"]))
    pinned, orders = [_pinned(shop, machine) for machine in machines], {}
    free = [job for job in jobs if not any(job in own for own in pinned)]
    plans = []
    for where in itertools.product(*(_eligible(shop, job) for job in free)):
        lanes = []
        for machine in machines:
            own = tuple(job for job, at in zip(free, where, strict=True) if at == machine)
            if (machine, own) not in orders:
                every = ([*pinned[machine], *order] for order in itertools.permutations(own))
                ranked = _ranked([(_lane_costs(shop, machine, lane), lane) for lane in every])
                orders[machine, own] = ranked[0]
            lanes.append(orders[machine, own])
        costs = tuple(math.fsum(each[which] for each, _ in lanes) for which in (0, 1))
        plans.append((costs, [lane for _, lane in lanes]))
    return _ranked(plans)


def plan_costs(shop, plan):
    """The weighted tardiness and the weighted flow time of a plan."""
    costs = [_lane_costs(shop, machine, lane) for machine, lane in enumerate(plan)]
    return tuple(map(math.fsum, zip(*costs, strict=True)))


def _ranked(costed):
    least = min(tardiness for (tardiness, _), _ in costed) * (1 + TIE)
    return sorted(costed, key=lambda each: (max(each[0][0], least), each[0][1]))


def _eligible(shop, job):
    return shop["eligible"][job] if "eligible" in shop else range(len(shop["speeds"]))


def _pinned(shop, machine):
    running = [job for job in shop.get("running", []) if machine in _eligible(shop, job)]
    return running + (shop["frozen"][machine] if "frozen" in shop else [])


def _lane_costs(shop, machine, lane):
    work = shop["processing_times"]
    clock = shop["free_from"][machine] if "free_from" in shop else 0
    family, tardiness, flow_time = shop.get("first_family"), 0.0, 0.0
    for job in lane:
        own = shop["families"][job] if "families" in shop else None
        if family is not None and job not in shop.get("running", []):
            clock += shop["setups"][family][own]
        release = shop["release_times"][job] if "release_times" in shop else 0
        clock, family = max(clock, release) + work[job] / shop["speeds"][machine], own
        weight = shop["late_weights"][job] if "late_weights" in shop else 1
        promise = shop["promised_dates"][job] if "promised_dates" in shop else None
        flow_time += weight * (clock - release)
        if promise is not None and clock > promise:
            is_rounding = clock - promise <= 1e-12 * abs(promise) + 1e-9 * statistics.median(work)
            tardiness += 0 if is_rounding else weight * (clock - promise)
    return tardiness, flow_time
