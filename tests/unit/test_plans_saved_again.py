"""Plans that a spreadsheet, a planner or another release of `holidays` has changed."""

import csv
import json
import re
from datetime import datetime

import pytest

import duedate
from tests.facts import assert_names, line_with, naming
from tests.unit.output.plan_results import in_turn

HOURS = {"hours": {"mon-fri": ["07:00-15:00"]}}
SHOP = {"calendar": HOURS}
START, LATER = "2027-06-07 07:00", "2027-06-08 09:00"
SETTINGS = ("shop", "format_version", "plan_start", "fixed_k", "margin")


def book(start=START, **more):
    return duedate.Jobs([3.5, 6, 9.25], ids="ABC", unit="hours", start=start, **more)


def first_plan(shop=SHOP, **more):
    return duedate.solve(book(**more), shop=shop, k=3)


def due(result):
    return {row["id"]: row["due_at"][:16] for row in result.to_records()}


@pytest.fixture
def resaved(tmp_path):
    def save(result, *changes, **dialect):
        result.save(path := tmp_path / "plan.csv")
        rows = list(csv.DictReader(path.read_text().splitlines()))
        for change in changes:
            rows = list(map(change, rows))
        with path.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(rows)
        return path

    return save


def headers(spell):
    return lambda row: {spell(name): cell for name, cell in row.items()}


def dates(layout):
    def spelt(name, cell):
        is_date = name.endswith("_at") or name == "plan_start"
        return datetime.fromisoformat(cell).strftime(layout) if is_date else cell

    return lambda row: {name: spelt(name, cell) for name, cell in row.items()}


def edit(job, **cells):
    return lambda row: row | cells if row["id"] == job else row


def sheet_alone(row):
    return {name: cell for name, cell in row.items() if name not in SETTINGS}


def in_german(row):
    row = {name: cell if name == "shop" else cell.replace(".", ",") for name, cell in row.items()}
    row = {name: {"True": "WAHR", "yes": "WAHR"}.get(cell, cell) for name, cell in row.items()}
    return dates("%d.%m.%y %H:%M")(row)


def titled(name):
    return name.replace("_", " ").title()


@pytest.mark.parametrize("shop", [None, SHOP, {"calendar": HOURS | {"timezone": "Asia/Tokyo"}}])
@pytest.mark.parametrize("method", [duedate.solve, in_turn])
@pytest.mark.parametrize(
    "changes",
    [
        [headers(titled)],
        [headers(lambda name: name.replace("_", "").upper())],
        [in_german],
        [sheet_alone],
        [sheet_alone, in_german, headers(titled)],
        [dates("%d %b %Y %I:%M %p")],
    ],
    ids=["titled", "capitals", "German", "sheet", "all", "named months"],
)
def test_a_plan_that_was_saved_again_keeps_its_promises(resaved, shop, method, changes):
    first = method(book(running=[1, 0, 0]) if shop else book(), shop=shop)
    again = method(book(LATER), shop=shop, promises=resaved(first, *changes, delimiter=";"))
    assert due(again) == due(first)
    assert [each for each in again.warnings if "plan" in each] == []


def test_a_switch_that_a_german_spreadsheet_wrote_is_read(resaved):
    first = duedate.solve(book(), shop=SHOP, idle=True, k=3)
    assert duedate.solve(duedate.read(resaved(first, in_german, delimiter=";"))).cost == first.cost


@pytest.mark.parametrize("start", [None, START])
@pytest.mark.parametrize("work", [7.333, 0.333, 1234.567])
def test_a_decimal_point_that_was_taken_for_a_separator_is_restored(resaved, start, work):
    def opened_in_german(row):
        return {name: re.sub(r"^(-?\d+)\.(\d{3})$", r"\1\2", cell) for name, cell in row.items()}

    jobs = duedate.Jobs([1.5, work, 4], ids="ABC", unit="hours", start=start)
    plan = resaved(first := duedate.solve(jobs, k=2), opened_in_german, delimiter=";")
    assert f"{2000 * work:.0f};" in plan.read_text()
    again = duedate.solve(jobs, promises=plan)
    assert (again.due_dates.tolist(), again.warnings) == ([3, 2 * work, 8], [])
    assert duedate.solve(duedate.read(plan)).cost == pytest.approx(first.cost)


def test_whole_numbers_in_the_thousands_stay_as_they_are(resaved):
    jobs = duedate.Jobs([1501, 7333], ids="AB")
    plan = resaved(duedate.solve(jobs, k=2), edit("A", due_date="4001"))
    assert duedate.solve(jobs, promises=plan).due_dates.tolist() == [4001, 14666]


