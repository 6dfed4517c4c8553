"""The queues that we declare on RabbitMQ, and those that we find there."""

import pytest
from amqp.exceptions import PreconditionFailed
from kombu import Connection, Queue

from duedate_worker.diagnosis import lasting_cause
from tests.integration.host import Host, assert_a_search_works

pytestmark = pytest.mark.slow


def declare(rabbit, name, kind):
    with Connection(rabbit.url) as connection:
        Queue(name, queue_arguments={"x-queue-type": kind})(connection).declare()


def queues(rabbit, *columns):
    lines = rabbit.control("list_queues", "--silent", "name", *columns).splitlines()
    return {name: rest for name, *rest in map(str.split, lines)}


@pytest.mark.parametrize("way", ["it exists", "our setting"])
def test_our_own_app_on_a_quorum_queue(lab, shared_rabbit, own_queue, way):
    server, variables = lab.server(), {}
    if way == "it exists":
        declare(shared_rabbit, own_queue, "quorum")
    else:
        variables = {"DUEDATE_QUEUE_TYPE": "quorum"}
    url = shared_rabbit.url
    worker = lab.worker(url, "--redis", server.url, DUEDATE_QUEUE=own_queue, **variables)
    assert_a_search_works(broker=url, redis=server.url)
    assert queues(shared_rabbit, "type")[own_queue] == ["quorum"]
    assert "Traceback" not in worker.stderr


def test_a_hosts_quorum_queue(lab, shared_rabbit, own_queue):
    host = Host(
        lab,
        broker_url=shared_rabbit.url,
        ours={"redis_url": lab.server().url, "queue": own_queue},
        task_create_missing_queue_type="quorum",
    )
    host.worker()
    assert_a_search_works(app=host.app)
    assert queues(shared_rabbit, "type")[own_queue] == ["quorum"]


def test_a_queue_of_another_type_is_a_lasting_error(shared_rabbit, own_queue):
    declare(shared_rabbit, own_queue, "classic")
    with pytest.raises(PreconditionFailed) as refusal:
        declare(shared_rabbit, own_queue, "quorum")
    assert "set DUEDATE_QUEUE_TYPE" in lasting_cause(refusal.value)


def test_each_queue_of_our_worker_is_durable_or_exclusive(lab, shared_rabbit, own_queue):
    """RabbitMQ 4.3 allows no other."""
    before = queues(shared_rabbit)
    lab.worker(shared_rabbit.url, "--redis", lab.server().url, DUEDATE_QUEUE=own_queue)
    after = queues(shared_rabbit, "durable", "exclusive")
    ours = {name: flags for name, flags in after.items() if name not in before}
    assert any("pidbox" in name for name in ours)
    assert [name for name, flags in ours.items() if "true" not in flags] == []
