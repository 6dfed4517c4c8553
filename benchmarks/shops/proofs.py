"""The time to a proof, or the gap that is left, on seeded shops and on public ones."""

import statistics

from benchmarks.bench import Bench
from benchmarks.measuring import Instance, largest_process, row, table
from tests.shops import FEATURES, random_shop

TIME_LIMIT = 60
SEEDS = 6

_WEIGHTED = frozenset({"weights"})
_PROMISED = _WEIGHTED | {"all promised"}
_RELEASED = _PROMISED | {"releases"}
KINDS = {
    # The jobs, the numbers of machines that the seeds take in turn, the features, and idle time.
    "15 jobs, every feature": (15, (1, 2, 3, 4), FEATURES, False),
    "8 jobs, every feature, idle": (8, (1, 2, 3), FEATURES, True),
    "25 quoted jobs, 2 or 3 equal machines": (25, (2, 3), _WEIGHTED, False),
    "100 promised jobs, one machine": (100, (1,), _PROMISED, False),
    "100 promised jobs, one machine, idle": (100, (1,), _PROMISED, True),
    "100 promised jobs, one machine, releases": (100, (1,), _RELEASED, False),
    "100 promised jobs, one machine, releases, idle": (100, (1,), _RELEASED, True),
    "100 quoted jobs, 2 to 4 equal machines": (100, (2, 3, 4), _WEIGHTED, False),
    "100 jobs, every feature": (100, (2, 3, 4), FEATURES, False),
    "100 jobs, every feature, idle": (100, (2, 3, 4), FEATURES, True),
}


def summarise(bench: Bench, name: str, shops: list[Instance]) -> None:
    with largest_process() as megabytes:
        results = [bench.search(shop, TIME_LIMIT) for shop in shops]
    times = [result.seconds for result in results if result.status == "optimal"]
    row(
        name,
        f"{len(times)} of {len(results)}",
        f"{statistics.median(times):.2f}" if times else "",
        f"{max(times):.2f}" if times else "",
        f"{max(1 if result.gap is None else result.gap for result in results):.2%}",
        f"{megabytes():.0f}",
    )


def main(bench: Bench) -> None:
    public = {name: bench.public(name) for name in ("small", "early-late", "parallel")}
    proven = f"Proven in {bench.limit(TIME_LIMIT):g} s"
    table("Shops", proven, "Median, s", "Longest, s", "Widest gap", "Largest process, MB")
    for name, (jobs, machines, features, idle) in KINDS.items():
        if bench.wants(name):
            shops = [
                random_shop(seed, jobs, machines[seed % len(machines)], features, idle=idle)
                for seed in range(bench.count or SEEDS)
            ]
            summarise(bench, name, shops)
    for name, shops in public.items():
        if shops:
            summarise(bench, f"`{name}.jsonl`", shops)
