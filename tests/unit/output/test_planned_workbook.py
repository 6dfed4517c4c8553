"""The workbook of a result of `plan`, which opens on its dates."""

import re
import zipfile
from datetime import date, datetime

import pytest

import duedate
from tests.facts import line_with
from tests.unit.output.plan_results import DAY_SHIFT, FIRST_RUNS, MONDAY, book, in_turn, replanned
from tests.unit.output.test_work_lists import sheets

IN_HOURS = {"unit": "hours", "start": MONDAY}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


def table(rows):
    """The columns under the title and the remarks, by header."""
    first = next(index for index, row in enumerate(rows) if "Job" in row)
    return {header: cells for header, *cells in zip(*rows[first:], strict=True)}


def test_dates_come_first_and_the_data_last(path):
    saved = sheets(in_turn(book(**IN_HOURS), shop=DAY_SHIFT)._plan, path)
    assert list(saved) == ["Dates", "Machine 1", "Plan", "Summary"]
    dates = table(saved["Dates"])
    assert list(zip(dates["Status"], dates["Job"], dates["Due"], strict=True)) == [
        ("to quote", "NEW", datetime(2027, 3, 3, 12)),
        ("to quote", "SMALL", datetime(2027, 3, 3, 16)),
        ("will be missed", "LATE", datetime(2027, 3, 1, 15)),
        ("little slack", "EXACT", datetime(2027, 3, 1, 12)),
        ("little slack", "TIGHT", datetime(2027, 3, 2, 13)),
        ("kept", "SAFE", datetime(2027, 3, 5, 16)),
    ]
    assert dates["Slack"] == ["4 h", "2 h", "", "none", "1 h", "2 d 4 h"]
    assert dates["Late by"] == ["", "", "1 h", "", "", ""]


def test_the_sheet_of_dates_says_where_to_move_a_promise(path):
    saved = sheets(in_turn(book())._plan, path)
    assert line_with([row[0] for row in saved["Dates"]], "due_date", "Plan", "--promises")
    assert "due_date" in saved["Plan"][0]


@pytest.mark.parametrize("shop", [DAY_SHIFT, None], ids=["ends at 16:00", "ends at midnight"])
def test_a_whole_day_is_a_date_without_a_time(shop, path):
    saved = sheets(in_turn(duedate.Jobs([1], **IN_HOURS), shop=shop, whole_days=True)._plan, path)
    assert table(saved["Dates"])["Due"] == table(saved["Machine 1"])["Due"] == [date(2027, 3, 1)]


def test_a_promise_for_a_day_is_not_shown_as_the_start_of_the_next(path):
    jobs = duedate.Jobs([1], promised_dates=["2027-03-02"], **IN_HOURS)
    assert table(sheets(in_turn(jobs)._plan, path)["Dates"])["Due"] == [date(2027, 3, 2)]


def test_a_warning_is_above_the_dates(path):
    result = in_turn(duedate.Jobs([5], ids="A"), promises=in_turn(duedate.Jobs([4], ids="B")))
    assert line_with([row[0] for row in sheets(result._plan, path)["Dates"]], result.warnings[0])


def test_a_work_list_marks_running_and_frozen_jobs(path):
    saved = sheets(in_turn(book(running=FIRST_RUNS), frozen=[1])._plan, path)
    assert table(saved["Machine 1"])["State"] == ["running", "frozen", "", "", "", ""]


def test_each_job_that_changed_has_one_row(path):
    saved = sheets(replanned()._plan, path)
    assert list(saved) == ["Dates", "Machine 1", "Machine 2", "Changes", "Plan", "Summary"]
    assert list(zip(*table(saved["Changes"]).values(), strict=True)) == [
        ("E", "new", "", ""),
        ("C", "other machine", "", 6),
        ("B", "other order", "", 4),
        ("D", "other finish", 3, ""),
        ("A", "other finish", 2, ""),
        ("F", "gone", "", ""),
    ]


def test_no_machine_takes_the_name_of_another_sheet(path):
    shop = {"machines": [{"name": name} for name in ("dates", "Plan", "Summary")]}
    names = list(sheets(in_turn(book(), shop=shop)._plan, path))
    assert names == ["Dates", "dates (2)", "Plan (2)", "Summary (2)", "Plan", "Summary"]


def test_every_sheet_prints_at_the_width_of_its_pages_with_its_headers(path):
    names = list(sheets(in_turn(book(**IN_HOURS), machines=2)._plan, path))
    with zipfile.ZipFile(path) as archive:
        pages = [archive.read(name) for name in archive.namelist() if "sheets/sheet" in name]
        workbook = archive.read("xl/workbook.xml").decode()
    assert [b'fitToPage="1"' in page for page in pages] == [True] * len(names)
    titled = re.findall(r'Print_Titles" localSheetId="(\d+)"', workbook)
    assert {names[int(index)] for index in titled} == set(names) - {"Summary"}


def test_the_workbook_serves_as_the_promises_of_the_next_plan(path):
    first = in_turn(book(**IN_HOURS), shop=DAY_SHIFT)
    first.save(path)
    again = in_turn(book(promises=None, **IN_HOURS), shop=DAY_SHIFT, promises=path, margin=3)
    assert again.due_dates == pytest.approx(first.due_dates)
