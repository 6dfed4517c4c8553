"""Releases, promises, machines and families: when their columns count, and what they mean."""

import io
import json
import logging
import pickle
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import duedate
from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx

ORDERS = (
    "job,hours,Machine,Family,Release (h),Promised\nA,4,1,red,0,3\nB,2,2,blue,1,\nC,3,,red,0,9\n"
)
SHOP = {"for_shop": True, "start": "2027-01-04 06:00"}


def with_column(header, *cells):
    return f"job,hours,{header}\n" + "".join(f"J{at},1,{cell}\n" for at, cell in enumerate(cells))


def test_without_a_shop_the_columns_are_carried_along_with_a_warning(read, caplog):
    result = duedate.solve(read(ORDERS), k=None)
    assert result.cost == duedate.solve([4, 2, 3]).cost
    assert result.to_records()[0]["Machine"] == "1"
    assert (len(result.warnings), caplog.messages) == (4, result.warnings)


@pytest.mark.parametrize(
    ("flags", "field", "values"),
    [
        ("--column machine=Machine", "machines", [("1",), ("2",), ()]),
        ("--column family=Family", "families", ["red", "blue", "red"]),
        ("--column 'release_time=Release (h)'", "release_times", [0, 1, 0]),
        ("--column promised_date=Promised", "promised_dates", [3, np.nan, 9]),
    ],
)
def test_the_option_in_a_warning_makes_that_column_count(read, read_as_told, flags, field, values):
    jobs = read_as_told(ORDERS, flags, " ".join(read(ORDERS).warnings))
    np.testing.assert_equal(list(getattr(jobs, field)), values)
    assert len(jobs.warnings) == 3


def test_jobs_that_were_read_without_a_shop_gain_their_columns_in_one(read, caplog):
    caplog.set_level(logging.WARNING)
    result = duedate.solve(pickle.loads(pickle.dumps(read(ORDERS))), machines=2)
    assert result.to_dict() == duedate.solve(read(ORDERS, for_shop=True), machines=2).to_dict()
    assert result.completion_times.tolist() == [4, 3, 6]
    assert (result.warnings, caplog.messages) == ([], [])


class _WithoutCode(pickle.Pickler):
    def persistent_id(self, value):
        if callable(value) and not isinstance(value, type):  # NumPy's arrays name a function.
            assert value.__module__.startswith(("numpy", "copyreg")), value


def test_jobs_hold_no_code_and_follow_a_later_calendar_after_pickling(read):
    shop = {"calendar": {"hours": {"mon-fri": "06:00-14:00"}}}
    start, release = SHOP["start"], "2027-01-05 07:00"
    from_a_file = read(with_column("Release", release), start=start)
    for jobs in from_a_file, duedate.Jobs([1], unit="h", start=start, release_times=[release]):
        _WithoutCode(pickled := io.BytesIO()).dump(jobs)
        result = duedate.solve(pickle.loads(pickled.getvalue()), shop=shop)
        assert result.completion_times.tolist() == [8 + 1 + 1]


@pytest.mark.parametrize("header", ["due_date", "Due", "Delivery date"])
def test_a_due_date_is_never_guessed_to_be_a_promise(read, header):
    jobs = read(with_column(header, 5, 6), for_shop=True)
    assert jobs.promised_dates is None
    assert "--column" in jobs.warnings[0]


def test_a_column_can_be_left_unused_in_a_shop(read):
    jobs = read(ORDERS, for_shop=True, columns={"machine": None})
    assert (jobs.machines, jobs.warnings, list(jobs.other_columns)) == (None, [], ["Machine"])


def test_two_columns_that_could_be_the_promise_are_refused(refusal):
    message = refusal(with_column("Promised,Promise date", "1,2"), for_shop=True)
    assert "--column promised_date=Promised or" in message


@pytest.mark.parametrize(
    ("cell", "release", "promise"),
    [
        *[(day, 18, 42) for day in ("2027-01-05", "05.01.2027", "5 Jan 2027", "Jan 5 2027")],
        *[(moment, 26, 26) for moment in ("2027-01-05 08:00", "2027-01-05T08", "5.1.27 8:00")],
        ("2027-01-02 06:00", -48, -48),
        *[(time, 1.5, 1.5) for time in ("1.5", "90 min")],
        ("-2", -2, -2),
    ],
)
def test_a_cell_is_a_time_a_moment_or_a_whole_day(read, cell, release, promise):
    jobs = read(with_column("release,promised", f"{cell},{cell}", ",", "-,n/a", "7,7"), **SHOP)
    assert jobs.release_times.tolist() == [release, 0, 0, 7]
    np.testing.assert_equal(jobs.promised_dates, [promise, np.nan, np.nan, 7])


def test_days_in_a_workbook_and_in_a_data_frame_are_whole_days(read):
    day = (date(2027, 1, 4), "yyyy-mm-dd")
    book = xlsx(Jobs=[["hours", "promised"], [1, day], [1, datetime(2027, 1, 4, 9)]])
    assert read(book, **SHOP).promised_dates.tolist() == [18, 3]
    frame = pd.DataFrame({"hours": [1, 1], "promised": pd.to_datetime(["2027-01-04", None])})
    np.testing.assert_equal(duedate.read(frame, **SHOP).promised_dates, [18, np.nan])


