"""Log why a worker could not work on a unit, with a hint at the cause and without flooding."""

import logging

import redis

from duedate_worker import log_throttle
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.redaction import describe

Log = logging.LoggerAdapter[logging.Logger]


def unknown_run(log: Log, run_id: str, client: redis.Redis, key_prefix: str) -> None:
    if log_throttle.allows(f"unknown run {run_id}"):
        log.warning(
            "Dropping the units of an unknown run: it is not under the key prefix %r in %s. "
            "Its producer most likely has another DUEDATE_KEY_PREFIX or DUEDATE_REDIS_URL; "
            "if not, the run has expired or Redis has lost its data",
            key_prefix,
            _location(client),
        )


def lost_unit(log: Log, error: redis.RedisError) -> None:
    cause = lasting_cause(error)
    if not cause:
        log.warning("Lost the unit to a fault of Redis: %s", describe(error))
    elif log_throttle.allows(cause):
        log.error("Losing every unit, and waiting will not help: %s", cause)


def _location(client: redis.Redis) -> str:
    """Name a client's server and database, without its login."""
    pool = client.connection_pool
    options = pool.connection_kwargs
    server = (
        getattr(pool, "service_name", None)
        or options.get("path")
        or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}"
    )
    return f"database {options.get('db', 0)} of the Redis at {server}"
