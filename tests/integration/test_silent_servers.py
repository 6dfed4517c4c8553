"""A connection of ours gives up on a silent server, and leaves a demoted one."""

import pytest
import redis

from duedate.run.publisher import BrokerError, Publisher
from duedate_worker.connections import RedisAddress
from duedate_worker.connections.registrations import settings_of
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.messages.units import Ticket
from tests.integration.host import Host
from tests.processes import free_port

TICKET = Ticket(run_id="run", unit_id="unit")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["redis", "rabbitmq"])
def test_a_hosts_broker_becomes_a_black_hole(lab, request, own_queue, kind):
    broker = lab.server() if kind == "redis" else request.getfixturevalue("shared_rabbit")
    proxy = lab.proxy(broker.port)
    app = Host(lab, broker_url=proxy.url(broker.url)).app
    with Publisher(app, settings_of(app)) as publisher:
        publisher.send(TICKET)
        publisher.queue_is_empty()
        proxy.swallow()
        for call in publisher.queue_is_empty, publisher.declare:  # To read, and then to connect.
            with pytest.raises(BrokerError) as fault:
                call()
            assert lasting_cause(fault.value) is None
        proxy.mend()
        publisher.send(TICKET, "duedate.search")
        assert not publisher.queue_is_empty()
        proxy.swallow()  # Closing must not wait for it either.


@pytest.mark.parametrize("write", [("SET", "key", 1), ("EVAL", "redis.call('SET', 'key', 1)", 0)])
def test_the_client_for_runs_leaves_a_demoted_primary(lab, write):
    old, new = lab.server(), lab.server()
    proxy = lab.proxy(old.port)
    client = RedisAddress(proxy.url(old.url), {}).client()
    client.ping()
    old.client.replicaof("127.0.0.1", free_port())
    proxy.target = new.port
    with pytest.raises(redis.ResponseError, match="read only"):
        client.execute_command(*write)
    client.execute_command(*write)
    assert new.client.get("key") == "1"
