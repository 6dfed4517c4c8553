"""The paper's case beside the last release: the same answers, and the time for them."""

import itertools
import json
import math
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

RELEASE = "0.1.0"
"""The release to compare with."""
ROUNDS = 2
Measures = dict[str, tuple[float, list[float]]]


def measure() -> Measures:
    """The seconds and the costs of each task, by whichever `duedate` is on the path."""
    solve = partial(duedate.solve, np.random.default_rng(0).uniform(1, 100, 10**6), exponent=2)
    measures = {"`solve`, a million jobs": (fastest(solve, 15), [solve().cost])}
    with duedate.Cluster(workers=2) as cluster:
        for method, jobs in (("enumerate", 10), ("publish", 9), ("exact", 30), ("exact", 50)):
            results = []
            for kind in itertools.product((0.5, 1, 2), (False, True)):
                instance = random_instance(jobs, *kind)
                del instance["name"]
                results.append(cluster.search(**instance, method=method))
            seconds, costs = sum(each.seconds for each in results), [each.cost for each in results]
            measures[f"`{method}`, six books of {jobs} jobs"] = seconds, costs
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
    for task, (_, costs) in runs[0].items():
        for run in runs:
            assert all(map(partial(math.isclose, rel_tol=1e-9), costs, run[task][1])), task
        old, new = (min(run[task][0] for run in runs[side::2]) for side in (0, 1))
        row(task, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}")


if __name__ == "__main__":
    print(json.dumps(measure()))
