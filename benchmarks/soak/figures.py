"""The soak's tables."""

import statistics

import psutil

from benchmarks.measuring import row, table
from benchmarks.soak.callers import Caller
from benchmarks.soak.fleet import Fleet

# Each measure, and what it may gain beyond a quarter of its first value.
_SLACK = {
    "Producer, MB": 0,
    "Oldest worker, MB": 0,
    "Its pool, MB": 0,
    "Their open files": 10,
    "Data in Redis, MB": 2,  # Runs and results are kept.
}


class Memory:
    def __init__(self, fleet: Fleet, producer: int) -> None:
        self._producer = psutil.Process(producer)
        self._fleet, self.samples = fleet, list[list[float]]()

    def sample(self, faults: int, runs: int) -> None:
        client, worker = self._fleet.client, psutil.Process(self._fleet.spared_worker.popen.pid)
        pool = worker.children(recursive=True)
        sample = [
            *(_megabytes(group) for group in ([self._producer], [worker], pool)),
            sum(process.num_fds() for process in (worker, *pool)),
            sum(client.memory_usage(key) or 0 for key in client.scan_iter()) / 1e6,
        ]
        if not self.samples:
            table("Faults", "Right results", *_SLACK)
        self.samples.append(sample)
        row(faults, runs, *(round(value, 1) for value in sample))

    def growth(self) -> list[str]:
        if not self.samples:
            return []
        ends = zip(_SLACK.items(), self.samples[0], self.samples[-1], strict=True)
        return [
            f"{name} grew from {first:.1f} to {last:.1f}"
            for (name, slack), first, last in ends
            if last > 1.25 * first + slack
        ]


def _megabytes(processes: list[psutil.Process]) -> float:
    return sum(process.memory_info().rss for process in processes) / 1e6


def print_recoveries(recoveries: dict[str, list[float]], seconds: float) -> None:
    table("Fault", "Times", "Every worker back, median s", "Longest, s")
    everything = [each for times in recoveries.values() for each in times]
    for fault, times in [*sorted(recoveries.items()), (f"all, in {seconds:.0f} s", everything)]:
        if times:
            middle = statistics.median(times)
            row(fault.replace("_", " "), len(times), f"{middle:.1f}", f"{max(times):.1f}")


def print_results(callers: list[Caller]) -> None:
    table("Caller", "Faults in mid-run", "Right results", "Failures", "On the way")
    for caller in callers:
        events = "; ".join(f"{event}: {count}" for event, count in caller.events.items())
        row(caller.name, caller.struck, caller.right, len(caller.failures), events)