def test_one_column_shows_whether_the_other_has_the_day_first(read):
    jobs = read(with_column("release,promised", "30/12/2026,05/01/2027"), **SHOP)
    assert jobs.promised_dates.tolist() == [42]


def test_a_unit_in_the_header_is_converted(read):
    assert read(with_column("Release (min)", 90), for_shop=True).release_times.tolist() == [1.5]


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("2027-01-05", {"for_shop": True}, "--start 2027-01-05"),
        ("05/01/2027", SHOP, "--date-order"),
        ("soon", SHOP, "row 3 ('soon')"),
        ("2027-13-45", SHOP, "row 3 ('2027-13-45')"),
        ("14:30", SHOP, "row 3 ('14:30')"),
        ("46392", SHOP, "row 3 ('46392')"),
        ("2 days", SHOP, "--hours-per-day"),
        ("1e999", SHOP, "row 3 ('1e999')"),
    ],
)
def test_a_promise_in_doubt_is_refused(refusal, cell, options, message):
    assert_names(refusal(with_column("promised", "", cell), **options), "'promised'", message)


@pytest.mark.parametrize(
    ("cell", "options", "warning"),
    [
        ("46392", {"for_shop": True}, "2027-01-04"),
        ("20270105", {"for_shop": True}, "2027-01-04"),
        ("1799000000", SHOP, "2027-01-04"),
        ("14:30", {"for_shop": True}, "(hours)"),
    ],
)
def test_a_promise_that_may_mean_something_else_draws_a_warning(read, cell, options, warning):
    assert_names(
        read(with_column("promised", "", cell), **options).warnings[0], "'promised'", warning
    )


def test_the_machines_of_a_job_may_be_a_list(read):
    lists = {"hours": [1] * 4, "machines": [["A", 7], "A; 7", [], "Any"]}
    expected = [("A", "7"), ("A", "7"), (), ()]
    assert read(json.dumps(lists), for_shop=True).machines == expected
    lists["machines"][0] = ["A", "7"]
    assert duedate.read(pd.DataFrame(lists), for_shop=True).machines == expected


def test_a_choice_that_is_written_with_a_comma_draws_a_warning(read):
    jobs = read(with_column("machine", "Saw", '"Saw, Mill"'), columns={"machine": "machine"})
    assert_names(duedate.solve(jobs).warnings[0], "'Saw, Mill'", "';'", "--shop")


def test_the_operations_of_a_job_must_agree(read, refusal):
    text = "job,hours,machine,promised\nA,1,1,\nB,2,2,5\nA,3,,9\n"
    result = duedate.solve(read(text, operations=True), machines=2)
    assert (result.completion_times.tolist(), result.due_dates.tolist()) == ([4, 2], [9, 5])
    message = refusal(text.replace("3,,", "3,2,"), operations=True, for_shop=True)
    assert_names(message, "column 'machine'", "--column machine=")


def test_whole_numbers_that_a_data_frame_wrote_as_floats_keep_their_names(read):
    jobs = read(with_column("machine,family", "2.0,1.0", "2.0;2,2.0"), **SHOP)
    result = duedate.solve(jobs, shop={"machines": 2, "setups": {"from": {"1": {"2": 5}}}})
    assert (result.assigned_machines, result.changeovers.tolist()) == (["2", "2"], [0, 5])


@pytest.mark.parametrize(("one", "other"), [("07", "7"), ("1.0570", "1.057")])
@pytest.mark.parametrize("role", ["machine", "family"])
def test_two_spellings_of_a_number_draw_a_warning(read, role, one, other):
    shop = {"setups": {"default": 1}} if role == "family" else {}
    (warning,) = duedate.solve(read(with_column(role, one, other)), shop=shop).warnings
    assert f"{one!r} and {other!r}" in warning


@pytest.mark.parametrize("header", ["release", "promised", "machine", "family"])
def test_one_per_id_warns_of_what_a_dropped_row_says_otherwise(read, header):
    text = f"job,hours,{header}\nA,1,1\nA,1,2\nB,1,1\nB,1,1\nB,1,\n"
    (warning,) = read(text, one_per_id=True, **SHOP).warnings
    assert_names(warning, repr(header), "row 3 ('A').")


def test_a_date_among_numbers_does_not_decide_the_decimal_mark(read):
    jobs = read("job;hours;promised\nA;1,5;2,5\nB;1.000;05.01.2027\n", **SHOP)
    assert (jobs.processing_times.tolist(), jobs.promised_dates.tolist()) == (
        [1.5, 1000],
        [2.5, 42],
    )


def test_a_frames_midnight_among_times_of_day_draws_a_warning():
    promises = [datetime(2027, 1, 5), datetime(2027, 1, 5, 14)]
    jobs = duedate.read(pd.DataFrame({"hours": [1, 2], "promised": promises}), **SHOP)
    assert jobs.promised_dates.tolist() == [18, 32]
    assert_names(jobs.warnings[0], "'promised'", "00:00")
