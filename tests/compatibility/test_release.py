"""A fleet in mid-upgrade: each release's producer and workers, beside today's."""

import json
import sys
from functools import cache

import numpy as np
import pytest
from celery import Celery

import duedate
from duedate_worker.messages.units import Unit
from tests.compatibility.stored import dump_keys
from tests.processes import Lab, duedate_json, run_duedate, task_result
from tests.reference import need
from tests.release import RELEASES, unpack

WEEK = "--shop", "tests/compatibility/week_shop.toml", "--start", "2027-05-03 06:00"
ONE_MACHINE = {
    "enumerate": ("examples/ten-jobs.csv", "--method", "enumerate"),
    "exact": ("examples/order-book.csv", "--method", "exact"),
}
SINCE_0_2 = {
    "max-k-enumerate": ("examples/paper.csv", "--max-k", 1, "--method", "enumerate"),
    "max-k-exact": (*ONE_MACHINE["exact"], "--max-k", 9),
    "machines-exact": ("examples/ten-jobs.csv", "--machines", 2, "--method", "exact"),
    "shop-enumerate": ("examples/paper.csv", "--machines", 2, "--method", "enumerate"),
    "shop-exact": ("examples/week/monday.csv", *WEEK, "--method", "exact"),
}
TIGHT = duedate.Jobs(range(1, 10), promised_dates=[None, *range(30, 6, -3)])
"""Not all of these promises can be kept, so a plan takes a search."""
HOST = """
import sys, celery, duedate, duedate_worker
app = celery.Celery(broker=sys.argv[1], backend=sys.argv[1])
getattr(duedate, "register", duedate_worker.register)(app)
app.worker_main(["worker", "--pool", "solo"])
"""
"""A worker with all the tasks of its release. Unlike `duedate worker`, it compiles no kernels."""


def searches_of(version):
    """The arguments of each search that this release can do, by name."""
    return ONE_MACHINE if version == "0.1.0" else ONE_MACHINE | SINCE_0_2


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Gives the variables under which this Python runs a release."""

    @cache
    def variables_of(version):
        variables = unpack(tmp_path_factory.mktemp("release"), version)
        need(variables, f"the commit {RELEASES[version]}, which is release {version}")
        return variables

    return variables_of


@pytest.fixture(scope="module")
def old_service(release, tmp_path_factory):
    """Gives a server with a release's worker, which compiles kernels only if a unit needs them."""
    with Lab(tmp_path_factory.mktemp("old-service")) as lab:

        @cache
        def server_of(version):
            server = lab.server()
            program = sys.executable, "-m", "duedate_worker.service.embedded"
            settings = {"DUEDATE_BROKER_URL": server.url, "DUEDATE_CONCURRENCY": 1}
            lab.start(*program, **settings, **release(version))
            return server

        yield server_of


@cache
def search(arguments, url, **variables):
    return duedate_json("search", *arguments, "--broker", url, **variables)


def assert_same_proof(mixed, today, name):
    assert (mixed["status"], mixed["cost"]) == ("optimal", pytest.approx(today["cost"])), name
    if today["method"] == "enumerate":
        assert mixed["schedules_evaluated"] == today["schedules_evaluated"], name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in RELEASES for name in searches_of(version)]
)
def test_a_releases_producer_searches_on_todays_workers(release, service, version, name):
    arguments = searches_of(version)[name]
    mixed = search(arguments, service.url, **release(version))
    assert_same_proof(mixed, search(arguments, service.url), name)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_todays_producer_searches_on_a_releases_workers(old_service, service, version):
    """One test for all searches, or each test process would compile the release's kernels."""
    for name, arguments in searches_of(version).items():
        mixed = search(arguments, old_service(version).url)
        assert_same_proof(mixed, search(arguments, service.url), name)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_releases_producer_ranks_on_todays_workers(release, service, version):
    command = "rank", "examples/paper.csv", "examples/candidates.jsonl", "--top", 3
    command += "--broker", service.url
    old, new = duedate_json(*command, **release(version)), duedate_json(*command)
    assert (old["status"], old["top"]) == ("optimal", new["top"])