def test_the_times_tell_whether_the_day_comes_first(resaved):
    def ambiguous(row):
        return dates("%m/%d/%Y %H:%M")(row) | {"plan_start": row["plan_start"]}

    again = duedate.solve(book(LATER), shop=SHOP, promises=resaved(first_plan(), ambiguous))
    assert (due(again), again.warnings) == (due(first_plan()), [])


@pytest.mark.parametrize("layout", ["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%y/%m/%d %H:%M"])
@pytest.mark.parametrize("cut", [dict, sheet_alone])
def test_the_times_tell_the_order_of_all_dates(resaved, layout, cut):
    plan = resaved(first_plan(), cut, dates(layout))
    again = duedate.solve(book(LATER), shop=SHOP, promises=plan)
    assert (due(again), again.warnings) == (due(first_plan()), [])


def test_midnights_that_were_copied_from_due_at_are_not_whole_days(resaved):
    first = in_turn(book(), whole_days=True)
    plan = resaved(first, lambda row: row | {"due_date": row["due_at"]})
    assert due(duedate.solve(book(LATER), promises=plan)) == due(first)


def test_a_sheet_that_has_lost_its_exponent_draws_a_warning(resaved):
    plan = resaved(duedate.solve(book(), exponent=2), lambda row: row | {"exponent": ""})
    plan.write_text(plan.read_text().replace("exponent", "note"))
    line_with(duedate.read(plan).warnings, "--exponent")
    assert duedate.solve(book(), promises=plan).warnings == []


def test_an_error_in_the_earlier_plan_is_named(resaved):
    plan = resaved(first_plan(), edit("B", due_date="#REF!"))
    line_with(duedate.solve(book(), shop=SHOP, promises=plan).warnings, "#REF!", "row 3")


def test_quote_warns_of_a_regions_holiday():
    first = first_plan({"calendar": HOURS | {"holidays": "GB"}}, start="2027-03-25 07:00")
    line_with(duedate.quote(first, work=1).warnings, "GB-ENG")


def test_dates_that_are_shown_without_their_times_move_no_promise(resaved):
    def days_only(row):
        return dates("%Y-%m-%d")(row) | {"plan_start": row["plan_start"]}

    again = duedate.solve(book(LATER), shop=SHOP, promises=resaved(first_plan(), days_only))
    assert (due(again), again.warnings) == (due(first_plan()), [])


def test_an_export_with_such_headers_is_no_plan(tmp_path):
    (path := tmp_path / "export.csv").write_text(
        "Position,ID,Processing Time,Start Time,Due Date,Lateness\n10,A,3,08:00,2027-06-09 11:00,0"
    )
    jobs = duedate.read(path, for_plan=True, start=START, unit="hours")
    assert jobs.promised_dates.tolist() == [52]


def test_a_users_own_due_date_stays_theirs_in_a_retitled_plan(resaved):
    first = first_plan(other_columns={"Due Date": ["soon", "later", "never"]})
    plan = resaved(first, headers(lambda name: name if " " in name else name.upper()))
    assert list(duedate.read(plan).other_columns) == ["Due Date"]
    assert due(duedate.solve(book(), shop=SHOP, promises=plan)) == due(first)


def test_a_row_that_was_added_needs_only_an_id_its_work_and_a_date(resaved):
    def by_hand(row):
        typed = {"id": "C", "processing_time": "9.25", "due_date": "2027-06-17"}
        return dict.fromkeys(row, "") | typed if row["id"] == "C" else row

    again = duedate.solve(book(), shop=SHOP, promises=resaved(first_plan(), by_hand))
    assert (due(again), again.warnings) == (due(first_plan()) | {"C": "2027-06-17T15:00"}, [])


@pytest.mark.parametrize("column", ["start_at", "completion_at", "due_at"])
@pytest.mark.parametrize("typed", ["2027-06-21 10:00", "next week"])
@pytest.mark.parametrize("shop", [None, SHOP])
def test_an_edited_date_draws_a_warning_wherever_the_plan_is_read(resaved, column, typed, shop):
    plan = resaved(first := first_plan(shop), edit("B", **{column: typed}))
    again = duedate.solve(book(), shop=shop, promises=plan)
    assert due(again) == due(first)
    for read in again, duedate.read(plan), duedate.quote(plan, work=1):
        (warning,) = read.warnings
        assert_names(warning, repr(column), "row 3")


