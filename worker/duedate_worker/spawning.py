"""Give our tasks to a pool process that is spawned, as on macOS, and not forked.

Such a process unpickles the worker's app, which brings back its settings but none of its tasks.
"""

import os
from collections.abc import Callable
from typing import Any

from celery import Celery

Step = Callable[["Celery[Any]"], None]
"""Prepares an app. It must be picklable: a module's function, or a `partial` of one."""

_STEPS = "_duedate_steps_after_spawn"


def repeat_after_spawn(app: "Celery[Any]", step: Step) -> None:
    """Have `step` applied to the copy of `app` in each spawned process."""
    vars(app).setdefault(_STEPS, []).append(step)


def prepare_to_spawn(sender: Any, **_: Any) -> None:
    """Handles `worker_init` by making the app's pickle repeat the steps when it is loaded.

    An app that runs no worker is pickled as usual.
    """
    app = sender.app
    if steps := vars(app).get(_STEPS):
        vars(app)["__reduce_ex__"] = lambda _: (_rebuilt, (*app.__reduce__(), steps))


def _rebuilt(make: Callable[..., Any], arguments: tuple[Any, ...], steps: list[Step]) -> Any:
    app = make(*arguments)
    for step in steps:
        step(app)
    os.environ["FORKED_BY_MULTIPROCESSING"] = "1"  # Celery 5.6 cannot tell by itself.
    return app
