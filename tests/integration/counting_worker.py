"""`duedate worker`, with control commands that look into it, or put it into a rare state."""

import gc
import runpy

from celery.worker.control import inspect_command
from kombu.transport.redis import Transport


@inspect_command()
def transports(state):
    gc.collect()
    return sum(type(each) is Transport for each in gc.get_objects())


@inspect_command()
def untrack(state):
    """Do what Celery does between seeing a process end and reaping it."""
    pool = state.consumer.pool._pool
    pool._untrack_child_process(pool._pool[0], state.consumer.hub)
    return True


if __name__ == "__main__":
    runpy.run_module("duedate", run_name="__main__")
