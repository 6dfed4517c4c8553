"""`replay` on real workers: as a task, by `Cluster`, and in runs that lose a process."""

import json

import pytest

import duedate
from duedate.service.replies import ReplayReply
from duedate_worker.store.keys import run_keys
from tests.facts import assert_names
from tests.gate import Gate
from tests.integration.site import complaint
from tests.processes import DUEDATE, duedate_json, wait_for
from tests.streams import figures, replayed_here

ORDERS = {
    "ids": [f"W{row // 2}" for row in range(24)],
    "machines": ["Saw", "Mill"] * 12,
    "processing_times": [1 + row * 5 % 7 for row in range(24)],
    "actual_times": [1 + row * 5 % 7 + row % 3 for row in range(23)] + [None],
    "release_times": [1 + 5 * (row // 2) for row in range(24)],
    "unit": "hours",
}
ASKED = {"every": "8 h", "on_time": 0.9}


@pytest.fixture(scope="module")
def expected():
    return figures(json.loads(json.dumps(replayed_here(duedate.Jobs(**ORDERS), **ASKED).to_dict())))


def test_a_task_and_a_cluster_give_what_one_process_does(site, expected):
    site.worker(concurrency=2)
    reply = site.ask("replay", ORDERS | ASKED)
    assert figures(reply) == expected
    assert ReplayReply.model_validate_json(json.dumps(reply), strict=True)
    with site.cluster() as cluster:
        seen = []
        own = cluster.replay(duedate.Jobs(**ORDERS), **ASKED, on_progress=seen.append)
        status = cluster.status(reply["run_id"])
    assert figures(own.to_dict()) == expected
    assert (seen[-1].method, seen[-1].fraction) == ("replay", 1)
    assert (status.state, status.result, status.replay.to_dict()) == ("finished", None, reply)
    both = site.ask("replay", ORDERS | ASKED | {"margin": 1})
    assert_names(complaint(both), "--margin", "--on-time")


def test_a_submitted_replay_is_driven_by_the_workers(site, expected):
    with site.cluster() as cluster:
        run_id = cluster.submit_replay(duedate.Jobs(**ORDERS), **ASKED)
        assert (cluster.status(run_id).state, cluster.status(run_id).replay) == ("queued", None)
        site.worker()
        wait_for(lambda: cluster.status(run_id).state == "finished")
    assert expected.items() <= duedate_json("status", run_id, "--broker", site.url).items()


def test_a_replay_that_loses_its_producer_and_its_worker_ends_the_same(site, expected):
    gate, file = Gate(site.lab.folder / "gate"), site.lab.folder / "history.json"
    names = {"ids": "id", "machines": "machine", "release_times": "release_time"}
    names |= {"processing_times": "hours", "actual_times": "actual_hours"}
    file.write_text(
        json.dumps([{n: ORDERS[k][row] for k, n in names.items()} for row in range(24)])
    )
    gate.shut()
    worker = site.worker(gate=gate, DUEDATE_LEASE_SECONDS=1)
    flags = "--every", "8 h", "--on-time", "0.9", "--run-id", "year", "--broker", site.url
    command = site.lab.start(*DUEDATE, "replay", file, *flags, DUEDATE_LEASE_SECONDS=1)

    def has_some_tallies():
        stored = json.loads(site.redis.hget(run_keys("duedate", "year").run, "checkpoint") or "{}")
        if stored and stored["planner"]["replays"]["tallies"]:
            return gate.waiting()
        return gate.admit(gate.waiting())

    command.wait_until(has_some_tallies, "a replay was finished")
    command.kill()
    worker.kill()
    site.worker()
    with site.cluster() as cluster:
        wait_for(lambda: cluster.status("year").state == "abandoned")
        assert figures(cluster.resume("year").to_dict()) == expected
