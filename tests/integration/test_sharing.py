"""Quick work never waits for long work. A shut gate stands for units that take long."""

import socket

import celery
import pytest
from kombu import Queue

from tests.integration.host import Host
from tests.integration.site import (
    ANSWER,
    ENDLESS,
    FOUR,
    LONG_PLAN,
    TWO_HUNDRED,
    hold_every_long_process,
)
from tests.processes import duedate_json, wait_for
from tests.raw_messages import PAPER


def test_solves_and_small_searches_pass_searches_that_hold_every_process(any_site):
    _, gate, _ = hold_every_long_process(any_site, processes=2)
    large = any_site.send("search", TWO_HUNDRED), any_site.send("plan", LONG_PLAN)
    assert any_site.ask("solve", PAPER) == ANSWER
    assert any_site.ask("search", FOUR)["cost"] == 5.5
    assert (plan := any_site.ask("plan", FOUR))["weighted_flow_time"] == 31
    assert any_site.ask("quote", {"plan": plan, "work": 1})["answers"][0]["due_date"] == 2
    places = "--broker", any_site.url, "--redis", any_site.server.url
    search = "search", "examples/ten-jobs.csv", "--method", "exact", *places
    assert duedate_json(*search, DUEDATE_QUEUE=any_site.queues.main)["status"] == "optimal"
    assert (len(gate.waiting()), *map(any_site.state, large)) == (2, None, None)


@pytest.mark.slow
def test_the_threads_pool_keeps_room_too(site):
    hold_every_long_process(site, "--pool", "threads")
    assert site.ask("solve", PAPER) == ANSWER
    assert site.ask("search", FOUR)["cost"] == 5.5


def test_a_small_search_that_turns_out_long_leaves_the_short_queue(site):
    hold_every_long_process(site)
    hard = {"processing_times": [1 + job**0.5 for job in range(20)], "method": "heuristic"}
    sent = site.send("search", hard | {"time_limit": 1e6, "deadline": "2100-01-01T00:00Z"})
    wait_for(lambda: any(sent in each and "duedate.search" in each for each in long_queue(site)))
    with site.cluster() as cluster:
        assert cluster.status(sent).seconds >= 2.9


def long_queue(site):
    return site.redis.lrange(site.queues.long, 0, -1)


def test_a_delayed_search_holds_no_process_and_then_moves_on(any_site):
    any_site.worker()
    for _ in range(4):
        any_site.send("search", ENDLESS, countdown=3600)
    assert any_site.ask("search", FOUR, countdown=0.5)["cost"] == 5.5
    assert any_site.ask("solve", PAPER) == ANSWER


@pytest.mark.slow
@pytest.mark.skipif(celery.VERSION < (5, 7), reason="at a reconnect it forgets what is running")
def test_a_new_connection_takes_no_more_long_work_than_there_are_processes_for(site):
    worker, gate, _ = hold_every_long_process(site)
    for connections in 2, 3, 4:
        site.redis.client_kill_filter(_type="normal", skipme=True)
        wait_for(lambda: worker.stderr.count("Connected to") >= connections)  # noqa: B023
        wait_for(lambda: site.redis.zcard("duedate:unacked_index"), "it took long work again")
    wait_for(lambda: site.redis.info("clients")["blocked_clients"] >= 2)
    assert site.ask("search", FOUR)["cost"] == 5.5
    assert len(gate.waiting()) <= 1


def test_work_that_cannot_be_moved_is_done_where_it_is(site):
    site.redis.execute_command("ACL SETUSER mover on >pw ~* &* +@all -lpush")
    site.lab.worker(site.url.replace("//", "//mover:pw@"))
    assert site.ask("search", FOUR | {"alpha": 100})["k"] == 0


def test_a_host_that_reads_only_the_main_queue_goes_on_with_our_workers_searches(site):
    ours, _, (first, *_) = hold_every_long_process(site, DUEDATE_LEASE_SECONDS=1)
    ours.kill()
    Host(site.lab, broker_url=site.url, result_backend=site.url).worker(
        "-Q", "duedate", DUEDATE_LEASE_SECONDS=1, DUEDATE_MAX_SEARCH_SECONDS=0.5
    )
    assert site.result(first)["stopped_by"] == "time_limit"
    assert site.ask("search", FOUR)["cost"] == 5.5


def test_a_backlog_is_not_taken_for_a_loss_but_a_purge_is(site):
    worker, gate, searches = hold_every_long_process(
        site, DUEDATE_LEASE_SECONDS=1, DUEDATE_MAX_SEARCH_SECONDS=1e6
    )
    last, dues = searches[-1], set()
    wait_for(lambda: site.redis.hget(f"duedate:v1:errand:{last}", "holder") == "")
    wait_for(lambda: dues.add(site.redis.zscore("duedate:v1:errands", last)) or len(dues) > 3)
    assert f"Task {last} has no worker" not in worker.stderr

    site.redis.delete(site.queues.long)
    gate.open()
    wait_for(lambda: site.state(last) == "PROGRESS")
    assert f"Task {last} has no worker" in worker.stderr


def test_a_new_worker_takes_up_what_waits_in_every_queue(any_site):
    send = any_site.app.send_task
    sent = [send("duedate.search", [FOUR], queue=Queue(name)).id for name in 3 * any_site.queues]
    any_site.worker()
    assert [any_site.result(each).get("cost") for each in sent] == [5.5] * 9


def test_cancel_consumer_stops_the_reading_of_every_queue(any_site):
    worker, control, main = any_site.worker(), any_site.app.control, any_site.queues.main
    node = {"destination": [f"duedate-{worker.popen.pid}@{socket.gethostname()}"], "reply": True}
    wait_for(lambda: control.cancel_consumer(main, **node))
    wait_for(lambda: not worker.heartbeat.exists())
    sent = any_site.app.send_task("duedate.search", [FOUR], queue=Queue(any_site.queues.short)).id
    wait_for(lambda: control.broadcast("ping", **node) and any_site.length(any_site.queues.short))
    assert any_site.state(sent) is None
    wait_for(lambda: control.add_consumer(main, **node))
    assert any_site.result(sent)["cost"] == 5.5
