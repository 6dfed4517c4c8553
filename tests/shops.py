"""Shops for tests and benchmarks: seeded ones, the public ones, and an oracle for small ones.

A shop is a dictionary in the format of the public files. The oracle uses none of the product.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem

FEATURES = frozenset(
    ("weights", "releases", "promises", "speeds", "free_from", "eligible", "setups", "k")
)


def random_shop(seed, jobs, machines, features=FEATURES, *, idle=False, longest=100, digits=0):
    """A shop with all of the `features`. Times have so many decimal `digits`."""
    rng = np.random.default_rng(seed)

    def times(least, most, shape):
        whole = rng.integers(least * 10**digits, max(most, least) * 10**digits + 1, shape)
        return (whole / 10**digits).tolist()

    work = times(1, longest, jobs)
    span = int(sum(work) / machines)
    shop = {"name": f"random-{seed}", "processing_times": work, "speeds": [1] * machines}
    shop |= {"idle": idle, "exponent": float(rng.choice([0.5, 1, 1, 2]))}
    mean_power = float(np.mean(np.power(work, shop["exponent"])))
    shop["alpha"] = round(mean_power * float(rng.choice([0.1, 0.3] if idle else [0, 0.1])), 2)
    if "weights" in features:
        shop["early_weights"], shop["late_weights"] = rng.integers(1, 11, (2, jobs)).tolist()
    if "releases" in features:
        shop["release_times"] = times(-span // 10, span // 2, jobs)
    if features & {"promises", "all promised"}:
        dates = times(-span // 10, span, jobs)
        share = 1 if "all promised" in features else 0.4
        shop["promised_dates"] = [date if rng.random() < share else None for date in dates]
    if "speeds" in features:
        shop["speeds"] = rng.choice([1, 1, 1.25, 2], machines).tolist()
    if "free_from" in features:
        shop["free_from"] = times(0, span // 5, machines)
    if "eligible" in features:
        sizes = rng.integers(1, machines + 1, jobs)
        shop["eligible"] = [sorted(rng.permutation(machines)[:size].tolist()) for size in sizes]
    if "setups" in features:
        count = min(6, jobs // 2 + 1)
        shop["families"] = rng.integers(count, size=jobs).tolist()
        shop["setups"] = (times(0, longest // 3, (count, count)) * (1 - np.eye(count))).tolist()
        if rng.random() < 0.5:
            shop["first_family"] = 0
    if "k" in features and (limit := rng.choice(["", "", "max_k", "fixed_k"])):
        shop[str(limit)] = round(span / mean_power * rng.uniform(0.2, 0.6), 2)
    return shop


def with_running_work(shop, seed):
    """The same shop, with a job under way on at least one machine. `running` lists those jobs."""
    rng = np.random.default_rng([seed, 1])
    jobs, count = len(shop["processing_times"]), len(shop["speeds"])
    busy = rng.permutation(count)[: rng.integers(1, min(jobs, count) + 1)].tolist()
    running = rng.permutation(jobs)[: len(busy)].tolist()
    eligible = list(shop.get("eligible", [list(range(count))] * jobs))
    releases = list(shop.get("release_times", [0] * jobs))
    for job, machine in zip(running, busy, strict=True):
        eligible[job], releases[job] = [machine], min(releases[job], 0)
    return shop | {"running": running, "eligible": eligible, "release_times": releases}


def one_machine_with_limited_k(seed):
    """Up to six jobs of the paper's case, with a fixed k for even seeds and a cap for odd ones."""
    rng = np.random.default_rng(seed)
    count, exponent = int(rng.integers(1, 7)), float(rng.choice([-1, 0, 0.5, 1, 2]))
    times = rng.integers(1, rng.choice([4, 40]), count) / 2
    early, late = rng.integers(0, 4, (2, count)).tolist()
    last_on_time = times.sum() / np.mean(times**exponent)
    limit = float(rng.choice([0, 0.1, 0.3, 0.5, 0.7, 1, 5]) * last_on_time)
    return {
        "processing_times": times.tolist(),
        "speeds": [1],
        "exponent": exponent,
        "alpha": float(rng.choice([0, 0, 0.2, 5])),
        "early_weights": early,
        "late_weights": late,
        "max_k" if seed % 2 else "fixed_k": limit,
    }


