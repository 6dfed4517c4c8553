"""A worker keeps nothing of the connections that it has lost."""

import sys

import pytest
from celery import Celery

from tests.integration.site import ANSWER
from tests.raw_messages import PAPER


@pytest.mark.slow
def test_lost_connections_to_a_redis_broker_do_not_pile_up(lab):
    server = lab.server()
    relay = lab.proxy(server.port)
    program = [sys.executable, "-m", "tests.integration.counting_worker"]
    worker = lab.start(*program, "worker", "--broker", relay.url(server.url), "--concurrency", 1)

    def transports():
        with Celery(broker=server.url, set_as_current=False) as app:
            replies = app.control.broadcast("transports", reply=True, limit=1)
        return [count for reply in replies for count in reply.values()]

    with Celery(broker=server.url, set_as_current=False) as app:  # It is restored at each loss.
        app.send_task("duedate.solve", [{}], queue="duedate", countdown=3600)
    counts = []
    for _ in range(5):
        counts += worker.wait_until(transports, "it answered")
        before = worker.stderr.count("Connected to")
        relay.drop()
        worker.wait_until(lambda n=before: worker.stderr.count("Connected to") > n, "it was back")
    assert counts[-1] <= counts[1], counts


def test_a_connection_may_be_lost_just_as_a_process_ends(site):
    relay = site.lab.proxy(site.server.port)
    program = [sys.executable, "-m", "tests.integration.counting_worker"]
    worker = site.lab.start(*program, "worker", "--broker", relay.url(site.url), "--concurrency", 1)
    worker.wait_until(lambda: site.app.control.broadcast("untrack", reply=True), "it answered")
    relay.drop()
    worker.wait_until(lambda: worker.stderr.count("Connected to") > 1, "it was back")
    assert site.ask("solve", PAPER) == ANSWER