@pytest.mark.parametrize(
    "workers", ["today", *(pytest.param(version, marks=pytest.mark.slow) for version in RELEASES)]
)
@pytest.mark.parametrize(
    ("novelty", "name"),
    [({"version": 99}, "version 99"), ({"work": {"kind": "anneal"}}, "'anneal'")],
    ids=["version", "kind"],
)
def test_a_newer_unit_is_refused_by_name(service, old_service, monkeypatch, workers, novelty, name):
    url, dumps = (service if workers == "today" else old_service(workers)).url, Unit.dumps
    monkeypatch.setattr(Unit, "dumps", lambda unit: json.dumps(json.loads(dumps(unit)) | novelty))
    with pytest.raises(duedate.RunError, match=name):
        duedate.search([1, 2, 4], method="publish", broker=url)


@pytest.mark.slow
@pytest.mark.parametrize(("version", "warnings"), [("0.1.0", 2), ("0.2.0", 0)])
def test_a_releases_worker_gets_batches_that_it_can_read(
    old_service, service, caplog, version, warnings
):
    times, ends = range(1, 9), np.random.default_rng(0).integers(1, 300, (20_000, 8))
    answers = []
    for url in (old_service(version).url, service.url):
        with duedate.Cluster(url) as cluster:
            found, ranked = (
                cluster.search(times, method="publish"),
                cluster.rank(times, ends, top=3),
            )
        assert (found.schedules_evaluated, ranked.schedules_evaluated) == (40_320, 20_000)
        answers.append((found.status, found.cost, found.sequence, ranked.top))
    assert answers[0] == answers[1]
    assert caplog.text.count("older duedate") == warnings


@pytest.mark.slow
def test_a_worker_of_0_1_refuses_a_shop_by_name(old_service):
    with pytest.raises(duedate.RunError, match="version 2"):
        duedate.search([1, 2, 4], machines=2, method="publish", broker=old_service("0.1.0").url)


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
@pytest.mark.parametrize("method", ["auto", "publish"])
def test_a_releases_worker_refuses_running_work_by_name(old_service, version, method):
    """It would otherwise move the running job, and call that optimal."""
    jobs = duedate.Jobs([4, 2, 1], running=[True, False, False])
    with pytest.raises(duedate.RunError, match="version 3"):
        duedate.search(jobs, method=method, broker=old_service(version).url)


def ask(server, task, request):
    with Celery(broker=server.url, set_as_current=False) as app:
        return task_result(server, app.send_task(task, [request], queue="duedate").id)


@pytest.mark.slow
def test_a_worker_of_0_1_refuses_a_search_task_by_name(old_service):
    refusal = ask(old_service("0.1.0"), "duedate.search", {"processing_times": [1, 2]})
    assert (refusal["exc_type"], refusal["exc_message"]) == ("NotRegistered", ["duedate.search"])


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_plan_on_a_releases_workers_fails_by_name_and_keeps_its_best(old_service, version):
    with duedate.Cluster(old_service(version).url) as cluster:
        with pytest.raises(duedate.RunError, match="version 3") as failure:
            cluster.plan(TIGHT, time_limit=1e6)
        result = failure.value.result
        stored = cluster.status(result.run_id)
    assert (result.status, result.schedules_evaluated) == ("feasible", 0)
    assert (stored.state, stored.result.to_dict()) == ("failed", result.to_dict())


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_a_release_leaves_a_stored_plan_as_it_is(lab, release, version):
    """Its worker gets the run's task under both names, and its command is told to resume it."""
    server = lab.server()
    with duedate.Cluster(server.url) as cluster:
        run_id = cluster.submit_plan(TIGHT, time_limit=1e6)
        before = dump_keys(server.client, "duedate:v1:run*")
        old = lab.start(sys.executable, "-c", HOST, server.url, **release(version))
        for task in "duedate.plan", "duedate.quote":
            refusal = ask(server, task, {"run_id": run_id})
            assert (refusal["exc_type"], refusal["exc_message"]) == ("NotRegistered", [task])
        refusal = str(ask(server, "duedate.search", {"run_id": run_id}))
        assert ("NotRegistered" if version == "0.1.0" else "version 3") in refusal
        done = run_duedate("resume", run_id, "--broker", server.url, **release(version))
        assert (done.returncode, "version 3" in done.stderr) == (2, True)
        old.kill()
        assert dump_keys(server.client, "duedate:v1:run*") == before

        lab.worker(server.url)
        assert ask(server, "duedate.plan", {"run_id": run_id})["status"] == "optimal"
