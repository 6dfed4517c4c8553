"""One contract, on fakeredis and on a real server."""

import time

import fakeredis
import pytest

from duedate_worker.messages.units import Incumbent, Report
from duedate_worker.model.score import TIE, Score
from duedate_worker.store.durable_tasks import DurableTaskStore, TaskCopy
from duedate_worker.store.producer_side import Change, Owner, ProducerSide, RebuildData, run_ids
from duedate_worker.store.worker_side import Claim, WorkerSide
from tests.processes import Lab

OWNER = Owner("first", 1)
CREATED = 1.5
REBUILD = RebuildData("spec", "instance", CREATED, lease_seconds=60, ttl_seconds=600, best=None)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("store")) as lab:
        yield lab.server()


@pytest.fixture(params=["fake", "real"])
def client(request):
    if request.param == "fake":
        return fakeredis.FakeRedis(server=fakeredis.FakeServer(), decode_responses=True)
    client = request.getfixturevalue("server").client
    client.flushall()
    return client


def change(revision, added="", removed="", state="running", rebuild=None):
    units = {unit: f"unit {unit}" for unit in added}
    return Change(revision, state, f"at {revision}", None, units, list(removed), rebuild)


@pytest.fixture
def producer(client):
    producer = ProducerSide(client, "pre", "run")
    assert producer.save(OWNER, change(1, "abc", rebuild=REBUILD)) == "saved"
    return producer


@pytest.fixture
def worker(client, producer):
    return WorkerSide(client, "pre", "run")


def found(cost, second_cost=None, serial=0):
    best = Incumbent(cost=cost, second_cost=second_cost, serial=serial, order=[serial])
    return Report(evaluated=1, best=best)


def best_of(producer):
    return Incumbent.loads(producer.read().best)


def test_a_unit_is_leased_to_one_worker_at_a_time(producer, worker):
    assert worker.claim("a", "w1") == Claim("unit a", "instance", "", 60, None)
    assert worker.claim("a", "w2") == "already running"
    assert producer.collect(OWNER, CREATED) == ("running", {}, ["a"], [], 1)


def test_a_lapsed_lease_is_told_once_and_the_late_report_still_counts(client, producer, worker):
    worker.claim("a", "w1")
    client.zadd(producer.keys.leases, {"a": 1})
    assert [producer.collect(OWNER, CREATED).lapsed for _ in range(2)] == [["a"], []]
    assert isinstance(worker.claim("a", "w2"), Claim)
    assert worker.report("a", found(3))
    assert not worker.renew("a", "w2", None).wanted


def test_a_repeated_report_changes_nothing(producer, worker):
    assert worker.report("a", found(3))
    assert not worker.report("a", found(1))
    assert producer.collect(OWNER, CREATED).reports == {"a": found(3).dumps()}
    producer.save(OWNER, change(2, removed="a"))
    assert not worker.report("a", found(1))
    assert worker.claim("a", "w") == "already done"
    assert (producer.collect(OWNER, CREATED).reports, best_of(producer).cost) == ({}, 3)


def test_a_claim_brings_the_last_populations_until_the_run_is_over(client, producer, worker):
    producer.save(OWNER, change(2, "defg"))
    for unit in "abcde":
        worker.report(unit, found(3), f"left by {unit}")
    worker.claim("f", "w1")
    claim = worker.claim("g", "w2")
    assert sorted(claim.populations) == [f"left by {unit}" for unit in "bcde"]
    assert claim.workers == 2
    assert "left by" not in str(producer.collect(OWNER, CREATED).reports)
    producer.save(OWNER, change(3, state="finished"))
    assert "left by" not in str(client.hgetall(producer.keys.best))


def test_the_best_is_compared_to_the_last_bit_and_then_by_serial(producer, worker):
    worker.report("a", found(0.1 + 0.2, serial=1))
    worker.report("b", found(0.3, serial=10))
    assert best_of(producer).serial == 10
    worker.report("c", found(0.3, serial=9))
    assert best_of(producer).serial == 9


