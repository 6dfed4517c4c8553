"""A date with its time of day in a second column, and work as an end less a start."""

import random
from datetime import date, datetime, time, timedelta

import pytest

import duedate
from tests.facts import assert_names, line_with, names
from tests.unit.reading.test_date_spellings import START, moments
from tests.unit.reading.workbooks import xlsx

SHOP = {"for_shop": True, "start": START}
OFFICE = {"calendar": {"hours": {"mon-fri": "08:00-16:00"}}}
TEN, DAY_END = datetime(2027, 9, 14, 10), datetime(2027, 9, 16)


@pytest.mark.parametrize(
    "headers",
    ["Due Date,Due Time", "Promised Date,Promised Time", "Deadline,Deadline Time", "DUEDT,DUETM"],
)
@pytest.mark.parametrize(
    "cells",
    [
        "14/09/2027,10:00",
        "2027-09-14,10 AM",
        "20270914,100000",
        "9/14/2027 12:00:00 AM,12/30/1899 10:00:00 AM",
    ],
)
def test_a_date_takes_its_time_from_the_column_that_is_headed_alike(read, headers, cells):
    jobs = read(f"hours,{headers}\n1,{cells}\n1,Sep 15 2027,\n1,,\n", for_plan=True, start=START)
    assert (moments(jobs), jobs.warnings) == ([TEN, DAY_END, None], [])
    assert jobs.other_columns == {}


def test_a_time_of_24_00_is_the_end_of_the_day_beside_it(read):
    text = "hours,Ship Date (local),Ship Time (local)\n1,2027-09-15,24:00:00\n"
    jobs = read(text, columns={"promised_date": "Ship Date (local)"}, **SHOP)
    assert (moments(jobs), jobs.warnings) == ([DAY_END], [])


def test_work_outside_working_hours_is_refused_for_that(refusal):
    text = "From,To\n2027-09-11 08:00,2027-09-11 10:00\n"
    message = refusal(text, columns={"processing_time": "To - From"}, for_shop=OFFICE, start=START)
    assert_names(message, "'To'", "row 2", "working hours")


def test_a_workbooks_date_and_time_cells_are_joined(read):
    rows = [["hours", "End Time", "End Date"], [1, time(10), (date(2027, 9, 14), "d/m/yy")]]
    jobs = read(xlsx(Jobs=rows), start=START)
    assert moments(jobs, jobs.completion_times) == [TEN]


def test_other_headers_draw_a_warning_whose_option_joins_them(read):
    text = "hours,promised,Uhr\n1,14.09.2027,10:00\n"
    assert "--column 'promised_date=promised + Uhr'" in read(text, **SHOP).warnings[0]
    jobs = read(text, columns={"promised_date": "promised + Uhr"}, **SHOP)
    assert (moments(jobs), jobs.warnings) == ([TEN], [])


def test_numbers_beside_a_date_are_not_guessed_to_be_hours_of_the_day(read):
    jobs = read("hours,Promise Date,Promise Time\n1,2027-09-15,10\n", **SHOP)
    assert moments(jobs) == [DAY_END]
    assert_names(jobs.warnings[0], "'Promise Time'")


def test_a_processing_time_is_not_the_time_of_a_date(read):
    text = "Production Date,Production Time\n2027-09-15,1:30\n"
    jobs = read(text, columns={"promised_date": "Production Date"}, **SHOP)
    assert (moments(jobs), jobs.processing_times.tolist()) == ([DAY_END], [1.5])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("2027-09-14 09:00,10:00", "differs"), ("2027-09-14,10:00-12:00", "range")],
)
def test_a_time_that_does_not_fit_its_date_is_refused(refusal, cells, cause):
    text = f"hours,Promise Date,Promise Time\n1,2027-09-14,11:00\n1,{cells}\n"
    assert_names(refusal(text, **SHOP), "'Promise Time'", "row 3", cause)


LOG = """\
Order,Activity,Start Timestamp,Complete Timestamp,Rejects
A,Cut,2027-09-06 15:00,2027-09-07 09:00,1
A,Weld,2027-09-07 13:00,2027-09-07 14:00,0
B,Cut,2027-09-08 08:00,2027-09-08 11:00,2
B,Weld,2027-09-08 14:00,2027-09-08 15:00,0
C,Cut,2027-09-09 08:00,,0
"""
WORK = "Complete Timestamp - Start Timestamp"


def test_work_is_the_working_time_from_a_start_to_an_end(read, refusal):
    finished = LOG.rpartition("C,")[0]
    assert f"'processing_time={WORK}'" in refusal(finished, operations=True)
    options = {"columns": {"processing_time": WORK}, "operations": True}
    assert read(finished, **options).processing_times.tolist() == [19, 4]
    jobs = read(finished, for_shop=OFFICE, start=START, unit="minutes", **options)
    assert (jobs.processing_times.tolist(), jobs.warnings) == ([180, 240], [])


def test_fit_reads_a_log_and_says_what_it_assumed(saved):
    options = {"operations": True, "exponent": 0, "shop": OFFICE}
    result = duedate.fit(saved(LOG), **options)
    assert (result.k, result.to_dict()["unfinished_count"]) == (7, 1)
    assert line_with(result.warnings, f"'processing_time={WORK}'")
    assert line_with(result.warnings, "'release_time=Start Timestamp'")
    columns = {"processing_time": WORK, "release_time": "Start Timestamp"}
    confirmed = duedate.fit(saved(LOG), columns=columns, **options)
    assert len(confirmed.warnings) == len(result.warnings) - 2


def test_starts_and_ends_may_be_times_of_day_or_have_two_columns(read, refusal):
    work = {"columns": {"processing_time": "To-From", "completion_time": None}}
    assert read("From,To\n08:00,09:30\n", **work).processing_times.tolist() == [1.5]
    assert_names(refusal("From,To\n22:00,02:00\n", **work), "'To'", "'From'", "row 2")
    text = "From,From Time,To,To Time\n13.09.2027,22:00,14.09.2027,02:00\n"
    assert read(text, **work).processing_times.tolist() == [4]


def test_days_without_times_as_start_and_end_draw_a_warning(read):
    jobs = read("From,To\n2027-09-13,2027-09-15\n", columns={"processing_time": "To - From"})
    assert_names(jobs.warnings[0], "'From'", "'To'")


def test_fit_warns_of_an_export_that_hides_the_slow_recent_jobs(saved):
    chance, today = random.Random(0), START + timedelta(90)
    arrivals = sorted(START + timedelta(chance.uniform(0, 90)) for _ in range(200))
    orders = [(at, at + timedelta(chance.lognormvariate(2, 0.6))) for at in arrivals]

    def hides(rows):
        lines = (
            f"{1 + n % 3},{came:%F %R},{end and f'{end:%F %R}'}"
            for n, (came, end) in enumerate(rows)
        )
        result = duedate.fit(saved("\n".join(["hours,received,completed", *lines])), exponent=1)
        return any(names(warning, "finished jobs alone") for warning in result.warnings)

    assert hides([(came, end) for came, end in orders if end < today])
    assert not hides([(came, end if end < today else "") for came, end in orders])
    assert not hides([(came, end) for came, end in orders if came < today - timedelta(45)])
