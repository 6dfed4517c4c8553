"""How often and how soon the known costs of the public shops are reached."""

import statistics

from benchmarks.bench import Bench, reaches
from benchmarks.measuring import row, table

TIME_LIMITS = {
    "tardiness": 10,
    "parallel-small": 3,
    "parallel": 10,
    "setups": 30,
    "early-late": 30,
    "medium": 10,
}


def main(bench: Bench) -> None:
    sets = {name: shops for name in TIME_LIMITS if (shops := bench.public(name))}
    if not sets:
        return
    missed = []
    table("Shops", "Limit, s", "At the known cost", "Median, s", "Longest, s", "Total over known")
    for name, shops in sets.items():
        times, total = [], 0.0
        for shop in shops:
            result = bench.search(shop, TIME_LIMITS[name], target=shop["cost"])
            total += result.cost
            if reaches(result.cost, shop["cost"]):
                steps = (step for step in result.history if reaches(step.cost, shop["cost"]))
                times.append(next(steps, result).seconds)
            else:
                missed.append(f"{shop['name']} ({result.cost:,.0f} for {shop['cost']:,.0f})")
        row(
            f"`{name}.jsonl`",
            f"{bench.limit(TIME_LIMITS[name]):g}",
            f"{len(times)} of {len(shops)}",
            f"{statistics.median(times):.2f}" if times else "",
            f"{max(times):.2f}" if times else "",
            f"{total / (sum(shop['cost'] for shop in shops) or 1) - 1:+.4%}",
        )
    if missed:
        print(f"\nMissed: {', '.join(missed)}.", flush=True)
