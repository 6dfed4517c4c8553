import csv
import io

import pytest

from duedate.api.solving import solve
from duedate.model.plan import Plan
from duedate.output.saving import write_output
from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx


@pytest.fixture
def plan_file(read, tmp_path):
    """Return the content of a plan for three jobs with a late weight of 3."""

    def content(extension="csv", **rule):
        table = read("id,hours,alpha,rush\nA,1,x,7\nB,2,y,8\nC,4,z,9\n", late_weight=3)
        result = solve(table.processing_times, ids=table.ids, late_weights=3, **rule)
        write_output(Plan(result, table), path := tmp_path / f"plan.{extension}")
        return path.read_bytes()

    return content


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_moved_rows_are_the_schedule_once_the_completion_times_are_unused(
    read, plan_file, extension
):
    header, *rows = csv.reader(io.StringIO(plan_file().decode()))
    rows = [header, *rows[::-1]]
    moved = xlsx(Plan=rows) if extension == "xlsx" else "\n".join(map(",".join, rows))
    assert_names(read(moved).notices[-1], "--column completion_time=")
    table = read(moved, columns={"completion_time": ""})
    assert (table.ids, table.completion_times) == (["C", "B", "A"], None)
    assert list(table.other_columns) == ["input_alpha", "rush"]


@pytest.mark.parametrize("extension", ["csv", "xlsx", "json"])
def test_a_plans_weights_are_overridden_as_its_notice_says(read, plan_file, extension):
    plan = plan_file(extension)
    assert_names(read(plan, late_weight=10).notices[-1], "--column late_weight=")
    assert read(plan, late_weight=10, columns={"late_weight": ""}).late_weights == 10
    assert read(plan, columns={"weight": "rush"}).late_weights.tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"late_weight": "nosuch"}, "'nosuch'"),
        ({"completion_time": "due_date"}, "'due_date'"),
    ],
)
def test_a_mapping_that_a_plan_cannot_follow_is_refused(refusal, plan_file, columns, cause):
    assert cause in refusal(plan_file(), columns=columns)


def test_a_csv_plan_has_columns_only_for_a_rule_that_is_not_the_default(plan_file):
    assert plan_file().splitlines()[0].endswith(b",rush")
    assert plan_file(exponent=2).splitlines()[0].endswith(b",rush,exponent")


def test_a_csv_plans_rule_survives_semicolons_and_decimal_commas(read, plan_file):
    table = read(plan_file(exponent=0.5, alpha=0.125).replace(b",", b";").replace(b".", b","))
    assert (table.exponent, table.alpha) == (0.5, 0.125)


def test_a_csv_plan_with_two_exponents_is_refused(refusal, plan_file):
    edited = plan_file(exponent=2).replace(b",9,2", b",9,3")
    assert_names(refusal(edited), "'exponent'", "row 4", "'3'")
