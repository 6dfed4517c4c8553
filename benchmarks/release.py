"""Common tasks beside the last release: the same answers, and the time for them.

Each version runs in a process of its own, and the two take turns at every book. A machine whose
speed drifts then slows both alike.
"""

import contextlib
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import duedate
from benchmarks.measuring import fastest, random_instance, row, table
from tests.processes import ROOT
from tests.release import unpack

RELEASE = "0.2.0"
"""The release to compare with."""
ROUNDS = 7
SEARCHES = (
    *(("enumerate", 10, 1), ("publish", 9, 1), ("exact", 30, 1), ("exact", 50, 1)),
    *(("enumerate", 8, 2), ("exact", 12, 2)),
)
"""A method, a number of jobs and a number of machines."""
BOOKS = tuple(itertools.product((0.5, 1, 2), (False, True)))
"""An exponent, and whether the jobs have weights."""
Measure = Callable[[list], tuple[float, float]]
"""Gives the seconds and the cost of a case. An empty case stands for `solve`."""


def serve() -> None:
    """Measure each case that is sent, by whichever `duedate` is on the path."""
    solve = partial(duedate.solve, np.random.default_rng(0).uniform(1, 100, 10**6), exponent=2)
    with duedate.Cluster(workers=2) as cluster:
        for case in map(json.loads, sys.stdin):
            if case:
                method, jobs, machines, *book = case
                instance = random_instance(jobs, *book)
                del instance["name"]
                shop = {"machines": machines} if machines > 1 else {}
                result = cluster.search(**instance, **shop, method=method)
                measured = result.seconds, result.cost
            else:
                measured = fastest(solve, 15), solve().cost
            print(json.dumps(measured), flush=True)


@contextlib.contextmanager
def _version(variables: dict[str, str]) -> Iterator[Measure]:
    command, pipe = [sys.executable, "-m", "benchmarks.release"], subprocess.PIPE
    environment = os.environ | variables
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, cwd=ROOT, env=environment, text=True
    ) as process:

        def measure(case: list) -> tuple[float, float]:
            print(json.dumps(case), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield measure


def _compare(task: str, cases: list[list], versions: tuple[Measure, Measure]) -> None:
    """Print the sum over the cases of each version's fastest time."""
    totals = np.zeros(2)
    for case in cases:
        rounds = np.array([[measure(case) for measure in versions] for _ in range(ROUNDS)])
        seconds, costs = rounds[..., 0], rounds[..., 1].ravel()
        assert all(math.isclose(cost, costs[0], rel_tol=1e-9) for cost in costs), task
        totals += seconds.min(axis=0)
    old, new = totals
    row(task, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if (release := unpack(Path(folder), RELEASE)) is None:
            print(f"\nLeft out: this needs release {RELEASE} in git.")
            return
        with _version(release) as old, _version({}) as new:
            table("Task", f"Release {RELEASE}, s", "Today, s", "Ratio")
            _compare("`solve`, a million jobs", [[]], (old, new))
            for method, jobs, machines in SEARCHES:
                shop = f" on {machines} machines" if machines > 1 else ""
                cases = [[method, jobs, machines, *book] for book in BOOKS]
                _compare(f"`{method}`, six books of {jobs} jobs{shop}", cases, (old, new))


if __name__ == "__main__":
    serve()
