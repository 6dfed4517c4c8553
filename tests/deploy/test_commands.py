"""What the Compose file and the manifests run, run here."""

import json
import os
import re
import signal
import sys
import time
from itertools import product
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
import redis
from celery import Celery
from kombu.exceptions import OperationalError

from duedate_worker.settings import Settings
from tests.deploy.containers import PASSWORD, Node, compose_stack, kubernetes_stack
from tests.deploy.files import Manifests, documented_secrets
from tests.processes import ROOT, duedate_json, wait_for

on_both = pytest.mark.parametrize(
    "make_stack", [compose_stack, kubernetes_stack], ids=["compose", "kubernetes"]
)
on_both_if_there_is_time = pytest.mark.parametrize(
    "make_stack",
    [compose_stack, pytest.param(kubernetes_stack, marks=pytest.mark.slow)],
    ids=["compose", "kubernetes"],
)

QUEUES = ("duedate", "duedate.short", "duedate.long")
LIMITS = {
    "DUEDATE_MAX_SEARCH_SECONDS": "3600",
    "DUEDATE_MAX_OPEN_SEARCHES": "200",
    "DUEDATE_RESULT_TTL_SECONDS": "3600",
}


@pytest.fixture
def make_stack():
    return kubernetes_stack


@pytest.fixture
def node(lab, make_stack):
    return Node(lab, make_stack())


def unknown_settings(variables):
    """A misspelt variable is no error when the program starts: it is just never read."""
    return set(variables) - {f"DUEDATE_{name.upper()}" for name in Settings.model_fields}


def start_worker(node):
    worker = node.start(node.stack.worker, DUEDATE_CONCURRENCY=1)
    worker.wait_until_ready()
    return worker


def start_job(node):
    return node.start(node.stack.producer, DUEDATE_LEASE_SECONDS=2)


def status_of(node, job):
    return duedate_json("status", job.variables["RUN_ID"], "--broker", node.url)


def watched_by_keda():
    triggers = Manifests("overlays/keda").one("ScaledObject")["spec"]["triggers"]
    return [each["metadata"]["listName"] for each in triggers]


def lists_in(node):
    return set(node.client.scan_iter(_type="list"))


@on_both
def test_every_variable_is_a_setting(make_stack):
    stack = make_stack()
    names = {*stack.worker.variables, *stack.producer.variables}
    assert unknown_settings(names) <= {"REDIS_PASSWORD", "RUN_ID"}


@on_both
def test_the_workers_alone_come_with_limits(make_stack):
    stack = make_stack()
    assert LIMITS.items() <= stack.worker.variables.items()
    assert not LIMITS.keys() & stack.producer.variables.keys()


@on_both
@pytest.mark.parametrize("value", ["7200", ""], ids=["changed", "emptied"])
def test_an_operator_can_override_each_limit(make_stack, value):
    for name in LIMITS:
        assert (LIMITS | {name: value}).items() <= make_stack(
            **{name: value}
        ).worker.variables.items()


def test_the_manuals_secret_for_an_existing_broker_holds_only_settings():
    _, theirs = documented_secrets()
    assert "DUEDATE_BROKER_URL" in theirs
    assert not unknown_settings(theirs)


@on_both
def test_redis_wants_its_password_keeps_a_log_and_never_evicts(node):
    server = node.start_redis()

    assert not server.passes("readiness", REDISCLI_AUTH="wrong")
    with pytest.raises(redis.AuthenticationError):
        redis.Redis("127.0.0.1", node.port, retry=None).ping()
    config = node.client.config_get()
    assert (config["appendonly"], config["maxmemory-policy"]) == ("yes", "noeviction")
    assert int(config["maxmemory"]) > 0


@pytest.mark.slow
@on_both
def test_redis_takes_all_that_a_worker_accepts_and_fails_the_sender_of_much_more(node):
    node.start_redis()

    with Celery(broker=node.url, backend=node.url, set_as_current=False) as client:
        client.send_task("duedate.solve", ["x" * 48_000_000], queue="duedate")
        with pytest.raises(OperationalError):
            client.send_task("duedate.solve", ["x" * 57_000_000], queue="duedate")
        client.send_task("duedate.solve", [{"processing_times": [1]}], queue="duedate")

    assert node.client.llen("duedate") == 2


def test_keda_sees_a_task_of_any_priority_in_any_queue(node):
    _units, _held, *watched = watched_by_keda()
    node.start_redis()
    used = set()

    with Celery(broker=node.url, set_as_current=False) as client:
        for queue, priority in product(QUEUES, [None, *range(10)]):
            client.send_task("duedate.solve", [{}], queue=queue, priority=priority)
            [landed] = lists_in(node)
            assert landed in watched, f"priority {priority} in {queue} would wake no worker"
            node.client.delete(landed)
            used.add(landed)

    assert sorted(used) == sorted(watched)


