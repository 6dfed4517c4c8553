"""Timers, instances and Markdown tables for the benchmarks."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import psutil

from tests import reference

Instance = dict[str, Any]


def fastest(action: Callable[[], object], repeats: int = 5) -> float:
    """The least wall time of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def table(*headers: str) -> None:
    print()
    row(*headers)
    row(*["---"] * len(headers))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def has_data(rows: str, *files: str) -> bool:
    """Are these files of public data there? If not, say which rows are left out."""
    if lack := reference.lacking(*files):
        print(f"\nLeft out: {rows}. That needs {lack}.", flush=True)
    return not lack


def random_instance(jobs: int, exponent: float, weighted: bool, seed: int = 0) -> Instance:
    """Times from 1 to 100 and weights from 1 to 10, like the reference instances."""
    random = np.random.default_rng([seed, jobs, int(10 * exponent), weighted])
    instance = {
        "name": f"random{seed}-n{jobs}-m{exponent}{'-weighted' * weighted}",
        "processing_times": random.integers(1, 101, jobs).tolist(),
        "exponent": exponent,
        "alpha": 0 if exponent == 1 else 0.2,
    }
    if weighted:
        instance["early_weights"], instance["late_weights"] = random.integers(
            1, 11, (2, jobs)
        ).tolist()
    return instance


def size(instance: Instance) -> int:
    return len(instance["processing_times"])


@contextlib.contextmanager
def largest_process() -> Iterator[Callable[[], float]]:
    """Watch this process's descendants, and yield a reader of their highest resident MB."""
    peak, done = 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        family: list[psutil.Process] = []
        for turn in range(10**9):
            if turn % 20 == 0:
                family = psutil.Process().children(recursive=True)
            for process in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    peak = max(peak, process.memory_info().rss)
            if done.wait(0.025):
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield lambda: peak / 1e6
    finally:
        done.set()
