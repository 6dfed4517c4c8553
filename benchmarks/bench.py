"""What the benchmarks of shops share: running parts, choosing shops, and a checked search."""

import argparse
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

import duedate
from benchmarks.measuring import Instance, has_data
from tests import reference, shops
from tests.processes import forget_settings
from tests.shop_inputs import arguments_of

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Bench:
    cluster: duedate.Cluster
    seconds: float | None
    count: int | None
    only: str

    def wants(self, row: str) -> bool:
        return self.only in row

    def limit(self, seconds: float) -> float:
        return self.seconds or seconds

    def public(self, name: str) -> list[Instance]:
        """The shops of one public file; none if it is missing or not wanted."""
        if not self.wants(f"{name}.jsonl"):
            return []
        if not has_data(f"`{name}.jsonl`", f"shops/{name}.jsonl"):
            return []
        return self.sample(reference.shops(name))

    def sample(self, every: list[Instance], usual_count: int | None = None) -> list[Instance]:
        """As many shops as were asked for, evenly spread."""
        count = min(self.count or usual_count or len(every), len(every))
        return [every[(2 * index + 1) * len(every) // (2 * count)] for index in range(count)]

    def stop_at(self, target: float) -> Callable[[duedate.Progress], None]:
        """An `on_progress` that ends the run once it has searched, and has reached this cost."""

        def stop(progress: duedate.Progress) -> None:
            if progress.schedules_evaluated and reaches(progress.cost, target):
                self.cluster.cancel(progress.run_id)

        return stop

    def search(
        self, shop: Instance, seconds: float, target: float = -math.inf
    ) -> duedate.SearchResult:
        """Search with the default method, and stop early at a cost of `target`."""
        jobs, keywords = arguments_of(shop)
        result = self.cluster.search(
            jobs, **keywords, time_limit=self.limit(seconds), on_progress=self.stop_at(target)
        )
        _check(shop, result)
        return result


Part = Callable[[Bench], None]


def run_parts(
    parts: Iterable[Part], seconds: float | None = None, count: int | None = None, only: str = ""
) -> None:
    with duedate.Cluster(workers=2) as cluster:
        for part in parts:
            part(Bench(cluster, seconds, count, only))


def run_as_asked(benchmark: str, parts: Mapping[str, Part]) -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(f"python -m benchmarks.{benchmark}")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--seconds", type=float, help="the time limit, in place of each row's own")
    parser.add_argument("--count", type=int, help="instances a row; public ones are evenly spread")
    parser.add_argument("--only", default="", help="run the rows or shops whose name has this text")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    forget_settings()  # Benchmarks use only servers that they start.
    chosen = (parts[name] for name in options.parts or parts)
    run_parts(chosen, options.seconds, options.count, options.only)


def reaches(cost: float, target: float) -> bool:
    return cost <= target * (1 + TOLERANCE)


def _check(shop: Instance, result: duedate.SearchResult) -> None:
    name, machines = shop["name"], np.array(result.assigned_machines, dtype=int)[result.order] - 1
    plan = [result.order[machines == each].tolist() for each in range(len(shop["speeds"]))]
    cost = shops.plan_cost(shop, plan)
    assert math.isclose(cost, result.cost, rel_tol=1e-7, abs_tol=1e-7), f"{name}: it costs {cost}"
    known = min(shop.get("cost", math.inf), result.cost)
    bounds = (result.lower_bound, *(step.lower_bound for step in result.history))
    assert all(reaches(bound or 0, known) for bound in bounds), f"{name}: a bound above {known}"
    assert result.status != "optimal" or reaches(result.cost, known), f"{name}: not optimal"
    assert not shop.get("proven") or reaches(shop["cost"], result.cost), f"{name}: below optimal"
