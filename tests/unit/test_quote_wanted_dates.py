"""`quote` with a date that the customer wants."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

import duedate
from tests.facts import assert_names
from tests.unit.quoted_plans import DAYS, START, three_days


@pytest.mark.parametrize(
    ("wanted", "possible", "finish", "due"),
    [
        ("2027-03-09", True, 34, 56),  # Last in line is cheapest, and keeps the margin.
        (date(2027, 3, 5), True, 26, 40),  # Only ahead of C does it keep the margin.
        (27, True, 26, 27),
        ("3 d 2 h", True, 26, 26),
        (timedelta(hours=23), False, 26, 36),
        (np.datetime64("2027-03-05"), True, 26, 40),
        ("2027-03-03 16:00", False, 26, 36),
    ],
)
def test_a_wanted_date_is_promised_if_the_order_can_be_done_by_then(wanted, possible, finish, due):
    result = duedate.quote(three_days((8, 16, 60)), work=10, wanted=wanted)
    (answer,) = result.answers
    assert (answer.possible, answer.completion_time, answer.due_date) == (possible, finish, due)
    assert ("its margin" in answer.explanation) == (due < finish + 10)
    assert result.to_dict()["possible"] is possible
    assert result.would_be_late == ({} if possible else {"B": 10})
    assert result.weighted_tardiness == 0


def test_a_date_that_no_place_meets_names_the_soonest_finish():
    result = duedate.quote(three_days(), work=9, wanted="2027-03-01")
    assert (result.possible, result.would_be_late) == (False, {})
    assert_names(result.answers[0].explanation, "Mon 1 Mar 16:00", "Tue 2 Mar 09:00")


def test_the_soonest_finish_is_not_given_twice():
    (answer,) = duedate.quote(three_days(), work=9, start=20, wanted=25).answers
    assert (answer.possible, answer.explanation.count("Fri 5 Mar 09:00")) == (False, 1)


@pytest.mark.parametrize("wanted", [START, "2027-02-01"])
def test_a_date_that_is_past_is_not_shown_as_another(wanted):
    (answer,) = duedate.quote(three_days(), work=2, wanted=wanted).answers
    assert (answer.possible, answer.due_date, answer.would_be_late) == (False, 28, {})
    assert "Feb" not in answer.explanation


@pytest.mark.parametrize(
    ("wanted", "due"), [("1 week", "2027-03-30 10:00"), ("2 weeks 1 d", "2027-04-07 10:00")]
)
def test_weeks_end_on_the_same_weekday_although_the_clocks_change(wanted, due):
    plan = three_days(calendar=DAYS | {"timezone": "Europe/Berlin", "closed": ["2027-03-26"]})
    (answer,) = duedate.quote(plan, work=1, start="2027-03-23 10:00", wanted=wanted).answers
    assert answer.due_at.replace(tzinfo=None) == datetime.fromisoformat(due)


def test_a_wanted_midnight_is_warned_of():
    result = duedate.quote(three_days(), work=1, wanted=datetime(2027, 3, 5))
    assert result.answers[0].due_at == datetime(2027, 3, 4, 16)
    assert_names(result.warnings[0], "00:00", "2027-03-05")


def test_whole_days_round_a_quote_but_not_a_wanted_date():
    first = duedate.quote(three_days(), work=2, whole_days=True)
    assert first.answers[0].due_at == datetime(2027, 3, 4, 16)
    assert "16:00" not in first.answers[0].explanation
    assert duedate.quote(first, work=3).answers[0].due_date == 32
    assert duedate.quote(first, work=1, whole_days=False).answers[0].due_date == 26
    assert duedate.quote(first, work=1, wanted=27).answers[0].due_date == 27
