"""Every date that is read or written follows the shop's calendar."""

import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import duedate
from duedate.reading.candidates import read_candidates
from tests.facts import assert_names, names, naming

HOURS = {"mon-thu": ["06:00-10:00", "10:30-14:30"], "fri": ["06:00-12:00"]}
CALENDAR = {"hours": HOURS, "timezone": "Europe/Berlin", "holidays": "DE-BY"}
SHOP = {"calendar": CALENDAR | {"closed": [date(2027, 1, 7)]}}
START = "2027-01-04"
"""A Monday. Wednesday is a holiday and Thursday is closed, so the week has 22 hours."""
ORDERS = """\
id,hours,release_date,promised_date
A,4,2026-12-31 12:30,2027-01-04
B,12,,2027-01-07 09:00
C,1,2027-01-09,2027-01-11T07:00Z
D,2,3,30
"""


def column(result, name):
    return [row[name] for row in result.to_records()]


def test_on_a_boundary_a_start_is_the_next_shifts_and_an_end_the_last_ones():
    result = duedate.solve(duedate.Jobs([4, 12, 6], unit="h", start=START), shop=SHOP, k=1)
    shown = {
        name: [at[8:16] for at in column(result, f"{name}_at")]
        for name in ("start", "completion", "due")
    }
    assert shown == {
        "start": ["04T06:00", "04T10:30", "08T06:00"],
        "completion": ["04T10:00", "05T14:30", "08T12:00"],
        "due": ["04T10:00", "05T10:00", "04T12:30"],
    }
    assert result.to_dict()["start"] == "2027-01-04T00:00:00+01:00"


@pytest.mark.parametrize("at_once", [False, SHOP])
def test_dates_become_working_time_and_numbers_are_that_already(read, at_once):
    result = duedate.solve(read(ORDERS, start=START, for_shop=at_once), shop=SHOP)
    assert result._problem.releases.tolist() == [-2, 0, 22, 3]
    assert result.due_dates.tolist() == [8, 16, 24, 30]
    for header, warning in zip(("'release_date'", "'promised_date'"), result.warnings, strict=True):
        assert_names(warning, header, "row 5", "(hours)")


def test_jobs_from_code_count_alike():
    jobs = duedate.Jobs(
        [4, 12, 1, 2],
        unit="hours",
        start=datetime(2027, 1, 3, 23, tzinfo=UTC),
        release_times=iter(["2026-12-31 12:30", None, date(2027, 1, 9), 3]),
        promised_dates=[date(2027, 1, 4), datetime(2027, 1, 7, 9), "2027-01-11T07:00Z", 30],
    )
    result = duedate.solve(jobs, shop=SHOP)
    assert result._problem.releases.tolist() == [-2, 0, 22, 3]
    assert result.due_dates.tolist() == [8, 16, 24, 30]
    assert duedate.solve(jobs).due_dates[0] == 25


def test_completion_dates_candidates_and_machines_follow_it_too(read, saved):
    shop = SHOP | {"machines": [{"free_from": "2027-01-05 06:00"}]}
    jobs = read("hours,completion\n2,2027-01-08 08:00\n", start=START)
    result = duedate.solve(jobs, shop=shop)
    assert (result.completion_times[0], result._problem.shop.free_from[0]) == (18, 8)
    line = saved(json.dumps({"completion_times": ["2027-01-11 07:00"]}), "candidates.jsonl")
    assert next(read_candidates(line, result._jobs)).completion_times == [23]


def test_midnights_from_pandas_are_whole_days_in_a_list_too():
    days = pd.Series(pd.to_datetime(["2027-01-05"]))
    for given in (days, days.tolist()):
        assert duedate.Jobs([1], unit="h", start=START, promised_dates=given).promised_dates == [48]


@pytest.mark.parametrize("kind", [lambda moment: moment, pd.Timestamp])
def test_the_zone_of_a_start_serves_a_calendar_without_one(kind):
    start = kind(datetime(2027, 3, 26, tzinfo=ZoneInfo("Europe/Rome")))
    jobs = duedate.Jobs([9], unit="h", start=start)
    result = duedate.solve(jobs, shop={"calendar": {"hours": HOURS}})
    assert column(result, "completion_at") == ["2027-03-29T09:00:00+02:00"]


