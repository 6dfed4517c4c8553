"""Results with routings or downtime: their operations, and saved plans that read back whole."""

import csv
import json
import random
import re
from datetime import datetime

import pytest

import duedate
from duedate import InputError
from tests.job_shops import arguments_of, seeded_shop
from tests.unit.output.plan_results import in_turn

KINDS = ["csv", "xlsx", "json"]
SHOP = {
    "machines": [{"name": "Saw"}, {"name": "Mill", "down": [[6, 8]]}, {"name": "Oven"}],
    "setups": {"default": 0.5},
}


def book(**more):
    """A is sawn, milled and baked. B has a choice of machines, and is then baked."""
    fields = {
        "ids": "AAABBB",
        "operations": ["Cut", "Face", "Bake", "010", "010", "020"],
        "machines": ["Saw", "Mill", "Oven", "Mill", "Saw", "Oven"],
        "waits": [1, 0, 2, 0, 0, 0],
        "families": ["steel"] * 3 + ["brass"] * 3,
        "other_columns": {"customer": ["Roe"] * 3 + ["Doe"] * 3, "tool": [*"abcddé"]},
        "unit": "hours",
        "start": "2027-03-01 06:00",
    }
    return duedate.Jobs([4, 3, 1.125, 2, 2.5, 1], **fields | more)


def timetable(result):
    return {
        (row["id"], row["step"]): (
            row["assigned_machine"],
            row["start_time"],
            row["completion_time"],
        )
        for row in result.to_operation_records()
    }


def assert_same(opened, saved):
    for name in "jobs", "operations":
        assert opened[name] == [pytest.approx(row) for row in saved[name]]
    assert opened["shop"] == saved["shop"]


@pytest.fixture
def resaved(tmp_path):
    def save(result, change=lambda rows: rows, **dialect):
        result.save(path := tmp_path / "plan.csv")
        rows = change(list(csv.DictReader(path.read_text("utf-8-sig").splitlines())))
        with path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(rows)
        return path

    return save


def edit(name, **cells):
    return lambda rows: [row | cells if row["operation"] == name else row for row in rows]


def test_a_result_lists_its_jobs_and_their_operations():
    result = duedate.solve(book(), shop=SHOP)
    assert timetable(result) == {
        ("A", 1): ("Saw", 0, 4),
        ("A", 2): ("Mill", 5, 10),
        ("A", 3): ("Oven", 10, 11.125),
        ("B", 1): ("Saw", 4.5, 7),
        ("B", 2): ("Oven", 11.625, 12.625),
    }
    whole = result.to_dict()
    assert [(job["id"], job["completion_time"]) for job in whole["jobs"]] == [
        ("B", 12.625),
        ("A", 13.125),
    ]
    assert whole["operations"] == result.to_operation_records()
    second = {"operation": "010", "machine_times": "Mill=2; Saw=2.5", "tool": "d"}
    assert whole["operations"][1].items() >= second.items()
    assert whole["operations"][1]["start_at"] == "2027-03-01T10:30:00"


def test_routings_of_one_operation_each_have_operations_too(tmp_path):
    result = duedate.solve(duedate.Jobs([2, 3], ids="AB", operations=[10, 10]))
    assert timetable(result) == {("A", 1): ("1", 0, 2), ("B", 1): ("1", 2, 5)}
    result.save(tmp_path / "plan.csv")
    assert timetable(duedate.solve(duedate.read(tmp_path / "plan.csv"))) == timetable(result)


def test_jobs_without_routings_have_no_operations():
    result = duedate.solve(duedate.Jobs([2, 3]), machines=2)
    assert "operations" not in result.to_dict()
    assert result.to_operation_records() == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", [duedate.solve, in_turn])
def test_a_saved_plan_reads_back_whole(tmp_path, kind, method):
    jobs = book(release_times=[-1] * 3 + [1] * 3, promised_dates=[20] * 3 + [None] * 3)
    (first := method(jobs, shop=SHOP)).save(path := tmp_path / f"plan.{kind}")
    again = method(duedate.read(path))
    assert_same(again.to_dict(), first.to_dict())
    assert again.warnings == first.warnings


