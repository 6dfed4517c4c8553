"""`duedate.search` as a message: the workers drive the run, and the caller gets one answer."""

import base64
import contextlib
import gc
import json
import math
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from celery import Celery, chord, signature
from kombu import Queue

import duedate
from tests.facts import line_with
from tests.gate import Gate
from tests.integration.site import LONG_PLAN
from tests.processes import CELERY, ROOT, duedate_json, patient_duedate, run_duedate, wait_for
from tests.rabbit import Rabbit

FOUR = {"processing_times": [2, 3, 4, 6], "ids": ["A", "B", "C", 7]}
ENDLESS = {"processing_times": list(range(1, 40)), "method": "heuristic", "time_limit": 1e6}
BOTH_TASKS = pytest.mark.parametrize(
    ("task", "endless"), [("search", ENDLESS), ("plan", LONG_PLAN)], ids=["search", "plan"]
)
SHORT_TURNS = {"DUEDATE_LEASE_SECONDS": 1}
FOLLOW_UP = signature("tests.follow_up", queue="follow-ups")
"""Nobody consumes that queue, so its length counts the answers."""

STRANGER = """
import json, sys
sys.modules.update(duedate=None, duedate_worker=None, numpy=None)
from celery import Celery
url, request = sys.argv[1:]
app = Celery(broker=url, backend=url)
sent = app.send_task("duedate.search", [json.loads(request)], queue="duedate")
print(json.dumps(sent.get()))
"""


@pytest.fixture(autouse=True)
def no_lingering_results(lab):
    """A pending result talks to its backend when it is collected, so that must still be there."""
    yield
    gc.collect()


@contextlib.contextmanager
def caller_of(server):
    with Celery(broker=server.url, backend=server.url, set_as_current=False) as app:
        yield lambda request, task="search", **options: app.send_task(
            f"duedate.{task}", [request], queue="duedate", **options
        )


@pytest.fixture
def ask(service):
    with caller_of(service) as send:
        yield send


def test_a_client_with_only_celery_gets_what_the_command_prints(service, tmp_path):
    times = np.random.default_rng(0).integers(1, 101, 30).tolist()
    request = json.dumps({"processing_times": times, "exponent": 0.5})
    output = subprocess.check_output([sys.executable, "-c", STRANGER, service.url, request])
    (file := tmp_path / "jobs.json").write_text(request)
    answer, printed = json.loads(output), duedate_json("search", file, "--broker", service.url)
    assert (answer["status"], answer["cost"]) == ("optimal", pytest.approx(printed["cost"]))
    assert (list(answer), list(answer["jobs"][0])) == (list(printed), list(printed["jobs"][0]))
    shown = duedate_json("status", answer["run_id"], "--broker", service.url)
    assert answer.items() <= shown.items()


@pytest.mark.parametrize("method", ["auto", "exact", "enumerate", "publish"])
def test_every_method_that_ends_gives_the_best_order(ask, method):
    answer = ask(FOUR | {"method": method}).get(timeout=120)
    assert ([job["id"] for job in answer["jobs"]], answer["cost"]) == (["B", "A", "C", "7"], 5.5)


def test_a_closed_form_is_stored_like_any_run(ask):
    answer = ask(FOUR | {"alpha": 100}).get(timeout=120)
    assert (answer["k"], ask({"run_id": answer["run_id"]}).get(timeout=120)) == (0, answer)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({}, "processing_times"),
        ({"run_id": "x", "gap": 0.1}, "processing_times"),
        ({"run_id": "unheard-of"}, "'unheard-of'"),
        (FOUR | {"processing_times": [1, -2, 3, 4]}, "job B: processing time"),
        (FOUR | {"ids": ["A"]}, "lengths differ"),
        (FOUR | {"completion_times": [1, 2, 3, 4]}, "completion_times"),
        (FOUR | {"method": "rank"}, "method"),
        (FOUR | {"time_limit": 0}, "time_limit"),
        (FOUR | {"version": 2}, "version 2"),
        ("text", "malformed SearchRequest"),
    ],
)
def test_bad_input_fails_its_task_alone(ask, request_, message):
    bad, good = ask(request_), ask(FOUR)
    assert message in str(bad.get(timeout=120, propagate=False))
    assert (bad.state, good.get(timeout=120)["cost"]) == ("FAILURE", 5.5)


