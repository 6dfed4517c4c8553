"""`duedate.quote`, called as a worker calls it."""

import json

import pytest

import duedate
from duedate.service.quote_task import answer_a_quote
from duedate.service.replies import QuoteReply
from duedate_worker import InputError, limits
from tests.facts import naming

SHOP = {
    "machines": ["Saw", {"name": "Laser", "speed": 2}],
    "setups": {"default": "30 min"},
    "calendar": {"hours": {"mon-fri": ["06:00-14:00"]}, "timezone": "Europe/Berlin"},
}
TWO = {"processing_times": [2, 3], "ids": ["X", "Y"]}


def as_json(reply):
    return json.loads(json.dumps(reply, allow_nan=False)) | {"seconds": 0}


@pytest.fixture(scope="module")
def plan():
    jobs = duedate.Jobs(
        [4, 2, 6], ids="ABC", families=list("aba"), unit="hours", start="2027-05-03 06:00"
    )
    return as_json(duedate.solve(jobs, shop=SHOP, k=2).to_dict())


@pytest.mark.parametrize(
    "fields",
    [
        {"work": 2},
        {"work": "90 min", "machine": "Saw", "family": "b", "id": 7, "late_weight": 3},
        {"work": 2, "machine": ["Saw", "Laser"], "wanted": "2027-05-04"},
        {"work": 2, "start": "2027-05-03 09:00", "margin": 3, "exponent": 0, "whole_days": True},
    ],
)
def test_one_order_gets_the_librarys_answer(plan, fields):
    reply = answer_a_quote({"plan": plan} | fields)
    assert as_json(reply) == as_json(duedate.quote(plan, **fields).to_dict())
    assert len(QuoteReply.model_validate_json(json.dumps(reply), strict=True).jobs) == 4


def test_several_orders_count_their_dates_by_the_plans_working_hours(plan):
    lists = TWO | {
        "machines": ["Saw", None],
        "families": ["a", None],
        "late_weights": [1, 2],
        "release_times": ["2027-05-05 08:00", None],
        "wanted_dates": ["2027-05-06 12:00", None],
    }
    reply = answer_a_quote({"plan": plan, "wanted": "2027-05-03 06:30"} | lists)
    first, second = reply["answers"]
    assert (first["assigned_machine"], first["completion_time"]) == ("Saw", 20)
    assert (first["possible"], first["due_at"]) == (True, "2027-05-06T12:00:00+02:00")
    assert (second["wanted"], second["possible"], reply["possible"]) == (0.5, False, False)


@pytest.mark.parametrize("more", [{}, {"operations": [10, 20, 10], "waits": [1, None, None]}])
def test_entries_with_one_id_are_a_routing(plan, more):
    lists = {"processing_times": [2, 3, 1], "ids": list("XXY"), "machines": ["Saw", "Laser", None]}
    reply = as_json(answer_a_quote({"plan": plan, "wanted_dates": [30, 30, None]} | lists | more))
    first, second = (each for each in reply["operations"] if each["id"] == "X")
    assert (first["assigned_machine"], second["assigned_machine"]) == ("Saw", "Laser")
    assert second["start_time"] >= first["completion_time"] + bool(more)
    assert [each["possible"] for each in reply["answers"]] == [True, None]
    again = json.dumps(answer_a_quote({"plan": reply, "work": 1}))
    assert len(QuoteReply.model_validate_json(again, strict=True).operations) == 7


def test_the_more_operations_a_plan_has_the_fewer_it_takes():
    jobs = duedate.Jobs([1] * 5001, ids=[each // 10 for each in range(5001)], waits=[0] * 5001)
    orders = {"processing_times": [1] * 100, "ids": ["X"] * 100}
    with pytest.raises(InputError, match=naming("500,000")):
        answer_a_quote({"plan": duedate.solve(jobs).to_dict()} | orders)


def test_a_reply_is_the_plan_of_the_next_request(plan):
    first = as_json(answer_a_quote({"plan": plan} | TWO))
    second = answer_a_quote({"plan": first, "work": 1})
    dates = [{(job["id"], job["due_at"]) for job in each["jobs"]} for each in (plan, first, second)]
    assert dates[0] < dates[1] < dates[2]


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({}, ["work", "processing_times"]),
        ({"ids": ["X"]}, ["processing_times"]),
        (TWO | {"work": 1}, ["work", "processing_times"]),
        (TWO | {"ids": ["X", "A"]}, ["'A'"]),
        (TWO | {"families": ["a"]}, ["families", 2]),
        ({"processing_times": [1], "operations": [1]}, ["operations", "ids"]),
        ({"processing_times": []}, ["jobs"]),
        ({"processing_times": [1] * (limits.ORDERS_PER_QUOTE + 1)}, [limits.ORDERS_PER_QUOTE]),
        ({"work": 0}, ["work"]),
        ({"work": 1, "machine": "Drill"}, ["'Drill'"]),
        ({"work": 1, "id": "\ud800"}, ["Unicode"]),
        ({"work": 1, "wanted": "soon"}, ["'soon'"]),
        ({"work": 1, "plan": "plan.json"}, ["plan", "object"]),
        ({"work": 1, "plan": {"rows": []}}, ["plan", "jobs"]),
        ({"work": 1, "plan": {"jobs": [{}] * (limits.JOBS_PER_SHOP + 1)}}, ["10,000"]),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(plan, fields, names):
    with pytest.raises(InputError, match=naming(*names)):
        answer_a_quote({"plan": plan} | fields)


def test_the_more_machines_a_plan_has_the_fewer_orders_it_takes():
    plan = duedate.solve([1, 2], machines=limits.MACHINES).to_dict()

    def ask(count):
        ids = [f"new {number}" for number in range(count)]
        return answer_a_quote({"plan": plan, "processing_times": [1] * count, "ids": ids})

    assert len(ask(10)["answers"]) == 10
    with pytest.raises(InputError, match=naming("orders × machines", "2,200", "2,000")):
        ask(11)


@pytest.mark.parametrize("orders", [{"work": 1}, TWO], ids=["one", "several"])
@pytest.mark.parametrize("value", [None, True, -1, 1e300, "text", [], [1], {"a": {}}], ids=repr)
def test_a_damaged_plan_is_read_or_refused_but_breaks_nothing(plan, orders, value):
    for key in plan:
        try:
            reply = answer_a_quote({"plan": plan | {key: value}} | orders)
        except InputError:
            continue
        assert as_json(reply)["answers"], key


def test_a_plan_cannot_name_a_shop_file(plan, tmp_path):
    (file := tmp_path / "shop.json").write_text(json.dumps(plan["shop"]))
    with pytest.raises(InputError, match="shop"):
        answer_a_quote({"plan": plan | {"shop": str(file)}, "work": 1})
