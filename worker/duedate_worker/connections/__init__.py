"""Connections to the broker and to Redis, made from an app's own settings."""

from duedate_worker.connections.locating import locate_redis
from duedate_worker.connections.redis_address import RedisAddress
from duedate_worker.connections.timeouts import SOCKET_TIMEOUT
from duedate_worker.connections.urls import is_redis

__all__ = ["SOCKET_TIMEOUT", "RedisAddress", "is_redis", "locate_redis"]
