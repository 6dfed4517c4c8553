"""Common tasks beside the last release: the same answers, and the time for them."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import duedate
from benchmarks.measuring import fastest, random_instance, row, table
from tests.processes import ROOT
from tests.release import unpack

RELEASE = "0.2.0"
"""The release to compare with."""
ROUNDS = 3
SEARCHES = (
    *(("enumerate", 10, 1), ("publish", 9, 1), ("exact", 30, 1), ("exact", 50, 1)),
    *(("enumerate", 8, 2), ("exact", 12, 2)),
)
"""A method, a number of jobs and a number of machines."""
Measures = dict[str, list[tuple[float, float]]]


def measure() -> Measures:
    """The seconds and the cost for each book of each task, by the `duedate` on the path."""
    solve = partial(duedate.solve, np.random.default_rng(0).uniform(1, 100, 10**6), exponent=2)
    measures = {"`solve`, a million jobs": [(fastest(solve, 60), solve().cost)]}
    with duedate.Cluster(workers=2) as cluster:
        for method, jobs, machines in SEARCHES:
            shop = {"machines": machines} if machines > 1 else {}
            task = f"`{method}`, six books of {jobs} jobs" + f" on {machines} machines" * bool(shop)
            measures[task] = []
            for kind in itertools.product((0.5, 1, 2), (False, True)):
                instance = random_instance(jobs, *kind)
                del instance["name"]
                result = cluster.search(**instance, **shop, method=method)
                measures[task].append((result.seconds, result.cost))
    return measures


def _measured_with(variables: dict[str, str]) -> Measures:
    command = [sys.executable, "-m", "benchmarks.release"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | variables))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if (release := unpack(Path(folder), RELEASE)) is None:
            print(f"\nLeft out: this needs release {RELEASE} in git.")
            return
        runs = [_measured_with(variables) for variables in (release, {}) * ROUNDS]
    table("Task", f"Release {RELEASE}, s", "Today, s", "Ratio")
    for task in runs[0]:
        seconds, costs = np.array([run[task] for run in runs]).transpose(2, 0, 1)
        assert np.allclose(costs, costs[0], rtol=1e-9, atol=0), task
        old, new = (seconds[side::2].min(axis=0).sum() for side in (0, 1))
        row(task, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}")


if __name__ == "__main__":
    print(json.dumps(measure()))
