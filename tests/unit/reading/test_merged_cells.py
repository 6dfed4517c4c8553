import io
from datetime import datetime

import pytest
import xlsxwriter

from tests.facts import line_with
from tests.unit.reading.workbooks import by_address, ods, ods_cell

UP, LEFT = object(), object()
"""The parts of a cell that is merged with the one above, or with the one to the left."""


def spans(rows):
    """The rows and columns that each cell takes up, by its address."""
    cells, found = by_address(rows), {}
    for (row, column), cell in cells.items():
        if cell is not UP and cell is not LEFT:
            down = next(n for n in range(1, 99) if cells.get((row + n, column)) is not UP)
            across = next(n for n in range(1, 99) if cells.get((row, column + n)) is not LEFT)
            found[row, column] = down, across
    return found


def merged_xlsx(rows):
    data = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(data, options) as book:
        sheet = book.add_worksheet()
        for (row, column), (down, across) in spans(rows).items():
            if down * across > 1:
                sheet.merge_range(row + 1, column + 1, row + down, column + across, "")
            sheet.write(row + 1, column + 1, rows[row][column])
    return data.getvalue()


def merged_ods(rows):
    def cell(row, column):
        if (row, column) not in spans(rows):
            return "<table:covered-table-cell/>"
        size = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}"'
        return ods_cell(rows[row][column]).replace(
            " ", f" {size.format(*spans(rows)[row, column])} ", 1
        )

    lines = ("".join(cell(r, c) for c in range(len(row))) for r, row in enumerate(rows))
    return ods([None], *(f"<table:table-row>{ods_cell(None)}{x}</table:table-row>" for x in lines))


@pytest.fixture(params=[merged_xlsx, merged_ods])
def book(request):
    """Write rows with a margin of one row and one column, so that the first is row 2."""
    return request.param


def hours(jobs):
    return dict(zip(jobs.ids, jobs.processing_times.tolist(), strict=True))


def test_a_merged_promise_holds_for_all_its_rows_and_no_others(read, book):
    due = datetime(2027, 2, 1, 18)
    rows = [["Job", "Hours", "Due Date"], ["A", 1, due], ["B", 2, UP], ["C", 4, None]]
    jobs = read(book(rows), for_plan=True, start="2027-02-01 08:00")
    assert jobs.promised_dates.tolist() == pytest.approx([10, 10, float("nan")], nan_ok=True)
    assert not jobs.warnings


def test_a_condition_sees_a_merged_cell_in_every_row(read, book):
    rows = [["Line", "Job", "Hours"], ["L1", "A", 1], [UP, "B", 2], ["L2", "C", 4], [UP, "D", 8]]
    assert read(book(rows), where="Line=L2").ids == ["C", "D"]


def test_a_merged_id_gathers_its_operations_but_not_their_subtotal(read, book):
    rows = [
        ["Job", "Step", "Hours"],
        *(["A", "Cut", 1], [UP, "Weld", 2], [UP, "Subtotal", 3]),
        *(["B", "Cut", 4], [UP, "Paint", 9], [UP, "Subtotal", 13]),
    ]
    jobs = read(book(rows), operations=True)
    assert (hours(jobs), list(jobs.warnings)) == ({"A": 3, "B": 13}, [])


@pytest.mark.parametrize("options", [{}, {"operations": True}, {"skip_empty": True}])
def test_a_time_that_is_merged_with_its_id_counts_once(read, book, options):
    rows = [["Job", "Part", "Hours"], ["A", "Nut", 3], [UP, "Bolt", UP], ["B", "Pin", 4]]
    jobs = read(book([*rows, ["Total week 9", LEFT, 7]]), **options)
    assert (hours(jobs), list(jobs.warnings)) == ({"A": 3, "B": 4}, [])


def test_a_value_that_only_a_jobs_further_row_has_is_not_lost_in_silence(read, book):
    rows = [["Job", "Hours", "Late weight"], ["A", 3, 1], [UP, UP, 5], ["B", 4, 1]]
    line_with(read(book(rows)).warnings, "'Late weight'", "row 4")


