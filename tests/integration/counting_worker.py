"""`duedate worker`, with a control command that counts the Redis transports that it holds."""

import gc
import runpy

from celery.worker.control import inspect_command
from kombu.transport.redis import Transport


@inspect_command()
def transports(state):
    gc.collect()
    return sum(type(each) is Transport for each in gc.get_objects())


if __name__ == "__main__":
    runpy.run_module("duedate", run_name="__main__")
