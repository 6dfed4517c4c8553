"""`quote` with routings and downtime, through the library."""

import numpy as np
import pytest

import duedate
from duedate import InputError
from tests.job_shops import arguments_of, seeded_shop
from tests.unit.quoted_plans import DAYS, FORMATS, START, as_given, by_id, three_days

MACHINES = [{"name": "Saw"}, {"name": "Mill"}, {"name": "Oven"}]


def two_orders(promises=(10, 30), machines=MACHINES):
    """A is sawn from 0 to 4 and milled until 10. B is sawn from 4 to 6 and milled from 10 to 15."""
    jobs = duedate.Jobs(
        [4, 6, 2, 5],
        ids="AABB",
        operations=[10, 20, 10, 20],
        machines=["Saw", "Mill", "Saw", "Mill"],
        promised_dates=np.repeat(promises, 2),
        unit="hours",
        start=START,
        other_columns={"customer": ["Adler", "Adler", "Brandt", "Brandt"]},
    )
    return duedate.solve(jobs, shop={"machines": machines, "calendar": DAYS})


def order(times=(1, 2), machines=("Saw", "Mill"), **fields):
    fields = {"ids": "N" * len(times), "operations": range(1, len(times) + 1)} | fields
    return duedate.Jobs(times, machines=machines, **fields)


def steps_of(result, job):
    rows = (row for row in result.to_dict()["operations"] if row["id"] == job)
    return [(row["assigned_machine"], row["start_time"], row["completion_time"]) for row in rows]


@pytest.mark.parametrize("form", FORMATS)
def test_an_order_uses_the_slack_of_one_promise_and_keeps_the_other(form, tmp_path):
    result = duedate.quote(as_given(two_orders(), form, tmp_path), order())
    assert steps_of(result, "N")[1] == ("Mill", 10, 12)
    assert by_id(result, result.completion_times) == {"A": 10, "B": 17, "N": 12}
    assert by_id(result, result.due_dates) == {"A": 10, "B": 30, "N": 15}
    assert result.to_dict()["changes"] == {
        "new": ["N"],
        "gone": [],
        "changed_work": [],
        "missed": {},
    }
    moved = result.to_dict()["moved"]
    assert (moved["changed_machine"], moved["changed_order"]) == ([], [])
    assert moved["finish_shifts"] == {"B": 2}
    (answer,) = result.answers
    assert (answer.held_by, sum(answer.waits_at.values())) == ("A", 9)
    assert "on Saw and then Mill" in answer.explanation
    assert "for Mill behind 1 job" in answer.explanation


@pytest.mark.parametrize("form", FORMATS)
def test_a_booked_order_is_a_promise_for_the_next(form, tmp_path):
    first = duedate.quote(two_orders(), order(waits=[0, 1]), margin=0, start=1)
    second = duedate.quote(as_given(first, form, tmp_path), work=1, machine="Mill", start=5)
    assert by_id(second, second.completion_times) == {"A": 10, "B": 18, "N": 13, "NEW": 13}
    assert second.warnings == []
    customers = {row["id"]: row["customer"] for row in second.to_dict()["jobs"]}
    assert (customers["A"], customers["NEW"]) == ("Adler", "")


def test_one_operation_takes_a_gap():
    (answer,) = duedate.quote(two_orders(), work=4, machine="Mill").answers
    assert (answer.completion_time, answer.jobs_ahead, answer.waits_at) == (4, 0, {})


def test_a_refusal_names_who_would_be_late():
    result = duedate.quote(two_orders(), order(), wanted=3)
    assert (result.possible, result.would_be_late) == (False, {"A": 1})
    assert "cannot be promised" in result.answers[0].explanation
    assert duedate.quote(two_orders(promises=(11, 30)), order(), wanted=3).possible


def test_a_date_before_the_routing_could_end_gets_the_soonest():
    (answer,) = duedate.quote(two_orders(), order(), wanted=2).answers
    assert (answer.possible, answer.would_be_late) == (False, {})
    assert "Mon 1 Mar 11:00" in answer.explanation


def test_a_refusal_without_a_proof_says_so():
    """Without a family the order could save set-ups, so that there is no good bound."""
    jobs = duedate.Jobs([4, 4], ids="AB", families=["x", "y"], promised_dates=[4, 11])
    plan = duedate.solve(jobs, shop={"machines": ["Saw"], "setups": {"default": 3}})
    (answer,) = duedate.quote(plan, order((1, 1), ["Saw", "Saw"]), wanted=3).answers
    assert (answer.possible, answer.completion_time) == (False, 6)
    assert "not proven" in answer.explanation
    assert "cannot" not in answer.explanation


def test_downtime_pauses_the_order_and_is_named():
    machines = [*MACHINES[:2], {"name": "Oven", "down": ["2027-03-02"]}]
    new = order((1, 3), ["Saw", "Oven"], waits=[2, 0])
    (answer,) = duedate.quote(two_orders(machines=machines), new).answers
    assert (answer.completion_time, answer.downtime) == (18, {"Oven": 8})
    assert "8 h on Oven" in answer.explanation
    assert "2 h of waits" in answer.explanation


