"""What the parts share: choosing shops, and a search whose every claim is checked."""

import math
from dataclasses import dataclass

import numpy as np

import duedate
from benchmarks.measuring import Instance, has_data
from tests import reference, shops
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
        every = reference.shops(name)
        count = min(self.count or len(every), len(every))
        return [every[(2 * index + 1) * len(every) // (2 * count)] for index in range(count)]

    def search(
        self, shop: Instance, seconds: float, target: float = -math.inf
    ) -> duedate.SearchResult:
        """Search with the default method, and stop early at a cost of `target`."""

        def stop_at_target(progress: duedate.Progress) -> None:
            if progress.schedules_evaluated and reaches(progress.cost, target):
                self.cluster.cancel(progress.run_id)

        jobs, keywords = arguments_of(shop)
        result = self.cluster.search(
            jobs, **keywords, time_limit=self.limit(seconds), on_progress=stop_at_target
        )
        _check(shop, result)
        return result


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
