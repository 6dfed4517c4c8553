"""What earlier releases offered and stored works.

`v1` to `v3` hold the first files of each format, and `releases` what each release's own code
wrote. Never rewrite a file in any of them.
"""

import itertools
import json
import math
from pathlib import Path

import pytest
from celery import Celery

import duedate
from tests.compatibility.stored import RECORDS, recorded, restore_keys
from tests.compatibility.surface import RECORD, surface
from tests.processes import duedate_json, task_result, wait_for
from tests.release import RELEASES
from tests.unit.output.plan_results import in_turn

HERE = Path(__file__).parent
RUNS = {name: json.loads((HERE / name / "runs.json").read_text()) for name in ("v1", "v2")}
PLAN_RUNS = json.loads((HERE / "v3" / "runs.json").read_text())
MESSAGES = [
    json.loads(line)
    for name in ("v2", "v3")
    for line in (HERE / name / "messages.jsonl").read_text().splitlines()
]
PLANS = ["v1/plan", "v2/plan", "v2/replanned", "v3/running", "v3/routings"]
PLANS += [str(path.relative_to(HERE).with_suffix("")) for path in sorted(RECORDS.glob("*/*.csv"))]
QUICK = ("one-machine-exact", "max-k-exact", "shop-enumerate", "shop-heuristic", "detached")
"""The recorded runs that a plain `make test` resumes."""
SLOW = pytest.mark.slow


def each_recorded(file):
    """Parameters for a test: the name and the contents of each entry, in every release."""
    return [
        pytest.param(name, entry, id=f"{version}-{name}", marks=[] if name in QUICK else SLOW)
        for version, entries in recorded(file).items()
        for name, entry in entries.items()
    ]


