"""Prometheus metrics. Counts are summed over the pool's processes through files that they share."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from celery import signals

from duedate_worker.admission.refusal import message_refused
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import length_of
from duedate_worker.connections.registrations import registration_of
from duedate_worker.messages.headers import SENT
from duedate_worker.recovery.pool_status import held_results
from duedate_worker.store.durable_tasks import DurableTaskStore
from duedate_worker.units.runner import UnitOutcome, unit_ended

_BUCKETS = (0.001, 0.01, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 60)
_WAIT_BUCKETS = (*_BUCKETS, 300, 1800)


def serve_metrics(worker: Any, port: int) -> None:
    """Call this in the main process, before it starts the pool."""
    folder = tempfile.mkdtemp(prefix="duedate-metrics-")
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder  # The client reads this on import.
    import prometheus_client as prometheus
    from prometheus_client.multiprocess import MultiProcessCollector

    @signals.worker_shutdown.connect(weak=False)
    def remove_files(**_: Any) -> None:
        shutil.rmtree(folder, ignore_errors=True)

    count_in_this_process()
    registry = prometheus.CollectorRegistry()
    MultiProcessCollector(registry, folder)  # type: ignore[no-untyped-call]
    registry.register(_Gauges(worker))
    prometheus.start_http_server(port, registry=registry)


def count_in_this_process() -> None:
    """Create the counters and connect them to signals. A spawned process must call this again."""
    from prometheus_client import Counter, Histogram

    tasks = Counter("duedate_tasks", "Tasks that ended.", ["task", "state"])
    units = Counter("duedate_units", "Units of runs that ended.", ["outcome"])
    schedules = Counter("duedate_schedules_evaluated", "Schedules in reported units.")
    refused = Counter("duedate_refused_messages", "Messages that were not run.", ["outcome"])
    seconds = Histogram("duedate_task_seconds", "Run time.", ["task"], buckets=_BUCKETS)
    waits = Histogram("duedate_task_wait_seconds", "Wait.", ["task"], buckets=_WAIT_BUCKETS)
    for outcome in "answered", "set_aside":  # An alert can then see the first one as a rise.
        refused.labels(outcome)

    @signals.task_prerun.connect(weak=False)
    def note_start(task: Any, **_: Any) -> None:
        task.request.duedate_started = time.monotonic()
        if due := _due_since(task.request):
            waits.labels(task.name).observe(max(0.0, time.time() - due))

    @signals.task_postrun.connect(weak=False)
    def count(task: Any, state: str | None, **_: Any) -> None:
        tasks.labels(task.name, (state or "unknown").lower()).inc()
        seconds.labels(task.name).observe(time.monotonic() - task.request.duedate_started)

    @unit_ended.connect(weak=False)
    def count_unit(outcome: UnitOutcome, **_: Any) -> None:
        units.labels(outcome.kind).inc()
        schedules.inc(outcome.evaluated)

    @message_refused.connect(weak=False)
    def count_refusal(outcome: str, **_: Any) -> None:
        refused.labels(outcome).inc()


def _due_since(request: Any) -> float | None:
    """When a task could first have run: when it was sent, or its ETA if that is later."""
    sent: float | None = request.get(SENT)
    with contextlib.suppress(ValueError):
        return max(sent or 0, datetime.fromisoformat(str(request.eta)).timestamp())
    return sent


class _Gauges:
    """Gauges that are read at each scrape. One whose server is unavailable is left out."""

    def __init__(self, worker: Any) -> None:
        self._worker = worker

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import GaugeMetricFamily as Gauge

        app, consumer = self._worker.app, getattr(self._worker, "consumer", None)
        is_ready = bool(consumer and consumer.health.is_ready)
        yield Gauge("duedate_ready", "Whether this worker could do a task.", int(is_ready))
        yield Gauge("duedate_held_results", "Results that Redis has not taken.", held_results())
        if not consumer or consumer.health.is_waiting():  # Timeouts would outlast the scrape.
            return
        queues = consumer.search_queues
        with contextlib.suppress(Exception), open_broker(app) as connection:
            lengths = Gauge("duedate_queue_messages", "Messages that wait.", labels=["queue"])
            for name in queues.names if queues else app.amqp.queues.consume_from:
                lengths.add_metric([name], length_of(connection, name) or 0)
            yield lengths
        with contextlib.suppress(Exception):
            storage = registration_of(app).redis()
            count = DurableTaskStore(storage.client, storage.prefix, storage.ttl_seconds).count()
            yield Gauge("duedate_open_searches", "Search tasks without an answer.", count)
