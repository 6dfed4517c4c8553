"""Replace idle connections before use: after a fault they may be dead, or reach an old primary."""

import time
from weakref import WeakKeyDictionary

import redis

_TRUSTED_SECONDS = 5.0
_used_at: WeakKeyDictionary[object, float] = WeakKeyDictionary()


def reconnect(client: redis.Redis) -> None:
    """Close a client's idle connections, so that its next command looks up the server again."""
    client.connection_pool.disconnect(inuse_connections=False)


def reconnect_if_idle(client: redis.Redis) -> None:
    """Reconnect an unused client. That takes milliseconds, and a dead socket a whole timeout."""
    if has_been_idle(client.connection_pool):
        reconnect(client)


def has_been_idle(pool: object) -> bool:
    """Whether this was last called for `pool` more than `_TRUSTED_SECONDS` ago."""
    now = time.monotonic()
    before, _used_at[pool] = _used_at.get(pool, now), now
    return now - before > _TRUSTED_SECONDS
