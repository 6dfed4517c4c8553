"""`exact` on seeded instances: time to the proof, or the gap left. It takes about 30 minutes.

`python -m benchmarks.proofs speed proofs gaps` runs any of its parts.
"""

import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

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
from tests.processes import ROOT, forget_settings
from tests.release import unpack

RELEASE = "0.1.0"
"""The release to compare with."""
TIME_LIMIT = 60
SEEDS, MORE_SEEDS = (31, 32), (31, 32, 33, 34)
"""Tune the search on other seeds than these, or its figures will flatter it."""
WHOLE, DECIMALS, MINUTES, ANY = "1 to 100", "two decimals", "log-normal minutes", "any digits"
TIMES: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    WHOLE: lambda random, jobs: random.integers(1, 101, jobs),
    DECIMALS: lambda random, jobs: random.integers(25, 2001, jobs) / 100,
    MINUTES: lambda random, jobs: np.ceil(random.lognormal(math.log(150), 1, jobs)),
    ANY: lambda random, jobs: random.uniform(1, 100, jobs),
}
ALL_SORTS = (WHOLE, MINUTES, ANY, DECIMALS, MINUTES)


def seeded_instances(jobs: int, *times: str, seeds: tuple[int, ...] = SEEDS) -> list[Instance]:
    """Six instances a seed: each exponent, with equal and unequal weights. The times take turns."""
    found, names = [], itertools.cycle(times)
    for seed, exponent, weighted in itertools.product(seeds, (0.5, 1, 2), (False, True)):
        random = np.random.default_rng([seed, jobs, int(10 * exponent), weighted, 1])
        drawn = TIMES[next(names)](random, jobs).tolist()
        found.append(random_instance(jobs, exponent, weighted, seed) | {"processing_times": drawn})
    return found


def prove(
    cluster: duedate.Cluster, instance: Instance, seconds: float = TIME_LIMIT, **options: float
) -> duedate.SearchResult:
    problem = reference.problem_of(instance)
    result = cluster.search(**problem, method="exact", time_limit=seconds, **options)
    if known := instance.get("cost"):
        name = instance["name"]
        assert (result.lower_bound or 0) <= known * (1 + 1e-12), f"{name}: bound too high"
        assert not instance["proven"] or result.cost >= known * (1 - 1e-9), name
    return result


def hundred_jobs() -> list[tuple[float, float, float]]:
    """Each instance's seconds, cost and bound, by whichever `duedate` is on the path."""
    with duedate.Cluster(workers=2) as cluster:
        prove(cluster, random_instance(30, 1, False))  # Compiles, if need be.
        results = [prove(cluster, instance) for instance in seeded_instances(100, WHOLE)]
    return [(each.seconds, each.cost, each.lower_bound or 0.0) for each in results]


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if (release := unpack(Path(folder), RELEASE)) is None:
            print(f"\nLeft out: the ratio, which needs release {RELEASE} in git.")
            return
        script = "import json, benchmarks.proofs as b; print(json.dumps(b.hundred_jobs()))"
        command = [sys.executable, "-c", script]
        old = json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | release))
    new = hundred_jobs()
    for (_, cost, bound), (_, new_cost, new_bound) in zip(old, new, strict=True):
        assert max(bound, new_bound) <= min(cost, new_cost) * (1 + 1e-12), "a bound is too high"
    before, after = (statistics.median(each[0] for each in runs) for runs in (old, new))
    table("Median time to a proof", f"Release {RELEASE}, s", "Today, s", "Times as fast")
    row(f"100 jobs, {WHOLE}", f"{before:.2f}", f"{after:.2f}", f"{before / after:.1f}")


def _gap(result: duedate.SearchResult) -> float:
    return 1.0 if result.gap is None else result.gap


def _summarise(
    cluster: duedate.Cluster, name: str, instances: list[Instance], seconds: float = TIME_LIMIT
) -> None:
    with largest_process() as megabytes:
        results = [prove(cluster, instance, seconds) for instance in instances]
    gaps = [_gap(result) for result in results]
    row(
        name,
        seconds,
        f"{sum(result.status == 'optimal' for result in results)} of {len(results)}",
        f"{statistics.median(result.seconds for result in results):.1f}",
        f"{statistics.median(gaps):.3%}",
        f"{max(gaps):.3%}",
        f"{megabytes():.0f}",
    )


def _summary_table() -> None:
    table("Instances", "Limit, s", "Proven", "Median, s", "Median gap", "Widest gap", "Process, MB")


def proofs() -> None:
    with duedate.Cluster(workers=2) as cluster:
        has_reference = has_data("the row of reference instances", reference.SEQUENCES)
        _summary_table()
        if has_reference:
            known = [each for each in reference.sequences().values() if size(each) <= 100]
            _summarise(cluster, "Reference, 10 to 100 jobs", known)
        for jobs, times in ((200, WHOLE), (100, DECIMALS)):
            _summarise(
                cluster, f"{jobs} jobs, {times}", seeded_instances(jobs, times, seeds=MORE_SEEDS)
            )
        for jobs, times in ((100, MINUTES), (50, ANY), (300, WHOLE)):
            _summarise(cluster, f"{jobs} jobs, {times}", seeded_instances(jobs, times))


def gaps() -> None:
    with duedate.Cluster(workers=2) as cluster:
        prove(cluster, random_instance(30, 1, False))  # Compiles, if need be.
        _summary_table()
        _summarise(
            cluster, "300 jobs, times of all four sorts", seeded_instances(300, *ALL_SORTS), 5
        )
        table("Instances", "Gap", "Reached", "Median, s", "Longest, s", "Widest gap", "Process, MB")
        for jobs, gap in ((1000, 0.005), (10_000, 0.01)):
            with largest_process() as megabytes:
                results = [
                    prove(cluster, instance, gap=gap)
                    for instance in seeded_instances(jobs, *ALL_SORTS)
                ]
            left, seconds = [_gap(each) for each in results], [each.seconds for each in results]
            row(
                f"{jobs:,} jobs, times of all four sorts",
                f"{gap:.1%}",
                f"{sum(each <= gap for each in left)} of {len(results)}",
                f"{statistics.median(seconds):.1f}",
                f"{max(seconds):.1f}",
                f"{max(left):.3%}",
                f"{megabytes():.0f}",
            )


PARTS = {"speed": speed, "proofs": proofs, "gaps": gaps}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    forget_settings()
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
