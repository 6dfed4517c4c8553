from datetime import datetime, time, timedelta

import pytest

from tests.facts import assert_names
from tests.unit.reading.workbooks import ods, ods_row, xlsx, zipped

JOBS = [["Job", "Duration"], ["007", 1.5], [1002, "4"]]
WRITERS = {"xlsx": lambda rows: xlsx(Jobs=rows), "ods": lambda rows: ods(*rows)}


@pytest.fixture(params=WRITERS)
def workbook(request):
    return WRITERS[request.param]


def test_a_sheet_may_have_a_title_margins_and_totals(read, workbook):
    rows = [[None], ["Week 12"], *([None, *row] for row in JOBS), [None], [None, "Total", 5.5]]
    table = read(workbook(rows))
    assert (table.ids, table.processing_times.tolist()) == (["007", "1002"], [1.5, 4])


def test_a_fault_names_the_sheets_own_row(refusal, workbook):
    assert "row 6 ('0')" in refusal(workbook([[None], [None], *JOBS, ["C", 0]]))


def test_time_cells_are_durations_even_beyond_a_day(read, workbook):
    table = read(workbook([["p"], [timedelta(minutes=90)], [timedelta(hours=26.5)]]))
    assert (table.unit, table.processing_times.tolist()) == ("hours", [1.5, 26.5])


def test_time_cells_in_a_clock_format_keep_their_days(read):
    table = read(xlsx(Jobs=[["p"], [time(1, 30)], [(1.25, "h:mm")], [(2, "h:mm")]]))
    assert table.processing_times.tolist() == [1.5, 30, 48]


def test_date_cells_are_timestamps(read, workbook):
    rows = [["p", "finish"], [1, datetime(2026, 3, 2, 10, 20)], [1, datetime(2026, 3, 3)]]
    table = read(workbook(rows), start=datetime(2026, 3, 2, 8), unit="minutes")
    assert table.completion_times.tolist() == [140, 960]


def test_a_duration_that_the_spreadsheet_made_a_date_is_refused(refusal):
    assert_names(
        refusal(xlsx(Jobs=[["p"], [datetime(2026, 5, 1)]])), "'p'", "row 2 ('2026-05-01')", "[h]:mm"
    )


def test_the_one_visible_sheet_with_jobs_is_found(read):
    table = read(xlsx(Notes=[["Hello"]], Empty=[], Old=JOBS[:2], Jobs=JOBS, hidden=["Old"]))
    assert len(table.ids) == 2
    assert "sheet 'Jobs'" in " ".join(table.notices)


def test_several_sheets_of_jobs_ask_which(read, refusal):
    book = xlsx(March=JOBS, April=JOBS[:2])
    assert "'March', 'April'; choose one, as in --sheet March" in refusal(book)
    assert read(book, sheet="april").ids == read(book, sheet="2").ids == ["007"]
    assert "no sheet 'May'; it has 'March', 'April'" in refusal(book, sheet="May")


def test_the_empty_rows_with_which_ods_pads_a_sheet_cost_nothing(read):
    assert len(read(ods(*JOBS, ods_row([None], repeat=1_048_000, across=16_384))).ids) == 2


def test_a_damaged_workbook_or_another_archive_is_refused(refusal):
    assert "damaged" in refusal(xlsx(Jobs=JOBS)[:-200])
    assert_names(refusal(zipped({"jobs.csv": "p\n1\n"})), "xlsx", "ods", "CSV")
