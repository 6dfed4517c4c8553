"""Routes, prefixes and passwords come from the host's app."""

import re

import pytest

import duedate
from duedate.run.connections import Connections
from duedate.run.publisher import Publisher
from duedate_worker.connections import RedisAddress
from duedate_worker.connections.registrations import settings_of
from duedate_worker.messages.units import Ticket
from tests.integration.host import PAPER, Host, assert_a_search_works
from tests.integration.site import LONG_PLAN
from tests.processes import wait_for

TICKET = Ticket(run_id="run", unit_id="unit")
HEAVY = {"duedate.*": {"queue": "heavy"}}
PREFIXED = {"broker_transport_options": {"global_keyprefix": "acme:"}}
BY_KEY = "[Queue('celery'), Queue('heavy', Exchange('work', 'topic'), routing_key='plans')]"


def connections_of(host):
    return Connections(host.app, settings_of(host.app))


def test_a_search_follows_the_hosts_routes(lab):
    host = Host(lab, broker_url=lab.server().url, task_routes=HEAVY)
    host.worker("-Q", "heavy")
    assert_a_search_works(app=host.app)


@pytest.mark.parametrize(
    ("route", "queues", "expected"),
    [
        ({"queue": "heavy"}, None, "heavy"),
        ("heavy", None, "heavy"),
        ({"queue": "heavy"}, BY_KEY, "heavy"),
        ({"exchange": "work", "routing_key": "plans"}, BY_KEY, "heavy"),
        ({"delivery_mode": 1}, None, "duedate"),
    ],
)
def test_the_routed_queue_is_the_one_sent_to_looked_at_and_named(lab, route, queues, expected):
    server = lab.server()
    host = Host(lab, broker_url=server.url, task_routes={"duedate.*": route}, queues=queues)
    connections = connections_of(host)
    with Publisher(connections.app, connections.settings) as publisher:
        assert publisher.queue_is_empty()
        publisher.send(TICKET)
        assert not publisher.queue_is_empty()
    assert (connections.settings.queue, server.client.llen(expected)) == (expected, 1)


def test_each_task_has_its_own_route(lab):
    server = lab.server()
    connections = connections_of(
        Host(lab, broker_url=server.url, task_routes={"duedate.run_unit": "heavy"})
    )
    with Publisher(connections.app, connections.settings) as publisher:
        publisher.send(TICKET, "duedate.search")
        assert publisher.queue_is_empty()
    assert (server.client.llen("duedate"), server.client.llen("heavy")) == (1, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "queues"),
    [((), ["celery", "duedate", "heavy"]), (("-X", "heavy"), ["celery", "duedate"])],
)
def test_a_hosts_worker_takes_the_routed_queue(lab, flags, queues):
    worker = Host(lab, broker_url=lab.server().url, task_routes=HEAVY).worker(*flags)
    banner = worker.wait_until(lambda: "exchange=" in worker.stdout and worker.stdout, "its banner")
    assert re.findall(r"\.> (\S+) +exchange=", banner) == queues


@pytest.mark.slow
@pytest.mark.parametrize("task", ["duedate.search", "duedate.plan"])
def test_a_search_task_keeps_to_the_hosts_route_and_prefix(lab, task):
    server = lab.server()
    places = {"broker_url": server.url, "result_backend": lab.server().url}
    host = Host(lab, task_routes=HEAVY, **places, **PREFIXED)
    host.worker("-Q", "heavy", DUEDATE_LEASE_SECONDS=1)  # So that the task passes itself on.
    endless = PAPER | {"processing_times": list(range(1, 200)), "method": "heuristic"}
    request = LONG_PLAN if task == "duedate.plan" else endless | {"time_limit": 1e6}
    sent = host.app.signature(task).delay(request)
    wait_for(lambda: (now := sent.info) and now["schedules_evaluated"] and now["seconds"] > 2)
    with duedate.Cluster(app=host.app) as cluster:
        cluster.cancel(sent.id)
    assert sent.get(120)["stopped_by"] == "cancelled"
    assert [key for key in server.client.scan_iter() if not key.startswith("acme:")] == []


def test_a_plan_has_a_route_of_its_own_on_which_it_is_sent_and_looked_for(lab):
    server = lab.server()
    host = Host(lab, broker_url=server.url, task_routes={"duedate.plan": "plans"})
    with duedate.Cluster(app=host.app) as cluster:
        cluster.submit_plan([2, 3, 4, 6])
        assert [server.client.llen(queue) for queue in ("plans", "duedate")] == [1, 0]
        assert cluster.cancel("perhaps-that-task").state == "cancelled"


