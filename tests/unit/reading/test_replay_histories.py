from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import duedate
from duedate.api.replay_request import ReplayKeywords, replay_request
from tests.facts import assert_names, line_with, naming

DATED = "id,hours,actual hours,received|A,2,3,2027-03-01 09:00|B,4,5,2027-03-06 10:00"
WEEKDAYS = {"hours": {"mon-fri": ["08:00-16:00"]}}


@pytest.fixture
def file(tmp_path):
    def write(rows):
        (path := tmp_path / "history.csv").write_text(rows.replace("|", "\n") + "\n")
        return path

    return write


def read(history, shop=None, every=None, **options):
    """The jobs as a replay takes them."""
    asked = ReplayKeywords(shop=shop, every=every, options=options)
    return replay_request(history, asked, 10**9)[1]


def times(jobs):
    columns = jobs.processing_times, jobs.actual_times, jobs.release_times
    return [None if each is None else each.tolist() for each in columns]


def test_dates_count_from_the_day_of_the_first_arrival(file):
    jobs = read(file(DATED))
    assert (jobs.start, jobs.warnings) == (datetime(2027, 3, 1), [])
    assert times(jobs) == [[2, 4], [3, 5], [9, 130]]
    assert read(file(DATED), {"calendar": WEEKDAYS}).release_times.tolist() == [1, 40]


def test_the_first_day_is_that_of_the_shops_clock(file):
    rows = "id,hours,actual,received|A,2,3,2027-03-01T01:00Z|B,4,5,2027-03-02T00:00Z"
    jobs = read(file(rows), {"calendar": WEEKDAYS | {"timezone": "Asia/Tokyo"}})
    assert jobs.release_times.tolist() == [2, 9]


def test_frames_and_workbooks_give_the_same(tmp_path):
    frame = pd.DataFrame(
        {
            "hours": [2, 4],
            "actual": pd.to_timedelta([180, 300], unit="min"),
            "received": pd.to_datetime(["2027-03-01 09:00", "2027-03-06 10:00"]),
        }
    )
    frame.assign(actual=[3, 5]).to_excel(path := tmp_path / "history.xlsx", index=False)
    assert times(read(frame)) == times(read(path)) == [[2, 4], [3, 5], [9, 130]]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("actual_hours", 3),
        ("Actuals", 3),
        ("ActProdHours", 3),
        ("Total actual hours", 3),
        ("Hours used", 3),
        ("Ist-Zeit", 3),
        ("Actual Work", "3 hrs"),
        ("Time spent", "3:00"),
        ("Actual (min)", 180),
        ("Minutes spent", 180),
    ],
)
def test_actual_times_are_found_and_converted(file, header, cell):
    jobs = read(file(f"id,hours,{header},arrival|A,2,{cell},1"))
    assert jobs.actual_times.tolist() == [3]


@pytest.mark.parametrize(
    "header",
    ["Actual machine", "Actual cost", "Actual lead time", "Time reported", "Worked", "Act"],
)
def test_other_columns_are_no_actual_times(file, header):
    assert read(file(f"id,hours,{header},arrival|A,2,3,1")).actual_times is None


def test_the_machines_time_goes_before_labour(file):
    rows = "id,hours,Actual labor hours,Actual machine hours,arrival|A,2,6,3,1"
    assert read(file(rows)).actual_times.tolist() == [3]


def test_empty_and_zero_actual_times_are_not_known(file):
    jobs = read(file("id,hours,actual,arrival|A,2,,1|B,2,0,2|C,2,3,3"))
    assert np.isnan(jobs.actual_times).tolist() == [True, True, False]
    assert_names(*jobs.warnings, 2, 3, "--spread")


def test_rows_of_one_order(file):
    steps = file("id,hours,actual,arrival|A,2,3,1|A,1,4,|B,4,5,3")
    assert times(read(steps, operations=True)) == [[3, 4], [7, 5], [1, 3]]
    either = file("id,op,machine,hours,actual,arrival|A,1,X,2,,1|A,1,Y,4,6,1")
    assert read(either).actual_times.tolist() == [3]


def test_orders_may_all_arrive_at_time_zero(file):
    assert len(read(file("id,hours,actual,received|A,2,3,2027-03-01"))) == 1


@pytest.mark.parametrize(
    ("rows", "facts"),
    [
        ("id,hours,actual|A,2,3", ["--column release_time=NAME"]),
        ("id,hours,actual,arrival|A,2,3,|B,2,3,1", ["'arrival'", "row 2"]),
        ("id,hours,actual,arrival|A,2,-3,1", ["'actual'", "row 2", "negative"]),
        ("id,hours,actual,received|A,2,3,46447", ["'received'", "'46447'"]),
        ("id,Std hours,Actual hours,arrival|A,2,3,1", ["processing_time=Std hours"]),
        ("id,time,actual,received|A,2,3,2027-03-01", ["arrivals", "--unit hours"]),
    ],
)
def test_refusals(file, rows, facts):
    with pytest.raises(duedate.InputError, match=naming(*facts)):
        read(file(rows))


