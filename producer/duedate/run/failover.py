"""Detect a Sentinel failover, during which the old master accepts writes that will be lost."""

import contextlib

import redis
from redis.sentinel import SentinelConnectionPool


class FailoverError(Exception):
    """The last write may be missing from the server that is becoming the master."""


def require_a_settled_master(client: redis.Redis) -> None:
    """Raise `FailoverError` if Sentinel is replacing this client's master.

    Every sentinel is asked, since at first only the one that leads a failover knows of it.
    """
    pool = client.connection_pool
    if not isinstance(pool, SentinelConnectionPool):
        return
    for sentinel in pool.sentinel_manager.sentinels:
        with contextlib.suppress(redis.RedisError):
            master = sentinel.sentinel_master(pool.service_name)
            has_moved = (master["ip"], master["port"]) != pool.master_address
            if has_moved or "failover_in_progress" in master["flags"]:
                pool.disconnect(inuse_connections=False)
                raise FailoverError("Sentinel is replacing the master")
