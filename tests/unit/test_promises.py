"""Planning again: what was quoted stays, whatever else changes."""

import csv
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from python_calamine import CalamineWorkbook

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.given_plan import as_start
from duedate_worker.engines.sequencing.orders import as_sequences, listed_order
from tests.facts import assert_names, names, naming

KINDS = ["csv", "xlsx", "json"]
HOURS = {"mon-thu": ["06:00-10:00", "10:30-14:30"], "fri": ["06:00-12:00"]}
CALENDAR = {"hours": HOURS, "timezone": "Europe/Berlin", "holidays": "DE-BY"}
SHOPS = {
    "none": None,
    "machines": {"machines": 2},
    "calendar": {"machines": 2, "calendar": CALENDAR},
}
MONDAY = "2027-03-22 06:00"
WORK = {f"SO-{number}": 1.25 + 7 * number % 11 / 3 for number in range(40)}


def book(numbers, start=MONDAY, **more):
    ids = [f"SO-{number}" for number in numbers]
    return duedate.Jobs([WORK[job] for job in ids], ids=ids, unit="hours", start=start, **more)


def due(result, column="due_at"):
    return {row["id"]: row[column] for row in result.to_records()}


@pytest.fixture
def plan_of(tmp_path):
    def save(result, kind="csv", change=None, **dialect):
        result.save(path := tmp_path / f"plan.{kind}")
        if change:
            rows = list(csv.DictReader(path.read_text().splitlines()))
            with path.open("w", newline="") as stream:
                writer = csv.DictWriter(stream, list(rows[0]), **dialect)
                writer.writeheader()
                writer.writerows(row | change(row) for row in rows)
        return path

    return save


@pytest.mark.parametrize("shop", SHOPS.values(), ids=SHOPS)
@pytest.mark.parametrize("kinds", [*([kind] for kind in KINDS), KINDS], ids="-".join)
def test_promises_survive_round_after_round(plan_of, shop, kinds):
    """The starts pass Easter and the change of the clock, and some lie outside working hours."""
    result = duedate.solve(book(range(12)), shop=shop, exponent=0.7)
    told = due(result)
    for turn, day in enumerate(["03-23 09:17", "03-27 23:00", "03-30 10:15", "04-06 06:00"], 1):
        plan = plan_of(result, kinds[turn % len(kinds)])
        jobs = book(range(2 * turn + 11, turn - 1, -1), f"2027-{day}")
        result = duedate.solve(jobs, shop=shop, promises=plan)
        assert result.changes.new == [f"SO-{2 * turn + 11}", f"SO-{2 * turn + 10}"]
        assert (result.changes.gone, result.warnings) == ([f"SO-{turn - 1}"], [])
        told = due(result) | told
        assert due(result).items() <= told.items()


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_without_dates_the_numbers_stay_to_the_last_digit(plan_of, kind):
    first = duedate.solve([3, 7, 11], ids="ABC", exponent=0.3)
    second = duedate.solve([5, 11, 3], ids="DCA", promises=plan_of(first, kind))
    assert second.due_dates.tolist() == [5, first.due_dates[2], first.due_dates[0]]


def test_the_changes_are_in_the_result_the_json_and_the_workbook(plan_of):
    first = duedate.solve([2, 3, 4], ids="ABC", k=2)
    second = duedate.solve([5, 2, 4.5], ids="DAC", promises=first)
    changes = {"new": ["D"], "gone": ["B"], "changed_work": ["C"], "missed": {"C": 3.5, "A": 3.0}}
    assert second.changes._asdict() == second.to_dict()["changes"] == changes
    assert list(second.changes.missed) == ["C", "A"]
    (warning,) = second.warnings
    assert (names(warning, "work", "'C'"), names(warning, "'A'")) == (True, False)
    assert json.loads(plan_of(second, "json").read_text())["changes"] == changes
    sheet = CalamineWorkbook.from_path(plan_of(second, "xlsx")).get_sheet_by_name("Changes")
    assert sheet.to_python()[1:4] == [
        ["D", "new", 5, ""],
        ["B", "gone", "", ""],
        ["C", "changed work", 8, 3.5],
    ]
    assert first.changes is None
    assert "changes" not in first.to_dict()
    for kind in KINDS:
        assert duedate.solve(duedate.read(plan_of(second, kind))).cost == second.cost


