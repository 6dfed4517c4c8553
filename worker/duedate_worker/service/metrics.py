"""Prometheus metrics, summed over the pool's processes through files that they share."""

import os
import shutil
import tempfile
import time
from typing import Any

from celery import signals

from duedate_worker.units.runner import Outcome, unit_ended

_BUCKETS = (0.001, 0.01, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 60)


def serve_metrics(port: int) -> None:
    """Call this in the main process, before it forks."""
    folder = tempfile.mkdtemp(prefix="duedate-metrics-")
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder  # The client reads this on import.
    import prometheus_client as prometheus
    from prometheus_client.multiprocess import MultiProcessCollector

    tasks = prometheus.Counter("duedate_tasks", "Tasks that ended.", ["task", "state"])
    units = prometheus.Counter("duedate_units", "Units of runs that ended.", ["outcome"])
    schedules = prometheus.Counter("duedate_schedules_evaluated", "Schedules in reported units.")
    seconds = prometheus.Histogram("duedate_task_seconds", "Run time.", ["task"], buckets=_BUCKETS)

    @signals.task_prerun.connect(weak=False)
    def note_start(task: Any, **_: Any) -> None:
        task.request.duedate_started = time.monotonic()

    @signals.task_postrun.connect(weak=False)
    def count(task: Any, state: str | None, **_: Any) -> None:
        tasks.labels(task.name, (state or "unknown").lower()).inc()
        seconds.labels(task.name).observe(time.monotonic() - task.request.duedate_started)

    @unit_ended.connect(weak=False)
    def count_unit(outcome: Outcome, **_: Any) -> None:
        units.labels(outcome.kind).inc()
        schedules.inc(outcome.evaluated)

    @signals.worker_shutdown.connect(weak=False)
    def remove_files(**_: Any) -> None:
        shutil.rmtree(folder, ignore_errors=True)

    registry = prometheus.CollectorRegistry()
    MultiProcessCollector(registry, folder)  # type: ignore[no-untyped-call]
    prometheus.start_http_server(port, registry=registry)