def test_a_queue_that_the_host_forbids_is_named(lab):
    host = Host(lab, broker_url=lab.server().url, task_create_missing_queues=False)
    with pytest.raises(duedate.InputError, match="queue 'duedate'"):
        assert_a_search_works(app=host.app)


def test_a_prefixed_queue_does_not_look_empty(lab):
    connections = connections_of(Host(lab, broker_url=lab.server().url, **PREFIXED))
    with Publisher(connections.app, connections.settings) as publisher:
        assert publisher.queue_is_empty()
        publisher.send(TICKET)
        assert not publisher.queue_is_empty()


def test_a_host_with_a_password_and_a_prefix_needs_no_key_outside_it(lab):
    server = lab.server(password="other")
    server.client.execute_command("ACL SETUSER acme on >hunter2 ~acme:* &* +@all")
    login = {"broker_user": "acme", "broker_password": "hunter2"}
    host = Host(lab, broker_url=f"redis://127.0.0.1:{server.port}", **login, **PREFIXED)
    host.worker()
    run_id = assert_a_search_works(app=host.app).run_id
    assert server.client.exists(f"acme:duedate:v1:run:{run_id}")
    for place in {"app": host.app}, {"broker": f"{server.url}?global_keyprefix=acme:"}:
        with duedate.Cluster(**place) as cluster:
            assert [run.run_id for run in cluster.runs()] == [run_id]


@pytest.mark.slow
def test_runs_and_producers_without_the_global_prefix_still_work(lab, monkeypatch):
    server = lab.server()
    host = Host(lab, broker_url=server.url, **PREFIXED)

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(RedisAddress, "global_prefix", "")
        with pytest.raises(KeyboardInterrupt):
            assert_a_search_works(app=host.app, run_id="open", on_progress=interrupt)
        host.worker()
        assert_a_search_works(app=host.app, run_id="done")
    assert_a_search_works(app=host.app, run_id="new")
    with duedate.Cluster(app=host.app) as cluster:
        assert {run.run_id for run in cluster.runs()} == {"open", "done", "new"}
        assert cluster.status("done").state == "finished"
        assert cluster.resume("open").schedules_evaluated == 120
    assert not server.client.keys("acme:*:run:open*")


@pytest.mark.slow
def test_our_own_worker_finds_runs_under_the_prefix_of_a_hosts_backend(
    lab, shared_rabbit, own_queue
):
    server, prefixed = lab.server(), {"global_keyprefix": "acme"}
    places = {"broker_url": shared_rabbit.url, "result_backend": server.url}
    host = Host(lab, result_backend_transport_options=prefixed, **places)
    lab.worker(shared_rabbit.url, "--redis", server.url, DUEDATE_QUEUE=own_queue)
    run_id = assert_a_search_works(app=host.app).run_id
    assert server.client.exists(f"acme_duedate:v1:run:{run_id}")


@pytest.mark.parametrize("source", ["broker", "backend", "backend without a URL", "redis_url"])
def test_a_password_may_be_a_setting_of_the_app(lab, source):
    server = lab.server(password="hunter2")
    url, backend = f"redis://127.0.0.1:{server.port}", {"redis_password": "hunter2"}
    settings = {
        "broker": {"broker_url": url, "broker_password": "hunter2"},
        "backend": {"broker_url": "memory://", "result_backend": url, **backend},
        "backend without a URL": {"broker_url": "memory://", "result_backend": "redis://"}
        | {"redis_host": "127.0.0.1", "redis_port": server.port, **backend},
        "redis_url": {"broker_url": url, "broker_password": "hunter2"}
        | {"ours": {"redis_url": f"{url}/3"}},
    }
    connections = connections_of(Host(lab, **settings[source]))
    assert connections.client.ping()
    connections.require_broker()


def test_a_hosts_password_goes_to_no_other_server(lab):
    theirs, ours = lab.server(password="hunter2"), lab.server(password="hunter2")
    host = Host(
        lab,
        broker_url=f"redis://127.0.0.1:{theirs.port}",
        broker_password="hunter2",
        ours={"redis_url": f"redis://127.0.0.1:{ours.port}"},
    )
    with pytest.raises(duedate.ServiceError, match="Redis refuses the login"):
        assert_a_search_works(app=host.app)
