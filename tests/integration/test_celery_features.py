"""What Celery's users expect of any task: delays, priorities, rate limits and events."""

import contextlib
import time
from datetime import UTC, datetime, timedelta

import pytest
from celery import signature

from tests.integration.host import Host
from tests.integration.site import ANSWER, FOUR, TWO_HUNDRED, Site, hold_every_long_process
from tests.processes import wait_for
from tests.rabbit import Rabbit
from tests.raw_messages import PAPER


def outlast_the_watchdog(worker):
    """Wait for more heartbeats than it takes a worker to think itself deaf, and see it ready."""
    beats = set()
    wait_for(lambda: beats.add(int(worker.heartbeat.stat().st_mtime)) or len(beats) > 9)
    assert worker.stderr.count("Connected to") == 1


@pytest.mark.parametrize("who", ["ours", pytest.param("host", marks=pytest.mark.slow)])
def test_a_delayed_task_does_not_reach_the_visibility_timeout(site, who):
    if who == "ours":
        site.worker()
    else:
        Host(site.lab, broker_url=site.url).worker()
    held = "duedate:unacked_index" if who == "ours" else "unacked_index"
    site.send("solve", PAPER, countdown=3600)
    ((tag, taken_at),) = wait_for(lambda: site.redis.zrange(held, 0, -1, withscores=True))
    wait_for(lambda: site.redis.zscore(held, tag) > taken_at, "its time to start anew")


def test_countdown_and_eta_delay_a_task_that_then_runs_once(any_site):
    any_site.worker()
    due = datetime.now(UTC) + timedelta(seconds=1.5)
    delayed = [
        any_site.send(task, request, link=any_site.follow_up, **delay)
        for task, request in (("solve", PAPER), ("search", FOUR))
        for delay in ({"countdown": 1.5}, {"eta": due})
    ]
    wait_for(lambda: any(map(any_site.state, delayed)))
    assert datetime.now(UTC) > due
    assert [any_site.result(each)["cost"] for each in delayed] == [7, 7, 5.5, 5.5]
    assert any_site.follow_ups() == 4


@pytest.mark.slow
def test_delayed_tasks_on_a_quorum_queue_hold_up_no_other(rabbit_site):
    rabbit_site.declare(**{"x-queue-type": "quorum"})
    worker = rabbit_site.worker()
    for _ in range(10):
        rabbit_site.send("solve", PAPER, countdown=3600)
    soon = rabbit_site.send("solve", PAPER, countdown=1, link=rabbit_site.follow_up)
    assert rabbit_site.ask("solve", PAPER) == rabbit_site.result(soon) == ANSWER
    assert rabbit_site.ask("search", FOUR)["cost"] == 5.5
    outlast_the_watchdog(worker)
    assert rabbit_site.follow_ups() == 1


@pytest.mark.slow
def test_a_rate_limit_is_kept_and_is_not_taken_for_deafness(any_site):
    worker = any_site.worker()
    control = any_site.app.control
    wait_for(lambda: control.rate_limit("duedate.solve", "1/h", reply=True))
    first, *others = (any_site.send("solve", PAPER) for _ in range(6))
    assert any_site.result(first) == ANSWER
    outlast_the_watchdog(worker)
    assert not any(map(any_site.state, others))


def test_priorities_hold_for_solves_and_searches(any_site):
    urgent, idle = (9, 1) if any_site.rabbit else (1, 9)  # Each broker counts its own way.
    if any_site.rabbit:
        any_site.declare(**{"x-max-priority": 9})
    last = any_site.send("solve", PAPER, priority=idle)
    first = [any_site.send("solve", PAPER, priority=urgent) for _ in range(5)]
    search = any_site.send("search", FOUR, priority=urgent)
    worker = any_site.worker("--pool", "solo", DUEDATE_LOG_LEVEL="DEBUG")
    assert (any_site.result(last), any_site.result(search)["cost"]) == (ANSWER, 5.5)
    assert max(map(worker.stderr.index, first)) < worker.stderr.index(last)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [{"x-queue-type": "quorum"}, {"x-max-priority": 5}], ids=str)
def test_turns_and_follow_ups_reach_a_queue_with_arguments_of_its_own(rabbit_site, arguments):
    rabbit_site.declare(**arguments)
    worker = rabbit_site.worker()
    then = signature("duedate.solve", [PAPER], queue=rabbit_site.queues.main, immutable=True)
    search = TWO_HUNDRED | {"time_limit": 4}  # It starts on the short queue, and is passed on.
    assert "cost" in rabbit_site.ask("search", search, link=then.set(task_id="then"))
    assert rabbit_site.result("then") == ANSWER
    assert "PRECONDITION_FAILED" not in worker.stderr


def test_a_search_keeps_its_priority_on_the_long_queue(site):
    hold_every_long_process(site)
    sent = site.send("search", TWO_HUNDRED, priority=6)
    assert sent in wait_for(lambda: site.redis.lindex("duedate.long\x06\x166", 0))


def test_events_can_be_turned_on_as_flower_does(any_site):
    any_site.worker()
    app, tasks = any_site.app, any_site.app.events.State()
    with app.connection() as connection:
        receiver = app.events.Receiver(connection, handlers={"*": tasks.event})
        events = receiver.consume(limit=None, timeout=120, wakeup=False)

        def see(condition):
            give_up_at = time.monotonic() + 120
            while not condition():
                assert time.monotonic() < give_up_at
                next(events)

        with contextlib.closing(events):
            see(lambda: list(tasks.alive_workers()))
            replies = wait_for(lambda: app.control.enable_events(reply=True))
            assert "ok" in next(iter(replies[0].values()))
            sent = [any_site.send("solve", PAPER), any_site.send("search", FOUR)]
            see(
                lambda: all(
                    getattr(tasks.tasks.get(each), "state", "") == "SUCCESS" for each in sent
                )
            )
    assert [tasks.tasks[each].name for each in sent] == ["duedate.solve", "duedate.search"]


@pytest.mark.slow
def test_events_do_not_hold_up_a_worker_in_a_memory_alarm(lab):
    site = Site(lab, Rabbit(lab))
    worker = site.worker()
    site.rabbit.control("set_vm_memory_high_watermark", 0)
    wait_for(lambda: "blocked" in site.rabbit.control("list_connections", "state"))
    outlast_the_watchdog(worker)
