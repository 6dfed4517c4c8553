"""A seeded run of 100 mixed faults, with every result checked and memory watched."""

import math
import os
import random
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import psutil

import duedate
from benchmarks.measuring import random_instance, row, table
from tests.faults import LEASE_SECONDS, Rig
from tests.processes import Lab
from tests.reference import problem_of

FAULTS, SEED = 100, 0
SEARCHES = {
    "enumerate": problem_of(random_instance(11, 1, True)),
    "exact": problem_of(random_instance(60, 1, False)),
}


class ProducerLostError(Exception):
    """Ends the run loop where it stands, as the producer's death would."""


class Soak:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.random = rig, random.Random(SEED)
        self.struck: Counter[str] = Counter()
        self.runs = 0
        self._quiet_until = 0.0
        self._undo: threading.Timer | None = None
        self._faults: dict[str, Callable[[], object]] = {
            name: getattr(rig, name)
            for name in (
                *("kill_a_pool_child", "kill_a_worker", "kill_all_workers", "drain_a_worker"),
                *("deliver_twice", "purge_the_queue", "drop_all_connections"),
                *("restart_redis_with_its_data", "restart_redis_empty"),
                "restart_redis_from_an_old_snapshot",
            )
        } | {
            "freeze_a_worker": lambda: rig.freeze_a_worker() and self._later(rig.thaw),
            "fill_redis": lambda: rig.fill_redis() and self._later(rig.free_redis),
            "lose_the_producer": lambda: True,
        }
        self._next = self.random.choice(list(self._faults))

    def search(self, cluster: duedate.Cluster, method: str) -> duedate.SearchResult:
        self.runs += 1
        run_id = f"soak-{self.runs}"
        while True:
            try:
                return cluster.search(
                    **SEARCHES[method], method=method, run_id=run_id, on_progress=self._strike
                )
            except ProducerLostError:
                continue

    def settle(self) -> None:
        if self._undo:
            self._undo.join()

    def _strike(self, progress: duedate.Progress) -> None:
        recovering = time.monotonic() < self._quiet_until or (self._undo and self._undo.is_alive())
        if recovering or not progress.schedules_evaluated or not self._faults[self._next]():
            return
        name, self._next = self._next, self.random.choice(list(self._faults))
        self.struck[name] += 1
        self.rig.revive()
        self._quiet_until = time.monotonic() + self.random.uniform(0, LEASE_SECONDS)
        if name == "lose_the_producer":
            raise ProducerLostError

    def _later(self, undo: Callable[[], None]) -> bool:
        self._undo = threading.Timer(1.5 * LEASE_SECONDS, undo)
        self._undo.start()
        return True


def main() -> None:
    os.environ["DUEDATE_LEASE_SECONDS"] = str(LEASE_SECONDS)
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        soak, memory = Soak(rig := Rig(lab)), []
        with duedate.Cluster(rig.server.url) as cluster:
            costs = {name: cluster.search(**SEARCHES[name], method=name).cost for name in SEARCHES}
            table("Faults", "Runs, all right", "Producer, MB", "Largest worker, MB", "Redis, MB")
            while soak.struck.total() < FAULTS:
                method = soak.random.choice(list(SEARCHES))
                result = soak.search(cluster, method)
                soak.settle()
                assert result.status == "optimal", result
                assert math.isclose(result.cost, costs[method], rel_tol=1e-9), result
                assert method == "exact" or result.schedules_evaluated == math.factorial(11), result
                if soak.struck.total() >= (len(memory) + 1) * FAULTS / 5:
                    memory.append(_megabytes(rig))
                    row(soak.struck.total(), soak.runs, *(f"{value:.1f}" for value in memory[-1]))
    del os.environ["DUEDATE_LEASE_SECONDS"]
    print("\n" + ", ".join(f"{name} {count}" for name, count in soak.struck.most_common()))
    assert all(last < 1.5 * first + 1 for first, last in zip(memory[0], memory[-1], strict=True))


def _megabytes(rig: Rig) -> tuple[float, ...]:
    workers = [psutil.Process(worker.popen.pid).memory_info().rss for worker in rig.workers]
    used = (psutil.Process().memory_info().rss, max(workers), rig.client.info()["used_memory"])
    return tuple(count / 1e6 for count in used)
