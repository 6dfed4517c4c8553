"""Somebody else's Celery app, in this process and in workers alike."""

import runpy
import time

import duedate
from tests.processes import CELERY

PAPER = {"processing_times": [1, 2, 4, 8, 10], "exponent": 2, "alpha": 0.2}

_MODULE = """
from celery import Celery
from kombu import Exchange, Queue
from duedate import register

app = Celery("host", set_as_current=False)
app.conf.update({settings!r}, task_queues={queues})
register(app, **{ours!r})
"""


def assert_a_search_works(**place):
    result = duedate.search(PAPER["processing_times"], method="publish", time_limit=120, **place)
    assert (result.status, result.schedules_evaluated) == ("optimal", 120)
    return result


class Host:
    """`ours` are the arguments of `register`, and `queues` is the source of `task_queues`."""

    def __init__(self, lab, *, ours=None, queues=None, **settings):
        self._lab, self._name = lab, f"host_{time.monotonic_ns()}"
        file = lab.folder / f"{self._name}.py"
        file.write_text(_MODULE.format(settings=settings, queues=queues, ours=ours or {}))
        self.app = runpy.run_path(file)["app"]

    def worker(self, *flags, **variables):
        command = [*CELERY, "-A", self._name, "worker", "-P", "solo", "-l", "info"]
        alone = ["--without-mingle", "--without-gossip", "-n", self._name]
        worker = self._lab.start(*command, *alone, *flags, cwd=self._lab.folder, **variables)
        worker.wait_until(lambda: " ready." in worker.stderr, "it was ready")
        return worker