@on_both_if_there_is_time
def test_the_worker_serves_the_producer_and_a_client_and_ends_cleanly_on_sigterm(node):
    node.start_redis()
    worker = start_worker(node)

    producer = node.start(node.stack.producer).process

    assert producer.wait() == 0, producer.stderr
    [run] = duedate_json("status", "--broker", node.url)["runs"]
    assert run["state"] == "finished"
    assert run["cost"] == pytest.approx(run["lower_bound"])
    with Celery(broker=node.url, backend=node.url, set_as_current=False) as client:
        request = {"processing_times": [job * 37 % 101 for job in range(1, 31)]}
        answer = client.send_task("duedate.search", [request], queue="duedate").get(timeout=120)
    assert (answer["status"], len(answer["jobs"])) == ("optimal", 30)
    worker.process.popen.terminate()
    assert worker.process.wait() == 0
    entry = next(line for line in worker.process.stderr.splitlines() if run["run_id"] in line)
    assert json.loads(entry)["run_id"] == run["run_id"]
    assert PASSWORD not in worker.process.stderr + producer.stderr


@on_both_if_there_is_time
def test_every_probe_fails_on_a_stuck_worker_and_passes_once_it_moves(node):
    node.start_redis()
    worker = start_worker(node)
    parent = psutil.Process(worker.process.popen.pid)

    parent.suspend()
    wait_for(lambda: parent.status() == psutil.STATUS_STOPPED)
    two_minutes_ago = time.time() - 120
    os.utime(worker.variables["DUEDATE_HEARTBEAT_FILE"], (two_minutes_ago, two_minutes_ago))
    assert not any(worker.verdicts().values())

    parent.resume()
    worker.wait_until_ready()
    assert all(worker.verdicts().values())


def test_a_worker_without_its_broker_is_unready_but_not_restarted(node):
    server = node.start_redis()
    worker = start_worker(node)

    server.process.kill()
    worker.process.wait_until(lambda: not worker.passes("readiness"), "it noticed the outage")
    assert worker.passes("liveness")

    server.start()
    worker.wait_until_ready()


@pytest.mark.slow
def test_the_job_finishes_its_run_in_a_new_pod_and_wakes_the_autoscaler_meanwhile(node):
    units, held, *queues = watched_by_keda()
    node.start_redis()
    first = start_job(node)
    first.process.wait_until(
        lambda: node.client.zcard(units) and node.client.exists(*queues), "KEDA could see work"
    )

    first.process.kill()
    worker = start_worker(node)
    second = start_job(node)

    assert second.process.wait() == 0, second.process.stderr
    assert "Resumed run" in second.process.stderr
    result = json.loads(second.process.stdout)
    assert (result["run_id"], result["status"]) == (first.variables["RUN_ID"], "optimal")
    wait_for(lambda: not node.client.exists(units, held, *queues), "KEDA to see no more work")
    url = f"http://127.0.0.1:{worker.variables['DUEDATE_METRICS_PORT']}/metrics"
    with build_opener(ProxyHandler({})).open(url) as page:
        assert b'duedate_units_total{outcome="done"}' in page.read()


def test_sigterm_leaves_the_jobs_run_resumable_and_does_not_count_as_a_failure(node):
    node.start_redis()
    job = start_job(node)
    job.process.wait_until(lambda: node.client.exists(*QUEUES), "the run had begun")

    job.process.signal_all(signal.SIGTERM)

    assert action_on(job.process.wait()) == "Ignore"
    assert status_of(node, job)["state"] == "interrupted"


def test_bad_input_fails_the_job_at_once(node):
    node.stack.producer.mounts["/data"]["jobs.csv"] = "id,processing_time\naxle,-1\n"
    job = start_job(node)

    assert action_on(job.process.wait()) == "FailJob"
    assert "jobs.csv" in job.process.stderr


def test_the_job_is_tried_again_when_redis_is_not_up_yet(node):
    job = start_job(node)

    assert action_on(job.process.wait()) == "Count"
    assert "cannot reach" in job.process.stderr


def action_on(exit_code):
    """What the Job controller does about a pod that failed with this code."""
    assert exit_code != 0
    for rule in Manifests("base").one("Job")["spec"]["podFailurePolicy"]["rules"]:
        match rule:
            case {"onExitCodes": {"operator": "In", "values": codes}} if exit_code in codes:
                return rule["action"]
    return "Count"


@pytest.mark.slow
def test_the_readmes_plain_client_gets_its_answer_from_the_compose_services(lab):
    readme = (ROOT / "README.md").read_text()
    client = re.search(r"```python\n(from celery .*?)```", readme, re.DOTALL)[1]
    password = re.search(r"REDIS_PASSWORD=(\w+)", readme)[1]
    port = re.search(r"REDIS_PORT:-(\d+)", (ROOT / "docker-compose.yml").read_text())[1]
    node = Node(lab, compose_stack())
    node.start_redis()
    start_worker(node)

    before, after = client.split(f"redis://:{password}@127.0.0.1:{port}/0")
    ours_is_absent = "import sys; sys.modules.update(duedate=None, duedate_worker=None)\n"
    process = lab.start(sys.executable, "-c", ours_is_absent + before + node.url + after)
    assert (process.wait(), process.stdout.strip()) == (0, client.rpartition("# ")[2].strip())
