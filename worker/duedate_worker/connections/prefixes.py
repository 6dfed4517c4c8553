"""Find a run in Redis, whether or not it was stored under the app's `global_keyprefix`."""

import contextlib
from collections.abc import Iterable

import redis

from duedate_worker.store.keys import run_keys

PREFIX_HEADER = "duedate_global_keyprefix"
"""Carries the global prefix to a worker whose app is not the producer's."""


def prefix_of_run(client: redis.Redis, prefixes: Iterable[str], run_id: str) -> str:
    """The first prefix that holds the run. If none does, the first, where a new run belongs."""
    first, *others = dict.fromkeys(prefixes)
    if others:
        for prefix in (first, *others):
            with contextlib.suppress(redis.exceptions.NoPermissionError):
                if client.exists(run_keys(prefix, run_id).run):
                    return prefix
    return first
