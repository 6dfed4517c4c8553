"""A fleet in mid-upgrade: the last release's producer and workers, beside today's."""

import json
import math
import sys

import numpy as np
import pytest
from celery import Celery

import duedate
from duedate_worker.messages.units import Unit
from tests.processes import Lab, duedate_json, wait_for
from tests.reference import need
from tests.release import RELEASE, unpack

JOBS = "examples/ten-jobs.csv"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The variables under which this Python runs the release."""
    variables = unpack(tmp_path_factory.mktemp("release"))
    need(variables, f"the commit {RELEASE}")
    return variables


@pytest.fixture(scope="module")
def old_service(release, tmp_path_factory):
    """The release's worker. It loads no kernels, which it might first have to compile."""
    with Lab(tmp_path_factory.mktemp("old-service")) as lab:
        server = lab.server()
        program = sys.executable, "-m", "duedate_worker.service.embedded"
        lab.start(*program, DUEDATE_BROKER_URL=server.url, DUEDATE_CONCURRENCY=1, **release)
        yield server


@pytest.mark.slow
@pytest.mark.parametrize("method", ["enumerate", "exact"])
def test_the_releases_producer_searches_on_todays_workers(release, service, method):
    command = "search", JOBS, "--method", method, "--broker", service.url
    old, new = duedate_json(*command, **release), duedate_json(*command)
    assert (old["status"], old["cost"]) == ("optimal", pytest.approx(new["cost"]))
    if method == "enumerate":
        assert old["schedules_evaluated"] == math.factorial(10)


def test_the_releases_producer_ranks_on_todays_workers(release, service):
    command = "rank", "examples/paper.csv", "examples/candidates.jsonl", "--top", 3
    command += "--broker", service.url
    old, new = duedate_json(*command, **release), duedate_json(*command)
    assert (old["status"], old["top"]) == ("optimal", new["top"])


@pytest.mark.parametrize(
    "workers", ["service", pytest.param("old_service", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("novelty", "name"),
    [({"version": 3}, "Unit version 3 is unknown"), ({"work": {"kind": "anneal"}}, "'anneal'")],
    ids=["version", "kind"],
)
def test_a_newer_unit_is_refused_by_name(request, monkeypatch, workers, novelty, name):
    url, dumps = request.getfixturevalue(workers).url, Unit.dumps
    monkeypatch.setattr(Unit, "dumps", lambda unit: json.dumps(json.loads(dumps(unit)) | novelty))
    with pytest.raises(duedate.RunError, match=name):
        duedate.search([1, 2, 4], method="publish", broker=url)


@pytest.mark.slow
def test_the_releases_worker_gets_batches_that_it_can_read(old_service, service, caplog):
    times, ends = range(1, 9), np.random.default_rng(0).integers(1, 300, (20_000, 8))
    answers = []
    for url in (old_service.url, service.url):
        with duedate.Cluster(url) as cluster:
            found, ranked = (
                cluster.search(times, method="publish"),
                cluster.rank(times, ends, top=3),
            )
        assert (found.schedules_evaluated, ranked.schedules_evaluated) == (40_320, 20_000)
        answers.append((found.status, found.cost, found.sequence, ranked.top))
    assert answers[0] == answers[1]
    assert caplog.text.count("A worker runs an older duedate") == 2


@pytest.mark.slow
def test_the_releases_worker_refuses_a_shop_by_name(old_service):
    with pytest.raises(duedate.RunError, match="version 2 is unknown"):
        duedate.search([1, 2, 4], machines=2, method="publish", broker=old_service.url)


@pytest.mark.slow
def test_the_releases_worker_refuses_a_search_task_by_name(old_service):
    with Celery(broker=old_service.url, set_as_current=False) as app:
        task = app.send_task("duedate.search", [{"processing_times": [1, 2]}], queue="duedate")
    stored = wait_for(lambda: old_service.client.get(f"celery-task-meta-{task.id}"), "a refusal")
    refusal = json.loads(stored)["result"]
    assert (refusal["exc_type"], refusal["exc_message"]) == ("NotRegistered", ["duedate.search"])
