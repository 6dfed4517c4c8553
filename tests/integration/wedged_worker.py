"""A worker with a defect that no fault explains: `-m tests.integration.wedged_worker DEFECT`."""

import sys
import threading

from celery.worker import WorkController
from kombu.message import Message
from kombu.transport.virtual import QoS

from duedate_worker.service import heartbeat
from duedate_worker.service.consumer import Consumer
from duedate_worker.service.standalone import run_worker
from duedate_worker.settings import Settings

STALE_SECONDS = 8


def forget_one_acknowledgement(*_, ack=Message.ack, **__):
    Message.ack = ack


def mislay_one_task(worker, request, process=WorkController._process_task):
    WorkController._process_task = process


def hang(*_):
    threading.Event().wait()


if __name__ == "__main__":
    heartbeat.STALE_SECONDS = STALE_SECONDS
    match sys.argv[1]:
        case "leaks a slot":
            Message.ack = forget_one_acknowledgement
        case "mislays a task":
            WorkController._process_task = mislay_one_task
        case "never asks":
            QoS.can_consume = lambda _: False
        case "hangs in a task's arrival":
            Consumer.create_task_handler = lambda _: hang
        case "hangs as it connects":
            Consumer.connect = hang
    sys.exit(run_worker(Settings.load(concurrency=1), families=()))
