"""`exact` on the reference instances and on random ones: time to the proof, or the gap left."""

import itertools
import statistics

import duedate
from benchmarks.measuring import (
    Instance,
    has_data,
    largest_process,
    random_instance,
    row,
    size,
    table,
)
from tests import reference

TIME_LIMIT = 120


def prove(cluster: duedate.Cluster, instance: Instance) -> duedate.SearchResult:
    result = cluster.search(**reference.problem_of(instance), method="exact", time_limit=TIME_LIMIT)
    if known := instance.get("cost"):
        assert (result.lower_bound or 0) <= known * (1 + 1e-12), (
            f"{instance['name']}: bound too high"
        )
        assert not instance["proven"] or result.cost >= known * (1 - 1e-9), instance["name"]
    return result


def outcome(result: duedate.SearchResult) -> str:
    return f"{result.seconds:.2f}" if result.status == "optimal" else f"gap {result.gap or 1:.3%}"


def on_reference_instances(one: duedate.Cluster, two: duedate.Cluster) -> None:
    table("Instance", "Cost", "Reference", "One worker, s", "Two workers, s")
    for instance in (each for each in reference.sequences().values() if size(each) <= 100):
        alone, pair = prove(one, instance), prove(two, instance)
        costs = (f"{cost:,.3f}" for cost in (pair.cost, instance["cost"]))
        row(instance["name"], *costs, outcome(alone), outcome(pair))


def main() -> None:
    with duedate.Cluster(workers=1) as one, duedate.Cluster(workers=2) as two:
        if has_data("the table of named instances", reference.SEQUENCES):
            on_reference_instances(one, two)

        table(
            "Random jobs", "Proven", "Median, s", "Longest, s", "Widest gap", "Largest process, MB"
        )
        for jobs, seeds in ((30, 3), (40, 3), (50, 3), (100, 1)):
            kinds = itertools.product((0.5, 1, 2), (False, True), range(seeds))
            with largest_process() as megabytes:
                results = [prove(two, random_instance(jobs, *kind)) for kind in kinds]
            seconds = [result.seconds for result in results]
            row(
                jobs,
                f"{sum(result.status == 'optimal' for result in results)} of {len(results)}",
                f"{statistics.median(seconds):.2f}",
                f"{max(seconds):.2f}",
                f"{max(1 if result.gap is None else result.gap for result in results):.3%}",
                f"{megabytes():.0f}",
            )
