"""`publish` and `rank` beside the last release, in schedules a second."""

import itertools
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import duedate
from benchmarks.measuring import random_instance, row, table
from duedate_worker.kernels.loading import SIEVE
from tests.processes import ROOT, Lab, environment
from tests.reference import problem_of
from tests.release import unpack

RELEASE = "0.1.0"
"""The release to compare with."""
JOBS, SECONDS = 11, 0.7
BOOKS = [
    problem_of(random_instance(JOBS, *kind))
    for kind in itertools.product((0.5, 1, 2), (False, True), range(2))
]


def rate(result: duedate.SearchResult) -> float:
    return result.schedules_evaluated / result.seconds


def publish(cluster: duedate.Cluster) -> list[float]:
    return [rate(cluster.search(**book, method="publish", time_limit=SECONDS)) for book in BOOKS]


def rank(cluster: duedate.Cluster, schedules: np.ndarray) -> list[float]:
    return [rate(cluster.rank(**book, candidates=schedules, time_limit=SECONDS)) for book in BOOKS]


def measure() -> dict[str, list[float]]:
    """Each book's rate, by whichever `duedate` is on the path."""
    rates, minutes = {}, np.random.default_rng(0).integers(1, 600, (2_000_000, JOBS))
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
            url = lab.server().url
            program = sys.executable, "-m", "duedate_worker.service.embedded", SIEVE, "sieve"
            lab.start(*program, DUEDATE_BROKER_URL=url, DUEDATE_CONCURRENCY=workers)
            with duedate.Cluster(url) as cluster:
                cluster.search(range(1, 9), method="publish")
                rates[f"`publish` | {workers}"] = publish(cluster)
                if workers == 2:
                    rates["`rank`, an array of whole numbers | 2"] = rank(cluster, minutes)
                    rates["`rank`, an array of decimals | 2"] = rank(cluster, minutes / 60)
    return rates


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if (release := unpack(Path(folder), RELEASE)) is None:
            print(f"\nLeft out: this needs release {RELEASE} in git.")
            return
        command = [sys.executable, "-m", __name__]
        old, new = (
            json.loads(subprocess.check_output(command, cwd=ROOT, env=environment(**variables)))
            for variables in (release, {})
        )
    table("Task", "Workers", f"Release {RELEASE}", "Today", "Ratio")
    for task in old:
        before, now = statistics.median(old[task]), statistics.median(new[task])
        row(task, f"{round(before, -4):,.0f}", f"{round(now, -4):,.0f}", f"{now / before:.1f}")


if __name__ == "__main__":
    print(json.dumps(measure()))
