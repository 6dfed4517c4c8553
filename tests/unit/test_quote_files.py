"""`quote` with a file of orders, or a plan that was edited."""

from datetime import date, datetime

import numpy as np
import pytest

import duedate
from duedate import InputError
from tests.facts import assert_names, naming
from tests.unit.quoted_plans import ENQUIRIES, START, edited, three_days


@pytest.mark.parametrize("read", [str, duedate.read, lambda path: duedate.read(path, start=START)])
def test_a_file_is_read_for_the_plans_shop_start_and_unit(read, tmp_path):
    (path := tmp_path / "new.csv").write_text(ENQUIRIES)
    result = duedate.quote(three_days(), read(path))
    found = [
        (each.id, each.possible, each.completion_time, each.due_date) for each in result.answers
    ]
    assert found == [("X", False, 34, 36), ("Y", None, 41, 42), ("Z", True, 32, 32)]
    assert (result.possible, result.changes.new) == (False, ["X", "Y", "Z"])
    assert result.would_be_late == {"B": 2, "C": 2, "Z": 2}
    rows = {row["id"]: (row["customer"], row["note"]) for row in result.to_records()}
    assert (rows["A"], rows["X"]) == (("Adler", ""), ("", "rush"))
    assert_names(result.answers[1].explanation, "released", "Mon 8 Mar 08:00")


def test_jobs_from_code_keep_their_dates():
    orders = duedate.Jobs(
        [60], ids=["X"], unit="minutes", start="2027-03-04", promised_dates=[date(2027, 3, 5)]
    )
    assert duedate.quote(three_days(), orders).answers[0].due_at == datetime(2027, 3, 5, 16)


def test_orders_without_ids_get_free_ones(tmp_path):
    (path := tmp_path / "new.csv").write_text("processing_time\n4\n5\n")
    for orders in (path, duedate.Jobs([4, 5]), [4, 5], np.array([4, 5])):
        assert duedate.quote(duedate.solve([1, 2]), orders).changes.new == ["NEW", "NEW-2"]
    path.write_text("id,processing_time\n1,4\n2,5\n")
    with pytest.raises(InputError, match=naming("'1'", "'2'")):
        duedate.quote(duedate.solve([1, 2]), path)


def test_a_date_typed_into_the_plan_is_the_promise(tmp_path):
    def move(rows):
        rows["C"]["due_date"] = "2027-03-10"

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", move), work=2)
    assert (result.sequence, result.due_dates[2]) == (["A", "B", "NEW", "C"], 64)


def test_a_job_whose_date_was_deleted_is_quoted_anew(tmp_path):
    def delete(rows):
        rows["C"]["due_date"] = ""

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", delete), work=2)
    assert (result.changes.new, result.due_dates[2]) == (["C", "NEW"], 34)
    assert_names(result.warnings[-1], "'C'", "Fri 5 Mar 10:00")


def test_work_that_has_grown_is_warned_of(tmp_path):
    def grow(rows):
        rows["B"]["processing_time"] = "11"

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", grow), work=2)
    assert (result.answers[0].completion_time, result.changes.missed) == (29, {"B": 3, "C": 3})
    assert_names(result.warnings[0], "'B'", "'C'", "3 h")
