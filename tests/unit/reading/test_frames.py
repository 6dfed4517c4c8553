from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import duedate
from tests.processes import ROOT

BOOK = ROOT / "examples" / "order-book.csv"


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"dtype": str}])
def test_a_data_frame_gives_what_its_file_gives(options):
    frame = pd.read_csv(BOOK, **options)
    ours, theirs = duedate.solve(duedate.read(frame)), duedate.solve(duedate.read(BOOK))
    assert (ours.cost, ours.sequence, ours.warnings) == (theirs.cost, theirs.sequence, [])
    assert ours.to_records()[0]["unit"] == "hours"


def test_times_and_missing_values_of_pandas_are_understood(tmp_path):
    frame = pd.DataFrame(
        {
            "id": [7, 8, 9],
            "duration": pd.to_timedelta(["90min", "26h", None]),
            "finish": pd.to_datetime(["2027-01-04 10:00", "2027-01-06 00:00", None]),
            "lot": pd.array([None, 4, 5], dtype="Int64"),
            "seen": pd.to_datetime(["2026-12-01", None, None]),
            "rush": np.array([True, False, True]),
        }
    )
    jobs = duedate.read(frame, skip_empty=True, start=pd.Timestamp("2027-01-04"))
    assert (jobs.ids, jobs.processing_times.tolist()) == (["7", "8"], [1.5, 26])
    assert jobs.completion_times.tolist() == [10, 48]
    assert {name: cells.tolist() for name, cells in jobs.other_columns.items()} == {
        "lot": ["", 4],
        "seen": [datetime(2026, 12, 1), ""],
        "rush": [True, False],
    }
    duedate.solve(jobs).save(tmp_path / "plan.xlsx")
    assert duedate.read(tmp_path / "plan.xlsx").start == datetime(2027, 1, 4)


def test_a_frames_faults_name_the_row():
    with pytest.raises(duedate.InputError, match="column 'p' is empty in row 2"):
        duedate.read(pd.DataFrame({"id": ["A", "B"], "p": [1, np.nan]}))


@pytest.mark.parametrize("source", [[1, 2], pd.Series([1, 2]), None, pd.DataFrame()])
def test_what_is_neither_a_path_nor_a_table_is_refused(source):
    with pytest.raises(duedate.InputError):
        duedate.read(source)


def test_an_index_of_text_gives_the_ids():
    assert duedate.read(pd.DataFrame({"p": [1, 2]}, index=["A", "B"])).ids == ["A", "B"]


def test_a_lone_missing_time_is_not_dropped_in_silence():
    frame = pd.DataFrame({"hours": [1, np.nan, 3]})
    assert "Left out 1 row" in duedate.read(frame).warnings[0]
    assert duedate.read(frame, skip_empty=True).warnings == []


@pytest.mark.parametrize("source", ["jobs.csv", pd.DataFrame({"p": [1]})])
def test_solve_points_to_read(source):
    with pytest.raises(duedate.InputError, match=r"duedate\.read"):
        duedate.solve(source)
