import csv
import io
import json
from datetime import datetime, time, timedelta, timezone

import pytest

import duedate
from duedate.api.solving import solve
from duedate.model.plan import Plan
from duedate.output import saving as output
from duedate.output.json_plan import write_json
from duedate.output.saving import check_output, write_output
from duedate_worker.errors import InputError
from tests.facts import naming
from tests.unit.reading.workbooks import unzipped, xlsx

START = datetime(2026, 3, 2, 8)
AWKWARD_IDS = [
    "007",
    "=SUM(A1)",
    "'=x",
    "-5",
    "@b",
    "1e3",
    "Żuk",
    "<r>x</r>",
    "a\nb",
    "#x",
    "Total",
]

FILES = {
    "plain": ("1\n2\n4\n8\n10\n", {}),
    "awkward ids": ("id,p\n" + "".join(f'"{job}",1.125\n' for job in AWKWARD_IDS) + "z,3\n", {}),
    "last job called total": ("id,p,end\nTotal,2,9\nB,1,1\n", {}),
    "weights": ("id,p,weight\nA,3,2\nB,1,\nC,2,0\n", {"early_weight": 0.5, "late_weight": 4}),
    "weights by option": ("3\n1\n2\n", {"late_weight": 4}),
    "units": ("id,p\nA,20 min\nB,1d\nC,1:10\n", {"hours_per_day": 8}),
    "other unit": ("id,duration_minutes\nA,20\nB,45\nC,10\n", {"unit": "hours"}),
    "decimal commas": ("id;p\nA;1,125\nB;2,375\nC;1.000\n", {"decimal": ","}),
    "operations": ("id,p,end\nA,2,2\nB,4,3\nA,1,7\nC,1,1\n", {"operations": True}),
    "mapped": (
        "id,work,due_date,weight,duration\nA,2,9,50,1\nB,4,3,70,1\nC,1,4,5,1\n",
        {"columns": {"processing_time": "work", "completion_time": "due_date", "weight": ""}},
    ),
    "timestamps": (
        "id,p,finish\nA,2,2026-03-03 10:20\nB,4,2026-03-02 13:00\nC,1,2026-03-02 09:07\n",
        {"start": START.replace(tzinfo=timezone(timedelta(hours=1))), "unit": "hours"},
    ),
}


def planned(table):
    weights = {"early_weights": table.early_weights, "late_weights": table.late_weights}
    times = table.processing_times, table.completion_times
    return Plan(solve(*times, exponent=2, alpha=0.2, ids=table.ids, **weights), table)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("kind", FILES)
def test_a_plan_reads_back_with_or_without_the_options(read, tmp_path, kind, extension):
    text, options = FILES[kind]
    plan, path = planned(read(text, **options)), tmp_path / f"plan.{extension}"
    write_output(plan, path)
    for again in {}, options | {"columns": {}}:
        table = duedate.read(path, **again)
        assert planned(table).result.cost == pytest.approx(plan.result.cost, rel=1e-12)
        assert table.ids == plan.result.sequence
        assert (table.unit, table.start) == (plan.jobs.unit, plan.jobs.start)
        assert list(planned(table).columns()) == list(plan.columns())
        assert (table.exponent, table.alpha) == (2, 0.2)


def test_rows_come_in_order_of_completion_with_dates_and_the_users_columns(read):
    table = read("id,p,end,due_date\nA,2,4,soon\nB,1,0.5,\n", start=START, unit="hours")
    first, second = Plan(solve([2, 1], [4, 0.5], ids=table.ids), table).rows()
    assert first[:7] == (1, "B", 1, 0, 0.5, 2, -1.5)
    assert second[:7] == (2, "A", 2, 2, 4, 4, 0)
    assert (second.start_at.hour, second.completion_at.hour, second.due_at.hour) == (10, 12, 12)
    assert second.others == {"input_due_date": "soon"}