def test_an_interval_that_would_round_the_work_away_is_refused(file):
    with pytest.raises(duedate.InputError, match=naming("--every", "long")):
        read(file(DATED), every=1e15)


@pytest.mark.parametrize(
    ("rows", "keywords", "facts"),
    [
        (DATED, {"start": "2027-03-03"}, ["1 order", "--start"]),
        (
            DATED,
            {"shop": {"machines": [{"name": "Saw", "free_from": "2027-06-01 08:00"}]}},
            ["'Saw'", "free_from"],
        ),
        ("id,hours,actual,arrival|A,2,120,1", {}, ["6,000%", "unit"]),
        (
            "id,hours,actual,arrival,status|A,2,3,1,Done|B,4,1,2,Cancelled|C,4,2,3,In progress",
            {},
            ["status!=Cancelled,In progress"],
        ),
    ],
)
def test_doubts_are_logged_before_anything_is_replayed(file, caplog, rows, keywords, facts):
    (warning,) = read(file(rows), **keywords).warnings
    assert_names(warning, *facts)
    assert caplog.text.count(warning) == 1


@pytest.mark.parametrize(
    "keywords", [{}, {"start": "2027-03-01"}, {"operations": True}, {"where": "id!=Z"}]
)
def test_jobs_that_were_read_first_are_the_same_history(file, keywords):
    assert times(read(duedate.read(file(DATED), **keywords))) == [[2, 4], [3, 5], [9, 130]]


def test_jobs_that_were_read_first_have_a_historys_headers(file):
    jobs = duedate.read(file("id,hours,created|A,2,2027-03-01|B,4,2027-03-02"))
    assert read(jobs).release_times.tolist() == [0, 24]


def test_one_export_serves_open_orders_and_their_history(file):
    columns = {"processing_time": "Left", "actual_time": "Clock", "promised_date": "Promise"}
    shop = {"machines": 2, "export": {"columns": columns, "where": "status!=Done"}}
    history = read(file("id,hours,Clock,arrival,status|A,2,3,1,Done"), shop)
    assert times(history) == [[2], [3], [1]]
    orders = file("id,Left,Promise,status|A,2,9,Open|B,1,9,Done")
    assert duedate.read(orders, for_shop=shop, for_plan=True).ids == ["A"]


@pytest.mark.parametrize("keywords", [{}, {"for_shop": True}, {"for_plan": True}])
def test_other_commands_only_carry_actual_times(file, keywords):
    jobs = duedate.read(file("id,hours,actual_hours|A,2,tbd|B,4,5"), **keywords)
    assert (jobs.actual_times, list(jobs.other_columns)) == (None, ["actual_hours"])


def test_jobs_need_every_arrival():
    with pytest.raises(duedate.InputError, match=naming("each order", "release_times")):
        read(duedate.Jobs([2, 4], release_times=[None, 3]), every=8)
    steps = duedate.Jobs([2, 4], ids=["A", "A"], operations=[1, 2], release_times=[3, None])
    assert read(steps, every=8).release_times.tolist() == [3]


def test_an_arrival_that_may_have_been_empty_is_warned_of(file):
    rows = file("id,hours,arrival|A,2,|B,4,3")
    from_a_file = duedate.read(rows, for_plan=True, for_shop={"machines": 2})
    routed = duedate.Jobs([2, 4, 1], ids="ABB", release_times=[None, 3, None], unit="hours")
    for jobs in from_a_file, routed:
        assert_names(line_with("\n".join(read(jobs).warnings), "arrival"), "A")


@pytest.mark.parametrize("hour", [8, 9])
def test_the_dates_of_jobs_follow_the_shops_calendar(hour):
    dates = {"start": "2027-03-01", "release_times": [datetime(2027, 3, 1, hour)]}
    jobs = read(duedate.Jobs([2], unit="hours", actual_times=[3], **dates), {"calendar": WEEKDAYS})
    assert times(jobs) == [[2], [3], [1] if hour == 9 else None]


def test_check_says_that_actual_times_are_for_replay(tmp_path):
    (file := tmp_path / "history.csv").write_text("id,hours,Actual hours,received\nA,2,3,5\n")
    assert line_with("\n".join(duedate.check(file).notices), "Actual hours", "replay")
