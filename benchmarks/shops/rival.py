"""`auto` beside PyJobShop with CP-SAT, at equal time on the same two cores.

The shops minimise weighted tardiness, which PyJobShop can state exactly: it has one weight for a
job, and no multiplier. Its plan is timed afresh by our plain code, which can only lower the cost.
"""

import itertools
import math
import statistics

from benchmarks.bench import Bench, reaches
from benchmarks.measuring import Instance, has_data, row, table
from tests import reference
from tests.shops import plan_cost, random_shop

TIME_LIMIT = 10
PUBLIC = {
    "tardiness": ("wt40-41", "wt50-66", "wt100-91"),
    "parallel": ("wt40-2m-41", "wt50-4m-66", "wt100-4m-91"),
    "setups": ("wt_sds_41", "wt_sds_71", "wt_sds_101"),
}


def pyjobshop_plan(shop: Instance, seconds: float) -> list[list[int]] | None:
    """A task for each job and a mode for each machine, as in PyJobShop's own examples."""
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in shop["speeds"]]
    dates = zip(shop["late_weights"], shop["promised_dates"], strict=True)
    tasks = [model.add_task(model.add_job(weight, due_date=date)) for weight, date in dates]
    for task, time in zip(tasks, shop["processing_times"], strict=True):
        for machine in machines:
            model.add_mode(task, machine, time)
    for machine in machines if "setups" in shop else ():
        jobs = list(zip(tasks, shop["families"], strict=True))
        opening = model.add_task(latest_end=0)  # It stands for what the machine is set up for.
        model.add_mode(opening, machine, 0)
        for (before, old), (after, new) in itertools.product(
            [(opening, shop["first_family"]), *jobs], jobs
        ):
            if before is not after:
                model.add_setup_time(machine, before, after, shop["setups"][old][new])
    model.set_objective(weight_total_tardiness=1)

    result = model.solve(time_limit=seconds, display=False, num_workers=2)
    if not math.isfinite(result.objective):
        return None
    placed = result.best.tasks[: len(tasks)]
    order = sorted(range(len(placed)), key=lambda job: placed[job].start)
    plan = [
        [job for job in order if each in placed[job].resources] for each in range(len(machines))
    ]
    assert reaches(plan_cost(shop, plan), result.objective), f"{shop['name']}: a wrong model"
    return plan


def choose_shops() -> list[Instance]:
    files = (f"shops/{name}.jsonl" for name in PUBLIC)
    if has_data("the named shops, for which random ones stand in", *files):
        named = {shop["name"]: shop for file in PUBLIC for shop in reference.shops(file)}
        return [named[name] for names in PUBLIC.values() for name in names]
    shops = []
    for seed, (machines, jobs) in enumerate(itertools.product((1, 2, 4), (40, 50, 100))):
        shop = random_shop(seed, jobs, machines, frozenset({"weights", "all promised"}))
        dates = [max(int(date), 0) for date in shop["promised_dates"]]
        times = [int(time) for time in shop["processing_times"]]
        changes = {"processing_times": times, "promised_dates": dates, "early_weights": [0] * jobs}
        shops.append(shop | changes | {"name": f"random-n{jobs}-{machines}m"})
    return shops


def main(bench: Bench) -> None:
    shops = [shop for shop in choose_shops() if bench.wants(shop["name"])][: bench.count]
    limit = bench.limit(TIME_LIMIT)
    ours, theirs = [], []
    for shop in shops:
        result, plan = bench.search(shop, limit), pyjobshop_plan(shop, limit)
        cost = math.inf if plan is None else plan_cost(shop, plan)
        assert reaches(result.lower_bound or 0, cost), f"{shop['name']}: a bound above {cost}"
        best = shop.get("cost", min(result.cost, cost)) or 1.0
        ours.append(result.cost / best - 1)
        theirs.append(cost / best - 1)
    table(f"Above the best known after {limit:g} s", "Least", "Median", "Most")
    for name, above in (("`duedate`", ours), ("PyJobShop", theirs)) if shops else ():
        row(name, *(f"{pick(above):.3%}" for pick in (min, statistics.median, max)))
