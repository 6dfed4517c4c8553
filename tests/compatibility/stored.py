"""Copy Redis keys to JSON and back, for the records in `releases/`."""

import json
from pathlib import Path

RECORDS = Path(__file__).with_name("releases")


def recorded(file):
    """The contents of this file for each release that has it, by version."""
    paths = sorted(RECORDS.glob(f"*/{file}"))
    return {path.parent.name: json.loads(path.read_text()) for path in paths}


def dump_keys(client, *patterns):
    readers = {
        "hash": client.hgetall,
        "list": lambda key: client.lrange(key, 0, -1),
        "zset": lambda key: dict(client.zrange(key, 0, -1, withscores=True)),
    }
    types = {key: client.type(key) for pattern in patterns for key in sorted(client.keys(pattern))}
    return {key: {"type": kind, "value": readers[kind](key)} for key, kind in types.items()}


def restore_keys(client, keys):
    """All in one step, so that no worker sees a message before its run."""
    with client.pipeline(transaction=True) as pipeline:
        for key, stored in keys.items():
            if stored["type"] == "hash":
                pipeline.hset(key, mapping=stored["value"])
            elif stored["type"] == "list":
                pipeline.rpush(key, *stored["value"])
            else:
                pipeline.zadd(key, stored["value"])
        pipeline.execute()
