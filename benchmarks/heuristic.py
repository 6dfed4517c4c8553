"""How soon `heuristic` reaches the best known costs."""

import itertools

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

SCH_SIZES = (10, 20, 50, 100, 200, 500, 1000)


def time_to_reach(
    cluster: duedate.Cluster, instance: Instance, target: float, limit: float, seed: int = 0
) -> float:
    """Seconds until the cost is at or below `target`; infinity if it never is."""

    def stop_at_target(progress: duedate.Progress) -> None:
        if progress.cost is not None and progress.cost <= target:
            cluster.cancel(progress.run_id)

    result = cluster.search(
        **reference.problem_of(instance),
        method="heuristic",
        time_limit=limit,
        seed=seed,
        on_progress=stop_at_target,
    )
    return next((step.seconds for step in result.history if step.cost <= target), float("inf"))


def summarise(jobs: int, times: list[float]) -> None:
    reached = [seconds for seconds in times if seconds < float("inf")]
    row(f"{jobs:,}", f"{len(reached)} of {len(times)}", f"{max(reached, default=0):.2f}")


def on_sequences(cluster: duedate.Cluster) -> None:
    table("Jobs in `sequences.json`", "Runs within 0.01%", "Longest, s")
    for jobs, group in itertools.groupby(sorted(reference.sequences().values(), key=size), size):
        limit = 10 if jobs <= 200 else 30
        runs = itertools.product(group, range(3))
        summarise(jobs, [time_to_reach(cluster, i, i["cost"] * 1.0001, limit, s) for i, s in runs])


def on_sch(cluster: duedate.Cluster) -> None:
    table("Jobs in `sch`", "At or below the published cost", "Longest, s")
    for jobs in SCH_SIZES:
        summarise(jobs, [time_to_reach(cluster, i, i["cost"], 30) for i in reference.sch(jobs)])


def main() -> None:
    with duedate.Cluster(workers=2) as cluster:
        if has_data("the table of `sequences.json`", reference.SEQUENCES):
            on_sequences(cluster)
        sch_files = sorted({file for jobs in SCH_SIZES for file in reference.sch_files(jobs)})
        if has_data("the table of `sch`", *sch_files):
            on_sch(cluster)

        table("10,000 jobs, 10 s", "Seconds", "Below shortest-first", "Largest process, MB")
        for exponent in (0.5, 1, 2):
            problem = reference.problem_of(random_instance(10_000, exponent, False))
            with largest_process() as megabytes:
                result = cluster.search(**problem, method="heuristic", time_limit=10)
            gain = f"{result.gain_over_shortest_first:.1%}"
            row(f"m = {exponent}", f"{result.seconds:.2f}", gain, f"{megabytes():.0f}")