def test_a_search_starts_from_the_earlier_order_with_new_jobs_last(plan_of):
    first = duedate.solve(book([3, 1, 2, 0], assigned_machines=list("2212")), machines=2)
    asked = ProblemKeywords(machines=2, promises=plan_of(first))
    problem = as_start(*problem_and_jobs(book([9, 0, 1, 2]), asked))
    assert [lane.tolist() for lane in as_sequences(problem, listed_order(problem))] == [
        [3, 0],
        [2, 1],
    ]


@pytest.mark.parametrize("before", SHOPS.values(), ids=SHOPS)
def test_promises_keep_their_dates_when_the_hours_change(plan_of, before):
    first = duedate.solve(book(range(1, 8), "2027-03-23 06:00"), shop=before)
    all_day = {"calendar": CALENDAR | {"hours": {"mon-sun": "00:00-24:00"}, "closed": "2027-03-21"}}
    second = duedate.solve(
        book(range(1, 9), "2027-03-20 12:00"), shop=all_day, promises=plan_of(first)
    )
    assert {job: at[:19] for job, at in due(first).items()}.items() < {
        job: at[:19] for job, at in due(second).items()
    }.items()


def test_a_promise_on_a_day_that_is_closed_now_is_named(plan_of):
    first = duedate.solve(book([0, 1, 2]), shop=SHOPS["calendar"], k=3)
    closed = {"calendar": CALENDAR | {"closed": "2027-03-23"}}
    second = duedate.solve(book([0, 1, 2]), shop=closed, promises=plan_of(first))
    assert due(first)["SO-1"].startswith("2027-03-23")
    assert due(second)["SO-1"] == "2027-03-22T14:30:00+01:00"
    assert_names(second.warnings[0], "'SO-1'", "working hours")


@pytest.mark.parametrize("kind", KINDS)
def test_a_start_in_a_named_zone_keeps_promises_over_a_change_of_the_clock(plan_of, kind):
    starts = [datetime(2027, 3, day, 8, tzinfo=ZoneInfo("Europe/Rome")) for day in (26, 29)]
    first = duedate.solve(book([1, 2], starts[0]), k=24)
    second = duedate.solve(book([1, 2], starts[1]), promises=plan_of(first, kind))
    assert [list(map(datetime.fromisoformat, due(each).values())) for each in (first, second)] == [
        [datetime.fromisoformat(f"2027-03-{at}:00Z") for at in ("29T21", "28T13")]
    ] * 2
    assert second.warnings == []


def test_an_edit_to_one_completion_time_moves_no_promise(plan_of):
    first = duedate.solve(book([0, 1, 2]))
    plan = plan_of(first, change=lambda row: {"completion_time": 9} if row["id"] == "SO-0" else {})
    second = duedate.solve(book([0, 1, 2], "2027-03-22 07:00"), promises=plan)
    assert (due(second), second.warnings) == (due(first), [])


def test_a_plan_that_lost_its_calendar_is_refused_and_a_call_that_did_is_warned(plan_of):
    first = duedate.solve(book([0, 1, 2]), shop=SHOPS["calendar"], k=5)
    with pytest.raises(duedate.InputError, match="disagree in most rows"):
        duedate.solve(book([0]), promises=plan_of(first, change=lambda _: {"shop": "{}"}))
    (said,) = duedate.solve(book([0]), machines=2, promises=first).warnings
    assert_names(said, "working hours", "--shop")


@pytest.mark.parametrize("start", [None, MONDAY])
def test_another_unit_is_converted(start):
    first = duedate.solve(duedate.Jobs([1, 2], unit="hours", start=start), k=1.5)
    second = duedate.solve(duedate.Jobs([60, 120], unit="minutes", start=start), promises=first)
    assert (second.due_dates.tolist(), second.warnings) == ([90, 180], [])


