"""The heartbeat file tells the truth, and the log says what is wrong."""

import json
import sys
import time

import pytest
from celery import Celery

from tests.gate import Gate
from tests.integration.outages import Outage, RabbitStall, hold_a_unit
from tests.integration.wedged_worker import SLOTS, STALE_SECONDS
from tests.processes import wait_for


def start_with(defect, lab, outage):
    beat = lab.folder / "heartbeat"
    worker = lab.start(
        *(sys.executable, "-m", "tests.integration.wedged_worker", defect),
        DUEDATE_BROKER_URL=outage.broker,
        DUEDATE_REDIS_URL=outage.redis,
        DUEDATE_HEARTBEAT_FILE=beat,
    )
    worker.heartbeat = beat
    return worker


def is_stale(file):
    return file.exists() and time.time() - file.stat().st_mtime > STALE_SECONDS


def said(worker, words):
    entries = (json.loads(line) for line in worker.stderr.splitlines() if line.endswith("}"))
    return [entry for entry in entries if words in entry["message"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "defect",
    ["never asks", "never asks for long work", "hangs in a task's arrival", "hangs as it connects"],
)
def test_a_worker_that_takes_no_task_goes_stale(lab, defect):
    outage = Outage(lab)
    worker = start_with(defect, lab, outage)
    outage.send_a_solve()
    worker.wait_until(lambda: said(worker, "not listening to its broker"), "it said so")
    wait_for(lambda: is_stale(worker.heartbeat), "a stale file")


@pytest.mark.slow
def test_a_worker_whose_pool_is_frozen_goes_stale_until_it_thaws(lab):
    worker = start_with("none", lab, Outage(lab))
    worker.wait_until(worker.heartbeat.exists, "it was ready")
    for child in worker.children():
        child.suspend()
    worker.wait_until(lambda: said(worker, "its pool does not answer"), "it said so")
    assert is_stale(worker.heartbeat)
    for child in worker.children():
        child.resume()
    wait_for(lambda: not is_stale(worker.heartbeat), "a fresh file")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "defect"),
    [(Outage, "leaks a slot"), (RabbitStall, "leaks a slot"), (Outage, "mislays a task")],
)
def test_a_slot_that_leaks_for_no_known_reason_is_won_back(lab, kind, defect):
    outage = kind(lab)
    worker = start_with(defect, lab, outage)
    for _ in range(SLOTS):
        outage.send_a_solve()
    outage.assert_a_solve_works()
    assert said(worker, "has room for a task")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "pool"),
    [(Outage, "prefork"), (Outage, "threads"), (RabbitStall, "solo"), (RabbitStall, "prefork")],
)
def test_a_worker_that_is_busy_for_long_stays_fresh_and_connected(lab, kind, pool):
    outage, gate, beats = kind(lab), Gate(lab.folder / "gate"), set()
    worker = outage.worker("--pool", pool, gate=gate)
    hold_a_unit(outage, gate)

    def has_beaten_often():
        beats.add(int(worker.heartbeat.stat().st_mtime))
        return len(beats) > 25  # Longer than any of the watchdog's or the broker's patience.

    wait_for(has_beaten_often, "many beats")
    gate.open()
    outage.assert_a_solve_works()
    assert len(said(worker, "Connected to")) == 1


@pytest.mark.parametrize("denied", ["broker", pytest.param("Redis", marks=pytest.mark.slow)])
def test_a_lasting_error_is_named_once_and_the_worker_waits_for_its_cure(lab, denied):
    outage = Outage(lab)
    client, keys = outage.server.client, "~duedate*" if denied == "broker" else "~other*"
    client.execute_command("ACL SETUSER narrow on >hunter2 +@all &*", keys)
    narrow = outage.server.url.replace("//", "//narrow:hunter2@")
    setattr(outage, denied.lower(), narrow)
    worker = outage.worker(ready=False)

    def denials():
        return sum(each["count"] for each in client.acl_log())

    worker.wait_until(lambda: said(worker, "waiting will not help"), "it complained")
    before = denials()
    worker.wait_until(lambda: denials() > before, "it was denied again")
    (complaint,) = said(worker, "waiting will not help")
    assert complaint["level"] == "ERROR"
    assert all(words in complaint["message"] for words in (denied, "denies this user", "ACL"))
    assert not worker.heartbeat.exists()
    assert "hunter2" not in worker.stderr

    client.execute_command("ACL SETUSER narrow ~*")
    worker.wait_until(worker.heartbeat.exists, "it was cured")
    outage.assert_a_solve_works()


def test_tickets_of_an_unknown_run_give_one_warning_that_says_where_the_worker_looked(lab):
    server = lab.server(password="hunter2")
    # Each process warns for itself, so all the tickets must go to one.
    worker = lab.worker(server.url, "--pool", "solo", DUEDATE_KEY_PREFIX="elsewhere")
    with Celery(broker=server.url, set_as_current=False) as app:
        for run_id, unit_id in ("one", "a"), ("one", "b"), ("two", "a"):
            ticket = {"run_id": run_id, "unit_id": unit_id}
            app.send_task("duedate.run_unit", [ticket], queue="duedate")
    worker.wait_until(lambda: '"run_id": "two"' in worker.stderr, "it had seen every ticket")

    first, second = said(worker, "unknown run")
    assert (first["level"], first["run_id"], second["run_id"]) == ("WARNING", "one", "two")
    for words in "'elsewhere'", f"127.0.0.1:{server.port}", "DUEDATE_KEY_PREFIX":
        assert words in first["message"]
    assert "hunter2" not in worker.stderr