def problem_of(shop):
    jobs, count = len(shop["processing_times"]), len(shop["speeds"])
    setups = np.pad(shop.get("setups", [[0.0]]), (0, 1))  # The last family stands for none.
    eligible = shop.get("eligible", [range(count)] * jobs)
    machines = Machines.checked(
        jobs,
        tuple(str(machine + 1) for machine in range(count)),
        speeds=shop["speeds"],
        free_from=shop.get("free_from", 0.0),
        first_families=shop.get("first_family", len(setups) - 1),
        setups=setups,
        families=shop.get("families", 0),
        eligible=[[machine in own for machine in range(count)] for own in eligible],
        running=[job in shop.get("running", ()) for job in range(jobs)],
    )
    return Problem.checked(
        shop["processing_times"],
        shop.get("exponent", 1),
        shop.get("alpha", 0),
        shop.get("early_weights"),
        shop.get("late_weights"),
        release_times=shop.get("release_times"),
        promised_dates=shop.get("promised_dates"),
        k=shop.get("fixed_k"),
        max_k=shop.get("max_k"),
        machines=machines,
        idle=shop.get("idle", False),
    )


def plans(shop):
    """Every plan, as a list of jobs for each machine."""
    jobs, count = len(shop["processing_times"]), len(shop["speeds"])
    for where in itertools.product(*shop.get("eligible", [range(count)] * jobs)):
        lanes = [[job for job in range(jobs) if where[job] == each] for each in range(count)]
        for plan in itertools.product(*map(itertools.permutations, lanes)):
            if not any(job in shop.get("running", ()) for lane in plan for job in lane[1:]):
                yield plan


def optimum(shop):
    return min(plan_cost(shop, plan) for plan in plans(shop))


def plan_cost(shop, plan):
    """The least cost of a plan over k and, with idle time, over its start times."""
    work = shop["processing_times"]
    count = len(work)
    releases = shop.get("release_times", [0] * count)
    dates = shop.get("promised_dates", [None] * count)
    early, late = (shop.get(name, [1] * count) for name in ("early_weights", "late_weights"))
    bases = [releases[job] if dates[job] is None else dates[job] for job in range(count)]
    powers = [work[job] ** shop.get("exponent", 1) * (dates[job] is None) for job in range(count)]
    slope = shop.get("alpha", 0) * dates.count(None)
    limits = (shop.get("fixed_k"), shop.get("max_k"), math.inf)
    least, most = shop.get("fixed_k", 0), next(limit for limit in limits if limit is not None)

    ends, links, running = [0] * count, [], shop.get("running", ())
    for machine, lane in enumerate(plan):
        clock = shop["free_from"][machine] if "free_from" in shop else 0
        family, before = shop.get("first_family"), None
        for job in lane:
            own = shop["families"][job] if "families" in shop else None
            setup = 0 if family is None or job in running else shop["setups"][family][own]
            duration = work[job] / shop["speeds"][machine]
            clock = ends[job] = max(clock + setup, releases[job]) + duration
            links += [] if before is None else [(before, job, setup + duration)]
            family, before = own, job

    if not shop.get("idle"):
        jobs = list(zip(ends, bases, powers, early, late, strict=True))
        points = [least, *((end - base) / power for end, base, power, _, _ in jobs if power)]
        return min(
            slope * k + sum(max(a * (d + k * w - c), b * (c - d - k * w)) for c, d, w, a, b in jobs)
            for k in {min(max(point, least), most) for point in points}
        )
    # The variables are the completion times, the earlinesses, the latenesses and k.
    one = np.eye(count)
    chains = np.zeros((len(links) + 1, 3 * count + 1))
    for row, (before, job, _) in enumerate(links):
        chains[row, [before, job]] = 1, -1
    windows = [(end, end if job in running else None) for job, end in enumerate(ends)]
    return linprog(
        [*[0] * count, *early, *late, slope],
        A_ub=chains,
        b_ub=[*(-gap for _, _, gap in links), 0],
        A_eq=np.column_stack((one, one, -one, np.negative(powers))),
        b_eq=bases,
        bounds=[*windows, *[(0, None)] * (2 * count), (least, most)],
    ).fun