@pytest.mark.parametrize("today", [None, {"calendar": {"hours": {"mon-sun": ["05:00-21:00"]}}}])
def test_a_sheet_alone_keeps_its_dates_under_other_hours(resaved, today):
    again = duedate.solve(book(LATER), shop=today, promises=resaved(first_plan(), sheet_alone))
    assert due(again) == due(first_plan())
    line_with(again.warnings, "'due_at'", "working hours")


def test_a_sheet_alone_is_a_job_file_with_its_dates_and_no_plan_for_quote(resaved):
    first = first_plan(promised_dates=[None, "2027-06-10 09:30", None])
    plan = resaved(first, sheet_alone)
    for shop in SHOP, None:
        jobs = duedate.read(plan, start=LATER, for_shop=shop or True)
        assert due(duedate.solve(jobs, shop=shop))["B"] == "2027-06-10T09:30"
    line_with(duedate.read(plan).warnings, "--shop")
    with pytest.raises(duedate.InputError, match=naming("shop", "--promises")):
        duedate.quote(plan, work=1)


@pytest.fixture
def with_other_holidays(resaved):
    """A plan that names only its region, saved when that region had 8 June off."""

    def save(*changes, **more):
        def by_region(row):
            return row | {"shop": json.dumps({"calendar": HOURS | {"holidays": "FR"}})}

        first = first_plan({"calendar": HOURS | {"closed": ["2027-06-08"]}}, **more)
        return first, resaved(first, by_region, *changes)

    return save


def test_promises_follow_their_dates_when_a_regions_holidays_change(with_other_holidays):
    first, plan = with_other_holidays(promised_dates=[None, None, "2027-06-14 10:00"])
    again = duedate.solve(book(LATER), shop=SHOP, promises=plan)
    assert due(again) == due(first)
    line_with(again.warnings, "'due_at'", "holidays")
    assert due(duedate.quote(plan, work=1)).items() > due(first).items()
    assert due(duedate.solve(duedate.read(plan)))["C"] == "2027-06-14T10:00"


@pytest.mark.parametrize(("typed", "at"), [("2027-06-16 08:00", "16T08:00"), ("44", "14T11:00")])
def test_an_edited_due_date_wins_over_the_date_shown(with_other_holidays, resaved, typed, at):
    change = edit("B", due_date=typed)
    for save in (
        lambda: with_other_holidays(change)[1],
        lambda: resaved(first_plan(), sheet_alone, change),
    ):
        assert due(duedate.solve(book(), shop=SHOP, promises=save()))["B"] == f"2027-06-{at}"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", None])
@pytest.mark.parametrize("method", [duedate.solve, in_turn])
def test_a_promise_has_its_date_again_when_its_day_opens_again(tmp_path, kind, method):
    result = first = first_plan()
    closed = {"calendar": HOURS | {"closed": [due(first)["B"][:10]]}}
    for shop in closed, closed, SHOP:
        if kind:
            result.save(path := tmp_path / f"plan.{kind}")
        result = method(book(), shop=shop, promises=path if kind else result)
        assert (due(result) == due(first)) == (shop is SHOP)
    assert "due_at_as_told" not in result.to_records()[0]


def test_a_promise_on_what_has_become_a_holiday_is_named_and_kept(resaved):
    def by_region(row):
        return row | {"shop": json.dumps(french)}

    french = {"calendar": HOURS | {"holidays": "FR"}}
    first = duedate.solve(book("2027-07-12 07:00"), shop=SHOP, k=3)
    assert due(first)["B"] == "2027-07-14T09:00"
    second = duedate.solve(
        book("2027-07-12 07:00"), shop=french, promises=resaved(first, by_region)
    )
    assert due(second) == due(first) | {"B": "2027-07-13T15:00"}
    line_with(second.warnings, "'B'", "working hours")
    assert due(duedate.solve(book("2027-07-12 07:00"), shop=SHOP, promises=second)) == due(first)


def test_a_plan_that_lost_its_times_of_day_draws_a_warning(resaved):
    plan = resaved(first_plan(), sheet_alone, dates("%Y-%m-%d"))
    assert line_with(duedate.solve(book(LATER), shop=SHOP, promises=plan).warnings, "times of day")


def test_a_plan_that_began_years_from_the_start_draws_a_warning(resaved):
    again = duedate.solve(book("2029-06-07 07:00"), shop=SHOP, promises=resaved(first_plan()))
    assert line_with(again.warnings, "2027-06-07", "--start", "--date-order")


def test_another_sheet_of_a_plan_is_refused_with_the_name_of_the_right_one(saved):
    with pytest.raises(duedate.InputError, match=naming("--promises", "'Plan'")):
        duedate.solve(book(), promises=saved("Job,Due,Slack\nA,2027-06-08,2\n"))
