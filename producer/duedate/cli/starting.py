"""Lets a command's embedded cluster start while the command imports the library and reads files."""

import contextlib
import functools
import importlib
from collections.abc import Callable
from typing import Any

from duedate.output.saving import load_writer
from duedate_worker.collector import collecting_seldom


def with_a_head_start(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command, so that its embedded cluster begins to start before it runs.

    Put it above `with_flag_groups`, since flag groups read files.
    """

    @functools.wraps(command)
    def started_early(**flags: Any) -> None:
        with contextlib.ExitStack() as stack:
            with collecting_seldom():
                from duedate.cluster.head_start import head_start

                if not flags.get("detach"):
                    stack.enter_context(head_start(flags["broker"]))
                importlib.import_module("duedate.api.cluster")  # Celery, Redis and the reader.
                for path in flags["outputs"] or ():
                    load_writer(path)
            command(**flags)

    return started_early