def test_a_run_id_names_one_search_and_can_be_asked_for_again(ask):
    first = ask(FOUR | {"run_id": "week-12"}, task_id="my task")
    answer = first.get(timeout=120)
    assert ask({"run_id": "week-12"}).get(timeout=120) == answer
    first.forget()
    assert ask(FOUR | {"run_id": "week-12"}, task_id="my task").get(timeout=120) == answer
    other = ask(FOUR | {"run_id": "week-12", "exponent": 2}).get(timeout=120, propagate=False)
    assert "choose another id" in str(other)


@BOTH_TASKS
def test_searches_share_one_process_even_with_one_that_never_ends(lab, task, endless):
    server = lab.server()
    lab.worker(server.url, **SHORT_TURNS)
    with caller_of(server) as ask, duedate.Cluster(server.url) as cluster:
        sent = ask(endless | {"run_id": "endless"}, task, link=FOLLOW_UP)
        others = [ask({"processing_times": list(range(1, 9 + n))}) for n in range(3)]
        assert [other.get(timeout=120)["status"] for other in others] == ["optimal"] * 3

        progress = wait_for(lambda: (info := sent.info) and info["schedules_evaluated"] and info)
        assert (sent.state, progress["run_id"]) == ("PROGRESS", "endless")
        assert cluster.status("endless").state in ("running", "queued")
        assert run_duedate("cancel", "endless", "--broker", server.url).returncode == 0
        answer = sent.get(timeout=120)
    assert answer["stopped_by"] == "cancelled"
    cost = answer["weighted_tardiness" if task == "plan" else "cost"]
    assert cost <= progress["cost"] * (1 + 1e-9)
    assert (progress["weighted_flow_time"] is None) == (task == "search")
    assert server.client.llen("follow-ups") == 1


def test_a_chord_waits_for_searches_of_many_turns(lab):
    server = lab.server()
    lab.worker(server.url, program=patient_duedate(), DUEDATE_LEASE_SECONDS=0.5)
    with Celery(broker=server.url, backend=server.url, set_as_current=False) as app:
        request = ENDLESS | {"time_limit": 1.5}
        header = [app.signature("duedate.search", [request], queue="duedate") for _ in range(2)]
        chord(header, FOLLOW_UP.clone(), app=app).delay()
        body = json.loads(wait_for(lambda: server.client.lindex("follow-ups", 0)))["body"]
    (answers,), _, _ = json.loads(base64.b64decode(body))
    assert [answer["stopped_by"] for answer in answers] == ["time_limit"] * 2


@BOTH_TASKS
def test_revoking_the_task_cancels_its_run(lab, task, endless):
    server = lab.server()
    lab.worker(server.url, **SHORT_TURNS)
    with caller_of(server) as ask, duedate.Cluster(server.url) as cluster:
        sent = ask(endless, task)
        wait_for(lambda: sent.state == "PROGRESS")
        sent.revoke()
        wait_for(lambda: cluster.status(sent.id).state == "cancelled")
    assert not server.client.exists("duedate:v1:errands")


def test_a_task_that_expires_unbegun_leaves_the_run_that_it_names_alone(lab):
    server = lab.server()
    with caller_of(server) as ask, duedate.Cluster(server.url) as cluster:
        late = ask({"run_id": "mine"}, expires=datetime(2020, 1, 1, tzinfo=UTC))
        cluster.submit([2, 3, 4, 6], run_id="mine")
        lab.worker(server.url)
        assert wait_for(lambda: cluster.status("mine").result).stopped_by == "completed"
        assert late.state == "REVOKED"


