"""With no broker, the command brings its own cluster and leaves nothing behind."""

import contextlib
import json
import logging
import os
import signal
import tempfile
import threading
from pathlib import Path

import psutil
import pytest
import redis

import duedate
from tests.facts import line_with
from tests.processes import DUEDATE, duedate_json, patient_duedate, run_duedate, wait_for


@pytest.fixture
def scratch():
    """A temporary folder whose path is short enough for a Unix socket."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder)


def start_endless_search(lab, scratch):
    """With no time limit, the heuristic goes on until it is stopped."""
    file = lab.folder / "jobs.json"
    file.write_text(json.dumps(list(range(15, 0, -1))))
    options = ["--method", "heuristic", "--time-limit", "inf", "--workers", 2, "--json"]
    producer = lab.start(*DUEDATE, "search", file, *options, TMPDIR=scratch)
    producer.wait_until(lambda: "best cost" in producer.stderr, "it had a first result")
    [socket] = scratch.glob("*/redis.sock")
    with redis.Redis(unix_socket_path=str(socket)) as client:
        producer.wait_until(lambda: client.keys("*:leases"), "a unit was running")
    family = producer.children()
    assert len(family) >= 5, "a supervisor, a server, a worker and its two processes"
    return producer, family


def assert_nothing_is_left(family, scratch):
    wait_for(lambda: not any(map(is_alive, family)) and not list(scratch.iterdir()), "the clean-up")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("number", "code"),
    [(signal.SIGINT, 0), pytest.param(signal.SIGTERM, 143, marks=pytest.mark.slow)],
)
def test_a_signal_prints_the_best_so_far(lab, scratch, number, code):
    producer, family = start_endless_search(lab, scratch)
    assert not [socket for process in family for socket in process.net_connections("inet")]
    producer.signal_all(number)
    assert producer.wait() == code
    result = json.loads(producer.stdout)
    assert (result["status"], result["stopped_by"]) == ("feasible", "interrupt")
    assert not any(map(is_alive, family))
    assert not list(scratch.iterdir())


def test_a_killed_producer_leaves_nothing(lab, scratch):
    producer, family = start_endless_search(lab, scratch)
    producer.kill()
    assert_nothing_is_left(family, scratch)


def test_the_death_of_the_embedded_server_fails_the_run_at_once(lab, scratch):
    producer, family = start_endless_search(lab, scratch)
    next(process for process in family if "-server" in process.name()).kill()
    assert producer.wait() == 1
    assert line_with(producer.stderr, "Error", "embedded", "server")
    assert json.loads(producer.stdout)["status"] == "feasible"
    assert_nothing_is_left(family, scratch)


def test_a_pipe_that_stalls_holds_up_neither_its_candidates_nor_the_time_limit(lab):
    ranking = "rank", "examples/paper.csv", "-", "--time-limit", 1, "--json"
    producer = lab.start(*patient_duedate(until_evaluated=30), *ranking)
    producer.popen.stdin.write(b'{"completion_times": [1, 3, 7, 15, 25]}\n' * 30)
    producer.popen.stdin.flush()
    assert producer.wait() == 0, producer.stderr
    result = json.loads(producer.stdout)
    assert (result["stopped_by"], result["schedules_evaluated"]) == ("time_limit", 30)


@pytest.mark.parametrize("swallowed", [pytest.param((), marks=pytest.mark.slow), (BaseException,)])
def test_ctrl_c_breaks_into_a_python_source_that_has_stalled(swallowed):
    def engine():
        yield from [[1, 3]] * 50
        with contextlib.suppress(*swallowed):
            signal.raise_signal(signal.SIGINT)
            threading.Event().wait()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = duedate.rank([1, 2], engine(), batch_size=1, workers=1)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert (result.status, result.stopped_by, result.cost) == ("feasible", "interrupt", 0.5)


def test_one_cluster_serves_many_calls_and_ties_do_not_depend_on_its_size():
    before, orders = set(psutil.Process().children()), set()
    for workers in (1, 3):
        with duedate.Cluster(workers=workers) as cluster:
            for method in ("enumerate", "publish"):
                orders.add(tuple(cluster.search([0.1, 0.7] * 4, method=method).order))
            assert len(cluster.runs()) == 2
            assert len(set(psutil.Process().children()) - before) == 1
    assert len(orders) == 1
    assert set(psutil.Process().children()) == before


@pytest.mark.slow
def test_only_the_first_run_compiles_and_says_so_beside_its_json(tmp_path):
    search = ("search", "examples/paper.csv", "--method", "enumerate", "--json")
    runs = [run_duedate(*search, NUMBA_CACHE_DIR=tmp_path) for _ in range(2)]
    assert [(run.returncode, "1 of 1" in run.stderr) for run in runs] == [(0, True), (0, False)]
    assert json.loads(runs[0].stdout)["schedules_evaluated"] == 120


@pytest.mark.slow
def test_a_lasting_cluster_compiles_what_each_search_needs_before_that_search(
    tmp_path, monkeypatch, caplog
):
    def cached():
        return {file.name.split("-")[0] for file in tmp_path.rglob("*.nbi")}

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    caplog.set_level(logging.DEBUG, "duedate.compiling")
    with duedate.Cluster(workers=1) as cluster:
        cluster.rank([1, 2], [[1, 3]])
        assert not cached()
        for _ in range(2):
            seen = []
            result = cluster.search(
                [2, 3, 4, 6],
                method="enumerate",
                on_progress=lambda _: seen.append(cached()),  # noqa: B023
            )
            assert result.schedules_evaluated == 24
            assert seen[0] == cached() == {"scan._scan"}
    steps = [record.compiled for record in caplog.records if record.name == "duedate.compiling"]
    assert steps == [(0, 1), (1, 1)]


@pytest.mark.parametrize(("file", "code"), [("missing.csv", 2), ("one.json", 0)])
def test_a_cluster_that_was_started_early_in_vain_leaves_nothing(tmp_path, scratch, file, code):
    (tmp_path / "one.json").write_text("[3]")
    assert run_duedate("search", tmp_path / file, TMPDIR=scratch).returncode == code
    assert not list(scratch.iterdir())


def test_a_long_temporary_path_and_an_unusable_kernel_cache_are_no_obstacle(tmp_path):
    deep = tmp_path / ("with spaces " * 12)
    deep.mkdir()
    result = duedate_json(
        *("search", "examples/paper.csv", "--method", "enumerate"),
        TMPDIR=deep,
        NUMBA_CACHE_DIR=os.devnull,
    )
    assert result["schedules_evaluated"] == 120


def test_embedded_workers_can_keep_their_runs_in_a_given_redis(lab):
    store = ("--redis", lab.server().url)
    result = duedate_json("search", "examples/paper.csv", "--method", "publish", *store)
    assert duedate_json("status", result["run_id"], *store)["jobs"] == result["jobs"]
