"""`duedate.plan` as a message. What it shares with `duedate.search` is tested with that task."""

import json

import pytest
from celery import Celery

import duedate
from duedate.service.replies import PlanReply
from tests.facts import assert_names
from tests.integration.site import complaint
from tests.processes import duedate_json, task_result

SHOP = {
    "machines": ["Saw", {"name": "Laser", "speed": 2}],
    "setups": {"default": "30 min"},
    "calendar": {"hours": {"mon-fri": ["06:00-14:00"]}},
}
JOBS = {
    "processing_times": [4, 2, 6, 3, 5],
    "ids": ["A", "B", "C", "D", "E"],
    "late_weights": [1, 2.5, 1, 4, 1.25],
    "promised_dates": [None, None, "2027-05-03 10:00", None, None],
    "machines": [["Saw"], None, None, None, None],
    "families": ["steel", "brass", "steel", "brass", "steel"],
    "running": [True, False, False, False, False],
    "unit": "hours",
    "start": "2027-05-03 06:00",
}
MONDAY = JOBS | {"shop": SHOP, "time_limit": 1e6}
OF_THE_RUN = ("run_id", "seconds", "schedules_evaluated", "tardiness_bound", "flow_time_bound")


@pytest.fixture
def ask(service):
    with Celery(broker=service.url, set_as_current=False) as app:
        yield lambda task, request: task_result(
            service, app.send_task(f"duedate.{task}", [request], queue="duedate").id
        )


def lasting(reply):
    """What does not differ from run to run, as JSON has it."""
    return {
        key: value for key, value in json.loads(json.dumps(reply)).items() if key not in OF_THE_RUN
    }


def by_id(reply, *fields):
    return {job["id"]: tuple(job[field] for field in fields) for job in reply["jobs"]}


@pytest.mark.parametrize("options", [{}, {"margin": 0.5, "exponent": 0, "whole_days": True}])
def test_the_reply_is_what_the_library_and_status_give(ask, service, options):
    reply = ask("plan", MONDAY | options)
    result = duedate.plan(
        duedate.Jobs(**JOBS), shop=SHOP, time_limit=1e6, broker=service.url, **options
    )
    assert (reply["status"], lasting(reply)) == ("optimal", lasting(result.to_dict()))
    assert by_id(reply, "assigned_machine", "start_at")["A"] == ("Saw", "2027-05-03T06:00:00")
    shown = duedate_json("status", reply["run_id"], "--broker", service.url)
    assert reply.items() <= shown.items()


def with_a_rush_order(request):
    rush = {"processing_times": 1, "ids": "F", "late_weights": 50, "families": "brass"}
    rush |= {"promised_dates": None, "machines": None, "running": False}
    return request | {field: [*request[field], value] for field, value in rush.items()}


def test_a_reply_serves_as_the_promises_of_the_next_request(ask):
    first = ask("plan", MONDAY | {"margin": 3})
    again = with_a_rush_order(MONDAY) | {"promises": first}
    free, frozen = ask("plan", again), ask("plan", again | {"freeze": "8 h"})
    for reply in free, frozen:
        assert by_id(first, "due_at").items() < by_id(reply, "due_at").items()
        assert (reply["weighted_tardiness"], reply["changes"]["new"]) == (0, ["F"])
    assert PlanReply.model_validate_json(json.dumps(frozen), strict=True).changes.new == ["F"]
    places = "assigned_machine", "start_time"
    assert by_id(first, *places).items() < by_id(frozen, *places).items()
    assert not by_id(first, *places).items() < by_id(free, *places).items()


def test_a_quote_goes_into_a_plan_and_its_date_is_kept_by_the_next(ask):
    order = {"work": 1, "id": "F", "family": "brass", "wanted": "2027-05-04 09:00"}
    quoted = ask("quote", {"plan": ask("plan", MONDAY)} | order)
    again = ask("plan", with_a_rush_order(MONDAY) | {"promises": quoted})
    assert (quoted["possible"], again["changes"]["new"]) == (True, [])
    assert by_id(again, "due_at")["F"] == ("2027-05-04T09:00:00",)


def test_a_search_keeps_running_work_first(ask):
    jobs = {"processing_times": [9, 1, 2], "k": 0, "method": "enumerate"}
    assert ask("search", jobs)["jobs"][0]["id"] == "2"
    assert ask("search", jobs | {"running": [True, False, False]})["jobs"][0]["id"] == "1"


@pytest.mark.parametrize(("first", "other"), [("plan", "search"), ("search", "plan")])
def test_either_task_goes_on_with_a_stored_run_and_answers_in_its_form(site, first, other):
    jobs = duedate.Jobs(range(1, 10), promised_dates=[None, *range(30, 6, -3)])
    with site.cluster() as cluster:
        run_id = (cluster.submit_plan if first == "plan" else cluster.submit)(jobs, time_limit=1e6)
        assert json.loads(site.redis.rpop("duedate"))["headers"]["task"] == f"duedate.{first}"
        site.worker()
        reply = site.ask(other, {"run_id": run_id})
        assert reply == json.loads(json.dumps(cluster.status(run_id).result.to_dict()))
    assert (reply["status"], "weighted_flow_time" in reply) == ("optimal", first == "plan")
    same_jobs = {
        "processing_times": list(range(1, 10)),
        "promised_dates": [None, *range(30, 6, -3)],
    }
    refusal = site.ask(other, same_jobs | {"time_limit": 1e6, "run_id": run_id})
    assert "choose another id" in complaint(refusal)


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({"running": [True]}, ["running", 5]),
        (
            {"running": [True, True, False, False, False], "machines": ["Saw"] * 5},
            ["A", "B", "Saw"],
        ),
        ({"freeze": 4}, ["freeze", "promises"]),
        ({"promises": {}}, ["plan"]),
        ({"promises": {"jobs": [{"id": "A", "hours": 4}]}}, ["plan"]),
        ({"idle": True}, ["idle"]),
    ],
)
def test_a_bad_request_fails_with_its_cause(ask, fields, names):
    assert_names(complaint(ask("plan", MONDAY | fields)), "InputError", *names)


def test_no_request_makes_a_worker_read_a_file(ask, tmp_path):
    plan = ask("plan", MONDAY)
    (plan_file := tmp_path / "plan.json").write_text(json.dumps(plan))
    (shop_file := tmp_path / "shop.json").write_text(json.dumps(SHOP))
    for promises in str(plan_file), plan | {"shop": str(shop_file)}:
        assert "InputError" in complaint(ask("plan", MONDAY | {"promises": promises}))