def test_a_time_that_is_merged_over_several_jobs_draws_a_warning(read, book):
    jobs = read(book([["Job", "Hours"], ["A", 3], ["B", UP], ["C", 4]]))
    assert hours(jobs) == {"A": 3, "B": 3, "C": 4}
    line_with(jobs.warnings, "'Hours'", "merged", "row 4")


def test_a_formula_warns_of_a_merged_set_up_but_not_of_a_merged_quantity(read, book):
    rows = [["Job", "Setup", "Qty", "Run"], ["A", 1, 10, 2], [UP, UP, UP, 3]]
    columns = {"processing_time": "Setup + Qty * Run"}
    jobs = read(book(rows), operations=True, columns=columns)
    assert [line_with(jobs.warnings, "'Setup'", "row 4")] == list(jobs.warnings)


def test_jobs_that_are_two_rows_high_are_not_set_apart(read, book):
    rows = [["Job", "Hours"], ["A", 1], ["B", 2], ["C", 4], [UP, UP], ["Rush 7", 9]]
    jobs = read(book(rows))
    assert (hours(jobs), list(jobs.warnings)) == ({"A": 1, "B": 2, "C": 4, "Rush 7": 9}, [])


HEADERS = {
    "a title": [["Machining time", LEFT, LEFT], ["Job", "Duration (min)", "Note"]],
    "a tall title": [["Week", LEFT, LEFT], [UP, None, None], ["Job", "Duration (min)", "Note"]],
    "a title and a remark": [["Next 9 days", LEFT, "Draft"], ["Job", "Minutes", "Note"]],
    "a group above a unit": [["Job", "Details", LEFT], [UP, "Minutes", "Note"]],
    "tall headers": [["Job", "Duration (min)", "Note"], [UP, UP, UP]],
    "a row of units": [["Job", "Duration", "Note"], [UP, "[min]", UP]],
    "a group": [["Job", "Details", LEFT], [UP, "Duration (min)", "Note"]],
    "a group with the unit": [["Job", "Figures (min)", LEFT], [UP, "Duration", "Note"]],
    "a group alone": [[None, "Details", LEFT], ["Job", "Duration (min)", "Note"]],
    "a group beside plain headers": [["Job", "Work", LEFT], [None, "Duration (min)", "Note"]],
}


@pytest.mark.parametrize("header", HEADERS)
def test_merged_titles_and_headers_give_one_header(read, book, header):
    jobs = read(book([*HEADERS[header], ["A", 30, "new"], ["B", 45, UP]]))
    assert (hours(jobs), jobs.unit, list(jobs.warnings)) == ({"A": 30, "B": 45}, "minutes", [])


def test_like_headers_are_told_apart_by_their_groups(read, book):
    header = [["Job", "Planned", LEFT, "Actual", LEFT], [UP, "Cost", "Work", "Cost", "Work"]]
    rows = [*header, ["A", 9, 1, 9, 2], ["B", 9, 3, 9, 4]]
    assert hours(read(book(rows), columns={"processing_time": "Actual Work"})) == {"A": 2, "B": 4}


def test_a_header_that_is_merged_across_names_one_column(read, book):
    rows = [["Job", LEFT, "Hours", LEFT], ["A", LEFT, 1, LEFT], ["B", LEFT, 2, LEFT]]
    assert hours(read(book(rows))) == {"A": 1, "B": 2}


@pytest.mark.parametrize("name", ["Date", "Due list Date"])
def test_an_option_may_call_a_column_by_its_lower_header_or_by_both(read, book, name):
    header = [["Acme", LEFT, "Due list", LEFT], ["Job", "Hours", "Note", "Date"]]
    rows = [*header, ["A", 1, "new", datetime(2027, 5, 3, 9)]]
    jobs = read(book(rows), columns={"promised_date": name}, start="2027-05-03")
    assert jobs.promised_dates.tolist() == [9]


def test_a_condition_may_call_a_column_by_its_lower_header(read, book):
    header = [[None, "Machine", LEFT], ["Job", "Hours", "Name"]]
    jobs = read(book([*header, ["A", 1, "Saw"], ["B", 2, "Mill"]]), where="Name=Mill")
    assert hours(jobs) == {"B": 2}
