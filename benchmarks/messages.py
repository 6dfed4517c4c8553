"""The largest and the most awkward requests, on a worker whose every process has a memory cap."""

import resource
import tempfile
import time
import uuid
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.measuring import largest_process, row, table
from tests.processes import Lab, Server, task_result
from tests.raw_messages import body_of, envelope

_CAP_BYTES = 2560 * 2**20
"""Of address space. A whole Pod has more."""


def _requests() -> Iterator[tuple[str, str, bytes]]:
    random, million = np.random.default_rng(0), 10**6
    times = random.uniform(1, 100, million).tolist()
    whole = random.integers(1, 100, million).tolist()
    five = [1, 2, 4, 8, 10]
    shop = {"machines": 200, "time_limit": 1}

    def batch(schedules: list[list[float]]) -> bytes:
        return body_of({"processing_times": five, "completion_times": schedules})

    def filled(item: bytes, count: int, ends: bytes = b"[]") -> bytes:
        filling = ends[:1] + b",".join([item] * count) + ends[1:]
        return body_of({"processing_times": None}).replace(b"null", filling, 1)

    weights = {"late_weights": times}
    yield "A million jobs, two columns", "solve", body_of({"processing_times": times} | weights)
    yield (
        "The same, the last weight a word",
        "solve",
        body_of({"processing_times": times, "late_weights": [*times[1:], "x"]}),
    )
    yield "Two million jobs", "solve", body_of({"processing_times": whole * 2})
    yield "A million schedules", "solve_batch", batch([[1, 3, 7, 15, 25]] * million)
    yield (
        "The same, the last negative",
        "solve_batch",
        batch([[1, 3, 7, 15, 25]] * (million - 1) + [[-1] * 5]),
    )
    yield "One schedule too many", "solve_batch", batch([[1, 3, 7, 15, 25]] * (million + 1))
    yield "Ten million `[]`", "solve", filled(b"[]", 10 * million)
    yield "A million `{}`", "solve", filled(b"{}", million)
    yield "Ten million numbers", "solve", filled(b"1.5", 10 * million)
    yield "Three million strings", "search", filled(b'"ab"', 3 * million)
    yield "A million fields", "solve", body_of({f"field {n}": n for n in range(million)})
    yield "A list 100,000 deep", "solve", filled(b"[" * 10**5 + b"]" * 10**5, 1)
    yield "A string of 47 MB", "solve", body_of({"processing_times": "x" * 47 * million})
    yield "A body of 100 MB", "solve", body_of({"processing_times": "x" * 100 * million})
    yield (
        "A search of 100,000 jobs for 1 s",
        "search",
        body_of({"processing_times": times[:100_000], "time_limit": 1}),
    )
    yield (
        "10,000 jobs on 200 machines for 1 s",
        "search",
        body_of({"processing_times": times[:10_000]} | shop),
    )
    yield (
        "100,000 jobs on 200 machines",
        "search",
        body_of({"processing_times": times[:100_000]} | shop),
    )
    yield "A billion machines", "search", body_of({"processing_times": five, "machines": 10**9})


def _ask(server: Server, task: str, body: bytes) -> tuple[float, Any]:
    """The seconds from a message's arrival in the queue to its stored result, and that result."""
    task_id = uuid.uuid4().hex
    server.client.lpush("waiting", envelope(body, f"duedate.{task}", task_id))
    began = time.monotonic()
    server.client.rename("waiting", "duedate")
    reply = task_result(server, task_id)
    return time.monotonic() - began, reply


def main() -> None:
    table("Request", "MB", "Outcome", "Median, s", "Longest, s", "Largest process, MB")
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        server = lab.server()
        worker = lab.worker(server.url, concurrency=2)
        family = [psutil.Process(worker.popen.pid), *worker.children()]
        for process in family:
            process.rlimit(resource.RLIMIT_AS, (_CAP_BYTES, _CAP_BYTES))
        for name, task, body in _requests():
            with largest_process() as peak:
                tries = sorted((_ask(server, task, body) for _ in range(3)), key=itemgetter(0))
            (seconds, reply), longest = tries[1], tries[-1][0]
            outcome = "answered" if "cost" in reply else reply["exc_message"][0][:70]
            times = f"{seconds:.1f}", f"{longest:.1f}"
            row(name, f"{len(body) / 1e6:.0f}", outcome, *times, f"{peak():.0f}")
        assert all(process.is_running() for process in family), "a process has ended"
