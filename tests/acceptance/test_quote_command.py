"""`duedate quote`, as someone on the phone meets it."""

import json
import math
import subprocess
import sys

import pytest

import duedate
from tests.facts import assert_names, line_with
from tests.processes import run_duedate
from tests.unit.quoted_plans import DAYS, ENQUIRIES, FORMATS, START, as_given, three_days


@pytest.fixture
def folder(tmp_path):
    three_days().save(tmp_path / "plan.xlsx")
    return tmp_path


def quote(folder, *arguments):
    done = run_duedate("quote", "plan.xlsx", *arguments, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done


def test_the_answer_is_a_few_lines_and_nothing_is_saved_unasked(folder):
    saved = (folder / "plan.xlsx").read_bytes()
    done = quote(folder, "--work", "2 h")
    verdict, place, times, promise = done.stdout.splitlines()
    assert_names(verdict, "NEW", "Thu 4 Mar 12:00")
    assert_names(place, "Lathe", "24 h")
    assert_names(times, "Thu 4 Mar 08:00", "Thu 4 Mar 10:00")
    assert_names(promise, "C")
    assert line_with(done.stderr, "Mon 1 Mar 2027 08:00", "--start")
    assert line_with(done.stderr, "not saved", "-o")
    assert (folder / "plan.xlsx").read_bytes() == saved


def test_an_order_is_booked_into_the_plan_itself(folder):
    for name in ("D", "E"):
        arguments = ["--work", "2", "--id", name, "--start", "2027-03-01 10:00"]
        done = quote(folder, *arguments, "-o", "plan.xlsx", "-o", "report.html")
        assert done.stderr.splitlines() == ["Saved plan.xlsx.", "Saved report.html."]
    assert duedate.read(folder / "plan.xlsx").ids == ["A", "B", "C", "D", "E"]
    assert "Thu 4 Mar 14:00" in (folder / "report.html").read_text()
    again = run_duedate("quote", "plan.xlsx", "--work", "2", "--id", "E", cwd=folder)
    assert (again.returncode, again.stdout) == (2, "")
    assert_names(again.stderr, "'E'", "--id")


def test_booking_without_an_id_says_that_the_next_plan_needs_one(folder):
    assert line_with(quote(folder, "--work", "2", "-o", "plan.csv").stderr, "promise", "--id")


def test_no_is_an_answer_too(folder):
    arguments = ["--work", "2", "--wanted", "2027-03-03"]
    lines = quote(folder, *arguments).stdout
    assert line_with(lines, "No", "Wed 3 Mar 16:00", "Thu 4 Mar 12:00")
    assert line_with(lines, "anyway", "C", "2 h")
    result = json.loads(quote(folder, *arguments, "--json").stdout)
    assert (result["possible"], result["would_be_late"]) == (False, {"C": 2})
    assert (result["changes"]["new"], result["jobs"][-1]["due_date"]) == (["NEW"], 28)


def test_a_file_of_orders_takes_the_options_for_reading(folder):
    (folder / "new.csv").write_text(ENQUIRIES.replace("minutes", "effort"))
    options = ["--column", "processing_time=effort", "--unit", "min", "--where", "order!=X"]
    lines = quote(folder, "new.csv", *options).stdout
    assert line_with(lines, "Yes", "Z", "Thu 4 Mar 16:00")
    assert line_with(lines, "Quote", "Y", "Mon 8 Mar 10:00")


def test_it_imports_neither_celery_nor_the_compiler(folder):
    command = [sys.executable, "-X", "importtime", "-m", "duedate", "quote", "plan.xlsx"]
    done = subprocess.run(
        [*command, "--work", "1", "-o", "plan.csv"], cwd=folder, capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "numpy" in imported) == (0, True)
    assert not imported & {"celery", "kombu", "redis", "numba", "llvmlite"}


def with_pinned_work(cluster):
    """A plan of `plan`: R is running, F is frozen, and the promise of GONE is remembered."""
    shop = {"machines": ["Lathe"], "calendar": DAYS}
    jobs = duedate.Jobs([5, 6, 7, 8], ids=["R", "F", "L", "GONE"], unit="hours", start=START)
    first = cluster.plan(jobs, shop=shop, margin=3, time_limit=math.inf)
    jobs = duedate.Jobs([5, 6, 7], ids="RFL", unit="hours", start=START, running=[1, 0, 0])
    return cluster.plan(jobs, shop=shop, margin=3, promises=first, freeze=6, time_limit=math.inf)


def test_running_and_frozen_work_and_remembered_promises_are_kept(service, tmp_path):
    with duedate.Cluster(service.url) as cluster:
        plan = with_pinned_work(cluster)
    for form in FORMATS:
        first = duedate.quote(as_given(plan, form, tmp_path), work=1)
        second = duedate.quote(as_given(first, form, tmp_path), work=0.5)
        assert second.sequence == ["R", "F", "NEW-2", "NEW", "L"], form
        marks = [(row["running"], row["frozen"]) for row in second.to_records()]
        assert marks == [(True, False), (False, True), *[(False, False)] * 3]
        assert (second.margin, second.moved.finish_shifts) == (3, {"NEW": 0.5, "L": 0.5})
        back = duedate.quote(as_given(second, form, tmp_path), work=8, id="GONE")
        assert (back.possible, back.answers[0].due_date) == (True, 50)
        assert back.to_dict()["remembered"] is None
