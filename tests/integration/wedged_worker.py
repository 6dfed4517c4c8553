"""A worker with a defect that no fault explains: `-m tests.integration.wedged_worker DEFECT`."""

import itertools
import sys
import threading

from celery.worker import WorkController
from kombu.message import Message
from kombu.transport.virtual import QoS

from duedate_worker.service import heartbeat
from duedate_worker.service.consumer import Consumer
from duedate_worker.service.search_queues import SPARE_PROCESSES
from duedate_worker.service.standalone import run_worker
from duedate_worker.settings import Settings

STALE_SECONDS = 8
SLOTS = 1 + SPARE_PROCESSES


def fail_for_every_slot(owner, name):
    """Make a method do nothing for as many calls as the main queue has prefetch slots."""
    method, calls = getattr(owner, name), itertools.count(1)

    def forget(*arguments, **options):
        if next(calls) > SLOTS:
            method(*arguments, **options)

    setattr(owner, name, forget)


def hang(*_):
    threading.Event().wait()


if __name__ == "__main__":
    heartbeat.STALE_SECONDS = STALE_SECONDS
    match sys.argv[1]:
        case "leaks a slot":
            fail_for_every_slot(Message, "ack")
        case "mislays a task":
            fail_for_every_slot(WorkController, "_process_task")
        case "never asks for long work":
            can_consume = QoS.can_consume
            QoS.can_consume = lambda qos: (
                "duedate.long" not in qos.channel.active_queues and can_consume(qos)
            )
        case "never asks":
            QoS.can_consume = lambda _: False
        case "hangs in a task's arrival":
            Consumer.create_task_handler = lambda _: hang
        case "hangs as it connects":
            Consumer.connect = hang
    sys.exit(run_worker(Settings.load(concurrency=1), kernels=()))