def test_a_renewal_brings_only_a_better_schedule(worker):
    worker.report("a", found(3))
    assert worker.renew("b", "w", Score(3.0)) == (True, "")
    assert worker.renew("b", "w", Score(3.5)) == (True, found(3).best.dumps())


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ((2, 90), (10, 1), "first"),
        ((0, 90), (1e-300, 1), "first"),
        ((0, 9), (0, 10), "first"),
        ((0.1 + 0.2, 9), (0.3, 10), "first"),
        ((1e22 * (1 + 0.9 * TIE), 9), (1e22, 10), "first"),
        ((1e-7, 10), (1e-7 * (1 + 1.1 * TIE), 9), "first"),
        ((5, 1), (5, 1 + 1.1 * TIE), "first"),
        ((5, 1), (5, 1 + 0.9 * TIE), "neither"),
        ((0, 0), (0, 0), "neither"),
    ],
)
@pytest.mark.parametrize("is_reversed", [False, True])
def test_two_costs_are_compared_as_scores_are(producer, worker, first, second, winner, is_reversed):
    held, offered = (second, first) if is_reversed else (first, second)
    wins, loses = Score(*offered).beats(Score(*held)), Score(*held).beats(Score(*offered))
    assert (wins, loses) == (
        (is_reversed, not is_reversed) if winner == "first" else (False, False)
    )

    worker.report("a", found(*held, serial=5))
    assert bool(worker.renew("b", "w", Score(*offered)).best) == loses
    worker.report("b", found(*offered, serial=6))
    assert best_of(producer).serial == (6 if wins else 5)
    worker.report("c", found(*offered, serial=4))
    assert best_of(producer).serial == (5 if loses else 4)


def test_a_run_that_is_written_again_keeps_the_better_second_cost(producer, worker):
    worker.report("a", found(3, 20, serial=1))
    for revision, flow_time, kept in (2, 30, 20), (3, 10, 10):
        rebuild = REBUILD._replace(best=found(3, flow_time).best)
        assert producer.save(OWNER, change(revision, rebuild=rebuild)) == "saved"
        assert best_of(producer).score == (3, kept)


def test_a_claim_says_how_long_the_run_has_left(producer, worker):
    producer.save(OWNER, change(2)._replace(seconds_left=1000))
    assert 500 < worker.claim("a", "w").seconds_left <= 1000


def test_every_key_is_namespaced_versioned_and_expires(client, producer, worker):
    worker.claim("a", "w")
    worker.report("b", found(3))
    producer.beat(OWNER)
    keys = set(producer.keys) - {producer.keys.tombstones}
    assert set(client.keys()) == keys
    assert all(key.startswith("pre:v1:") and 0 < client.ttl(key) <= 600 for key in keys)
    assert client.zcard(producer.keys.outstanding) == 3
    assert producer.delete()
    assert not client.keys("*:run:*")
    assert 0 < client.ttl(producer.keys.tombstones) <= 600


def test_runs_do_not_mix(client, producer):
    for prefix, run_id in [("pre", "other"), ("other", "run")]:
        stranger = WorkerSide(client, prefix, run_id)
        assert stranger.claim("a", "w") == "unknown run"
        assert not stranger.report("a", found(1))
    assert (run_ids(client, "pre"), run_ids(client, "other")) == (["run"], [])


def test_a_change_on_top_of_lost_ones_is_stale_and_a_rebuild_mends_it(client, producer, worker):
    worker.report("a", found(3))
    worker.report("b", found(4))
    assert producer.save(OWNER, change(5, "d")) == "stale"
    assert producer.save(OWNER, change(5, "bd", rebuild=REBUILD)) == "saved"
    assert (
        sorted(producer.read_with_units()[1]),
        list(producer.collect(OWNER, CREATED).reports),
    ) == (
        ["b", "d"],
        ["b"],
    )
    client.flushall()
    assert producer.collect(OWNER, CREATED).state == "missing"
    assert producer.save(OWNER, change(6)) == "stale"