@pytest.mark.slow
def test_the_time_limit_holds_without_redis_and_a_later_task_fails_in_the_end(lab):
    broker, runs, gate = lab.server(), lab.server(), Gate(lab.folder / "gate")
    gate.shut()
    places = {"CELERY_RESULT_BACKEND": broker.url, "DUEDATE_REDIS_URL": runs.url}
    lab.worker(broker.url, gate=gate, GATE_HOLDS_THE_CLOCK=1, DUEDATE_OUTAGE_SECONDS=6, **places)
    with caller_of(broker) as ask:
        sent = ask(ENDLESS | {"time_limit": 3}, link=FOLLOW_UP)
        wait_for(gate.waiting)
        runs.kill()
        gate.open()
        assert sent.get(timeout=120)["stopped_by"] == "time_limit"
        assert "cannot reach Redis" in str(ask(FOUR).get(timeout=120, propagate=False))
    assert broker.client.llen("follow-ups") == 1


def test_a_copy_is_not_answered_again_when_only_the_backend_remembers(lab):
    broker, runs = lab.server(), lab.server()
    with caller_of(broker) as ask:
        sent = ask(FOUR, link=FOLLOW_UP)
        copy = broker.client.lindex("duedate", 0)
        lab.worker(broker.url, CELERY_RESULT_BACKEND=broker.url, DUEDATE_REDIS_URL=runs.url)
        wait_for(lambda: runs.client.hget(f"duedate:v1:errand:{sent.id}", "answered"))
        runs.client.flushall()
        broker.client.lpush("duedate", copy)
        wait_for(lambda: runs.client.hget(f"duedate:v1:errand:{sent.id}", "answered"))
    assert broker.client.llen("follow-ups") == 1


@pytest.mark.slow
@pytest.mark.parametrize("broker", ["redis", "rabbitmq"])
def test_what_follows_is_not_sent_on_a_connection_that_died_meanwhile(lab, broker):
    server = lab.server()
    direct = server if broker == "redis" else Rabbit(lab)
    proxy = lab.proxy(direct.port)
    lab.worker(proxy.url(direct.url), "--redis", server.url)
    with Celery(broker=direct.url, backend=server.url, set_as_current=False) as app:
        search = app.signature("duedate.search", [FOUR], queue="duedate")
        for _ in range(2):
            sent = (search.clone() | app.signature("duedate.solve", queue="duedate")).delay()
            # A result is no request, but its refusal shows that it has arrived.
            assert "malformed SolveRequest" in str(sent.get(timeout=120, propagate=False))
            proxy.swallow()
            # A Redis broker would hand the next message to a dead connection that still waits.
            wait_for(lambda: not server.client.info("clients")["blocked_clients"])
            proxy.mend()


def test_the_fleet_spreads_the_units(lab):
    server, gate = lab.server(), Gate(lab.folder / "gate")
    gate.shut()
    lab.worker(server.url, concurrency=2, gate=gate)
    with caller_of(server) as ask:
        sent = ask({"processing_times": list(range(1, 10)), "method": "publish"})
        wait_for(lambda: len(gate.waiting()) >= 2, "the driver and another process to hold units")
        gate.open()
        assert sent.get(timeout=120)["schedules_evaluated"] == math.factorial(9)


@pytest.mark.parametrize("victim", ["worker", pytest.param("process", marks=pytest.mark.slow)])
def test_another_goes_on_from_the_checkpoint_when_the_driver_is_killed(lab, victim):
    server, gate = lab.server(), Gate(lab.folder / "gate")
    gate.shut()
    first = lab.worker(server.url, gate=gate, **SHORT_TURNS)

    def saved():
        return json.loads(server.client.hget("duedate:v1:run:held", "checkpoint"))["evaluated"]

    with caller_of(server) as ask:
        request = {"processing_times": list(range(1, 10)), "method": "publish", "run_id": "held"}
        sent = ask(request, link=FOLLOW_UP)
        gate.admit(wait_for(gate.waiting))
        done = wait_for(saved, "a unit to be counted")
        wait_for(lambda: gate.waiting() and server.client.hget("duedate:v1:run:held", "owner"))
        if victim == "worker":
            first.kill()
        else:
            for child in first.children():
                child.kill()
        gate.open()
        second = lab.worker(server.url, **SHORT_TURNS)
        answer = sent.get(timeout=120)
    assert (answer["status"], answer["schedules_evaluated"]) == ("optimal", math.factorial(9))
    assert line_with(first.stderr + second.stderr, "resumed", "held", f"{done:,}")
    wait_for(lambda: server.client.hget(f"duedate:v1:errand:{sent.id}", "answered"))
    assert server.client.llen("follow-ups") == 1