def test_a_job_starts_exactly_when_the_one_before_ends(read):
    columns = planned(read("0.1\n0.2\n0.7\n")).columns()
    assert columns["start_time"][1:] == columns["completion_time"][:-1]


@pytest.mark.parametrize("text", [FILES["awkward ids"][0], "3\n" * 5000], ids=["awkward", "long"])
def test_streamed_json_is_the_plans_dictionary(read, text):
    plan, stream = planned(read(text, start=START, unit="minutes")), io.StringIO()
    write_json(plan, stream)
    assert json.loads(stream.getvalue()) == plan.to_dict()
    assert stream.getvalue().isascii()


def test_text_that_looks_like_a_formula_stays_text(read, tmp_path):
    plan = planned(read("id,p,=head,change\n=1+1,1,@cmd,-2\n"))
    write_output(plan, tmp_path / "plan.csv")
    write_output(plan, tmp_path / "plan.xlsx")
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert (row["id"], row["'=head"], row["change"]) == ("'=1+1", "'@cmd", "-2")
    assert b"<f>" not in unzipped((tmp_path / "plan.xlsx").read_bytes())["xl/worksheets/sheet1.xml"]


@pytest.mark.parametrize("text", ["\t=1+1", "\r=1+1", "\n\t@cmd", " \t -2+3"])
def test_a_formula_after_a_tab_or_a_return_stays_text_too(tmp_path, text):
    duedate.solve([1], ids=[text]).save(tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(newline="") as stream:
        (row,) = csv.DictReader(stream)
    assert row["id"] == f"'{text}"
    assert [each.split() for each in duedate.read(tmp_path / "plan.csv").ids] == [text.split()]


def test_an_id_that_no_run_can_hold_is_refused():
    with pytest.raises(duedate.InputError, match=naming("job 2", "Unicode")):
        duedate.search([1, 2], ids=["A", "\ud800"])


def test_the_users_cells_keep_their_types_in_a_workbook(read, tmp_path):
    cells = [datetime(2026, 3, 2, 9, 30), time(1, 30), timedelta(hours=30), True, 2.5, "007"]
    table = read(xlsx(Jobs=[["p", *"abcdef"], [1, *cells]]))
    write_output(planned(table), tmp_path / "plan.xlsx")
    others = duedate.read(str(tmp_path / "plan.xlsx")).other_columns
    assert [column[0] for column in others.values()] == cells


def test_a_plan_of_a_later_format_is_refused(read, refusal):
    later = planned(read("1\n2\n")).to_dict() | {"format_version": 4}
    assert "upgrade" in refusal(json.dumps(later))


def test_html_is_the_report(read, tmp_path):
    write_output(planned(read("1\n2\n")), tmp_path / "report.HTML")
    assert "<svg" in (tmp_path / "report.HTML").read_text()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("plan.pdf", ".csv, .xlsx, .json, .html"),
        ("missing/plan.csv", "/missing'"),
        ("folder.csv", "directory"),
        ("x" * 300 + ".csv", "too long"),
    ],
    ids=["extension", "folder", "directory", "length"],
)
def test_a_bad_path_is_found_beforehand(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(read, tmp_path, monkeypatch):
    def run_out_of_space(plan, stream):
        stream.write("{")
        raise OSError(28, "No space left on device")

    plan, path = planned(read("1\n2\n")), tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(output, "write_json", run_out_of_space)
    with pytest.raises(InputError, match="No space"):
        write_output(plan, path)
    assert path.read_text() == "old"
    assert {entry.name for entry in tmp_path.iterdir()} == {"jobs", "plan.json"}


def test_replacing_a_file_keeps_its_permissions_and_links(read, tmp_path):
    target, link = tmp_path / "plan.csv", tmp_path / "latest.csv"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_output(planned(read("1\n2\n")), link)
    assert link.is_symlink()
    assert (target.stat().st_mode & 0o777, target.read_text()[:8]) == (0o600, "position")
