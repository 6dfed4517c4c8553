"""Large shops with every feature: the time taken, the memory, and the gain over dispatching."""

from benchmarks.bench import Bench
from benchmarks.measuring import largest_process, row, table
from tests.shops import random_shop

TIME_LIMIT = 10


def main(bench: Bench) -> None:
    limit = f"{bench.limit(TIME_LIMIT):g} s"
    table(f"Every feature, {limit}", "Seconds", "Below dispatch", "Gap", "Largest process, MB")
    for idle in (False, True):
        name = f"1,000 jobs on 20 machines{', idle' * idle}"
        for seed in range(bench.count or 2) if bench.wants(name) else ():
            with largest_process() as megabytes:
                result = bench.search(random_shop(seed, 1_000, 20, idle=idle), TIME_LIMIT)
            row(
                f"{name}, seed {seed}",
                f"{result.seconds:.2f}",
                f"{result.gain_over_dispatch:.1%}",
                "no bound" if result.gap is None else f"{result.gap:.1%}",
                f"{megabytes():.0f}",
            )
