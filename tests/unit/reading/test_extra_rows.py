import pytest

from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx

JOBS = "Job,Hours\nA,3\nB,4\nC,8\n"
ROUNDED = "A,0.3\nB,1.3\nC,2.3\nD,0.8\n"


@pytest.mark.parametrize(
    "rows",
    [
        *("Total,15\nMax,8", "Total,15\nMax,9\nCount,7", "Average,5\nMedian,4", "Min,3\nMax,8"),
        *("Overall,15", "All,15", "Gesamtzeit,15", "Razem,15", "Overall,15\nMax,8", "Count,3"),
        *("Mean,5", "Maximum,8", "Count,3\nTotal,15", "Count,=COUNT(B2:B4)", "Total week 12,16"),
        *("Printed by Anna", "Printed:,Anna", "Generated 2026-03-02,,Anna", "Page 1 of 2,,x"),
        *("End of report", "(3 rows)", "Source: ERP", "#todo", "#check these later"),
        "\nAll times are estimates",
    ],
)
def test_totals_statistics_and_footers_are_skipped_with_a_notice(read, rows):
    table = read(JOBS + rows)
    assert table.ids == ["A", "B", "C"]
    assert "Skipped row" in table.notices[-1]


@pytest.mark.parametrize("first", ["Job", "Customer"])
@pytest.mark.parametrize("total", ["Total week 12,4.8", "Overall,4.5", ",4.8"])
@pytest.mark.parametrize(("unit", "factor"), [("hours", 1), ("minutes", 60)])
def test_a_total_of_rounded_times_is_a_total(read, first, total, unit, factor):
    table = read(f"{first},Hours\n{ROUNDED}{total}\n", unit=unit)
    assert table.processing_times / factor == pytest.approx([0.3, 1.3, 2.3, 0.8])


@pytest.mark.parametrize(
    "content",
    [
        "Job,Duration\nA,0:20\nB,0:20\nC,0:20\nTotal week 12,1:01\n",
        "Hours,Customer\n0.3,X\n1.3,Y\n2.3,Z\n4.0,\n",
        xlsx(Jobs=[["Customer", "Hours"], ["X", 0.3], ["Y", 1.3], ["Z", 2.3], [None, 4]]),
    ],
    ids=["clock", "label after the time", "workbook"],
)
def test_a_rounded_total_is_found_in_any_layout(read, content):
    assert len(read(content).ids) == 3


@pytest.mark.parametrize(
    "text",
    [
        *("1\n2\n3\n", "1,2,3", "id,p\nA,1\nB,2\nC,3\n", "p,note\n1,x\n2,y\n3,\n"),
        "p,weight\n1,2\n2,2\n3,\n",
    ],
)
def test_a_last_job_that_merely_equals_the_sum_stays(read, text):
    assert read(text).processing_times.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "last", ["Total rebuild,4", "Overall,9", "#1004,9", "Summit,3", "Page 4,2", "Install all,3"]
)
def test_a_last_job_that_only_looks_like_a_remark_is_kept(read, last):
    assert read(f"id,p\nA,1\nB,2\n{last}\n").ids[-1] == last.split(",")[0]


@pytest.mark.parametrize(
    "rows",
    ["Count,4", "Max,5", "Mean,9", "Count,4\nTotal,19", "Rework,15", "Total,15\nHourly rate,55"],
)
def test_a_job_that_may_be_a_figure_is_kept_with_a_warning(read, rows):
    table = read(JOBS + rows)
    assert len(table.ids) == 4
    assert f"('{table.ids[-1]}') as work" in " ".join(table.warnings)


def test_a_count_with_a_jobs_other_cells_is_a_job(read):
    assert read("Task,Hours,Customer\nPick,3,X\nPack,1,Y\nCount,2,Z\n").ids[-1] == "Count"


def test_a_max_alone_with_the_longest_time_asks_which(refusal):
    assert_names(refusal(JOBS + "Max,8"), "row 5 ('Max')", "--where")


@pytest.mark.parametrize(
    "row",
    [
        *("Printed labels,,Z", "Printed labels,,", "Printed on demand,,Z", "Source parts,tbd,"),
        *("End of line test,,", "Page 4,,Z", "#A,tbd,", "#A,,", "#rush job,,Z", "Count,tbd,"),
        "\nPaint the fence,,",
    ],
)
def test_a_last_job_without_a_time_is_reported(refusal, row):
    message = refusal(f"Task,Hours,Customer\nPick the parts,3,X\nPack,2,Y\n{row}\n")
    assert "column 'Hours' is" in message


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#VALUE!", "#####"])
def test_a_spreadsheets_error_in_a_list_is_no_comment(refusal, error):
    assert f"row 2 ('{error}')" in refusal(f"3\n{error}\n4\n")


def test_a_customer_called_total_keeps_its_job(read):
    assert read("customer,id,p\nAcme,A,1\nTotal,B,1\n").ids == ["A", "B"]


def test_a_totals_row_is_found_without_an_id_column(read):
    table = read("customer,p\nAcme,1\nBolt,2\nTotal,3\n")
    assert table.processing_times.tolist() == [1, 2]
    assert "Skipped row 4 ('Total')" in " ".join(table.notices)


def test_a_job_as_long_as_the_one_before_is_no_total(read):
    assert len(read("id,p\nA,2\nTotal rebuild,2\nB,1\n").ids) == 3
