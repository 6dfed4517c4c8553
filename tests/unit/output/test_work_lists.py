from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

import duedate
from duedate.output.saving import write_output
from tests.facts import assert_names
from tests.unit.output.shop_plans import planned, read, solved, workshop


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


def sheets(plan, path):
    write_output(plan, path)
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_each_machine_has_its_jobs_in_turn(path):
    book = sheets(planned(workshop(), other_columns={"part": ["axle", "=1+1", "c", "d"]}), path)
    assert list(book) == ["Plan", "Summary", "Lathe", "Mill", "Saw"]
    assert book["Lathe"][3:] == [
        ["#", "Job", "part", "Set-up", "Start", "Finish", "Due", "Late by", "Promise", "Done"],
        [1, "A", "axle", "", 1, 3, 3, "", "", ""],
        [2, "B", "=1+1", 1, 4, 6, 4.5, 1.5, "missed", ""],
    ]
    (title,), (_remark,) = book["Saw"]  # It has no table.
    assert_names(title, "Saw")


def test_a_start_gives_dates(path):
    book = sheets(planned(workshop(), unit="hours", start=datetime(2027, 1, 4, 6)), path)
    first = dict(zip(*book["Mill"][3:5], strict=True))
    assert (first["Wait"], first["Start"]) == ("2 h", datetime(2027, 1, 4, 8))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("plan", "History", "7"), ["plan (2)", "History (2)", "Machine 7"]),
        (("a/b", "A:B", "'[x]'"), ["a-b", "A-B (2)", "-x-"]),
        (("m" * 40, "m" * 41, "''"), ["m" * 31, "m" * 27 + " (2)", "Machine"]),
        (("🔧" * 20, "a\nb", "m" * 30 + "'s"), ["🔧" * 15, "a-nb", "m" * 30]),
    ],
)
def test_sheet_names_are_legal_and_differ(names, expected, path):
    assert list(sheets(planned(workshop(names)), path))[2:] == expected


def test_a_work_list_is_never_taken_for_the_jobs(path):
    write_output(planned(workshop(), other_columns={"hours": [9, 8, 7, 6]}), path)
    jobs = duedate.read(path)
    times = dict(zip(jobs.ids, jobs.processing_times, strict=True))
    assert times == {"A": 4, "B": 4, "C": 3, "D": 5}


def test_a_saved_shop_has_families_on_its_lists_and_in_its_report(path):
    jobs = duedate.Jobs([1, 2, 3], families=["brass", "steel", "brass"])
    result = duedate.solve(jobs, shop={"machines": [{"name": "Saw"}], "setups": {"default": 2}})
    assert [row[2:4] for row in sheets(result._plan, path)["Saw"][3:6]] == [
        ["Family", "Set-up"],
        ["brass", ""],
        ["steel", 2],
    ]
    assert "2 2 steel 2 2 3 5" in read(result._plan)


def test_completion_times_alone_give_no_work_lists(path):
    result = solved(workshop()._problem, completion=[3, 6, 5, 10])
    assert list(sheets(planned(result), path)) == ["Plan", "Summary"]


@pytest.mark.parametrize(
    ("limit", "lists"), [({}, []), ({"k": 2}, ["Machine 1"]), ({"max_k": 1.5}, ["Machine 1"])]
)
def test_a_limit_on_k_gives_a_work_list_but_no_lanes(limit, lists, path):
    plan = duedate.solve([2, 3], **limit)._plan
    assert list(sheets(plan, path)) == ["Plan", "Summary", *lists]
    assert "Machine" not in read(plan)
