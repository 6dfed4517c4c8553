"""Share two facts between a worker's main process and its pool.

The main process learns how many results the pool holds for an unreachable Redis, and the pool
learns that the worker is shutting down. Each fact is a file in a temporary folder, which is created
on demand. The folder's name is in the environment, so spawned processes find it too.
"""

import contextlib
import os
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from celery.exceptions import Reject

_VARIABLE = "_DUEDATE_HOLDING_FOLDER"
_SHUTTING_DOWN = "shutting-down"


class ShuttingDown(Reject):
    """Requeues a task for another worker, so that a shutdown need not wait for Redis."""

    def __init__(self, *_: object) -> None:
        super().__init__("this worker is shutting down", requeue=True)


def begin(**_: Any) -> None:
    """Handles `worker_init` by choosing the folder."""
    name = f"duedate-holding-{secrets.token_hex(8)}"
    os.environ[_VARIABLE] = str(Path(tempfile.gettempdir(), name))


def announce_shutdown(**_: Any) -> None:
    """Handles `worker_shutting_down`."""
    _create(_SHUTTING_DOWN)


def end(**_: Any) -> None:
    """Handles `worker_shutdown` by removing the folder."""
    if folder := os.environ.get(_VARIABLE):
        shutil.rmtree(folder, ignore_errors=True)


def is_shutting_down() -> bool:
    return _SHUTTING_DOWN in _names()


@contextlib.contextmanager
def holding_a_result() -> Iterator[None]:
    """Count the calling thread in `held_results` while this is entered."""
    file = _create(f"{os.getpid()}-{threading.get_ident()}")
    try:
        yield
    finally:
        if file:
            file.unlink(missing_ok=True)


def held_results() -> int:
    """How many results the live pool processes are waiting to store."""
    holders = [name.partition("-")[0] for name in _names() if name != _SHUTTING_DOWN]
    return sum(map(_is_alive, map(int, holders)))


def _create(name: str) -> Path | None:
    with contextlib.suppress(KeyError, OSError):  # There is no worker, or nowhere to write.
        file = Path(os.environ[_VARIABLE], name)
        file.parent.mkdir(mode=0o700, exist_ok=True)
        file.touch()
        return file
    return None


def _names() -> list[str]:
    with contextlib.suppress(KeyError, OSError):
        return [file.name for file in Path(os.environ[_VARIABLE]).iterdir()]
    return []


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
