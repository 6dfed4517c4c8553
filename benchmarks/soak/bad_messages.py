"""A fault that comes from a caller: messages that no worker can run."""

import json
import random
import uuid

from benchmarks.soak.fleet import Fleet
from duedate_worker.store.keys import set_aside_key
from tests.faults import QUEUES
from tests.processes import wait_for
from tests.raw_messages import BAD, amqp_message, envelope

_AT_ONCE = 4


class BadMessages:
    def __init__(self, fleet: Fleet, seed: int) -> None:
        self._fleet, self._random = fleet, random.Random(f"bad{seed}")

    def send_bad_messages(self) -> bool:
        """Returns once each has failed, or has been set aside."""
        for task_id in [self._send() for _ in range(_AT_ONCE)]:
            wait_for(lambda task_id=task_id: self._is_refused(task_id), f"{task_id} to be refused")
        return True

    def _send(self) -> str:
        fleet, task_id = self._fleet, f"bad-{uuid.uuid4().hex}"
        body, headers, _ = self._random.choice(BAD)
        parts = body, self._random.choice(["duedate.solve", "duedate.search"]), task_id
        if fleet.rabbit:
            with fleet.broker_connection() as connection:
                message = amqp_message(*parts, **headers)
                connection.default_channel.basic_publish(message, routing_key=QUEUES.main)
        else:
            fleet.client.lpush(QUEUES.main, envelope(*parts, **headers))
        return task_id

    def _is_refused(self, task_id: str) -> bool:
        client = self._fleet.client
        stored = json.loads(client.get(f"celery-task-meta-{task_id}") or "{}")
        set_aside = client.lrange(set_aside_key("duedate"), 0, -1)
        return stored.get("status") == "FAILURE" or any(task_id in each for each in set_aside)
