"""How busy one run keeps a fleet, and what a unit costs the producer and Redis."""

import time

import numpy as np

from benchmarks.fleet.recording import Recording, record
from benchmarks.fleet.rig import fleet
from benchmarks.measuring import Instance, random_instance, row, table
from tests.reference import problem_of

RUNS = (
    ("enumerate", 14, (16, 64, 256)),
    ("heuristic", 1000, (16, 64, 256)),
    ("publish", 14, (16,)),
)
SETTLED, SECONDS = 2, 5


def measure(book: Instance, method: str, workers: int, recording: Recording) -> list[str]:
    readings = []
    with fleet(workers, recording) as (cluster, server, stand_ins):

        def read(progress):
            if progress.seconds >= (SECONDS if readings else SETTLED):
                info = server.client.info()
                redis = info["used_cpu_user"] + info["used_cpu_sys"]
                traffic = info["total_net_input_bytes"] + info["total_net_output_bytes"]
                readings.append((time.monotonic(), time.process_time(), redis, traffic))

        cluster.search(**problem_of(book), method=method, time_limit=SECONDS, on_progress=read)
        sleeps = np.loadtxt(stand_ins.stdout.splitlines())
    first, last = np.array(readings[0]), np.array(readings[-1])
    worked = np.diff(sleeps.clip(first[0], last[0])).sum()
    lengths = np.diff(sleeps[(first[0] <= sleeps[:, 0]) & (sleeps[:, 0] < last[0])])
    seconds, *used = last - first
    producer, redis, traffic = np.array(used) / len(lengths)
    return [
        f"{worked / seconds / workers:.0%}",
        f"{lengths.mean() * 1000:,.0f}",
        *(f"{value * 1000:.2f}" for value in (producer, redis)),
        f"{traffic / 1000:,.0f}",
    ]


def main() -> None:
    table(
        *("Method", "Jobs", "Workers", "Busy", "Work in a unit, ms"),
        *("Producer CPU, ms", "Redis CPU, ms", "Redis traffic, kB"),
    )
    for method, jobs, fleets in RUNS:
        book = random_instance(jobs, 1, False)
        recording = record(book, method, workers=1, most_seconds=1.5)
        for workers in fleets:
            row(f"`{method}`", f"{jobs:,}", workers, *measure(book, method, workers, recording))
