"""The public job shops, and a plan for one whose every claim is checked."""

import itertools
import math
from collections import defaultdict
from typing import Any

import duedate
from benchmarks.bench import Bench, reaches
from benchmarks.measuring import Instance, has_data
from tests import reference
from tests.job_shops import arguments_of


def public(bench: Bench, name: str) -> list[Instance]:
    """All shops of one public file that are wanted; none if it is missing."""
    if not has_data(f"`{name}.jsonl`", f"routings/{name}.jsonl"):
        return []
    return [shop for shop in reference.job_shops(name) if bench.wants(shop["name"])]


def checked_plan(
    bench: Bench, shop: Instance, seconds: float, target: float = -math.inf
) -> duedate.PlanResult:
    """Plan until the weighted tardiness is `target`."""
    jobs, description = arguments_of(shop)
    result = bench.cluster.plan(
        jobs, shop=description, time_limit=seconds, on_progress=bench.stop_at(target)
    )
    name, cost = shop["name"], _tardiness(shop, result.to_dict()["operations"])
    assert cost == result.weighted_tardiness, f"{name}: it costs {cost}"
    known = cost if shop["cost"] is None else min(cost, shop["cost"])
    assert reaches(result.lower_bound or 0, known), f"{name}: a bound above {known}"
    assert not shop["proven"] or cost >= shop["cost"], f"{name}: below optimal"
    return result


def _tardiness(shop: Instance, operations: list[dict[str, Any]]) -> float:
    """Check a plan by its JSON alone. These shops have no set-ups, waits or downtime."""
    placed = {(each["id"], int(each["operation"])): each for each in operations}
    total, spans = 0, defaultdict(list)
    for number, job in enumerate(shop["jobs"]):
        clock = job["release"]
        for step, choices in enumerate(job["operations"], 1):
            row = placed[f"J{number}", step]
            machine, start = int(row["assigned_machine"][1:]), row["start_time"]
            assert start >= clock, f"{shop['name']}: job {number} starts too soon"
            clock = start + dict(choices)[machine]
            spans[machine].append((start, clock))
        total += job["late_weight"] * max(0, clock - job["promised"])
    for one, other in itertools.chain(*map(itertools.pairwise, map(sorted, spans.values()))):
        assert one[1] <= other[0], f"{shop['name']}: two operations overlap"
    return total