def test_a_run_has_one_owner(client, producer):
    assert producer.save(Owner("rival", 1), change(1, rebuild=REBUILD)) == "taken"
    assert producer.take_over("second", CREATED).outcome == "busy"
    client.hset(producer.keys.run, "heard", 1)
    assert not producer.read().attended
    assert producer.take_over("second", CREATED)[:2] == ("yours", 2)
    assert producer.save(OWNER, change(2, rebuild=REBUILD)) == "taken"
    assert producer.collect(OWNER, CREATED).state == "taken"


def test_an_old_snapshot_does_not_bring_an_old_owner_back(producer):
    assert producer.save(Owner("second", 2), change(9, "x", rebuild=REBUILD)) == "saved"


def test_an_old_snapshot_lends_no_schedule_of_other_jobs(producer, worker):
    worker.report("a", found(3))
    other_jobs = REBUILD._replace(instance="other jobs")
    assert producer.save(Owner("second", 2), change(1, "a", rebuild=other_jobs)) == "saved"
    assert (producer.read().best, producer.collect(Owner("second", 2), CREATED).reports) == ("", {})


def test_no_owner_of_a_deleted_run_touches_a_new_run_with_its_id(producer, worker):
    producer.hand_over(OWNER)
    earlier = Owner("earlier", producer.take_over("earlier", CREATED).generation)
    producer.hand_over(earlier)
    last = Owner("last", producer.take_over("last", CREATED).generation)
    producer.admit("old task")
    assert producer.delete()
    new, rebuild = Owner("new", 1), REBUILD._replace(instance="other jobs", created=2.5)
    assert producer.save(new, change(1, "x", rebuild=rebuild)) == "saved"

    assert producer.collect(last, CREATED).state == producer.save(last, change(1)) == "cancelled"
    for owner in earlier, last:
        assert producer.save(owner, change(1, "a", rebuild=REBUILD)) == "cancelled"
    producer.admit("new task")
    assert producer.read().instance == "other jobs"
    assert (producer.was_deleted("old task"), producer.was_deleted("new task")) == (True, False)
    assert producer.save(new, change(2, "y")) == "saved"


def replace_the_run(client, producer, forget_the_tombstones=False):
    """Delete the run, and store one with the same numbers and other options, and a report."""
    assert producer.delete()
    if forget_the_tombstones:
        client.delete(producer.keys.tombstones)
    rebuild = REBUILD._replace(spec="other options", created=2.5)
    assert producer.save(Owner("new", 1), change(1, "ax", rebuild=rebuild)) == "saved"
    assert WorkerSide(client, "pre", "run").report("a", found(3))


@pytest.mark.parametrize(("is_long_ago", "state"), [(False, "cancelled"), (True, "missing")])
def test_a_superseded_owner_collects_nothing_of_a_new_run(
    client, producer, worker, is_long_ago, state
):
    producer.hand_over(OWNER)
    stalled = Owner("stalled", producer.take_over("stalled", CREATED).generation)
    client.hset(producer.keys.run, "heard", 1)
    assert producer.take_over("last", CREATED).outcome == "yours"
    replace_the_run(client, producer, forget_the_tombstones=is_long_ago)
    client.zadd(producer.keys.leases, {"x": 1})

    assert producer.collect(stalled, CREATED) == (state, {}, [], [], 0)
    inbox = producer.collect(Owner("new", 1), 2.5)
    assert (list(inbox.reports), inbox.lapsed) == (["a"], ["x"])


def test_a_takeover_leaves_a_new_run_with_the_same_id_alone(client, producer):
    replace_the_run(client, producer)
    producer.interrupt(Owner("new", 1))
    assert producer.take_over("late", CREATED).outcome == "missing"
    assert producer.read().state == "interrupted"


def test_only_a_first_turn_admits_a_deleted_runs_task_to_a_new_run(client, producer):
    assert producer.admit("task")
    replace_the_run(client, producer)
    assert not producer.admit("task", is_later_turn=True)
    assert (producer.has_a_task(), producer.was_deleted("task")) == (False, True)
    assert producer.admit("task")
    assert (producer.has_a_task(), producer.admit("task", is_later_turn=True)) == (True, True)


