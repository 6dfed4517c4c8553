"""Threads that watch the worker from outside its event loop.

One probes Redis, one unblocks an event loop that is stuck on the broker, and one turns their
findings and those of `health.py` into readiness and the heartbeat file.
"""

import logging
import threading
import time
from typing import Any

import redis
from celery import bootsteps

from duedate_worker import log_throttle
from duedate_worker.connections.registrations import RunStorage, registration_of
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.errors import InputError
from duedate_worker.recovery.pool_status import held_results
from duedate_worker.redaction import describe
from duedate_worker.service import heartbeat
from duedate_worker.service.health import is_solo_pool_busy
from duedate_worker.store.keys import run_keys
from duedate_worker.store.worker_side import WorkerSide

_log = logging.getLogger(__name__)

_BLOCKED_ROUNDS = 10
"""The event loop counts as blocked after this many one-second rounds without a health check.

Rounds are counted, and not clock time, since the whole process may have been paused.
"""
_PROBE_SECONDS = 2.0
_LASTING_PROBE_SECONDS = 10.0
_NO_RUN = "-"


class Watchdog(bootsteps.StartStopStep):
    requires = ("celery.worker.components:Pool",)

    def __init__(self, worker: Any, **options: Any) -> None:
        super().__init__(worker, **options)
        registration = registration_of(worker.app)
        self._file = registration.settings.heartbeat_file
        self._closed, self._writing = threading.Event(), threading.Lock()
        self._storage: RunStorage | None = None
        try:
            # Not the tasks' client: a failed probe closes all of its client's connections.
            self._storage = registration.open_redis()
        except InputError as error:
            _log.warning("This worker can serve only the solve tasks: %s", error)
        self._has_redis = self._storage is None

    def start(self, worker: Any) -> None:
        self._consumer, self._health = worker.consumer, worker.consumer.health
        self._excused_at = time.monotonic()
        for watch in self._watch_redis, self._watch_the_loop, self._watch_health:
            threading.Thread(target=watch, name="duedate-watchdog", daemon=True).start()

    def close(self, worker: Any) -> None:
        with self._writing:
            self._closed.set()
            worker.consumer.health.is_ready = False
            if self._file:
                self._file.unlink(missing_ok=True)

    def _watch_redis(self) -> None:
        while self._storage and not self._closed.is_set():
            pause = self._probe(self._storage.client, self._storage.prefix)
            self._health.changed.set()
            self._closed.wait(pause)

    def _probe(self, client: redis.Redis, prefix: str) -> float:
        """Run a script and a write as a unit would, to no effect. Return the seconds to pause."""
        try:
            WorkerSide(client, prefix, _NO_RUN).claim(_NO_RUN, _NO_RUN)
            client.set(run_keys(prefix, _NO_RUN).run, "", xx=True)
        except Exception as error:  # Whatever it is, a unit would meet it too.
            self._has_redis = False
            client.connection_pool.disconnect()
            if cause := lasting_cause(error):
                if log_throttle.allows(cause):
                    _log.error("This worker cannot use Redis, and waiting will not help: %s", cause)
                return _LASTING_PROBE_SECONDS
            if log_throttle.allows("redis"):
                _log.warning("Waiting for Redis: %s", describe(error))
        else:
            self._has_redis = True
        return _PROBE_SECONDS

    def _watch_the_loop(self) -> None:
        """Shut down the broker's sockets if the event loop is stuck: some waits have no timeout."""
        seen, rounds = None, 0
        while not self._closed.wait(1):
            now = self._health.checks, id(self._consumer.connection)
            is_blocked = now == seen and not is_solo_pool_busy(self._consumer)
            seen, rounds = now, rounds + 1 if is_blocked else 0
            if rounds >= _BLOCKED_ROUNDS:
                rounds = 0
                self._consumer.shut_down_sockets()

    def _watch_health(self) -> None:
        while not self._closed.is_set():
            self._health.changed.wait(1)
            self._health.changed.clear()
            with self._writing:
                try:
                    self._update_readiness()
                except OSError as error:
                    if log_throttle.allows("heartbeat"):
                        _log.error("Cannot write the heartbeat file: %s", describe(error))

    def _update_readiness(self) -> None:
        """Touch the heartbeat file if healthy, remove it if waiting, or else let it go stale."""
        file, now = self._file, time.monotonic()
        is_waiting = not self._has_redis or self._health.is_waiting() or held_results() > 0
        is_excused = self._closed.is_set() or is_waiting
        is_healthy = self._health.is_healthy() or is_solo_pool_busy(self._consumer)
        self._health.is_ready = is_healthy and not is_excused
        if is_excused:
            self._excused_at = now
            if file:
                file.unlink(missing_ok=True)
        elif is_healthy:
            self._excused_at = now
            if file:
                file.touch()
        elif now - self._excused_at > heartbeat.STALE_SECONDS:
            if log_throttle.allows("wedged"):
                _log.error("This worker is wedged, and needs a restart: %s", self._health.problem())
            if file:
                heartbeat.leave_stale(file, now - self._excused_at)