def test_a_plan_that_a_spreadsheet_saved_again_keeps_its_dates(plan_of):
    def in_german(row):
        dates = {
            k: f"{datetime.fromisoformat(v):%d.%m.%Y %H:%M}" for k, v in row.items() if "_at" in k
        }
        return {name: text.replace(".", ",") for name, text in row.items()} | dates

    first = duedate.solve(duedate.Jobs([1.01, 2.5], unit="hours", start=MONDAY), k=1.7)
    plan = plan_of(first, change=in_german, delimiter=";")
    jobs = duedate.Jobs([1.01, 2.5], unit="hours", start="2027-03-22 07:00")
    second = duedate.solve(jobs, promises=plan)
    assert (due(second), second.warnings) == (due(first), [])


@pytest.mark.parametrize(
    ("edit", "due_date", "new", "warning"),
    [
        ({"due_date": ""}, 8, ["B"], ["'due_date'", "row 3"]),
        ({"due_date": "2027-03-22"}, 18, [], None),
        ({"due_at": "2027-03-25 10:00"}, 6, [], ["'due_at'", "'due_date'", "row 3"]),
    ],
)
def test_an_edit_to_the_plan_counts_or_is_named(plan_of, edit, due_date, new, warning):
    jobs = duedate.Jobs([5, 3], ids="AB", unit="hours", start=MONDAY)
    plan = plan_of(duedate.solve(jobs, k=2), change=lambda row: edit if row["id"] == "B" else {})
    result = duedate.solve(jobs, promises=plan)
    assert (result.due_dates.tolist(), result.changes.new) == ([10, pytest.approx(due_date)], new)
    assert [names(each, *warning) for each in result.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("before", "now", "warning"),
    [
        ({}, {"promised_dates": [9, None]}, ["dates", "'A'"]),
        ({}, {"ids": "CD"}, ["no job"]),
        ({"ids": ["A", "007"]}, {"ids": ["A", "7"]}, ["'007'", "'7'"]),
        (
            {"ids": None, "processing_times": [3, 3]},
            {"ids": None, "processing_times": [3, 3]},
            ["row"],
        ),
        ({"machines": ["X", "Y"]}, {}, ["--shop"]),
        ({"unit": "hours"}, {}, ["hours"]),
        ({"unit": "h", "start": MONDAY}, {"unit": "h"}, ["--start"]),
        ({"unit": "h"}, {"unit": "h", "start": MONDAY}, ["--start"]),
    ],
)
def test_what_may_be_a_mistake_draws_a_warning(plan_of, before, now, warning):
    usual = {"processing_times": [2, 3], "ids": "AB"}
    plan = plan_of(duedate.solve(duedate.Jobs(**usual | before)))
    (said,) = duedate.solve(duedate.Jobs(**usual | now), promises=plan).warnings
    assert_names(said, *warning)


def test_what_is_no_plan_is_refused(saved, plan_of):
    jobs, first = book([0, 1]), duedate.solve(book([0, 1], "2027-03-04"))
    for promises, message in [
        (saved("id,hours,due_date\nSO-0,1,5\n"), naming("-o")),
        ("nowhere.csv", "nowhere.csv"),
        ([1, 2], naming("list")),
        (duedate.solve(duedate.Jobs([1], unit="days")), naming("days", "hours")),
    ]:
        with pytest.raises(duedate.InputError, match=message):
            duedate.solve(jobs, promises=promises)
    for edit, message in [
        ({"due_date": "soon"}, r"plan.csv: column 'due_date' .* row 3 \('soon'\)$"),
        ({"id": "SO-0"}, "SO-0"),
        ({"completion_at": "03/04/2027 01:15"}, "do not show when it began"),
    ]:
        with pytest.raises(duedate.InputError, match=message):
            duedate.solve(jobs, promises=plan_of(first, change=lambda _, edit=edit: edit))
