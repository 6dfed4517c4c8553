"""The tasks inside somebody else's Celery."""

import copy
import logging
import re
import sys

import celery
import pytest
from celery import Celery, group

import duedate
from duedate_worker import register
from tests.processes import CELERY, ROOT, wait_for
from tests.rabbit import Rabbit

HOST = ROOT / "examples" / "host_app"
PAPER = {"processing_times": [1, 2, 4, 8, 10], "exponent": 2, "alpha": 0.2}
OURS = {"duedate.solve", "duedate.solve_batch", "duedate.run_unit"}


def run_the_example(lab, broker, backend, *options):
    urls = {"CELERY_BROKER_URL": broker, "CELERY_RESULT_BACKEND": backend}
    lab.start(*CELERY, "-A", "shop", "worker", "-c", 2, *options, cwd=HOST, **urls)
    client = lab.start(sys.executable, "client.py", cwd=HOST, **urls)
    assert client.wait() == 0, client.stderr
    assert client.stdout.splitlines() == [
        "milling: {'k': 0.25, 'cost': 7.0}",
        "both lines: 11.25",
        "turning: 1 2 3 4 optimal",
        "best order: B A C D 5.5 optimal",
    ]


@pytest.mark.parametrize(
    "pool",
    [
        "prefork",
        pytest.param("threads", marks=pytest.mark.slow),
        pytest.param("solo", marks=pytest.mark.slow),
    ],
)
def test_the_example_host_runs_chains_chords_and_searches(lab, pool):
    server = lab.server()
    run_the_example(lab, server.url, server.url, "--pool", pool)


@pytest.mark.parametrize(
    ("flags", "queues"),
    [
        ((), ["celery", "duedate"]),
        (("-Q", "mail"), ["mail"]),
        pytest.param(("-X", "duedate"), ["celery"], marks=pytest.mark.slow),
    ],
)
def test_a_host_worker_takes_our_queue_unless_its_flags_say_otherwise(lab, flags, queues):
    command = [*CELERY, "-A", "shop", "worker", "-P", "solo", *flags]
    worker = lab.start(*command, cwd=HOST, CELERY_BROKER_URL="memory://")
    banner = worker.wait_until(lambda: "exchange=" in worker.stdout and worker.stdout, "its banner")
    assert re.findall(r"\.> (\S+) +exchange=", banner) == queues


def test_register_changes_nothing_but_the_task_list():
    def surroundings():
        root = logging.getLogger()
        conf = copy.deepcopy(dict(host.conf))
        return conf, celery.current_app._get_current_object(), root.level, list(root.handlers)

    host = Celery("host", broker="memory://", set_as_current=False)
    host.conf.update(task_serializer="yaml", task_default_queue="theirs")

    @host.task(shared=False)
    def own():
        """One of the host's tasks."""

    before, tasks = surroundings(), set(host.tasks)
    register(host)
    register(host)
    assert surroundings() == before
    assert set(host.tasks) - tasks == OURS
    assert (own.acks_late, own.serializer) == (False, "yaml")
    assert not OURS & set(Celery("bystander", set_as_current=False).tasks)


def test_the_tasks_go_to_our_queue_unless_the_host_routes_them(lab):
    server = lab.server()
    with Celery(broker=server.url, set_as_current=False) as host:
        host.conf.task_routes = {"duedate.solve_batch": {"queue": "heavy"}}
        register(host, queue="planning")
        for name in ("duedate.solve", "duedate.solve_batch"):
            host.signature(name).delay(PAPER)
    assert [server.client.llen(queue) for queue in ("planning", "heavy", "celery")] == [1, 1, 0]


@pytest.fixture
def stranger(service):
    """A client that knows only the tasks' names."""
    with Celery(broker=service.url, backend=service.url, set_as_current=False) as app:
        yield app


def test_a_malformed_task_fails_alone_and_once(stranger, service):
    messages = [PAPER, {"processing_times": [1, -2]}, PAPER | {"version": 7}, "text", PAPER]
    sent = [stranger.send_task("duedate.solve", [m], queue="duedate") for m in messages]
    replies = [result.get(timeout=60, propagate=False) for result in sent]
    assert replies[0] == replies[4] == {"k": 0.25, "cost": 7}
    assert [result.state for result in sent[1:4]] == ["FAILURE"] * 3
    assert "job 2: processing time" in str(replies[1])
    assert "version 7 is unknown" in str(replies[2])
    assert wait_for(lambda: service.worker.stderr.count(sent[1].id)) == 1


def test_a_pickle_is_refused(stranger, service):
    stranger.send_task("duedate.solve", [PAPER], queue="duedate", serializer="pickle")
    wait_for(lambda: "Refusing to deserialize untrusted content" in service.worker.stderr)


def test_a_group_of_batches(stranger):
    batch = PAPER | {"completion_times": [[25, 24, 22, 18, 10], [1, 3, 7, 15, 25]]}
    tasks = [stranger.signature("duedate.solve_batch", [batch], queue="duedate")] * 3
    replies = group([task.clone() for task in tasks], app=stranger).delay().get(timeout=60)
    assert replies == [{"k": 0.25, "cost": 7, "index": 1}] * 3


def test_our_app_is_a_complete_worker_and_takes_its_queue_and_prefix_from_settings(
    lab, monkeypatch
):
    server = lab.server()
    names = {"DUEDATE_QUEUE": "planning", "DUEDATE_KEY_PREFIX": "acme"}
    lab.start(*CELERY, "-A", "duedate_worker.app", "-b", server.url, "worker", "-c", 1, **names)
    for name, value in names.items():
        monkeypatch.setenv(name, value)
    assert duedate.search([2, 3, 4, 6], method="exact", broker=server.url).cost == 5.5
    assert server.client.keys("acme:v1:run:*")
    assert not server.client.keys("*duedate*")
    with Celery(broker=server.url, backend=server.url, set_as_current=False) as client:
        assert client.send_task("duedate.solve", [PAPER], queue="planning").get(60)["cost"] == 7


@pytest.fixture
def rabbitmq(lab):
    return Rabbit(lab).url


@pytest.mark.slow
def test_rabbitmq_as_the_broker_and_redis_for_results(lab, rabbitmq, monkeypatch):
    monkeypatch.setenv("DUEDATE_LEASE_SECONDS", "1.5")
    server, workers = lab.server(), []

    def purge_and_start_a_worker(_):
        if not workers:
            with Celery(broker=rabbitmq, set_as_current=False).connection_for_write() as connection:
                if connection.default_channel.queue_purge("duedate"):
                    workers.append(lab.worker(rabbitmq, "--redis", server.url))

    places = {"broker": rabbitmq, "redis": server.url}
    result = duedate.search(
        range(1, 10), method="enumerate", on_progress=purge_and_start_a_worker, **places
    )
    assert (result.status, result.schedules_evaluated) == ("optimal", 362_880)
    workers[0].kill()
    run_the_example(lab, rabbitmq, server.url)
    with pytest.raises(duedate.InputError, match="give --redis"):
        duedate.search([2, 3, 4, 6], broker=rabbitmq)
    with pytest.raises(duedate.ServiceError, match="cannot reach the broker") as refusal:
        duedate.search(
            [2, 3, 4, 6], broker=rabbitmq.replace(":guest", ":hunter2"), redis=server.url
        )
    assert "hunter2" not in str(refusal.value)
