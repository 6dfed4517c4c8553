"""Make kernels ready ahead of their first use: load them from the cache, or else compile them."""

import logging
import pkgutil
from collections.abc import Callable, Iterable
from typing import TypeAlias

from duedate_worker.kernels import cache
from duedate_worker.kernels.parallel import compile_in_parallel
from duedate_worker.kernels.progress import Compiled, log_progress

Kernels: TypeAlias = tuple[str, ...]
"""The names of warm-ups, as `module:function`. A warm-up calls a few kernels once.

Processes compile different warm-ups side by side, in the order given, so put the slowest first.
"""

SIEVE = "duedate_worker.batches.sieve:warm_up"

WORTH_A_SIEVE = 30_000_000
"""Schedules × jobs that take NumPy a few seconds, as compiling the sieve does."""

_log = logging.getLogger(__name__)
_ready: set[str] = set()


def is_ready(name: str) -> bool:
    return name in _ready


def warm_up(kernels: Iterable[str], report: Callable[[Compiled], None] | None = None) -> None:
    """Make the kernels ready in this process. If some must be compiled, log or `report` how far."""
    missing = load_cached(kernels)
    if not missing:
        return
    report = report or (lambda compiled: log_progress(_log, compiled))
    report(Compiled(0, len(missing)))
    done: set[str] = set()

    def note(name: str) -> None:
        if name not in done:
            done.add(name)
            report(Compiled(len(done), len(missing)))

    for name in compile_in_parallel(missing):
        note(name)
    for name in missing:  # This loads what other processes have compiled, and compiles the rest.
        _call(name)
        note(name)


def load_cached(kernels: Iterable[str]) -> Kernels:
    """Make ready what needs no compiling, and return the rest."""
    missing = []
    token = cache.may_compile.set(False)
    try:
        for name in kernels:
            try:
                _call(name)
            except cache.NotCachedError:
                missing.append(name)
    finally:
        cache.may_compile.reset(token)
    return tuple(missing)


def _call(name: str) -> None:
    if name not in _ready:
        pkgutil.resolve_name(name)()
        _ready.add(name)