@pytest.mark.parametrize("seed", range(4))
def test_no_date_that_we_set_lies_outside_working_hours(seed):
    dice = np.random.default_rng(seed)
    jobs = duedate.Jobs(
        dice.integers(1, 24, 300) / 2,
        unit="hours",
        start="2027-03-20 17:00",
        release_times=dice.integers(-40, 400, 300),
    )
    result = duedate.solve(jobs, shop=SHOP, machines=2, exponent=seed / 2, idle=seed > 1, max_k=9)
    for name in ("start_at", "release_at", "completion_at", "due_at"):
        for at in map(datetime.fromisoformat, column(result, name)):
            assert at.utcoffset() == ZoneInfo("Europe/Berlin").utcoffset(at.replace(tzinfo=None))
            assert f"{at:%m-%d}" not in ("03-26", "03-29", "05-06", "05-17", "05-27")
            shifts = ([HOURS["mon-thu"]] * 4 + [HOURS["fri"], [], []])[at.weekday()]
            clock, is_end = f"{at:%H:%M:%S}", name in ("completion_at", "due_at")
            limits = [(f"{shift[:5]}:00", f"{shift[6:]}:00") for shift in shifts]
            assert any(a <= clock <= b and clock != (a if is_end else b) for a, b in limits)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_plan_keeps_its_calendar_and_its_dates(read, tmp_path, kind):
    result = duedate.solve(read(ORDERS, start=START), shop=SHOP)
    result.save(plan := tmp_path / f"plan.{kind}")
    assert duedate.solve(duedate.read(plan)).to_dict() == result.to_dict() | {"warnings": []}
    for start, shop in [("2027-01-05 10:15", None), (None, {"calendar": CALENDAR}), (None, {})]:
        jobs = duedate.read(plan, start=start, columns={"completion_time": None})
        again = duedate.solve(jobs, shop=shop)
        assert column(again, "due_at") == column(result, "due_at")
        assert again.due_dates.tolist() != result.due_dates.tolist()


def test_a_day_is_a_working_day(read, tmp_path):
    equal = {"calendar": {"hours": {"mon-fri": "08:00-16:00"}}}
    result = duedate.solve(read("days\n5.5\n", start=START), shop=equal)
    assert column(result, "completion_at") == ["2027-01-11T12:00:00"]
    assert read("duration\n1 d 2 h\n", for_shop=equal).processing_times == [10]
    jobs = read("days\n3\n", start=START, hours_per_day=7, for_shop=SHOP)
    duedate.solve(jobs, shop=SHOP).save(plan := tmp_path / "plan.csv")
    assert column(duedate.solve(duedate.read(plan)), "completion_at")[0][8:16] == "08T11:00"


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ({}, naming("calendar", "--start", "unit")),
        ({"unit": "hours"}, naming("calendar", "--start")),
        ({"unit": "weeks", "start": START}, naming("calendar", "weeks")),
        ({"unit": "days", "start": START}, naming("calendar", "days")),
    ],
)
def test_times_that_no_calendar_can_place_are_refused(jobs, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.solve(duedate.Jobs([1], **jobs), shop=SHOP)


def test_a_time_of_day_is_not_taken_for_working_time_since_midnight(read):
    with pytest.raises(duedate.InputError, match=naming("time of day")):
        duedate.solve(read("hours,promised\n2,09:30\n", start=START), shop=SHOP)


@pytest.mark.parametrize(
    ("hours", "warnings"),
    [
        ({"mon-fri": ["22:00-02:00", "02:30-06:00"]}, 1),
        ({"mon": "22:00-02:00", "tue-fri": ["02:30-06:00", "22:00-02:00"], "sat": "02:30-6:00"}, 0),
        ({"mon-fri": ["22:00-06:00", "06:00-14:00"]}, 0),
    ],
)
def test_the_rest_of_a_night_under_the_wrong_day_draws_a_warning(hours, warnings):
    result = duedate.solve(
        duedate.Jobs([1], unit="h", start=START), shop={"calendar": {"hours": hours}}
    )
    assert [names(each, "02:30") for each in result.warnings] == [True] * warnings
