"""A master that Sentinel is replacing still takes writes for a while, and then loses them."""

import contextlib

import redis
from redis.sentinel import SentinelConnectionPool


class FailoverError(Exception):
    """What was just written may not be on the server that is to be the master."""


def require_a_settled_master(client: redis.Redis) -> None:
    """Ask every sentinel, since only the one that leads a failover knows of it at first."""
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
