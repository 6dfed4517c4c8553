"""Find a run that may be under an app's `global_keyprefix`, or not."""

import contextlib
from collections.abc import Iterable

import redis

from duedate_worker.store.keys import run_keys

PREFIX_HEADER = "duedate_global_keyprefix"
"""Tells the prefix to a worker that does not share the producer's app."""


def prefix_of_run(client: redis.Redis, prefixes: Iterable[str], run_id: str) -> str:
    """The first prefix that holds the run; or else the very first, where a new run belongs."""
    first, *others = dict.fromkeys(prefixes)
    if others:
        for prefix in (first, *others):
            with contextlib.suppress(redis.exceptions.NoPermissionError):
                if client.exists(run_keys(prefix, run_id).run):
                    return prefix
    return first
