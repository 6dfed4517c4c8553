"""Run the Lua scripts in `lua/` against the keys of one run."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import redis

from duedate_worker.store.keys import run_keys


@cache
def _script(name: str) -> tuple[str, str]:
    folder = files(__package__) / "lua"
    source = "".join((folder / f"{part}.lua").read_text("utf-8") for part in ("prelude", name))
    return source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


class ScriptedRun:
    def __init__(self, client: redis.Redis, prefix: str, run_id: str) -> None:
        self.client = client
        self.run_id = run_id
        self.keys = run_keys(prefix, run_id)

    def _call(self, name: str, *arguments: str | float) -> Any:
        source, digest = _script(name)
        everything: tuple[Any, ...] = (*self.keys, *arguments)
        try:
            return self.client.evalsha(digest, len(self.keys), *everything)
        except redis.exceptions.NoScriptError:
            return self.client.eval(source, len(self.keys), *everything)
