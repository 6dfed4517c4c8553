"""`plan` on the public shops of weighted tardiness, on large shops, and against longer runs.

`python -m benchmarks.planning --help` runs parts.
"""

import math
import statistics

import numpy as np

import duedate
from benchmarks.bench import Bench, reaches, run_as_asked, run_parts
from benchmarks.measuring import Instance, largest_process, row, table
from tests import plan_oracle
from tests.shop_inputs import arguments_of
from tests.shops import FEATURES, random_shop

TIME_LIMIT = 5


def tardiness(bench: Bench) -> None:
    """Each run stops as soon as it has the published value."""
    names = ("tardiness", "parallel-small", "parallel")
    sets = {name: shops for name in names if (shops := bench.public(name))}
    missed = []
    if sets:
        table("Shops", "At the published tardiness", "Median, s", "Longest, s", "Total over it")
    for name, shops in sets.items():
        times, total = [], 0.0
        for shop in shops:
            result = _plan(bench, shop, bench.limit(TIME_LIMIT), target=shop["cost"])
            total += result.weighted_tardiness
            if reaches(result.weighted_tardiness, shop["cost"]):
                steps = (step for step in result.history if reaches(step.cost, shop["cost"]))
                times.append(next(steps, result).seconds)
            else:
                missed.append(
                    f"{shop['name']} ({result.weighted_tardiness:g} for {shop['cost']:g})"
                )
        row(
            f"`{name}.jsonl`",
            f"{len(times)} of {len(shops)}",
            f"{statistics.median(times):.2f}" if times else "",
            f"{max(times):.2f}" if times else "",
            f"{total / (sum(shop['cost'] for shop in shops) or 1) - 1:+.4%}",
        )
    if missed:
        print(f"\nMissed: {', '.join(missed)}.", flush=True)


def scale(bench: Bench) -> None:
    limit = bench.limit(TIME_LIMIT)
    table(f"Every feature, {limit:g} s", "Seconds", "Tardiness", "Flow time", "Largest process, MB")
    for promises in ("tight", "loose"):
        name = f"2,000 jobs on 20 machines, {promises} promises"
        if bench.wants(name):
            shop = _loose_shop(2_000, 20) if promises == "loose" else random_shop(0, 2_000, 20)
            with largest_process() as megabytes:
                result = _plan(bench, shop, limit)
            costs = result.weighted_tardiness, result.weighted_flow_time
            row(name, f"{result.seconds:.2f}", *(f"{c:,.0f}" for c in costs), f"{megabytes():.0f}")


def flow_time(bench: Bench) -> None:
    """How much a run gains from six times as long, where the promises can be kept."""
    limit = bench.limit(TIME_LIMIT)
    table(
        "Every feature", f"Tardiness after {limit:g} s", f"Flow time over that of {6 * limit:g} s"
    )
    for jobs, machines in ((18, 2), (50, 3), (150, 5), (500, 10)):
        name = f"{jobs} jobs on {machines} machines"
        if bench.wants(name):
            shop = _loose_shop(jobs, machines)
            short, long = _plan(bench, shop, limit), _plan(bench, shop, 6 * limit, seed=1)
            excess = short.weighted_flow_time / long.weighted_flow_time - 1
            row(name, f"{short.weighted_tardiness:,.0f}", f"{excess:+.2%}")


PARTS = {"tardiness": tardiness, "scale": scale, "flow_time": flow_time}


def main() -> None:
    run_parts(PARTS.values())


def _loose_shop(jobs: int, machines: int) -> Instance:
    """Two jobs in three are promised a little after their end in the order of their releases."""
    shop = random_shop(0, jobs, machines, FEATURES - {"promises"})
    shop["release_times"].sort()
    listed, keywords = arguments_of(shop)
    ends = duedate.solve(listed, shop=keywords["shop"]).completion_times + shop["processing_times"]
    return shop | {"promised_dates": [end if job % 3 else None for job, end in enumerate(ends)]}


def _plan(
    bench: Bench, shop: Instance, seconds: float, target: float = -math.inf, seed: int = 0
) -> duedate.PlanResult:
    """Plan until the weighted tardiness is `target`, and check what the result claims."""
    jobs, keywords = arguments_of(shop)
    result = bench.cluster.plan(
        jobs,
        shop=keywords["shop"],
        time_limit=seconds,
        seed=seed,
        on_progress=bench.stop_at(target),
    )
    name, machines = shop["name"], np.array(result.assigned_machines, dtype=int)[result.order] - 1
    plan = [result.order[machines == each].tolist() for each in range(len(shop["speeds"]))]
    claimed = result.weighted_tardiness, result.weighted_flow_time
    assert np.allclose(plan_oracle.plan_costs(shop, plan), claimed), f"{name}: other costs"
    known = shop.get("cost", math.inf)
    assert reaches(result.lower_bound or 0, known), f"{name}: a bound above {known}"
    assert not shop.get("proven") or reaches(known, claimed[0]), f"{name}: below optimal"
    return result


if __name__ == "__main__":
    run_as_asked("planning", PARTS)
