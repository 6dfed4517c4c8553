"""A run that is cancelled, or deleted and replaced, between two steps of whoever takes it over."""

import pytest

import duedate
from duedate.run import driver
from duedate_worker.messages.headers import TURN
from duedate_worker.messages.units import Ticket
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from duedate_worker.store.producer_side import ProducerSide
from duedate_worker.units.runner import run_unit

TIMES = [2, 3, 4, 6]
UNITS = "duedate:v1:run:week:units"


def after_the_first_call(monkeypatch, owner, name, action):
    function = getattr(owner, name)

    def call_and_act(*arguments):
        monkeypatch.setattr(owner, name, function)
        result = function(*arguments)
        action()
        return result

    monkeypatch.setattr(owner, name, call_and_act)


def submit_without_a_task(site, cluster, times):
    cluster.submit(times, method="enumerate", run_id="week")
    site.redis.delete(site.queues.main)


def test_a_resume_finishes_an_identical_run_that_replaces_one_that_was_over(site, monkeypatch):
    with site.cluster() as cluster:
        submit_without_a_task(site, cluster, TIMES)
        cluster.cancel("week")

        def replace():
            cluster.delete("week")
            submit_without_a_task(site, cluster, TIMES)
            site.worker()

        after_the_first_call(monkeypatch, driver, "take_over", replace)
        result = cluster.resume("week")
        assert (result.stopped_by, result.schedules_evaluated) == ("completed", 24)
        assert cluster.status("week").state == "finished"


def leave_half_done(site, cluster):
    def do_one_unit_of_two_and_stop(progress):
        units = site.redis.hkeys(UNITS)
        if progress.schedules_evaluated:
            raise InterruptedError
        if len(units) == 2:
            run_unit(Ticket(run_id="week", unit_id=min(units)), site.redis, Settings.load())

    options = {"method": "publish", "batch_size": 12, "run_id": "week"}
    with pytest.raises(InterruptedError):
        cluster.search(TIMES, **options, on_progress=do_one_unit_of_two_and_stop)


def test_a_run_whose_units_were_evicted_is_not_taken_for_proved(site):
    with site.cluster() as cluster:
        leave_half_done(site, cluster)
        site.redis.delete(UNITS)
        with pytest.raises(duedate.InputError, match="noeviction"):
            cluster.resume("week")
        status = cluster.status("week")
        assert (status.state, status.result.status) == ("interrupted", "feasible")


def test_a_run_that_is_cancelled_as_it_is_resumed_is_not_taken_for_proved(site, monkeypatch):
    with site.cluster() as cluster:
        leave_half_done(site, cluster)
        after_the_first_call(monkeypatch, driver, "take_over", lambda: cluster.cancel("week"))
        result = cluster.resume("week")
        assert (result.status, result.stopped_by) == ("feasible", "cancelled")
        assert cluster.status("week").result.status == "feasible"


def test_a_task_sent_by_id_does_not_answer_for_a_run_that_has_just_replaced_its_own(
    site, monkeypatch
):
    app = create_app(Settings.load(broker_url=site.url))
    duedate.register(app)
    task, message = app.tasks["duedate.search"], {"run_id": "week"}
    with site.cluster() as cluster, app:
        submit_without_a_task(site, cluster, TIMES)
        store = ProducerSide(site.redis, "duedate", "week")
        store.admit("old")

        def replace():
            cluster.delete("week")
            submit_without_a_task(site, cluster, TIMES)
            cluster.cancel("week")  # So that a task which adopted it would answer at once.

        after_the_first_call(monkeypatch, ProducerSide, "was_deleted", replace)
        call = {"id": "old", "args": [message], "kwargs": {}, "delivery_info": {}, TURN: 1}
        task.push_request(called_directly=False, **call)
        with pytest.raises(duedate.InputError, match="was deleted"):
            task.run(message)
        task.request.duedate_durable_task.stop_renewing()
        assert not store.has_a_task()
