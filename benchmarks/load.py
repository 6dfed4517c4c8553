"""What one unit costs the producer and Redis, and so how many workers each could feed."""

import json
import tempfile
import time
from pathlib import Path

import duedate
from benchmarks.measuring import random_instance, row, table
from tests.processes import Lab, Process, Server
from tests.reference import problem_of

RUNS = {"publish": 11, "enumerate": 14, "heuristic": 1000, "exact": 100}
SECONDS = 10


def usage(server: Server) -> tuple[float, float, float]:
    """CPU seconds of this process and of the server, and the bytes that the server has moved."""
    info = server.client.info()
    traffic = info["total_net_input_bytes"] + info["total_net_output_bytes"]
    return time.process_time(), info["used_cpu_user"] + info["used_cpu_sys"], traffic


def unit_seconds(worker: Process, run_id: str) -> list[float]:
    entries = [json.loads(line) for line in worker.stderr.splitlines() if run_id in line]
    return [
        float(e["message"].split()[-2]) for e in entries if e["message"].startswith("Evaluated")
    ]


def main() -> None:
    table(
        *("Method", "Jobs", "Work in a unit, ms", "Producer CPU, ms", "Redis CPU, ms"),
        *("Redis traffic, kB", "Workers at the limit (estimate)"),
    )
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        server = lab.server()
        worker = lab.worker(server.url, concurrency=2)
        with duedate.Cluster(server.url) as cluster:
            cluster.search([2, 3, 4, 6], method="publish")
            for method, jobs in RUNS.items():
                problem, before = problem_of(random_instance(jobs, 1, False)), usage(server)
                result = cluster.search(**problem, method=method, time_limit=SECONDS)
                units = unit_seconds(worker, result.run_id)
                producer, redis, traffic = (
                    (after - start) / len(units)
                    for start, after in zip(before, usage(server), strict=True)
                )
                work = sum(units) / len(units)
                figures = (
                    f"{value * 1000:,.1f}" for value in (work, producer, redis, traffic / 1e6)
                )
                row(f"`{method}`", f"{jobs:,}", *figures, f"{work / max(producer, redis):,.0f}")
