"""Dates that are easily taken for other dates, for numbers or for nothing."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

import duedate
from duedate import InputError
from tests.facts import assert_names, line_with
from tests.unit.reading.test_date_spellings import (
    FOURTEENTH,
    HALF_PAST_TWO,
    SHOP,
    START,
    moments,
    table,
)

OFFICE = {"calendar": {"hours": {"mon-fri": "08:00-16:00"}}}
DIFFERENCE = {"columns": {"processing_time": "off - on"}}


@pytest.mark.parametrize("cell", ["Tue 14-09-2027", "2027-09-14 Tue", "Sep 14-2027", "Sep 14/27"])
def test_a_dash_beside_a_word_is_not_always_a_range(read, cell):
    assert moments(read(table(cell), **SHOP)) == [FOURTEENTH]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-09-14-14.30.00.000000", "14-SEP-27 02.30.00.000 PM +02:00", "9/14/27 2.30pm"),
        *("2027年9月14日 14時30分", "2027년 9월 14일 14시 30분", "14/09/2027 14u30"),
    ],
)
def test_the_clocks_of_databases_and_other_countries_are_read(read, cell):
    assert moments(read(table(cell), **SHOP)) == [HALF_PAST_TWO]


@pytest.mark.parametrize("cell", ["9月10日", "9월 10일"])
def test_a_marked_month_is_the_month_whatever_the_order(read, cell):
    assert moments(read(table(cell), date_order="dmy", **SHOP)) == [datetime(2027, 9, 11)]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2027-09-14+02:00", "offset"),
        ("2027-09-14-05:00", "offset"),
        ("9/14/2027 10:00 AM-2", "range"),
        ("2027-09-14 EOD", "not a date"),
        ("ASAP", "not a date"),
    ],
)
def test_a_cell_among_dates_is_refused_with_its_own_cause(refusal, cell, cause):
    assert_names(refusal(table("2027-09-14", cell), **SHOP), "row 3", cause)


@pytest.mark.parametrize("cell", ["3027-09-14", "0227-09-14", "1406/06/23", "14 Sep 1430"])
def test_a_promise_in_a_wrong_year_is_not_dropped_as_a_stand_in(read, cell):
    (warning,) = read(table("2027-09-14", cell), **SHOP).warnings
    assert_names(warning, "row 3", "far")


@pytest.mark.parametrize("cell", ["0", "99999999", "00010101", "\\N", "TBA", "/  /"])
def test_databases_have_more_ways_to_say_no_date(read, cell):
    jobs = read(table("20270914", cell), **SHOP)
    assert (moments(jobs), jobs.warnings) == ([FOURTEENTH, None], [])


def test_a_release_of_zero_among_dates_is_at_once(read):
    jobs = read(table("0", "2027-09-07", header="release"), **SHOP)
    assert (jobs.release_times.tolist(), jobs.warnings) == ([0, 24], [])


@pytest.mark.parametrize("clock", ["14h30", "1/1/1900 2:30 PM", timedelta(hours=14.5)])
def test_a_time_of_day_that_looks_like_something_else_joins_its_date(clock):
    frame = pd.DataFrame({"hours": [1], "Promise Date": "2027-09-14", "Promise Time": [clock]})
    jobs = duedate.read(frame, **SHOP)
    assert (moments(jobs), jobs.warnings) == ([HALF_PAST_TWO], [])


def test_two_headers_of_a_promise_are_offered_as_a_date_and_its_time(refusal):
    text = "hours,Promise Date,Promised Time\n1,2027-09-14,14:30\n"
    assert "promised_date=Promise Date + Promised Time" in refusal(text, **SHOP)


def test_an_unused_date_and_its_time_draw_one_warning(read):
    (warning,) = read("hours,Due Date,Due Time\n1,2027-09-14,14:30\n", **SHOP).warnings
    assert "promised_date=Due Date" in warning


@pytest.mark.parametrize("cell", ["14.9.", "14/09", "14. Oktober", "14-okt", "9月14日", "46644"])
def test_an_unused_column_of_days_without_a_year_or_format_draws_a_warning(read, cell):
    (warning,) = read(table(cell, header="Spalte"), **SHOP).warnings
    assert_names(warning, "'Spalte'", "dates")


@pytest.mark.parametrize("cells", [("1/4-20", "3/8-16"), ("01-02-03", "04-11-12"), ("1.2.10",)])
def test_threads_bins_and_versions_are_not_dates(read, cells):
    assert read(table(*cells, header="Spalte"), **SHOP).warnings == []


def test_dates_as_eight_digits_are_subtracted_as_dates(read):
    jobs = read("on,off\n20270831,20270902\n", unit="days", **DIFFERENCE)
    assert jobs.processing_times.tolist() == [2]


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("0830,1015", "times of day"),
        ("46644.25,46644.5", "lost their format"),
        ("27-09-06 08:00,27-09-07 10:00\n27-09-08 08:00,27-09-09 10:00", "year first"),
    ],
)
def test_an_end_less_a_start_is_checked_like_other_dates(read, row, doubt):
    assert line_with(read(f"on,off\n{row}\n", unit="hours", **DIFFERENCE).warnings, "'off'", doubt)


def test_times_of_day_from_start_to_end_are_offered_as_the_work(refusal):
    assert "processing_time=Stop - Start" in refusal("id,Start,Stop\nA,08:00,10:30\n")


def test_a_mistyped_year_in_a_history_draws_a_warning(saved):
    rows = "1,2027-09-06,2027-09-08\n2,2027-09-07,2072-09-10\n1,2027-09-08,2027-09-10\n"
    fit = duedate.fit(saved(f"hours,Created,Completed\n{rows}"), exponent=1)
    assert line_with(fit.warnings, "'Completed'", "row 3")


@pytest.mark.parametrize("text", ["27-09-07", "27/09/25 10:00"])
def test_a_machine_is_not_free_from_a_day_that_may_have_its_year_first(text):
    jobs = duedate.Jobs([1], unit="hours", start=START)
    with pytest.raises(InputError, match=r"free_from.*year first"):
        duedate.solve(jobs, shop={"machines": [{"name": "Saw", "free_from": text}]})


@pytest.fixture(scope="module")
def plan():
    return duedate.solve(duedate.Jobs([2, 3], unit="hours", start=START), shop=OFFICE)


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [("27-09-14", "year first"), ("46644", "date"), ("2027-09-14 08:00-10:00", "range")],
)
def test_a_wanted_date_with_two_meanings_is_refused(plan, wanted, cause):
    with pytest.raises(InputError, match=f"--wanted.*{cause}"):
        duedate.quote(plan, work=1, wanted=wanted)


@pytest.mark.parametrize(
    ("wanted", "doubt"),
    [("9/14/2027 12:00 AM", "00:00"), ("2027-09-14 2:30", "14:30"), ("2072-09-14", "far")],
)
def test_an_unlikely_wanted_date_draws_a_warning(plan, wanted, doubt):
    assert line_with(duedate.quote(plan, work=1, wanted=wanted).warnings, "wanted", doubt)


@pytest.mark.parametrize("wanted", ["14 Sep", "14.09.27 14:30", "2027-09-14 24:00"])
def test_an_ordinary_wanted_date_draws_none(plan, wanted):
    assert duedate.quote(plan, work=1, wanted=wanted).warnings == []


def test_a_column_with_dots_keeps_its_order_beside_an_american_one(read):
    jobs = read("hours,release,promised\n1,07.09.2027,9/14/2027\n", **SHOP)
    assert (jobs.release_times.tolist(), moments(jobs)) == ([24], [FOURTEENTH])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("hours,Promise Date,Promise Time\n1,2027-09-14,14\n", "14:30"),
        ("hours,Created\n1,2027-09-01\n", "release_time=Created"),
    ],
)
def test_the_advice_for_an_unused_column_suits_it(read, text, advice):
    assert line_with(read(text, **SHOP).warnings, "not used", advice)
