"""Inject the faults one by one, and check after each that every worker does work again."""

import logging
import time
from collections import defaultdict

import duedate
from benchmarks.soak import figures
from benchmarks.soak.bad_messages import BadMessages
from benchmarks.soak.callers import LOST_AFTER_SECONDS, Caller, CommandCaller, LibraryCaller
from benchmarks.soak.fault_sequence import LIGHT
from benchmarks.soak.fleet import LEASE_SECONDS, Fleet
from benchmarks.soak.searches import searches
from benchmarks.soak.task_caller import TaskCaller
from benchmarks.soak.work_log import TASK_RUNS
from tests.processes import wait_for

RECOVERY_SECONDS = 30
_WEDGED_AFTER_SECONDS = 120
_COUNTDOWNS = (1, 3, 10, 30, 75)
"""Delays of the delayed tasks, in seconds. The longest exceeds the visibility timeout."""

_log = logging.getLogger("soak")


class Campaign:
    def __init__(self, fleet: Fleet, seed: int) -> None:
        self._fleet, self._searches = fleet, searches()
        shared = fleet, self._searches, seed
        self._command = CommandCaller("command", *shared)
        self._tasks = [TaskCaller(f"{TASK_RUNS}{letter}", *shared) for letter in "ab"]
        self._tasks.append(TaskCaller(f"{TASK_RUNS}delayed", *shared, _COUNTDOWNS))
        self._fault_owners = {
            "kill_the_producer": self._command,
            "send_bad_messages": BadMessages(fleet, seed),
        }
        library = LibraryCaller("library", *shared)
        self._callers = [library, self._command, *self._tasks]
        self._recoveries: dict[str, list[float]] = defaultdict(list)
        self._unchecked: list[tuple[str, float]] = []
        self._memory = figures.Memory(fleet, library.process.popen.pid)
        self._failures: list[str] = []

    def run(self, faults: list[str]) -> list[str]:
        """Print the figures, and return what went wrong."""
        with duedate.Cluster(self._fleet.broker_url, redis=self._fleet.redis_url) as cluster:
            for search in self._searches:
                search.learn_the_answer(cluster)
        began = time.time()
        for caller in self._callers:
            caller.start()
        try:
            self._wait_for_work_after(began, "the start")
            self._inject_all(faults)
            self._finish()
        except AssertionError as error:
            self._failures.append(str(error))
        finally:
            for caller in self._callers:
                caller.stopping.set()
        figures.print_recoveries(self._recoveries, time.time() - began)
        figures.print_results(self._callers)
        of_callers = [failure for caller in self._callers for failure in caller.failures]
        return [*self._failures, *of_callers, *self._memory.growth()]

    def _inject_all(self, faults: list[str]) -> None:
        for number, fault in enumerate(faults, 1):
            self._inject(number, fault)
            if number == len(faults) or faults[number] not in LIGHT:
                self._see_every_worker_work()
                if number >= (len(self._memory.samples) + 1) * len(faults) / 5:
                    self._memory.sample(number, sum(caller.right for caller in self._callers))

    def _inject(self, number: int, fault: str) -> None:
        """Inject a fault at a moment when some run has a unit in progress."""
        inject = getattr(self._fault_owners.get(fault, self._fleet), fault)
        _log.info("fault %d: %s", number, fault)
        after = self._unchecked[0][0] if self._unchecked else "no other fault"

        def runs_struck() -> list[Caller]:
            in_flight = [caller for caller in self._callers if caller.state() == "running"]
            return in_flight if in_flight and self._fleet.leased() and inject() else []

        for caller in wait_for(runs_struck, f"a run to {fault}, after {after}"):
            caller.struck += 1
        _log.info("fault %d is over", number)
        self._unchecked.append((fault, time.time()))

    def _see_every_worker_work(self) -> None:
        """Wait until every worker has done work since the last fault, and record how long it took.

        This must come before any fault that could kill or reconnect a stuck worker, and so hide it.
        """
        self._wait_for_work_after(self._unchecked[-1][1], self._unchecked[0][0])
        for fault, over in self._unchecked:
            seconds = max(worker.log.at_work_after(over) for worker in self._fleet.workers) - over
            _log.info("every worker was at work %.1f s after %s", seconds, fault)
            self._recoveries[fault].append(seconds)
            if seconds > RECOVERY_SECONDS:
                self._failures.append(f"a worker was back only {seconds:.0f} s after {fault}")
        self._unchecked.clear()
        self._require_no_lost_run()

    def _wait_for_work_after(self, moment: float, cause: str) -> None:
        for worker in self._fleet.workers:
            while not worker.log.at_work_after(moment):
                log = f"after {cause}: see {worker.stderr_file}"
                assert worker.popen.poll() is None, f"a worker ended {log}"
                assert time.time() - moment < _WEDGED_AFTER_SECONDS, f"a worker is wedged {log}"
                time.sleep(0.1)

    def _finish(self) -> None:
        for caller in self._callers:
            caller.stopping.set()
        for caller in self._callers:
            caller.join(LOST_AFTER_SECONDS)
        self._require_no_lost_run()
        time.sleep(3 * LEASE_SECONDS)  # Time for a duplicate follow-up to arrive.
        for caller in self._tasks:
            caller.count_follow_ups()

    def _require_no_lost_run(self) -> None:
        for caller in self._callers:
            assert not caller.is_overdue, f"{caller.run_id}: no result"
