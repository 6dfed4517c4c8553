"""A short list of the messages that could be neither run nor answered, for an operator to read."""

import json
from datetime import UTC, datetime

import redis

from duedate_worker.store.keys import set_aside_key

MOST_ENTRIES = 100
_SAMPLE_BYTES = 2000


def set_aside(
    client: redis.Redis, prefix: str, text: bytes, cause: str, task_id: str | None, ttl: int
) -> str:
    """Add an entry in front of the others, and return the list's key."""
    entry = {
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "cause": cause,
        "task_id": task_id,
        "bytes": len(text),
        "start": text[:_SAMPLE_BYTES].decode(errors="replace"),
    }
    key = set_aside_key(prefix)
    with client.pipeline() as steps:
        steps.lpush(key, json.dumps(entry))
        steps.ltrim(key, 0, MOST_ENTRIES - 1)
        steps.expire(key, ttl)
        steps.execute()
    return key
