"""A calendar's holidays, closed and open days: how they are chosen, shown and doubted."""

from datetime import date

import pytest
from rich.console import Console

import duedate
from duedate.output.terminal.summary import print_plan
from tests.facts import assert_names, line_with, names, naming

WEEK = {"mon-fri": "08:00-16:00"}


def solved(work, start, **calendar):
    jobs = duedate.Jobs([work], unit="hours", start=f"{start} 00:00")
    return duedate.solve(jobs, shop={"calendar": {"hours": WEEK} | calendar})


def finish(work, start, **calendar):
    return solved(work, start, **calendar).to_records()[0]["completion_at"][5:16]


@pytest.mark.parametrize(
    ("days", "end"),
    [
        (None, "05-10T16:00"),
        ([date(2027, 5, 8)], "05-08T16:00"),
        ("2027-05-09..2027-05-09", "05-09T16:00"),
        ({"2027-05-08": []}, "05-08T16:00"),
        ({"2027-05-08": ["06:00-09:00", "10:00-12:00"]}, "05-10T11:00"),
        ([{date(2027, 5, 7): "08:00-12:00"}, "2027-05-08"], "05-10T12:00"),
    ],
)
def test_an_open_day_has_the_usual_hours_or_its_own(days, end):
    assert finish(16, "2027-05-07", open=days) == end


@pytest.mark.parametrize("off", [{"holidays": "DE-BY"}, {"closed": "2027-05-03..2027-05-07"}])
def test_an_open_day_wins_over_a_day_off_and_keeps_its_weekdays_hours(off):
    hours = {"mon-wed,fri": "08:00-16:00", "thu": "09:00-12:00"}
    assert finish(3, "2027-05-06", hours=hours, open="2027-05-06", **off) == "05-06T12:00"


def test_time_that_an_open_day_shares_with_a_night_shift_counts_once():
    own = {"hours": {"mon-fri": "22:00-06:00"}, "open": {"2027-05-08": "04:00-10:00"}}
    assert finish(6 + 8 + 4, "2027-05-07", **own) == "05-08T10:00"
    assert finish(6 + 8 + 5, "2027-05-07", **own) == "05-10T23:00"


@pytest.mark.parametrize(("categories", "end"), [(None, "08-15"), (["Catholic"], "08-16")])
def test_a_category_adds_its_days_to_the_public_holidays(categories, end):
    own = {"holidays": "DE-BY", "categories": categories}
    assert finish(8, "2028-08-15", **own).startswith(end)
    assert finish(8, "2028-10-03", **own).startswith("10-04")


@pytest.mark.parametrize(
    ("calendar", "facts"),
    [
        ({"holidays": "DE", "categories": "cathlic"}, ["'cathlic'", "'catholic'"]),
        ({"holidays": "GB", "categories": "bank"}, ["'bank'", "'public'"]),
        ({"holidays": "CN", "categories": "half day"}, ["'half_day'", "[calendar.open]"]),
        ({"categories": "bank"}, ["categories", "holidays"]),
        ({"make_up_days": True}, ["make_up_days", "holidays"]),
        ({"open": "08/05/2027"}, ["calendar.open", "'08/05/2027'"]),
        ({"open": {"2027-05-08": "8-12"}}, ["calendar.open", "'8-12'"]),
        ({"open": ["2027-05-08", {"2027-05-08": "08:00-12:00"}]}, ["2027-05-08", "twice"]),
        ({"recorded_holidays": {"2027": "1301"}}, ["recorded_holidays", "'2027'"]),
    ],
)
def test_days_that_cannot_be_meant_are_refused(calendar, facts):
    with pytest.raises(duedate.InputError, match=naming(*facts)):
        duedate.Shop(calendar={"hours": WEEK} | calendar)


@pytest.mark.parametrize(
    ("choice", "end", "warnings"), [(None, "08-05", 1), (False, "08-05", 0), (True, "08-03", 0)]
)
def test_make_up_days_are_worked_on_request_and_doubted_without_one(choice, end, warnings):
    result = solved(16, "2024-08-02", holidays="HU", make_up_days=choice)
    assert result.to_records()[0]["completion_at"][5:10] == end
    assert [names(each, "Sat 3 Aug", "make_up_days") for each in result.warnings] == [
        True
    ] * warnings


@pytest.mark.parametrize("function", [duedate.solve, duedate.plan])
def test_a_country_whose_regions_differ_within_the_plan_draws_a_warning(function):
    jobs = duedate.Jobs([20], unit="hours", start="2028-04-13 08:00")
    result = function(jobs, shop={"calendar": {"hours": WEEK, "holidays": "GB"}})
    (warning,) = result.warnings
    assert_names(warning, "Mon 17 Apr", "Easter Monday", "GB-ENG", "GB-NIR", "GB-WLS")
    assert not names(warning, "GB-SCT")


@pytest.mark.parametrize(
    ("hours", "calendar"),
    [
        (8, {"holidays": "GB"}),
        (20, {"holidays": "GB-SCT"}),
        (20, {"holidays": "gb-National"}),
        (20, {"holidays": "GB", "closed": "2028-04-17"}),
        (20, {"holidays": "GB", "hours": {"tue-fri": "08:00-16:00"}}),
        (20, {"holidays": "PL"}),
    ],
)
def test_regions_that_would_change_no_date_draw_none(hours, calendar):
    assert solved(hours, "2028-04-13", **calendar).warnings == []


@pytest.mark.parametrize("command", ["solve", "plan"])
def test_the_summary_and_the_report_list_the_special_days_within_the_plan(command):
    closed = ["2028-04-20..2028-04-25", "2028-07-03"]
    calendar = {"hours": WEEK, "holidays": "GB-ENG", "closed": closed, "open": "2028-04-15"}
    jobs = duedate.Jobs([34], unit="hours", start="2028-04-13 08:00")
    result = getattr(duedate, command)(jobs, shop={"calendar": calendar})
    console = Console(width=200, record=True)
    print_plan(result._plan, console)
    for text in console.export_text(), result._repr_html_():
        line = line_with(text, "Fri 14 Apr", "Good Friday", "Easter Monday")
        assert_names(line, "Thu 20 Apr to Tue 25 Apr", "closed")
        assert line_with(text, "Sat 15 Apr", "08:00-16:00")
        assert not names(text, "3 Jul")


@pytest.mark.parametrize(
    ("shifts", "meant"),
    [
        (["09:00-05:30"], "09:00-17:30"),
        (["07:30-12:00", "12:30-04:00"], "12:30-16:00"),
        (["08:00-12:00", "01:00-05:00"], "13:00-17:00"),
        (["22:00-06:00"], None),
        (["18:00-07:00"], None),
        (["06:00-00:00"], None),
        (["06:00-16:00", "16:00-02:00"], None),
        (["04:00-12:00", "12:00-20:00"], None),
        (["04:00-08:00", "08:30-13:00"], None),
    ],
)
def test_a_shift_on_a_twelve_hour_clock_draws_a_warning_and_a_night_does_not(shifts, meant):
    jobs = duedate.Jobs([1], unit="hours", start="2027-05-03")
    warnings = duedate.solve(jobs, shop={"calendar": {"hours": {"mon-fri": shifts}}}).warnings
    assert [names(each, "12-hour", meant) for each in warnings] == [True] * bool(meant)


def test_check_warns_of_the_regions_too(saved):
    shop = {"calendar": {"hours": WEEK, "holidays": "GB"}}
    found = duedate.check(saved("id,hours\nA,20\n"), shop=shop, start="2028-04-13 08:00")
    assert line_with(found.warnings, "Easter Monday", "GB-ENG")
