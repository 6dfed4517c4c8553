"""Job shops for tests, in the format of the public instances: seeded ones, and their problems.

Each of a job's `operations` lists its choices as `[machine, time]`. `families` and `waits` have an
entry for each operation, and `down` has each machine's periods as `[from, to]`.
"""

import random

import numpy as np

import duedate
from duedate_worker.model.downtime import Downtime
from duedate_worker.model.machines import Machines
from duedate_worker.model.operations import Operations
from duedate_worker.model.problem import Problem


def seeded_shop(seed, jobs=3, steps=3, machines=2, scale=1):
    """Each feature is in about half of the shops. A `scale` of 0.1 makes the times inexact."""
    dice = random.Random(seed)
    has_setups, has_waits, has_downtime, has_running = (dice.random() < 0.5 for _ in range(4))
    span, busy = 8 * max(steps, jobs * steps // machines), set()

    def time(least, most):
        return dice.randint(least, most) * scale

    def job():
        count = dice.randint(1, steps)
        widths = (dice.randint(1, min(3, machines)) for _ in range(count))
        operations = [[[m, time(1, 14)] for m in dice.sample(range(machines), n)] for n in widths]
        running = has_running and dice.random() < 0.4 and operations[0][0][0] not in busy
        if running:
            del operations[0][1:]
            busy.add(operations[0][0][0])
        return {
            "operations": operations,
            "families": [dice.randrange(3) * has_setups for _ in range(count)],
            "waits": [time(0, 6) * (has_waits and dice.random() < 0.5) for _ in range(count)],
            "running": running,
            "release": dice.choice([0, time(-5, 0 if running else span // 3)]),
            "promised": dice.choice([None, time(4, span)]),
            "early_weight": dice.randint(0, 3),
            "late_weight": dice.randint(1, 5),
        }

    def periods():
        edges = sorted(dice.sample(range(span), 2 * dice.randint(0, 2) * has_downtime))
        return (np.reshape(edges, (-1, 2)) * scale).tolist()

    setups = [[time(0, 5) * (row != column) for column in range(3)] for row in range(3)]
    return {
        "name": f"seed-{seed}",
        "machines": machines,
        "jobs": [job() for _ in range(jobs)],
        "setups": setups if has_setups else [[0]],
        "down": [periods() for _ in range(machines)],
        "exponent": dice.choice([0.5, 1, 2]),
        "alpha": dice.choice([0, 0.5, 2]),
    }


def problem_of(shop, **keywords):
    """With a `margin` it is the problem of `plan`, and otherwise that of `search`."""
    jobs, count = shop["jobs"], shop["machines"]
    steps = [choices for job in jobs for choices in job["operations"]]
    listed = [(step, *choice) for step, choices in enumerate(steps) for choice in choices]
    rows, columns, times = zip(*listed, strict=True)
    eligible = np.zeros((len(steps), count), dtype=bool)
    eligible[rows, columns] = True

    def by_operation(key):
        return [each for job in jobs for each in job.get(key, [0] * len(job["operations"]))]

    operations = Operations.checked(
        [len(job["operations"]) for job in jobs],
        [min(time for _, time in choices) for choices in steps],
        by_operation("waits"),
        (rows, columns, times),
    )
    setups = np.pad(shop.get("setups", [[0]]), (0, 1))  # No machine is set up at first.
    running = np.array([job.get("running", False) for job in jobs])
    machines = Machines.checked(
        len(steps),
        tuple(f"M{machine}" for machine in range(count)),
        speeds=shop.get("speeds", 1),
        free_from=shop.get("free_from", 0),
        setups=setups,
        first_families=len(setups) - 1,
        families=by_operation("families"),
        eligible=eligible,
        running=operations.is_first & running[operations.jobs],
        downtime=Downtime.checked(shop.get("down", [[]] * count)),
    )
    return Problem.checked(
        operations.work,
        shop.get("exponent", 1),
        shop.get("alpha", 0),
        [job.get("early_weight", 1) for job in jobs],
        [job.get("late_weight", 1) for job in jobs],
        release_times=[job.get("release", 0) for job in jobs],
        promised_dates=[job.get("promised") for job in jobs],
        machines=machines,
        routings=operations,
        **keywords,
    )


def arguments_of(shop):
    """The `Jobs` and the shop's description, as a user of the library would give them."""
    rows = [
        (job, number, step, machine, time)
        for number, job in enumerate(shop["jobs"])
        for step, choices in enumerate(job["operations"])
        for machine, time in choices
    ]
    jobs, numbers, steps, machines, times = zip(*rows, strict=True)

    def by_step(key):
        return [job[key][step] if key in job else 0 for job, _, step, *_ in rows]

    description = {"machines": [{"name": f"M{machine}"} for machine in range(shop["machines"])]}
    for machine, periods in zip(description["machines"], shop.get("down", ()), strict=False):
        machine.update({"down": periods} if periods else {})
    if has_setups := np.any(shop.get("setups", 0)):
        names = [f"F{family}" for family in range(len(shop["setups"]))]
        table = (dict(zip(names, row, strict=True)) for row in shop["setups"])
        description["setups"] = {"from": dict(zip(names, table, strict=True))}
    return duedate.Jobs(
        times,
        ids=[f"J{number}" for number in numbers],
        operations=[step + 1 for step in steps],
        machines=[f"M{machine}" for machine in machines],
        waits=by_step("waits"),
        families=[f"F{family}" for family in by_step("families")] if has_setups else None,
        running=[job.get("running", False) and not step for job, _, step, *_ in rows],
        release_times=[job.get("release", 0) for job in jobs],
        promised_dates=[job.get("promised") for job in jobs],
        early_weights=[job.get("early_weight", 1) for job in jobs],
        late_weights=[job.get("late_weight", 1) for job in jobs],
        exponent=shop.get("exponent"),
        alpha=shop.get("alpha"),
    ), description
