"""Carry out a run's units in this process, and note how long each takes and what it reports."""

import heapq
import time
from typing import NamedTuple
from unittest import mock

from benchmarks.measuring import Instance
from duedate.model.options import Options
from duedate.run.ledger import Ledger
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.kernels.loading import warm_up
from duedate_worker.messages.units import Branch, Report, Slice, Unit, Work
from duedate_worker.model.problem import Problem
from duedate_worker.units.work import perform
from tests.reference import problem_of


class Recording(NamedTuple):
    units: list[tuple[Work, Report]]
    proven: float | None
    """The least cost, if the run got as far as its proof."""
    seconds: float
    """How long the run takes if units travel in no time."""


def record(book: Instance, method: str, workers: int, most_seconds: float) -> Recording:
    options = Options.for_search(method, None)
    request = Request.checked(Problem.checked(**problem_of(book)), options, DEFAULT_MEMORY_BYTES)
    return record_run(request, workers, most_seconds)


def record_run(request: Request, workers: int, most_seconds: float) -> Recording:
    """The units run one after another, but each knows only what it would on `workers` at once."""
    warm_up(request.kernels)
    checkpoint = Checkpoint(best=request.first_best)
    ledger = Ledger(request, request.planner(checkpoint.planner, None), checkpoint, {}, "")
    units, running, clock = [], [], 0.0
    give_up_at = time.process_time() + most_seconds
    while not ledger.update_status(0) and time.process_time() < give_up_at:
        while ledger.plan(workers):
            pass
        started = {unit_id for _, unit_id, _ in running}
        waiting = [unit_id for unit_id in ledger.pending if unit_id not in started]
        for unit_id in waiting[: workers - len(running)]:
            unit = ledger.pending[unit_id]
            if isinstance(unit.work, Slice) and any(isinstance(w, Branch) for w, _ in units):
                report = Report(seconds=unit.work.seconds)  # It only fills a worker's wait.
            else:
                report = _timed(unit, ledger)
            units.append((unit.work, report))
            heapq.heappush(running, (clock + report.seconds, unit_id, report))
        clock, unit_id, report = heapq.heappop(running)
        ledger.accept(unit_id, report.dumps())
    return Recording(units, ledger.cost if ledger.update_status(0) == "completed" else None, clock)


def longest_chain(recording: Recording) -> float:
    """The seconds of nodes that each wait for the one before. No fleet is quicker than this."""
    opened, longest = [], 0.0
    for work, report in recording.units:
        if isinstance(work, Branch):
            lo, hi = work.node.lo, work.node.hi  # The producer may have split what was opened.
            waits = [at for node, at in opened if node.lo <= lo and hi <= node.hi]
            end = max(waits, default=0.0) + report.seconds
            opened += [(node, end) for node in report.open_nodes]
            longest = max(longest, end)
    return longest


def _timed(unit: Unit, ledger: Ledger) -> Report:
    """The unit goes by CPU time, so that it has a core to itself however busy the machine is."""
    best, offset = ledger.checkpoint.best, time.monotonic() - time.process_time()
    start = best.to_start_from(ledger.request.problem) if best and best.order else None
    budget = Budget(getattr(unit.work, "seconds", 600), shared_best=lambda: start)

    def cpu_clock() -> float:
        return offset + time.process_time()

    with mock.patch("time.monotonic", cpu_clock):
        report = perform(unit, ledger.request.problem, budget, ledger.request.replay)
        return report.model_copy(update={"seconds": time.monotonic() - budget.started})