@pytest.mark.parametrize("seed", range(45))
def test_seeded_plans_read_back_with_their_times_and_cost(tmp_path, seed):
    jobs, shop = arguments_of(seeded_shop(seed, 5, 4, 3, scale=(1, 0.1)[seed % 2]))
    (first := duedate.solve(jobs, shop=shop)).save(path := tmp_path / f"plan.{KINDS[seed % 3]}")
    again = duedate.solve(duedate.read(path))
    assert again.cost == pytest.approx(first.cost)
    assert timetable(again) == {at: pytest.approx(each) for at, each in timetable(first).items()}


def in_german(rows):
    def spelt(name, cell):
        if name.endswith("_at") or name == "plan_start":
            return datetime.fromisoformat(cell).strftime("%d.%m.%Y %H:%M")
        return cell if name == "shop" else cell.replace(".", ",")

    return [{name: spelt(name, cell) for name, cell in row.items()} for row in rows]


def without_decimal_points(rows):
    point = re.compile(r"^(-?\d+)\.(\d{3})$")
    return [{name: point.sub(r"\1\2", cell) for name, cell in row.items()} for row in rows]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows[::-1],
        lambda rows: sorted(rows, key=lambda row: row["operation"]),
        lambda rows: random.Random(1).sample(rows, len(rows)),
        lambda rows: [{name.title(): cell for name, cell in row.items()} for row in rows],
        lambda rows: [row | {"operation": row["operation"].lstrip("0")} for row in rows],
        in_german,
        without_decimal_points,
    ],
)
def test_a_plan_that_a_spreadsheet_saved_again_is_the_same(resaved, change):
    first = in_turn(book(), shop=SHOP, late_weights=1.5)
    path = resaved(first, change, delimiter=";")
    assert timetable(duedate.solve(duedate.read(path))) == timetable(first)
    again = in_turn(book(), shop=SHOP, promises=path)
    assert (timetable(again), again.warnings) == (timetable(first), [])
    assert again.due_dates == pytest.approx(first.due_dates)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (edit("Face", completion_time=5.5), "job A, operation Face, starts at 2.5, before"),
        (edit("Face", completion_time=4.5), "job A, operation Face, ends at 4.5, but cannot"),
        (edit("020", completion_time=11.5), "job B, operation 020, .* machine Oven is not ready"),
        (edit("Bake", assigned_machine="Saw"), "job A is assigned to machine 'Saw', which may not"),
        (edit("010", processing_time=1), "'machine_times'.*does not agree"),
        (edit("010", machine="Saw"), "'machine_times'.*does not agree"),
        (edit("010", machine_times="Mill: 2"), "'machine_times'.*is not a list of machines"),
        (edit("010", operation=""), "'machine_times' is for a row without an 'operation'"),
        (edit("010", operation="30"), "'step' and 'operation' give different orders: job 'B'"),
        (edit("020", operation="10"), "'step' and 'operation' give different orders: job 'B'"),
        (edit("020", step="last"), "'step'.*is not a number"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_refused_by_name(resaved, change, message):
    path = resaved(duedate.solve(book(), shop=SHOP), change)
    with pytest.raises(InputError, match=f"(?s){message}"):
        duedate.solve(duedate.read(path))


def test_a_search_starts_from_a_saved_plan(service, resaved):
    machines = ["Saw", "Mill", "Oven", "Mill", "Mill", "Oven"]
    first = duedate.solve(book(assigned_machines=machines), [4, 10, 11.125, 2, 3], shop=SHOP)
    jobs = duedate.read(resaved(first, lambda rows: rows[::-1]))
    found = duedate.search(jobs, broker=service.url, time_limit=0.2)
    assert found.input_order_cost == pytest.approx(first.cost)
    assert first.cost != duedate.solve(book(), shop=SHOP).cost


def test_a_jobs_rows_must_agree_on_its_promise(resaved):
    first = in_turn(book(), shop=SHOP)
    with pytest.raises(InputError, match=r"'due_date' differs .* job 'B'"):
        in_turn(book(), shop=SHOP, promises=resaved(first, edit("020", due_date=30)))
    once = resaved(first, lambda rows: edit("010", due_date="")(edit("020", due_date=30)(rows)))
    assert in_turn(book(), shop=SHOP, promises=once).due_dates[1] == 30


def test_rows_that_were_added_to_a_plan_are_a_new_job(resaved):
    added = [
        {"id": "C", "operation": 20, "processing_time": 1, "machine": "Oven"},
        {"id": "C", "operation": 10, "processing_time": 2, "machine": "Mill"},
    ]
    first = in_turn(book(), shop=SHOP)
    again = in_turn(duedate.read(resaved(first, lambda rows: rows + added), for_plan=True))
    new = {("C", 1): ("Mill", 0, 2), ("C", 2): ("Oven", 2, 3)}
    assert timetable(again) == timetable(first) | new


def test_json_has_a_promise_with_its_job_and_needs_a_job_in_both_lists(tmp_path):
    saved = in_turn(book(), shop=SHOP).to_dict()
    saved["jobs"][0] |= {"due_date": "2027-03-02 06:00"}
    assert in_turn(book(), shop=SHOP, promises=saved).due_dates[1] == 24
    del saved["jobs"][0]
    (path := tmp_path / "plan.json").write_text(json.dumps(saved))
    with pytest.raises(InputError, match="job 'B' under only one of 'jobs' and 'operations'"):
        duedate.read(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_with_downtime_but_no_routings_reads_back(tmp_path, kind):
    jobs = duedate.Jobs([5, 3, 2], ids="ABC", machines=["Mill"] * 3)
    (first := duedate.solve(jobs, shop=SHOP)).save(path := tmp_path / f"plan.{kind}")
    again = duedate.solve(duedate.read(path))
    assert again.start_times.tolist() == [0, 5, 10]
    assert again.completion_times.tolist() == [5, 10, 12]
    assert (again.cost, again.warnings) == (first.cost, first.warnings)
    with pytest.raises(InputError, match="job B ends at 7, while machine Mill is down"):
        duedate.solve(duedate.Jobs([3], ids="B", machines=["Mill"]), [7], shop=SHOP)


def test_solve_takes_an_end_for_each_operation_in_the_order_of_the_rows():
    jobs = duedate.Jobs(
        [4, 2, 3],
        ids="ABA",
        machines=["Saw", "Mill", "Mill"],
        waits=[1, 0, 2],
        operations=[1, 1, 2],
    )
    result = duedate.solve(jobs, [4, 3, 10], shop=SHOP)
    assert result.completion_times.tolist() == [12, 3]
    assert timetable(result)["A", 2] == ("Mill", 5, 10)
    with pytest.raises(InputError, match="each of the 2 jobs, or for each of the 3 operations"):
        duedate.solve(jobs, [4], shop=SHOP)


@pytest.mark.parametrize("kind", KINDS)
def test_solve_takes_the_completion_times_of_whole_jobs(tmp_path, kind):
    first = duedate.solve(book(), [20, 9], shop=SHOP)
    assert first.cost == duedate.solve(first.processing_times, [20, 9]).cost
    assert timetable(first)["A", 1] == ("", "", "")
    assert any("not checked" in each for each in first.warnings)
    first.save(path := tmp_path / f"plan.{kind}")
    again = duedate.solve(duedate.read(path))
    assert dict(zip(again.ids, again.completion_times, strict=True)) == {"A": 20, "B": 9}
    assert in_turn(book(), shop=SHOP, promises=path).due_dates == pytest.approx(first.due_dates)


def test_the_ends_of_operations_are_kept_where_their_machines_are_not_known():
    jobs = duedate.Jobs([4, 3], ids="AA", waits=[1, 0], completion_times=[5, 9])
    assert timetable(duedate.solve(jobs)) == {("A", 1): ("", "", 5), ("A", 2): ("", "", 9)}
    with pytest.raises(InputError, match="job A, operation 2, ends at 6, but cannot start until"):
        duedate.solve(jobs, [5, 6])
