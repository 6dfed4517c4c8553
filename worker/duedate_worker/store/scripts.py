"""Run the Lua scripts in `lua/`."""

import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import redis

from duedate_worker.store.keys import run_keys


@cache
def lua(name: str) -> str:
    return (files(__package__) / f"lua/{name}.lua").read_text("utf-8")


@cache
def _script(name: str) -> tuple[str, str]:
    """A script's source, after the shared prelude and that of its folder, and its SHA-1."""
    parts = ("prelude", f"{name.partition('/')[0]}/prelude", name)
    source = "".join(map(lua, parts))
    return source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


def run_script(
    client: redis.Redis, name: str, keys: Sequence[str], arguments: Sequence[str | float]
) -> Any:
    source, digest = _script(name)
    everything: tuple[Any, ...] = (*keys, *arguments)
    try:
        return client.evalsha(digest, len(keys), *everything)
    except redis.exceptions.NoScriptError:
        return client.eval(source, len(keys), *everything)


class ScriptedRun:
    """The base of the classes that run the scripts in `lua/run/` on one run's keys."""

    def __init__(self, client: redis.Redis, prefix: str, run_id: str) -> None:
        self.client = client
        self.run_id = run_id
        self.keys = run_keys(prefix, run_id)

    def _call(self, name: str, *arguments: str | float) -> Any:
        return run_script(self.client, f"run/{name}", self.keys, arguments)