def test_a_task_that_is_delivered_twice_is_answered_once(lab):
    server = lab.server()
    with caller_of(server) as ask:
        sent = ask(FOUR, link=FOLLOW_UP)
        server.client.lpush("duedate", server.client.lindex("duedate", 0))
        lab.worker(server.url)
        assert sent.get(timeout=120)["cost"] == 5.5
    held = "duedate", "duedate.short", "duedate.long", "duedate:unacked_index"
    wait_for(lambda: not server.client.exists(*held), "the copy to be dealt with")
    assert server.client.llen("follow-ups") == 1


def test_detach_prints_the_id_and_leaves_the_run_to_workers_that_come_later(lab):
    server, book = lab.server(), lab.folder / "book.csv"
    book.write_text("job,hours,client\nA,2,w\nB,3,x\nC,4,y\nD,6,z\n")
    broker = ("--broker", server.url)
    done = run_duedate("search", book, "--detach", *broker)
    run_id = done.stdout.strip()
    assert (done.returncode, duedate_json("status", run_id, *broker)["state"]) == (0, "queued")
    solved = duedate_json("search", book, "--detach", "--alpha", 100, *broker)["run_id"]
    assert duedate_json("status", solved, *broker)["jobs"][0]["client"] == "w"

    lab.start(*CELERY, "-A", "duedate.app", "-b", server.url, "worker", "-c", 1)
    with duedate.Cluster(server.url) as cluster:
        result = wait_for(lambda: cluster.status(run_id).result)
    assert (result.cost, result.to_records()[0]["client"]) == (5.5, "x")


@pytest.mark.parametrize(("flags", "message"), [((), "--broker"), (("-o", "x.csv"), "status RUN")])
def test_detach_needs_a_cluster_and_saves_nothing(tmp_path, flags, message):
    done = run_duedate("search", ROOT / "examples/paper.csv", "--detach", *flags, cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["classic", "quorum"])
def test_a_search_of_many_turns_and_a_detached_one_on_rabbitmq(lab, kind):
    server, rabbit = lab.server(), Rabbit(lab)
    settings = {"DUEDATE_QUEUE_TYPE": kind, "DUEDATE_REDIS_URL": server.url}
    lab.worker(rabbit.url, program=patient_duedate(), DUEDATE_LEASE_SECONDS=0.5, **settings)
    with Celery(broker=rabbit.url, backend=server.url, set_as_current=False) as app:
        queue = Queue("duedate", no_declare=True)
        sent = app.send_task("duedate.search", [ENDLESS | {"time_limit": 2}], queue=queue)
        assert sent.get(timeout=120)["stopped_by"] == "time_limit"
    run = duedate_json(
        "search", "examples/paper.csv", "--detach", "--broker", rabbit.url, **settings
    )
    with duedate.Cluster(server.url) as cluster:
        assert wait_for(lambda: cluster.status(run["run_id"]).result).status == "optimal"


def test_one_line_adds_the_task_to_a_host_and_changes_nothing_else(service):
    with Celery(broker=service.url, set_as_current=False) as host:
        before = dict(host.conf)
        duedate.register(host)
        duedate.register(host)
        assert dict(host.conf) == before
        assert host.tasks["duedate.search"].apply([FOUR]).get()["cost"] == 5.5
        assert host.tasks["duedate.plan"].apply([FOUR]).get()["weighted_flow_time"] == 31
