"""Services that stop answering, refuse us or are replaced: a producer still ends, and says how."""

import json
import signal

import pytest
import redis
from celery import Celery

import duedate
from duedate.cluster.embedded import server_program
from tests.facts import assert_names, line_with
from tests.gate import Gate
from tests.processes import DUEDATE, free_port, run_duedate, wait_for
from tests.rabbit import Rabbit

TIMES = list(range(1, 30))
SLOW = pytest.mark.slow


def endless_search(lab, *places):
    """Start a search that only a signal ends."""
    (file := lab.folder / "jobs.json").write_text(json.dumps(TIMES))
    options = ["--method", "heuristic", "--time-limit", "inf", "--run-id", "mine", "--json"]
    return lab.start(*DUEDATE, "search", file, *options, *places)


def evaluated(server):
    checkpoint = server.client.hget("duedate:v1:run:mine", "checkpoint")
    return json.loads(checkpoint or "{}").get("evaluated")


def assert_a_signal_gives_the_best_so_far(producer, number=signal.SIGTERM, code=143):
    producer.popen.send_signal(number)
    assert producer.wait() == code, producer.stderr
    result = json.loads(producer.stdout)
    assert (result["stopped_by"], result["schedules_evaluated"] > 0) == ("interrupt", True)


@pytest.mark.parametrize(
    ("number", "code"), [pytest.param(signal.SIGINT, 0, marks=SLOW), (signal.SIGTERM, 143)]
)
def test_a_signal_ends_a_run_whose_redis_is_a_black_hole(lab, number, code):
    server = lab.server()
    lab.worker(server.url)
    proxy = lab.proxy(server.port)
    # With such timeouts, only the producer's own patience can end a call.
    patient = f"{proxy.url(server.url)}?socket_timeout=9999"
    producer = endless_search(lab, "--broker", server.url, "--redis", patient)
    producer.wait_until(lambda: evaluated(server), "a unit was counted")
    proxy.swallow()
    assert_a_signal_gives_the_best_so_far(producer, number, code)


@SLOW
def test_the_time_limit_ends_a_run_whose_hosts_broker_is_a_black_hole(lab):
    server = lab.server()
    lab.worker(server.url)
    proxy = lab.proxy(server.port)

    def swallow(progress):
        """The clock runs meanwhile, so wait here until a worker has taken a unit."""
        if not swallowed and not progress.workers:
            wait_for(lambda: server.client.keys("duedate:v1:run:*:workers"))
        elif not swallowed:
            swallowed.append(proxy.swallow())

    swallowed = []
    with Celery(broker=proxy.url(server.url), set_as_current=False) as host:
        host.conf.broker_transport_options = {"socket_timeout": 9999}
        options = {"method": "heuristic", "time_limit": 3, "on_progress": swallow}
        result = duedate.search(TIMES, app=host, redis=server.url, **options)
    assert (result.stopped_by, bool(swallowed)) == ("time_limit", True)


@SLOW
@pytest.mark.parametrize("fault", ["memory alarm", "black hole"])
def test_a_signal_ends_a_run_whose_rabbitmq_does_not_answer(lab, fault):
    server, rabbit = lab.server(), Rabbit(lab)
    lab.worker(rabbit.url, "--redis", server.url)
    proxy = lab.proxy(rabbit.port)
    producer = endless_search(lab, "--broker", proxy.url(rabbit.url), "--redis", server.url)
    producer.wait_until(lambda: evaluated(server), "a unit was counted")
    if fault == "black hole":
        proxy.swallow()
    else:
        rabbit.control("set_vm_memory_high_watermark", 0)
    producer.wait_until(lambda: "Trying again" in producer.stderr, "it noticed")
    assert_a_signal_gives_the_best_so_far(producer)
    with duedate.Cluster(rabbit.url, redis=server.url) as cluster:
        assert cluster.status("mine").state == "interrupted"


@SLOW
def test_a_lasting_refusal_in_mid_run_fails_it_by_name(lab):
    server = lab.server("--user", "planner", "on", ">secret", "~*", "&*", "+@all")
    lab.worker(server.url)
    producer = endless_search(lab, "--broker", server.url.replace("//", "//planner:secret@"))
    producer.wait_until(lambda: evaluated(server), "a unit was counted")
    server.client.execute_command("ACL", "SETUSER", "planner", "resetkeys")
    assert producer.wait() == 1
    assert "ACL" in producer.stderr.splitlines()[-1]
    assert json.loads(producer.stdout)["stopped_by"] == "failure"


def test_a_run_that_no_worker_touched_fails_with_the_best_so_far(lab):
    done = run_duedate(
        "search", "examples/ten-jobs.csv", "--time-limit", 1, "--json", "--broker", lab.server().url
    )
    assert done.returncode == 1
    assert line_with(done.stderr, "Error", "time limit", "'duedate'", "`duedate worker`")
    assert_names(json.loads(done.stdout)["notes"][-1], "no worker")


def test_workers_with_another_key_prefix_are_told_from_none(lab):
    server = lab.server()
    lab.worker(server.url, DUEDATE_KEY_PREFIX="other")
    command = [
        *DUEDATE,
        "search",
        "examples/paper.csv",
        "--method",
        "exact",
        "--broker",
        server.url,
    ]
    producer = lab.start(*command, DUEDATE_LEASE_SECONDS=1)
    producer.wait_until(lambda: "DUEDATE_KEY_PREFIX" in producer.stderr, "it said why")


@SLOW
def test_a_run_that_ends_during_a_sentinel_failover_is_stored_on_the_new_master(lab, monkeypatch):
    old, port, gate = (
        lab.server("--repl-diskless-sync-delay", 0),
        free_port(),
        Gate(lab.folder / "g"),
    )
    new = lab.server("--replicaof", "127.0.0.1", old.port)
    wait_for(lambda: new.client.info("replication")["master_link_status"] == "up")
    (configuration := lab.folder / "sentinel.conf").write_text(
        f"bind 127.0.0.1\nport {port}\ndir {lab.folder}\n"
        f"sentinel monitor main 127.0.0.1 {old.port} 1\n"
    )
    process = lab.start(server_program(), configuration, "--sentinel")
    process.wait_until(lambda: "+slave" in process.stdout, "Sentinel knew the replica")
    sentinel, url = redis.Redis("127.0.0.1", port), f"sentinel://127.0.0.1:{port}/0"
    monkeypatch.setenv("DUEDATE_SENTINEL_MASTER", "main")
    gate.shut()
    lab.worker(url, gate=gate, DUEDATE_SENTINEL_MASTER="main")

    def begins_a_failover():
        try:
            return sentinel.execute_command("SENTINEL FAILOVER", "main")
        except redis.ResponseError:  # It has not yet heard enough from the replica.
            return False

    def fail_over(_):
        if gate.folder.exists() and gate.waiting():
            wait_for(begins_a_failover)
            wait_for(lambda: new.client.info("replication")["role"] == "master")
            gate.open()

    result = duedate.search(range(1, 8), method="publish", broker=url, on_progress=fail_over)
    with duedate.Cluster(new.url) as cluster:
        assert cluster.status(result.run_id).result.to_dict() == result.to_dict()
    assert (result.status, result.schedules_evaluated) == ("optimal", 5040)
