"""The worker of an embedded cluster.

With the argument `-`, its standard input is a connection to the producer, which may have started it
before it knew the problem. It receives a `WorkerSetup`, and sends a `Compiled` at each step of
compiling, and last the kernels that it has. Otherwise, its arguments name the kernels to load.

The producer imports this module early, so all that is slow to import is left to `main`.
"""

import importlib
import os
import sys
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from duedate_worker.collector import collecting_seldom
from duedate_worker.kernels.loading import Kernels, load_cached, warm_up


class WorkerSetup(NamedTuple):
    settings: dict[str, Any]
    needed: Kernels
    if_cached: Kernels
    """Kernels that are worth loading, but not worth compiling yet."""


def main(arguments: list[str]) -> int:
    with collecting_seldom():
        from duedate_worker.engines.registry import all_kernels
        from duedate_worker.service.standalone import run_worker
        from duedate_worker.settings import Settings

        if arguments == ["-"]:
            settings, kernels = _set_up_as_the_producer_asks()
        else:
            settings, kernels = {}, tuple(name for name in all_kernels() if name in arguments)
    return run_worker(Settings.load(**settings), kernels=kernels, is_shared=False)


def _set_up_as_the_producer_asks() -> tuple[dict[str, Any], Kernels]:
    """Return the settings, and the kernels that are loaded."""
    producer: Connection[object, WorkerSetup] = Connection(os.dup(sys.stdin.fileno()))
    with producer:
        if not producer.poll():  # Use the wait, since most runs need numba.
            importlib.import_module("duedate_worker.kernels.compiler")
        settings, needed, if_cached = producer.recv()
        warm_up(needed, report=producer.send)
        missing = load_cached(if_cached)
        loaded = tuple(name for name in (*needed, *if_cached) if name not in missing)
        producer.send(loaded)
    return settings, loaded


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
