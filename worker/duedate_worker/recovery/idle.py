"""A connection that lay idle through a fault may be dead, or lead to a demoted primary."""

import time
from weakref import WeakKeyDictionary

import redis

_TRUSTED_SECONDS = 5.0
_used_at: WeakKeyDictionary[redis.ConnectionPool, float] = WeakKeyDictionary()


def reconnect(client: redis.Redis) -> None:
    """Have the next command look up the server again."""
    client.connection_pool.disconnect(inuse_connections=False)


def reconnect_if_idle(client: redis.Redis) -> None:
    """A new connection costs milliseconds, and finding an old one dead a whole timeout."""
    pool, now = client.connection_pool, time.monotonic()
    if now - _used_at.get(pool, now) > _TRUSTED_SECONDS:
        reconnect(client)
    _used_at[pool] = now