def test_a_rebuild_keeps_no_schedule_of_a_run_with_other_options(client, producer):
    replace_the_run(client, producer, forget_the_tombstones=True)
    stalled = Owner("stalled", 2)
    assert producer.save(stalled, change(1, "a", rebuild=REBUILD)) == "saved"
    assert (producer.read().best, producer.collect(stalled, CREATED).reports) == ("", {})


def test_an_earlier_owner_does_not_bring_back_a_run_that_finished_and_was_deleted(producer):
    end = change(1, state="finished", rebuild=REBUILD)
    assert (producer.save(Owner("second", 2), end), producer.delete()) == ("saved", True)
    assert producer.save(OWNER, change(2, "a", rebuild=REBUILD)) == "cancelled"
    assert producer.read() is None


def test_an_interrupted_run_frees_its_workers_and_keeps_its_units(producer, worker):
    producer.interrupt(OWNER)
    assert worker.claim("a", "w") == "run is interrupted"
    assert producer.take_over("second", CREATED).outcome == "yours"
    assert isinstance(worker.claim("a", "w"), Claim)


def test_a_cancelled_run_stays_cancelled(producer, worker):
    assert producer.cancel() == "cancelled"
    assert not worker.renew("a", "w", None).wanted
    assert producer.save(OWNER, change(2, "d", rebuild=REBUILD)) == "cancelled"
    assert (producer.take_over("second", CREATED).outcome, producer.read_with_units()[1]) == (
        "over",
        {},
    )


def test_a_finished_run_keeps_only_its_result(client, producer, worker):
    worker.report("a", found(3))
    producer.save(OWNER, change(2, state="finished"))
    assert producer.cancel() == "finished"
    assert set(client.keys()) == {producer.keys.run, producer.keys.best, producer.keys.runs}
    assert producer.read()[:5] == ("finished", "spec", "instance", "at 2", 1.5)


def test_a_save_that_arrives_late_does_not_undo_a_later_one(producer):
    assert producer.save(OWNER, change(3, state="finished", rebuild=REBUILD)) == "saved"
    assert producer.save(OWNER, change(2, "abc", rebuild=REBUILD)) == "stale"
    assert producer.read().state == "finished"


def test_a_run_that_was_handed_over_is_free_at_once_and_keeps_its_units(producer):
    assert producer.hand_over(OWNER)
    assert (producer.read().queued, producer.save(OWNER, change(2))) == (True, "taken")
    assert producer.take_over("second", CREATED).outcome == "yours"
    assert (producer.read().queued, sorted(producer.read_with_units()[1])) == (
        False,
        ["a", "b", "c"],
    )


def test_a_durable_task_has_one_holder_and_is_sent_again_once_when_that_falls_silent(client):
    task_store, first = DurableTaskStore(client, "pre", ttl_seconds=600), TaskCopy("message", 0)
    assert task_store.hold("task", "a", first, 600) == ("yours", 0)
    assert task_store.hold("task", "b", first, 600).outcome == "busy"
    assert task_store.overdue() == []
    task_store.hold("task", "a", first, -1)
    assert [task_store.resend(task, 600, 0) for task in task_store.overdue() * 2] == [
        (first, False),
        None,
    ]
    assert task_store.hold("task", "b", first, 600) == ("yours", 1)
    assert not task_store.release("task", "a", 600, went_well=True)
    task_store.close("task")
    assert task_store.hold("task", "c", first, 600).outcome == "answered"


def test_a_copy_from_an_earlier_turn_is_dropped(client):
    task_store = DurableTaskStore(client, "pre", ttl_seconds=600)
    task_store.hold("task", "a", TaskCopy("message", 0), 600)
    assert task_store.release("task", "a", -1, went_well=True)
    assert task_store.resend("task", 600, time.time()).copy == ("message", 1)
    assert task_store.hold("task", "b", TaskCopy("message", 0), 600).outcome == "busy"
    assert task_store.hold("task", "c", TaskCopy("message", 1), 600) == ("yours", 0)
