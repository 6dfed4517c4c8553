"""A Python user can do what the commands do, and gets the same."""

import json
import logging
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import duedate
from tests.facts import assert_names, numbers
from tests.processes import ROOT, duedate_json, run_duedate

BOOK = ROOT / "examples" / "order-book.csv"
START = "2027-01-04 06:00"


@pytest.fixture(scope="module")
def cluster(service):
    with duedate.Cluster(service.url) as cluster:
        yield cluster


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.csv"
    path.write_text("job,hours,machine\nA,2,Saw\nB,3,Mill\nC,4,Saw\nD,6,Saw\n")
    return path


@pytest.mark.parametrize("kind", ["csv", "json", "html"])
def test_a_solution_saves_the_bytes_that_the_command_saves(tmp_path, kind):
    ours, theirs = tmp_path / f"ours.{kind}", tmp_path / f"theirs.{kind}"
    duedate.solve(duedate.read(BOOK, start=START), exponent=0.5).save(ours)
    run_duedate("solve", BOOK, "--start", START, "--exponent", 0.5, "-o", theirs)
    assert ours.read_bytes() == theirs.read_bytes()


def test_to_dict_is_what_json_prints(book):
    solution = duedate.solve(duedate.read(book, start=START))
    assert solution.to_dict() == duedate_json("solve", book, "--start", START)
    assert solution.to_records()[1]["machine"] == "Mill"


def test_a_search_saves_the_workbook_that_the_command_saves(service, cluster, book, tmp_path):
    cluster.search(duedate.read(book)).save(str(tmp_path / "ours.xlsx"))
    run_duedate("search", book, "-o", tmp_path / "theirs.xlsx", "--broker", service.url)
    ours, theirs = (
        pd.read_excel(tmp_path / name, engine="calamine") for name in ("ours.xlsx", "theirs.xlsx")
    )
    assert list(ours["id"]) == ["B", "A", "C", "D"]
    assert ours.equals(theirs)


def test_numbers_alone_can_be_saved_and_read_back(tmp_path):
    solution = duedate.solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2, late_weights=3)
    solution.save(tmp_path / "plan.xlsx")
    again = duedate.solve(duedate.read(tmp_path / "plan.xlsx"))
    assert (again.k, again.cost, again.exponent) == (solution.k, solution.cost, 2)


def test_a_keyword_overrides_the_jobs_in_the_result_and_in_its_plan():
    jobs = duedate.Jobs([4, 2, 6], ids="abc", late_weights=2, exponent=2, alpha=0.5)
    assert duedate.solve(jobs).summary().items() >= {"exponent": 2, "alpha": 0.5}.items()
    solution = duedate.solve(jobs, [4, 2, 9], exponent=1, alpha=0, late_weights=3, ids="xyz")
    assert solution.due_dates.tolist() == [6, 3, 9]
    assert solution.to_records()[0].items() >= {"id": "y", "late_weight": 3}.items()
    assert (jobs.ids, jobs.late_weights) == (["a", "b", "c"], 2)
    assert duedate.solve_cheng(jobs).k == duedate.solve(jobs).k


def test_jobs_from_code_have_dates_and_carry_columns():
    notes = pd.Series([np.int64(7), None], index=[5, 3], dtype=object)
    jobs = duedate.Jobs([1, 2], unit="h", start=datetime(2027, 1, 4), other_columns={"lot": notes})
    first, second = json.loads(json.dumps(duedate.solve(jobs).to_records()))
    assert (first["lot"], second["lot"], second["completion_at"]) == (7, "", "2027-01-04T03:00:00")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"ids": "abc"}, "3 ids"),
        ({"completion_times": [1, -1]}, "job 2: completion time"),
        ({"late_weights": -1}, "late weight"),
        ({"unit": "months"}, "'months'"),
        ({"start": datetime(2027, 1, 4)}, "unit"),
        ({"other_columns": {"lot": "ab"}}, "'lot'"),
        ({"alpha": -1}, "alpha"),
    ],
)
def test_bad_jobs_are_refused_when_they_are_made(fields, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.Jobs([1, 2], **fields)


def test_rank_takes_a_file_of_candidates(cluster):
    jobs = duedate.read(ROOT / "examples" / "paper.csv")
    result = cluster.rank(jobs, ROOT / "examples" / "candidates.jsonl", top=9, exponent=2)
    assert len(result.top) == 3
    assert result.cost == min(candidate.cost for candidate in result.top)


def test_warnings_reach_the_log_the_result_the_report_and_a_stored_run(
    service, cluster, book, tmp_path, caplog
):
    jobs = duedate.read(book)
    result = cluster.search(jobs)
    (warning,) = result.warnings
    assert "'machine'" in warning
    assert caplog.record_tuples == [("duedate.jobs", logging.WARNING, warning)]
    assert jobs.warnings == result.to_dict()["warnings"] == [warning]
    assert cluster.status(result.run_id).result.to_dict() == result.to_dict()

    for command in ("status", "resume"):
        report = tmp_path / f"{command}.html"
        done = run_duedate(command, result.run_id, "--json", "-o", report, "--broker", service.url)
        assert done.stderr.count(f"Warning: {warning}") == 1
        assert json.loads(done.stdout)["warnings"] == [warning]
        assert warning.replace("'", "&#39;") in report.read_text()


@pytest.mark.parametrize(
    ("times", "completion", "reason"),
    [
        ([3, 4, 5], [3, 4, 5], ["overlaps", "job 2"]),
        ([1, 1.5, 2], [10, 15, 20], ["idle", "job 1"]),
    ],
)
def test_a_search_says_why_the_jobs_own_schedule_is_cheaper(cluster, times, completion, reason):
    result = cluster.search(duedate.Jobs(times, completion_times=completion))
    (warning,) = result.warnings
    assert numbers(warning)[:2] == [0, pytest.approx(result.cost, rel=1e-3)]
    assert_names(warning, *reason, "--column completion_time=")
    assert cluster.status(result.run_id).result.warnings == [warning]


def test_a_search_from_its_own_plan_has_nothing_to_warn_of(cluster, tmp_path):
    cluster.search([2, 3, 4, 6]).save(tmp_path / "plan.csv")
    assert cluster.search(duedate.read(tmp_path / "plan.csv")).warnings == []


def test_a_search_mentions_completion_times_only_if_the_file_has_them(cluster, tmp_path, caplog):
    caplog.set_level(logging.INFO, "duedate.jobs")
    (file := tmp_path / "steps.csv").write_text("job,hours\nA,1\nB,5\nA,4\nC,2\n")
    assert cluster.search(duedate.read(file, operations=True)).warnings == []
    assert "completion times" not in caplog.text
    cluster.search(duedate.Jobs([2, 3], completion_times=[2, 5]))
    assert "completion times" in caplog.text


def test_a_notebook_shows_the_summary_and_the_chart_and_styles_nothing_else():
    cell = duedate.solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2, ids="<bcde")._repr_html_()
    styles, _, body = cell.partition("</style>")
    assert "0.25 × (processing time)<sup>2</sup>" in body
    assert body.count('<rect class="bar" x=') >= 5
    assert ">&lt;</text>" in body
    depths = np.cumsum([(char == "{") - (char == "}") for char in styles.strip()[:-1]])
    assert styles.split()[:3] == ["<style>", ".duedate-plan", "{"]
    assert "& {\n  --ink:" in styles
    assert depths[styles.strip().index("{") :].min() == 1