def assert_holds_all_of(old, new, where="reply"):
    """Today's JSON may have more fields, but has each old one with the same value."""
    if where.endswith(".warnings"):  # A later release may have more to warn of.
        assert set(old) <= set(new), where
    elif isinstance(old, dict):
        for name, value in old.items():
            assert_holds_all_of(value, new[name], f"{where}.{name}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_holds_all_of(*pair, f"{where}[{index}]")
    else:
        assert new == pytest.approx(old), where


@pytest.mark.parametrize("version", RELEASES)
def test_the_public_surface_contains_that_of_each_release(version):
    released = set((RECORDS / version / "surface.txt").read_text().splitlines())
    assert released - surface() == set(), "programs that use these would break"


def test_the_public_surface_does_not_change_unnoticed():
    listed = set(RECORD.read_text().splitlines())
    assert surface() == listed, "if that is meant, run: python -m tests.compatibility.surface"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("plan", PLANS)
def test_a_saved_plan_opens_whole(plan, kind):
    saved = json.loads((HERE / f"{plan}.json").read_text())
    opened = duedate.solve(duedate.read(HERE / f"{plan}.{kind}")).to_dict()
    assert opened["cost"] == pytest.approx(saved["cost"], rel=1e-12)
    for rows in "jobs", "operations":
        for before, after in zip(saved.get(rows, []), opened.get(rows, []), strict=True):
            assert {name: after[name] for name in before} == pytest.approx(before)
    again = duedate.read(HERE / f"{plan}.json")
    kept = duedate.solve(again, promises=HERE / f"{plan}.{kind}").to_records()
    assert [job["due_date"] for job in kept] == pytest.approx(
        [j["due_date"] for j in saved["jobs"]]
    )


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_saved_result_of_plan_opens_whole(kind):
    saved, path = json.loads((HERE / "v3/plan.json").read_text()), HERE / f"v3/plan.{kind}"
    opened = in_turn(duedate.read(path)).to_dict()
    for name in "weighted_flow_time", "margin", "exponent", "whole_days", "shop", "remembered":
        assert_holds_all_of(saved[name], opened[name], name)
    assert_holds_all_of(saved["jobs"], opened["jobs"])
    ids = [job["id"] for job in saved["jobs"]] + saved["remembered"]["id"]
    dates = [job["due_date"] for job in saved["jobs"]] + saved["remembered"]["due_date"]
    again = duedate.Jobs([1] * len(ids), ids=ids, unit=saved["unit"], start=saved["start"])
    kept = in_turn(again, shop=saved["shop"], promises=path)
    assert kept.due_dates.tolist() == pytest.approx(dates)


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


@pytest.mark.parametrize("run_id", PLAN_RUNS)
def test_a_plan_that_was_interrupted_in_either_proof_resumes(cluster, service, run_id):
    run = PLAN_RUNS[run_id]
    restore_keys(service.client, run["keys"])
    assert cluster.status(run_id).result.status == "feasible"
    result = cluster.resume(run_id).to_dict()
    assert (result["status"], result["start"]) == ("optimal", "2027-05-03T06:00:00")
    for cost in "weighted_tardiness", "weighted_flow_time":
        assert result[cost] == pytest.approx(run[cost])


def test_a_replay_that_was_interrupted_resumes(cluster, service):
    """Its state has tallies, a finished baseline, and floors that paused halfway."""
    run = json.loads((HERE / "v3" / "replay.json").read_text())
    restore_keys(service.client, run["keys"])
    assert cluster.status("v3-replay").state == "interrupted"
    result = cluster.resume("v3-replay").to_dict()
    assert (result["stopped_by"], result["start"]) == ("completed", "2027-03-01T00:00:00")
    for policy, figures in run["baselines"].items():
        assert_holds_all_of(figures, result["policies"][policy], policy)
    assert result["policies"]["plan"]["on_time"] >= result["asked_on_time"]


@pytest.mark.parametrize("message", MESSAGES, ids=lambda message: message["task"])
def test_a_request_with_a_shops_fields_gets_its_reply(service, message):
    with Celery(broker=service.url, set_as_current=False) as app:
        task = app.send_task(message["task"], [message["request"]], queue="duedate")
    reply = task_result(service, task.id)
    assert {name: reply[name] for name in message["reply"]} == pytest.approx(message["reply"])


@pytest.mark.parametrize(
    "message",
    [message for messages in recorded("messages.json").values() for message in messages],
    ids=lambda message: message["task"],
)
def test_a_releases_request_gets_all_of_its_reply(service, message):
    with Celery(broker=service.url, set_as_current=False) as app:
        task = app.send_task(message["task"], [message["request"]], queue="duedate")
    assert_holds_all_of(message["reply"], task_result(service, task.id))


def resume_until_it_has_worked(cluster, run_id):
    """The recorded heuristic runs have no end, so they are cancelled once they have gone on."""
    before = cluster.status(run_id).schedules_evaluated

    def cancel(progress):
        if progress.schedules_evaluated > before:
            cluster.cancel(run_id)

    return cluster.resume(run_id, on_progress=cancel)


@pytest.mark.parametrize(("run_id", "run"), each_recorded("runs.json"))
def test_a_releases_interrupted_run_resumes(cluster, service, run_id, run):
    key = f"duedate:v1:run:{run_id}"  # Each release's records have the same ids.
    service.client.delete(key, *service.client.keys(f"{key}:*"))
    restore_keys(service.client, run["keys"])
    stored = cluster.status(run_id)
    assert stored.state == "interrupted"
    if stored.method == "heuristic":
        result = resume_until_it_has_worked(cluster, run_id)
        assert result.stopped_by == "cancelled"
        assert run["cost"] * (1 - 1e-9) <= result.cost <= stored.cost * (1 + 1e-9)
        return
    orders = itertools.permutations(range(stored.job_count))
    candidates = (duedate.Candidate(order=order) for order in orders)
    result = cluster.resume(run_id, candidates if stored.method == "rank" else None)
    assert (result.status, result.cost) == ("optimal", pytest.approx(run["cost"]))
    if "evaluated" in run:
        assert result.schedules_evaluated == run["evaluated"]


@pytest.mark.parametrize(("run_id", "task"), each_recorded("tasks.json"))
def test_a_search_that_a_release_left_to_the_workers_is_finished(cluster, service, run_id, task):
    restore_keys(service.client, task["keys"])
    result = wait_for(lambda: cluster.status(run_id).result, "the run's result")
    assert (result.status, result.cost) == ("optimal", pytest.approx(task["cost"]))
    if run_id == "between-turns":  # A detached run has no caller to answer.
        reply = task_result(service, run_id)
        assert reply["schedules_evaluated"] == math.factorial(len(result.ids))
        assert task_result(service, f"{run_id}-follow-up").keys() >= {"k", "cost"}
