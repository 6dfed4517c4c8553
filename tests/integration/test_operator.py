"""What an operator, or a caller, can cap, cancel and delete."""

from datetime import UTC, datetime, timedelta

import pytest

import duedate
from duedate.run import driver
from tests.facts import assert_names
from tests.integration.site import ENDLESS, FOUR, LONG_PLAN, complaint, hold_every_long_process
from tests.processes import duedate_json, patient_duedate, run_duedate, wait_for
from tests.raw_messages import PAPER

BOTH_TASKS = pytest.mark.parametrize(
    ("task", "endless"), [("search", ENDLESS), ("plan", LONG_PLAN)], ids=["search", "plan"]
)


def test_a_setting_caps_the_time_of_any_search(site):
    site.worker(
        program=patient_duedate(), DUEDATE_MAX_SEARCH_SECONDS=0.7, DUEDATE_LEASE_SECONDS=0.5
    )
    for request in ENDLESS, ENDLESS | {"time_limit": 1e6}:
        answer = site.ask("search", request)
        assert (answer["status"], answer["stopped_by"]) == ("feasible", "time_limit")
        assert "DUEDATE_MAX_SEARCH_SECONDS" in answer["notes"][-1]
    assert "DUEDATE_MAX_SEARCH_SECONDS" in site.ask("plan", LONG_PLAN)["notes"][-1]
    own = site.ask("search", ENDLESS | {"time_limit": 0.1})
    assert "DUEDATE_MAX_SEARCH_SECONDS" not in str(own["notes"])
    search = "search", "examples/ten-jobs.csv", "--method", "heuristic", "--time-limit", "inf"
    printed = duedate_json(
        *search, "--broker", site.url, program=patient_duedate(), DUEDATE_MAX_SEARCH_SECONDS=0.5
    )
    assert printed["stopped_by"] == "time_limit"


@pytest.mark.slow
def test_celerys_time_limit_holds_for_the_whole_search(site):
    site.worker(DUEDATE_LEASE_SECONDS=2)
    answer = site.ask("search", ENDLESS, soft_time_limit=8)
    assert_names(answer["notes"][-1], "time limit", "8 s")


def test_a_search_is_answered_at_its_deadline_however_long_the_queue(any_site):
    hold_every_long_process(any_site, DUEDATE_LEASE_SECONDS=1)
    deadline = datetime.now(UTC) + timedelta(seconds=5)
    request = {"processing_times": list(range(1, 20)), "method": "enumerate"}
    answer = any_site.ask("search", request | {"deadline": deadline.isoformat()})
    assert (answer["stopped_by"], datetime.now(UTC) > deadline) == ("time_limit", True)
    assert "deadline" in answer["notes"][-1]


@BOTH_TASKS
def test_a_deadline_needs_an_offset_and_may_have_passed(site, task, endless):
    site.worker()
    late = site.ask(task, endless | {"deadline": "2020-01-01T00:00+01:00"})
    assert (late["status"], "unsearched" in str(late["notes"])) == ("feasible", True)
    for deadline in 20, 20270503, "2027-05-03T06:00", "soon":
        assert "deadline" in complaint(site.ask(task, FOUR | {"deadline": deadline}))


@BOTH_TASKS
def test_a_setting_caps_the_open_searches(site, task, endless):
    site.worker(DUEDATE_MAX_OPEN_SEARCHES=2, DUEDATE_LEASE_SECONDS=1)
    first, second, third = site.send("search", ENDLESS), *(site.send(task, endless) for _ in "23")
    assert "DUEDATE_MAX_OPEN_SEARCHES" in complaint(site.result(third))
    with site.cluster() as cluster:
        submit = cluster.submit if task == "search" else cluster.submit_plan
        detached = submit(duedate.Jobs(range(1, 21), promised_dates=range(60, 0, -3)))
        assert "too many open" in wait_for(lambda: cluster.status(detached).error)
        wait_for(lambda: site.state(first) == site.state(second) == "PROGRESS")
        cluster.cancel(first)
    assert site.result(first)["stopped_by"] == "cancelled"
    wait_for(lambda: site.redis.zcard("duedate:v1:errands") == 1)
    assert site.ask("search", FOUR)["cost"] == 5.5


def test_submitting_an_admitted_run_again_does_not_fail_it(site):
    hold_every_long_process(site, DUEDATE_MAX_OPEN_SEARCHES=5)
    with site.cluster() as cluster:
        for run_id in "nightly", "nightly", "one-too-many":
            cluster.submit(range(1, 200), run_id=run_id)
        assert "Delete this run" in wait_for(lambda: cluster.status("one-too-many").error)
        assert cluster.status("nightly").state == "queued"


