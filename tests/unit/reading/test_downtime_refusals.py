"""What is refused in a machine's `down` and `hours`, and what gets a remark."""

from datetime import datetime, time

import pytest

import duedate
from duedate_worker.errors import InputError
from tests.facts import line_with, naming

DAYS = {"hours": {"mon-fri": ["08:00-16:00"]}}
DATED = {"unit": "hours", "start": "2027-03-01 08:00"}


def solved(keys, calendar=DAYS, work=4, fields=DATED, **options):
    shop = {"machines": [{"name": "Oven", **keys}], "calendar": calendar}
    return duedate.solve(duedate.Jobs([work], **fields), shop=shop, **options)


@pytest.mark.parametrize(
    ("down", "facts"),
    [
        ([40, 44], ["40", "[[40, 44]]"]),
        ([20270303], ["20270303", "whole day"]),
        (["2027-03-08 10:00", "2027-03-08 14:00"], ["2027-03-08 10:00", "brackets"]),
        ([datetime(2027, 3, 8)], ["whole day"]),
        ([["2027-03-08 10:00", "14:00"]], ["14:00", "date"]),
        ([[time(10), time(14)]], ["10:00:00", "date"]),
        ([["2027-03-08 10:00", "4 h"]], ["4 h", "length"]),
        ([["2027-03-08", 2]], ["length"]),
        (["03/04/2027"], ["03/04/2027"]),
        (["27-03-04"], ["27-03-04"]),
        (["2027-02-30"], ["2027-02-30"]),
        (["Wednesday"], ["Wednesday", "date"]),
        (["2027-03-08 10:00-14:00"], ["10:00-14:00", "2027-03-08 14:00"]),
        (["2027-03-08.."], ["the end"]),
        ([[44, 40]], ["44", "40"]),
        ([[4, 4]], ["after"]),
        ([["5 h", "90 min"]], [5, 1.5]),
        ([["2027-03-08", "2027-03-05"]], ["2027-03-08", "2027-03-05"]),
        ([["2020-03-08", "2020-03-05"]], ["2020-03-08"]),
        ([[100, "2027-03-02"]], [100, "2027-03-02"]),
        ([[-1, 4]], ["the start"]),
        ([[0, float("inf")]], ["never up"]),
        ([[0, None]], ["the end"]),
        ([[1, 2, 3]], ["from", "to"]),
        ([[]], ["from", "to"]),
        ([[[1, 2], [3, 4]]], ["the start"]),
        ([{"from": 1, "until": 2}], ["until"]),
        (True, ["True"]),
        ([["2027-01-01", "9999-12-31"]], ["never up"]),
        ([[0, 1e9]], ["never up"]),
        ([["2027-03-08T10:00Z", "2027-03-08T14:00Z"]], ["time zone", "--start"]),
    ],
)
def test_a_faulty_or_ambiguous_period_is_refused_by_its_machine(down, facts):
    with pytest.raises(InputError, match=naming("Oven", *facts)):
        solved({"down": down})


@pytest.mark.parametrize(
    ("hours", "facts"),
    [
        ({}, ["never up"]),
        ({"mon-fri": []}, ["never up"]),
        ({"sat": "08:00-16:00", "mon": "16:00-22:00"}, ["never up"]),
        ("08:00-12:00", ["table"]),
        (8, ["table"]),
        ({"mo": "08:00-12:00"}, ["mo"]),
        ({"mon": "8-12"}, ["8-12"]),
        ({"mon": "1:00-4:00"}, ["12-hour"]),
        ({"mon": ["08:00-12:00", "11:00-13:00"]}, ["overlap"]),
        ({"mon": "08:00-12:00", "down": ["2027-03-03"]}, ["down", "[[machines]]"]),
    ],
)
def test_faulty_hours_are_refused_by_their_machine(hours, facts):
    with pytest.raises(InputError, match=naming("Oven", *facts)):
        solved({"hours": hours})


@pytest.mark.parametrize(
    ("keys", "option"),
    [
        ({"down": ["2027-03-03"]}, "--start"),
        ({"hours": {"mon": "08:00-12:00"}}, "--start"),
        ({"down": [["1 h", "2 h"]]}, "--unit"),
    ],
)
def test_what_needs_a_start_or_a_unit_says_so(keys, option):
    with pytest.raises(InputError, match=naming("Oven", option)):
        solved(keys, None, fields={})


def test_work_that_outlasts_the_listed_hours_is_refused():
    with pytest.raises(InputError, match=naming("Oven", "2126-10-25")):
        solved({"hours": {"mon": "08:00-09:00"}}, work=6000)


def test_a_routing_that_outlasts_the_listed_hours_by_its_waits_is_refused():
    jobs = duedate.Jobs([3000, 1000], ids="AA", waits=[100_000, 0], **DATED)
    shop = {"machines": [{"name": "Oven", "hours": {"mon": "08:00-09:00"}}], "calendar": DAYS}
    with pytest.raises(InputError, match=naming("Oven", "2126-10-25", "waits")):
        duedate.solve(jobs, shop=shop)


def test_a_huge_number_for_no_end_is_refused_without_dates_too():
    with pytest.raises(InputError, match=naming("Oven", "never up")):
        solved({"down": [[0, 1e18]]}, None, fields={})
    assert solved({"down": [[0, 1e6]]}, None, fields={}).completion_times.tolist() == [1e6 + 4]


def test_idle_time_is_refused_with_downtime():
    with pytest.raises(InputError, match=naming("--idle", "downtime")):
        solved({"down": [[1, 2]]}, idle=True, k=1)


def test_too_many_periods_are_refused_before_they_are_read():
    with pytest.raises(InputError, match=naming("periods", "100,000")):
        duedate.Shop(machines=[{"down": ["never read"] * 50_001}] * 2)


@pytest.mark.parametrize(
    ("keys", "fields", "facts"),
    [
        ({"down": [[270303, 270304]]}, DATED, ["270,304", "date"]),
        ({"hours": {"mon-fri": "08:00-05:00"}}, DATED, ["08:00-17:00"]),
        ({"hours": {"mon-fri": "08:00-16:00"}}, DATED | {"unit": "days"}, ["24 hours"]),
    ],
)
def test_a_likely_slip_gets_a_warning(keys, fields, facts):
    line_with(solved(keys, None, fields=fields).warnings, "Oven", *facts)
