"""How large a job shop `plan` and `search` can prove."""

import itertools
import statistics

from benchmarks.bench import Bench
from benchmarks.measuring import row, table
from tests.job_shops import arguments_of, seeded_shop

TIME_LIMIT = 10
_SIZES = ((6, 20), (9, 30), (12, 40))
"""Jobs, and their operations in all."""
_STEPS, _MACHINES, _SHOPS = 6, 4, 4


def main(bench: Bench) -> None:
    limit = bench.limit(TIME_LIMIT)
    table("Operations", "Command", f"Proven in {limit:g} s", "Median, s")
    for (jobs, operations), command in itertools.product(_SIZES, ("plan", "search")):
        seeded = (seeded_shop(seed, jobs, _STEPS, _MACHINES) for seed in itertools.count(1000))
        shops = (
            shop
            for shop in seeded
            if sum(len(job["operations"]) for job in shop["jobs"]) == operations
        )
        run = getattr(bench.cluster, command)
        results = [
            run(given, shop=shop, time_limit=limit)
            for given, shop in map(arguments_of, itertools.islice(shops, bench.count or _SHOPS))
        ]
        times = [result.seconds for result in results if result.status == "optimal"]
        median = f"{statistics.median(times):.2f}" if times else ""
        row(operations, f"`{command}`", f"{len(times)} of {len(results)}", median)
