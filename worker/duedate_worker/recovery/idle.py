"""A connection that lay idle through a fault may be dead, or lead to a demoted primary."""

import time
from weakref import WeakKeyDictionary

import redis

_TRUSTED_SECONDS = 5.0
_used_at: WeakKeyDictionary[object, float] = WeakKeyDictionary()


def reconnect(client: redis.Redis) -> None:
    """Have the next command look up the server again."""
    client.connection_pool.disconnect(inuse_connections=False)


def reconnect_if_idle(client: redis.Redis) -> None:
    """A new connection costs milliseconds, and finding an old one dead a whole timeout."""
    if has_been_idle(client.connection_pool):
        reconnect(client)


def has_been_idle(pool: object) -> bool:
    """Each call counts as a use."""
    now = time.monotonic()
    before, _used_at[pool] = _used_at.get(pool, now), now
    return now - before > _TRUSTED_SECONDS
