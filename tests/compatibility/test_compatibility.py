"""What earlier releases offered and stored works. Never rewrite the files in `v1` or `v2`."""

import json
import math
from pathlib import Path

import pytest
from celery import Celery

import duedate
from tests.compatibility.surface import RECORD, surface
from tests.processes import duedate_json, task_result

HERE = Path(__file__).parent
RUNS = {name: json.loads((HERE / name / "runs.json").read_text()) for name in ("v1", "v2")}
MESSAGES = list(map(json.loads, (HERE / "v2" / "messages.jsonl").read_text().splitlines()))


def test_nothing_leaves_the_public_surface_and_nothing_joins_it_unnoticed():
    recorded = set(RECORD.read_text().splitlines())
    assert recorded - surface() == set(), "programs that use these would break"
    assert surface() - recorded == set(), "run: python -m tests.compatibility.surface"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("plan", ["v1/plan", "v2/plan", "v2/replanned"])
def test_a_saved_plan_opens_whole(plan, kind):
    saved = json.loads((HERE / f"{plan}.json").read_text())
    opened = duedate.solve(duedate.read(HERE / f"{plan}.{kind}")).to_dict()
    assert opened["cost"] == pytest.approx(saved["cost"], rel=1e-12)
    for before, after in zip(saved["jobs"], opened["jobs"], strict=True):
        assert {name: after[name] for name in before} == pytest.approx(before)
    again = duedate.read(HERE / f"{plan}.json")
    kept = duedate.solve(again, promises=HERE / f"{plan}.{kind}").to_records()
    assert [job["due_date"] for job in kept] == pytest.approx(
        [j["due_date"] for j in saved["jobs"]]
    )


@pytest.fixture(scope="module")
def cluster(service):
    for key, fields in (RUNS["v1"]["keys"] | RUNS["v2"]["keys"]).items():
        service.client.hset(key, mapping=fields)
    with duedate.Cluster(service.url) as cluster:
        yield cluster


@pytest.mark.parametrize("version", RUNS)
def test_a_finished_run_shows_the_result_that_it_printed(cluster, service, version):
    printed = json.loads((HERE / version / "plan.json").read_text())
    shown = duedate_json("status", f"{version}-finished", "--broker", service.url)
    assert {name: shown[name] for name in printed if name != "jobs"} == {
        name: value for name, value in printed.items() if name != "jobs"
    }
    assert all(
        old.items() <= new.items() for old, new in zip(printed["jobs"], shown["jobs"], strict=True)
    )


@pytest.mark.parametrize(
    ("version", "method"),
    [(version, method) for version in RUNS for method in RUNS[version]["costs"]],
)
def test_an_unfinished_run_resumes(cluster, version, method):
    run, candidates = f"{version}-{method}", RUNS[version]["candidates"]
    if version == "v2":
        candidates = [duedate.Candidate(order=order) for order in candidates]
    assert cluster.status(run).state == "interrupted"
    result = cluster.resume(run, candidates if method == "rank" else None)
    assert (result.status, result.cost) == (
        "optimal",
        pytest.approx(RUNS[version]["costs"][method]),
    )
    if version == "v1" and method in ("enumerate", "publish"):
        assert result.schedules_evaluated == math.factorial(len(result.ids))
    if version == "v2":
        assert result.summary()["shop"]["setups"]
        assert {"assigned_machine", "machine", "family"} <= set(result.to_records()[0])


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: message["task"])
def test_a_request_with_a_shops_fields_gets_its_reply(service, message):
    with Celery(broker=service.url, set_as_current=False) as app:
        task = app.send_task(message["task"], [message["request"]], queue="duedate")
    reply = task_result(service, task.id)
    assert {name: reply[name] for name in message["reply"]} == pytest.approx(message["reply"])
