"""A million rows of several kinds of export, read by the last release and by today's code.

Each reading has a process of its own, and the two versions take turns.
"""

import json
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import duedate
from benchmarks.measuring import row, table
from benchmarks.release import RELEASE
from tests.processes import ROOT
from tests.release import unpack

ROWS, ROUNDS = 10**6, 2
START = datetime(2027, 1, 4)
OFFICE = {"calendar": {"timezone": "Europe/Berlin", "hours": {"mon-fri": "08:00-16:00"}}}
DATED = {"for_shop": True, "start": START.isoformat()}
EXPORTS = {
    "Ids and times": ({}, {}),
    "With four columns that are carried along": (
        {"part": "Flange %j", "customer": "%A", "created": "%F", "price": "%j.%S"},
        {},
    ),
    "Completions in ISO 8601": ({"completed_at": "%F %T"}, {"start": START.isoformat()}),
    "Completions as 13/03/2027 14:30:05": ({"finish": "%d/%m/%Y %T"}, {"start": START.isoformat()}),
    "Promised days": ({"promised": "%d.%m.%Y"}, DATED),
    "Promises as times since zero": ({"promised": "%j.%S"}, DATED),
    "Releases and promises with times, and a calendar": (
        {"received": "%F %R", "promised": "%m/%d/%Y %I:%M %p"},
        DATED | {"for_shop": OFFICE},
    ),
}
"""For each, the `strftime` pattern of its further columns, and the keywords of `read`."""


def measure(path: str, keywords: str) -> None:
    """Print the seconds, the megabytes and a sum of what was read, by whichever `duedate` it is."""
    logging.disable()
    read = duedate.read  # Imports the reader.
    began = time.perf_counter()
    jobs = read(path, **json.loads(keywords))
    seconds = time.perf_counter() - began
    times = (jobs.processing_times, jobs.completion_times, jobs.release_times, jobs.promised_dates)
    total = sum(float(each.sum()) for each in times if each is not None)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([seconds, megabytes, total]))


def _write(path: Path, patterns: dict[str, str]) -> None:
    chance = np.random.default_rng(0)
    work, seconds = chance.integers(10, 1000, ROWS) / 10, chance.integers(1, 300 * 86_400, ROWS)
    pattern = "".join(f",{each}" for each in patterns.values())
    with path.open("w") as file:
        print("id", "hours", *patterns, sep=",", file=file)
        for job, (hours, second) in enumerate(zip(work.tolist(), seconds.tolist(), strict=True)):
            more = (START + timedelta(seconds=second)).strftime(pattern)
            print(f"WO-{job:07},{hours}{more}", file=file)


def _measured(path: Path, keywords: dict, variables: dict[str, str]) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.reading", path, json.dumps(keywords)]
    environment = os.environ | variables
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if (release := unpack(Path(folder), RELEASE)) is None:
            print(f"\nLeft out: this needs release {RELEASE} in git.")
            return
        table("A million rows", f"Release {RELEASE}, s", "Today, s", "Ratio", "Ratio of memory")
        for name, (patterns, keywords) in EXPORTS.items():
            _write(path := Path(folder, "jobs.csv"), patterns)
            rounds = [[_measured(path, keywords, v) for v in (release, {})] for _ in range(ROUNDS)]
            old, new = np.min(rounds, axis=0)
            assert np.isclose(old[2], new[2], rtol=1e-9), name
            ratios = (f"{ratio:.2f}" for ratio in new[:2] / old[:2])
            row(name, f"{old[0]:.2f}", f"{new[0]:.2f}", *ratios)


if __name__ == "__main__":
    measure(*sys.argv[1:])
