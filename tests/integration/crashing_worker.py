"""A worker whose process dies whenever it starts a run's third unit."""

import os
import signal

from duedate_worker.service.standalone import run_worker
from duedate_worker.settings import Settings
from duedate_worker.units import runner, work


def perform(unit, *others):
    if unit.serial == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return work.perform(unit, *others)


if __name__ == "__main__":
    runner.perform = perform
    run_worker(Settings.load(concurrency=2), kernels=())