def test_a_run_can_be_cancelled_before_any_worker_has_seen_it(any_site):
    named = any_site.send("search", ENDLESS | {"run_id": "week-12"}, link=any_site.follow_up)
    unnamed = any_site.send("search", ENDLESS)
    places = "--broker", any_site.url, "--redis", any_site.server.url
    done = run_duedate("cancel", "week-12", *places, DUEDATE_QUEUE=any_site.queues.main)
    assert (done.returncode, "has not begun" in done.stdout) == (0, True)
    with any_site.cluster() as cluster:
        assert cluster.cancel(unnamed).state == "cancelled"
        any_site.worker()
        for sent in named, unnamed:
            answer = any_site.result(sent)
            assert (answer["stopped_by"], answer["schedules_evaluated"]) == ("cancelled", 0)
        assert cluster.status("week-12").state == "cancelled"
    assert any_site.follow_ups() == 1


@BOTH_TASKS
def test_a_delayed_search_can_be_cancelled_while_a_worker_holds_it(site, task, endless):
    site.worker()
    site.send(task, endless | {"run_id": "tonight"}, countdown=3600)
    wait_for(lambda: site.redis.zcard("duedate:unacked_index"))

    def is_cancelled():  # A busy worker may miss the first question.
        return run_duedate("cancel", "tonight", "--broker", site.url).returncode == 0

    wait_for(is_cancelled)
    assert site.ask(task, endless | {"run_id": "tonight"})["stopped_by"] == "cancelled"


def test_a_mistyped_cancel_spoils_no_later_run(site):
    with site.cluster() as cluster, pytest.raises(duedate.InputError, match="tomorrow"):
        cluster.cancel("tomorrow")
    assert not site.redis.keys("*tomorrow*")

    site.send("solve", PAPER)  # For all that the broker shows, this may be the search.
    with site.cluster() as cluster:
        for run_id in "driven", "detached":
            assert cluster.cancel(run_id).state == "cancelled"
        site.worker()
        assert cluster.search([2, 3, 4, 6], run_id="driven").status == "optimal"
        cluster.submit([2, 3, 4, 6], run_id="detached")
        wait_for(lambda: cluster.status("detached").state == "finished")


def test_a_finished_run_is_deleted_whole_and_its_id_is_free(site):
    site.worker()
    site.ask("search", FOUR | {"run_id": "week-12"})
    assert run_duedate("delete", "week-12", "--broker", site.url).returncode == 0
    assert not site.redis.keys("*week-12*")
    with site.cluster() as cluster:
        assert cluster.runs() == []
        with pytest.raises(duedate.InputError, match="week-12"):
            cluster.delete("week-12")
    assert site.ask("search", PAPER | {"run_id": "week-12"})["status"] == "optimal"


def test_a_deleted_run_is_written_again_neither_by_its_driver_nor_by_its_waiting_task(site):
    _, gate, (driven, *_, waiting) = hold_every_long_process(site)
    wait_for(lambda: site.redis.hget(f"duedate:v1:errand:{waiting}", "holder") == "")
    with site.cluster() as cluster:
        others = [run.run_id for run in cluster.runs() if run.run_id not in (driven, waiting)]
        for run_id in (waiting, *others, driven):
            cluster.delete(run_id)
        gate.open()
        assert site.result(driven)["stopped_by"] == "cancelled"
        assert "was deleted" in complaint(site.result(waiting))
        assert cluster.runs() == []
    assert site.ask("search", FOUR | {"run_id": driven})["cost"] == 5.5


def test_a_waiting_task_does_not_adopt_a_new_run_with_its_runs_id(site):
    _, gate, (*others, waiting) = hold_every_long_process(site)
    wait_for(lambda: site.redis.hget(f"duedate:v1:errand:{waiting}", "holder") == "")
    with site.cluster() as cluster:
        cluster.delete(waiting)
        cluster.submit(ENDLESS["processing_times"], method="enumerate", run_id=waiting)
        for run_id in others:
            cluster.cancel(run_id)
    gate.open()
    assert "was deleted" in complaint(site.result(waiting))


def test_a_resume_that_waits_for_a_lease_does_not_adopt_a_new_run(site, monkeypatch):
    with site.cluster() as cluster:
        cluster.submit([1, 5, 9, 14], method="enumerate", run_id="week")
        take_over = driver.take_over

        def replace_the_run_meanwhile(*arguments):
            cluster.delete("week")
            cluster.submit([2, 3, 4, 6], run_id="week")
            return take_over(*arguments)

        monkeypatch.setattr(driver, "take_over", replace_the_run_meanwhile)
        site.redis.delete("duedate")  # Its task, so that no worker drives the first run.
        with pytest.raises(duedate.InputError, match="was deleted"):
            cluster.resume("week")
        site.worker()
        assert wait_for(lambda: cluster.status("week").result).cost == 5.5


def test_a_setting_says_how_long_results_last(site):
    site.worker(DUEDATE_RESULT_TTL_SECONDS=900, DUEDATE_TTL_SECONDS=1800)
    for task, request in ("solve", PAPER), ("search", FOUR):
        site.result(sent := site.send(task, request))
        assert 0 < site.redis.ttl(f"celery-task-meta-{sent}") <= 900
    assert 900 < site.redis.ttl(f"duedate:v1:run:{sent}") <= 1800
