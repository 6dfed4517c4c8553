"""Strike the faults, and after each see every worker do work again."""

import logging
import time
from collections import defaultdict

import duedate
from benchmarks.soak import figures
from benchmarks.soak.bad_messages import BadMessages
from benchmarks.soak.deck import LIGHT
from benchmarks.soak.fleet import LEASE_SECONDS, Fleet
from benchmarks.soak.lanes import LOST_AFTER_SECONDS, CommandLane, Lane, LibraryLane
from benchmarks.soak.searches import searches
from benchmarks.soak.task_lane import TaskLane
from benchmarks.soak.work_log import TASK_RUNS
from tests.processes import wait_for

RECOVERY_SECONDS = 30
_WEDGED_AFTER_SECONDS = 120
_COUNTDOWNS = (1, 3, 10, 30, 75)
"""The longest outlasts the visibility timeout."""

_log = logging.getLogger("soak")


class Campaign:
    def __init__(self, fleet: Fleet, seed: int) -> None:
        self._fleet, self._searches = fleet, searches()
        shared = fleet, self._searches, seed
        self._command = CommandLane("command", *shared)
        self._tasks = [TaskLane(f"{TASK_RUNS}{letter}", *shared) for letter in "ab"]
        self._tasks.append(TaskLane(f"{TASK_RUNS}delayed", *shared, _COUNTDOWNS))
        self._callers = {
            "kill_the_producer": self._command,
            "send_bad_messages": BadMessages(fleet, seed),
        }
        library = LibraryLane("library", *shared)
        self._lanes = [library, self._command, *self._tasks]
        self._recoveries: dict[str, list[float]] = defaultdict(list)
        self._unchecked: list[tuple[str, float]] = []
        self._memory = figures.Memory(fleet, library.process.popen.pid)
        self._failures: list[str] = []

    def run(self, deck: list[str]) -> list[str]:
        """Print the figures, and return what went wrong."""
        with duedate.Cluster(self._fleet.broker_url, redis=self._fleet.redis_url) as cluster:
            for search in self._searches:
                search.learn_the_answer(cluster)
        began = time.time()
        for lane in self._lanes:
            lane.start()
        try:
            self._wait_for_work_after(began, "the start")
            self._play(deck)
            self._wind_up()
        except AssertionError as error:
            self._failures.append(str(error))
        finally:
            for lane in self._lanes:
                lane.last_orders.set()
        figures.print_recoveries(self._recoveries, time.time() - began)
        figures.print_results(self._lanes)
        of_lanes = [failure for lane in self._lanes for failure in lane.failures]
        return [*self._failures, *of_lanes, *self._memory.growth()]

    def _play(self, deck: list[str]) -> None:
        for number, fault in enumerate(deck, 1):
            self._strike(number, fault)
            if number == len(deck) or deck[number] not in LIGHT:
                self._see_every_worker_work()
                if number >= (len(self._memory.samples) + 1) * len(deck) / 5:
                    self._memory.sample(number, sum(lane.right for lane in self._lanes))

    def _strike(self, number: int, fault: str) -> None:
        strike = getattr(self._callers.get(fault, self._fleet), fault)
        _log.info("fault %d: %s", number, fault)
        after = self._unchecked[0][0] if self._unchecked else "no other fault"

        def runs_struck() -> list[Lane]:
            in_flight = [lane for lane in self._lanes if lane.state() == "running"]
            return in_flight if in_flight and self._fleet.leased() and strike() else []

        for lane in wait_for(runs_struck, f"a run to {fault}, after {after}"):
            lane.struck += 1
        _log.info("fault %d is over", number)
        self._unchecked.append((fault, time.time()))

    def _see_every_worker_work(self) -> None:
        """Until then no fault may come that would end a wedged worker, or shake it loose."""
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

    def _wind_up(self) -> None:
        for lane in self._lanes:
            lane.last_orders.set()
        for lane in self._lanes:
            lane.join(LOST_AFTER_SECONDS)
        self._require_no_lost_run()
        time.sleep(3 * LEASE_SECONDS)  # For a follow-up too many.
        for lane in self._tasks:
            lane.count_follow_ups()

    def _require_no_lost_run(self) -> None:
        for lane in self._lanes:
            assert not lane.is_overdue, f"{lane.run_id}: no result"
