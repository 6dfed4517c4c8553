"""A service as its callers see it: a broker of either kind, a Redis, and a plain Celery client."""

import json
import os
import urllib.request

from celery import Celery, signature
from kombu import Connection, Queue
from prometheus_client.parser import text_string_to_metric_families

import duedate
from duedate_worker.connections.queues import length_of, queue_names
from tests.gate import Gate
from tests.processes import task_result, wait_for
from tests.raw_messages import amqp_message, envelope

ANSWER = {"k": 0.25, "cost": 7}
FOUR = {"processing_times": [2, 3, 4, 6]}
TWO_HUNDRED = {"processing_times": list(range(1, 201)), "method": "exact"}
ENDLESS = {"processing_times": list(range(1, 26)), "method": "enumerate"}
LONG_PLAN = {
    "processing_times": [1 + job * 37 % 23 for job in range(150)],
    "promised_dates": [job * 53 % 300 if job % 4 else None for job in range(150)],
    "families": [job % 7 for job in range(150)],
    "shop": {"machines": 3, "setups": {"default": 4}},
    "time_limit": 1e6,
}
"""A request for `duedate.plan` that is far too hard to prove."""


class Site:
    def __init__(self, lab, rabbit=None):
        self.lab, self.server, self.rabbit = lab, lab.server(), rabbit
        self.redis, self.url = self.server.client, (rabbit or self.server).url
        self.queues = queue_names(os.environ.get("DUEDATE_QUEUE", "duedate"))
        options = {"confirm_publish": True} if rabbit else {}
        self.app = Celery(broker=self.url, broker_transport_options=options, set_as_current=False)
        self.follow_up = signature("tests.next", queue=f"after-{self.queues.main}", immutable=True)
        """Nobody consumes its queue, so the length counts the follow-ups."""
        self._queue = Queue(self.queues.main)

    def declare(self, **arguments):
        """Create the queue with other arguments than Celery's own."""
        self._queue = Queue(self.queues.main, no_declare=True)
        with Connection(self.url) as connection:
            Queue(self.queues.main, queue_arguments=arguments)(connection).declare()

    def worker(self, *arguments, **options):
        options["DUEDATE_QUEUE"] = self.queues.main
        return self.lab.worker(self.url, "--redis", self.server.url, *arguments, **options)

    def cluster(self):
        return duedate.Cluster(self.url, redis=self.server.url)

    def send(self, task, request, **options):
        return self.app.send_task(f"duedate.{task}", [request], queue=self._queue, **options).id

    def send_raw(self, body, task_id, task="duedate.solve", **headers):
        if not self.rabbit:
            self.redis.lpush(self.queues.main, envelope(body, task, task_id, **headers))
            return
        with Connection(self.url, transport_options={"confirm_publish": True}) as connection:
            message = amqp_message(body, task, task_id, **headers)
            connection.default_channel.basic_publish(message, routing_key=self.queues.main)

    def result(self, task_id):
        return task_result(self.server, task_id)

    def ask(self, task, request, **options):
        return self.result(self.send(task, request, **options))

    def state(self, task_id):
        return json.loads(self.redis.get(f"celery-task-meta-{task_id}") or "{}").get("status")

    def length(self, queue):
        with Connection(self.url) as connection:
            return length_of(connection, queue) or 0

    def follow_ups(self):
        return self.length(self.follow_up.options["queue"])

    def set_aside(self):
        return list(map(json.loads, self.redis.lrange("duedate:v1:set-aside", 0, -1)))


def hold_every_long_process(site, *arguments, processes=1, **variables):
    """Start a worker whose units of more than 20 jobs never end, and give it a backlog."""
    gate = Gate(site.lab.folder / "gate")
    gate.shut()
    options = {"gate": gate, "concurrency": processes, "GATE_OVER_JOBS": 20}
    worker = site.worker(*arguments, **options, **variables)
    searches = [site.send("search", ENDLESS) for _ in range(processes + 3)]
    wait_for(lambda: len(gate.waiting()) == processes and site.length(site.queues.long))
    return worker, gate, searches


def complaint(reply):
    """The type and the text of a task's failure."""
    return f"{reply['exc_type']}: {reply['exc_message'][0]}"


def metrics(port):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}/metrics") as reply:
        families = text_string_to_metric_families(reply.read().decode())
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
