"""Load or compile kernels ahead of their first use."""

import importlib
import logging
from collections.abc import Iterable
from typing import Any, TypeAlias

Kernels: TypeAlias = tuple[str, ...]
"""The names of modules, each with a function `warm_up` that calls its kernels once."""

SIEVE = "duedate_worker.batches.sieve"
COMPILING = "Compiling the search kernels. This happens once, and takes up to a minute."

WORTH_A_SIEVE = 30_000_000
"""Schedules × jobs that take NumPy a few seconds, as compiling the sieve does."""

_log = logging.getLogger(__name__)
_ready: set[str] = set()


def is_ready(module: str) -> bool:
    return module in _ready


def warm_up(kernels: Iterable[str]) -> None:
    """Make the kernels ready, and log `COMPILING` if the disk cache does not have them."""
    modules = [module for module in kernels if not is_ready(module)]
    if not modules:
        return
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                _log.warning(COMPILING)

        def on_end(self, _: Any) -> None:
            """numba requires both methods."""

    with event.install_listener("numba:compile", Announcer()):
        for module in modules:
            importlib.import_module(module).warm_up()
            _ready.add(module)