@pytest.mark.parametrize("form", FORMATS)
def test_a_short_order_does_not_push_a_promise_across_downtime(form, tmp_path):
    plan = three_days((12, 40, 48), machines=[{"name": "Lathe", "down": [[8, 16]]}])
    result = duedate.quote(as_given(plan, form, tmp_path), work=1)
    assert by_id(result, result.completion_times) == {"A": 8, "B": 25, "C": 33, "NEW": 17}
    assert (result.answers[0].held_by, result.answers[0].downtime) == ("A", {"Lathe": 8})
    assert "operations" not in result.to_dict()


def test_a_machines_own_hours_hold_long_after_the_plan():
    machines = [*MACHINES[:2], {"name": "Oven", "hours": {"fri": ["08:00-10:00"]}}]
    result = duedate.quote(two_orders(machines=machines), work=40, machine="Oven")
    assert result.answers[0].completion_time == 19 * 40 + 34


@pytest.mark.parametrize("form", FORMATS)
def test_a_routing_goes_into_a_plan_without_any(form, tmp_path):
    plan = as_given(three_days((9, 40, 40)), form, tmp_path)
    result = duedate.quote(plan, order((1, 1), ["Lathe"] * 2, waits=[5, 0]))
    assert steps_of(result, "N") == [("Lathe", 0, 1), ("Lathe", 9, 10)]
    again = duedate.quote(as_given(result, form, tmp_path), work=30)
    assert by_id(again, again.completion_times) == {"A": 9, "B": 18, "C": 26, "N": 10, "NEW": 56}


def test_a_file_has_alternatives_and_waits_in_its_own_unit(tmp_path):
    path = tmp_path / "enquiry.csv"
    path.write_text(
        "order,operation,machine,minutes,wait,note\n"
        "N,20,Mill,60,,finish\nN,20,Oven,120,,finish\nN,10,Oven,270,30 min,rough\n"
    )
    result = duedate.quote(two_orders(), path)
    assert steps_of(result, "N") == [("Oven", 0, 4.5), ("Oven", 5, 7)]
    assert result.answers[0].due_date == 7 + 5.5
    notes = [row["note"] for row in result.to_dict()["operations"] if row["id"] == "N"]
    assert notes == ["rough", "finish"]


def test_an_unknown_machine_of_an_operation_is_refused():
    with pytest.raises(InputError, match=r"order N.*Press"):
        duedate.quote(two_orders(), order((1, 2), ["Saw", "Press"], operations=[1, 1]))


def test_a_plan_without_the_times_of_its_operations_is_refused():
    jobs = duedate.Jobs([1, 2], ids="AA", operations=[1, 2])
    with pytest.raises(InputError, match="does not say"):
        duedate.quote(duedate.solve(jobs, [5]), work=1)


def test_an_edited_plan_is_timed_anew_with_a_warning(tmp_path):
    path = tmp_path / "plan.csv"
    two_orders().save(path)
    header, first, *rest = path.read_text(encoding="utf-8-sig").splitlines()
    cells = first.split(",")
    cells[header.split(",").index("processing_time")] = "7"
    path.write_text("\n".join([header, ",".join(cells), *rest]))
    result = duedate.quote(path, work=1, machine="Oven")
    assert by_id(result, result.completion_times) == {"A": 13, "B": 18, "NEW": 1}
    assert any("cannot be kept" in warning for warning in result.warnings)


@pytest.mark.parametrize("form", ["result", "mapping", "csv"])
def test_seeded_shops_keep_their_promises_from_one_quote_to_the_next(form, tmp_path):
    for seed in range(12):
        shop = seeded_shop(seed, jobs=7, machines=3, scale=0.1)
        for job in shop["jobs"][4:]:
            job["running"] = False
        jobs, description = arguments_of(shop | {"jobs": shop["jobs"][:4]})
        plan = duedate.solve(jobs, shop=description, k=2)
        for turn, job in enumerate(shop["jobs"][4:]):
            rows = [(at, *each) for at, choices in enumerate(job["operations"]) for each in choices]
            steps, machines, times = zip(*rows, strict=True)
            names, ids = [f"M{each}" for each in machines], [f"N{turn}"] * len(rows)
            new = order(times, names, ids=ids, operations=steps)
            result = duedate.quote(
                as_given(plan, form, tmp_path), new, start=turn * 0.7, margin=0.2
            )
            ends = by_id(result, result.completion_times)
            latest = by_id(plan, np.maximum(plan.due_dates, plan.completion_times))
            assert all(ends[name] <= limit + 1e-9 for name, limit in latest.items()), seed
            assert ends[ids[0]] <= result.answers[0].due_date
            assert not any("cannot be kept" in warning for warning in result.warnings), seed
            plan = result
