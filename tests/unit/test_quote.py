"""`duedate.quote` as its caller meets it: the plans it takes, its answers and its refusals."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import duedate
from tests.facts import assert_names
from tests.unit.quoted_plans import DAYS, FORMATS, START, as_given, by_id, three_days


@pytest.mark.parametrize("form", FORMATS)
def test_an_order_waits_behind_promises_that_have_no_slack(form, tmp_path):
    result = duedate.quote(as_given(three_days(), form, tmp_path), work="120 min")
    (answer,) = result.answers
    assert answer[:8] == ("NEW", 28, datetime(2027, 3, 4, 12), 26, "Lathe", 3, 24, "C")
    assert_names(answer.explanation, "Thu 4 Mar 12:00", "Lathe", "3 jobs", "24 h", "C")
    assert (result.status, result.weighted_tardiness, result.weighted_flow_time) == (
        "feasible",
        0,
        74,
    )
    assert (result.possible, result.changes.new, result.warnings) == (None, ["NEW"], [])
    assert [row["customer"] for row in result.to_records()] == ["Adler", "Brandt", "Conti", ""]
    assert "possible" not in result.to_dict()


@pytest.mark.parametrize("form", FORMATS)
def test_a_quote_is_a_promise_for_the_next_one_and_the_rule_holds(form, tmp_path):
    first = duedate.quote(three_days(), work=4, margin=0.5, exponent=0.5)
    second = duedate.quote(as_given(first, form, tmp_path), work=1)
    third = duedate.quote(as_given(second, form, tmp_path), work=0.25)
    assert third.sequence == ["A", "B", "C", "NEW-2", "NEW", "NEW-3"]
    assert by_id(second, second.completion_times)["NEW-2"] == 25  # It uses up NEW's margin.
    dates = {"A": 8, "B": 16, "C": 24, "NEW": 29, "NEW-2": 25.5, "NEW-3": 29.5}
    assert by_id(third, third.due_dates) == dates
    assert (third.to_dict()["format_version"], third.warnings) == (3, [])


@pytest.mark.parametrize("form", ["result", "csv", "xlsx", "json"])
def test_the_plan_with_the_order_serves_as_promises(form, tmp_path):
    quoted = as_given(duedate.quote(three_days(), work=2, id="D"), form, tmp_path)
    jobs = duedate.Jobs([8, 2], ids="CD", unit="hours", start="2027-03-03 08:00")
    result = duedate.solve(jobs, shop={"machines": ["Lathe"], "calendar": DAYS}, promises=quoted)
    assert result.due_dates.tolist() == [8, 12]


@pytest.mark.parametrize("form", FORMATS)
def test_a_plan_of_the_papers_case_has_promises_too(form, tmp_path):
    plan = as_given(duedate.solve([3, 5], k=2), form, tmp_path)
    assert duedate.quote(plan, work=2).completion_times.tolist() == [5, 10, 2]
    assert duedate.quote(plan, work=2.5).completion_times.tolist() == [3, 8, 10.5]


def test_a_promise_that_is_late_already_gets_no_later():
    result = duedate.quote(three_days((40, 10, 40)), work=1)
    assert (result.sequence, result.changes.missed) == (["A", "B", "NEW", "C"], {"B": 6})
    refused = duedate.quote(three_days((40, 10, 40)), work=1, wanted=9)
    assert refused.would_be_late == {"B": 7}
    assert_names(refused.answers[0].explanation, "B", "7 h", "6 h")


def test_idle_time_is_given_up():
    jobs = duedate.Jobs([2, 2], promised_dates=[10, 12])
    plan = duedate.solve(jobs, idle=True, k=1)
    assert plan.completion_times.tolist() == [10, 12]
    result = duedate.quote(plan, work=3)
    assert (result.completion_times.tolist(), result.warnings) == ([2, 4, 7], [])


def test_the_answer_says_that_the_machine_is_not_free():
    plan = three_days((99, 99, 99), machines=[{"name": "Lathe", "free_from": 16}])
    assert_names(duedate.quote(plan, work=1).answers[0].explanation, "free", "Wed 3 Mar 08:00")
    assert "free" not in duedate.quote(plan, work=1, start=16).answers[0].explanation


def test_an_id_that_is_a_number_is_called_a_job():
    (answer,) = duedate.quote(duedate.solve([3, 5], k=1), work=1, id=7, wanted=1).answers
    assert_names(answer.explanation, "job 7", "job 1", "job 2")


def test_plain_numbers_are_in_the_plans_unit_unless_another_is_given():
    assert duedate.quote(three_days(), [2]).answers[0].completion_time == 26
    assert duedate.quote(three_days(), [30], unit="min").answers[0].completion_time == 24.5


def test_what_has_begun_by_now_stays():
    plan = three_days((99, 99, 99))
    assert duedate.quote(plan, work=1).answers[0].completion_time == 1
    (answer,) = duedate.quote(plan, work=1, start="2027-03-02 11:00").answers
    assert (answer.completion_time, answer.jobs_ahead, answer.work_ahead) == (17, 1, 5)
    assert duedate.quote(plan, work=1, start="2027-03-02").answers[0].completion_time == 9
    assert duedate.quote(plan, work=1, start="2027-02-01").answers[0].completion_time == 1
    assert duedate.quote(plan, work=1, start=11, wanted="6 h").answers[0].due_date == 17


def test_now_is_the_time_of_the_call():
    began = datetime.now().astimezone() - timedelta(hours=100)
    plan = duedate.solve(duedate.Jobs([1], unit="hours", start=began), k=1)
    assert 101 <= duedate.quote(plan, work=1, start="now").answers[0].completion_time < 110


def test_no_set_up_is_done_in_the_past(tmp_path):
    jobs = duedate.Jobs([1], families=["steel"])
    plan = duedate.solve(jobs, shop={"setups": {"default": 2}}, k=1)
    result = duedate.quote(plan, work=1, family="brass", start=5)
    assert result.start_times.tolist() == [0, 7]
    again = duedate.quote(as_given(result, "csv", tmp_path), work=1, family="brass", start=6)
    assert (again.completion_times.tolist(), again.warnings) == ([1, 8, 9], [])


def test_an_order_may_name_machines_and_groups():
    machines = [{"name": "Saw"}, {"name": "Old", "group": "Mill"}, {"name": "New", "speed": 2}]
    plan = duedate.solve([4], shop={"machines": machines}, k=1)
    for asked, chosen in [
        (None, "New"),
        ("mill", "Old"),
        (["Saw", "Old"], "Saw"),
        ("Old;New", "New"),
    ]:
        assert duedate.quote(plan, work=20, machine=asked).answers[0].assigned_machine == chosen


def test_a_heavy_order_goes_ahead_of_shorter_work():
    plan = three_days((99, 99, 99))
    assert duedate.quote(plan, work=10).sequence[-1] == "NEW"
    assert duedate.quote(plan, work=10, late_weight=2).sequence[0] == "NEW"


def test_the_answer_is_json():
    result = duedate.quote(three_days(), work=2, wanted="2027-03-02")
    answer = json.loads(json.dumps(result.to_dict()))["answers"][0]
    assert (answer["due_at"], answer["wanted"]) == ("2027-03-04T12:00:00", 16)
    assert answer["would_be_late"] == {"B": 2, "C": 2}


@pytest.mark.parametrize("form", ["result", "csv", "xlsx"])
def test_a_day_of_calls_breaks_no_promise_even_without_a_margin(form, tmp_path):
    random = np.random.default_rng(0)
    machines = [{"name": "Old"}, {"name": "New", "speed": 1.3}]
    shop = {"machines": machines, "setups": {"default": "20 min"}, "calendar": DAYS}
    jobs = duedate.Jobs([3.1], unit="hours", start=START, families=["a"])
    result = duedate.solve(jobs, shop=shop, k=2)
    for now in np.cumsum(random.exponential(1, 15)):
        before = by_id(result, result.due_dates), by_id(result, result.start_times)
        result = duedate.quote(
            as_given(result, form, tmp_path),
            work=random.uniform(0.1, 4),
            family=random.choice(["a", "b"]),
            wanted=random.choice([None, "6 h"]),
            start=now,
            margin=0,
        )
        dates, starts = by_id(result, result.due_dates), by_id(result, result.start_times)
        assert (result.weighted_tardiness, result.warnings) == (0, [])
        assert {job: dates[job] for job in before[0]} == pytest.approx(before[0])
        for job, start in starts.items():
            was = before[1].get(job, np.inf)
            assert start == pytest.approx(was) if was < now else start >= now
