"""Working hours and promises through the commands and the search task, on real workers."""

from celery import Celery

from tests.processes import duedate_json, patient_duedate, run_duedate, task_result

SHOP = ("--shop", "examples/week/shop.toml")


def test_a_stored_run_keeps_its_calendar_its_promises_and_its_changes(service, tmp_path):
    plan, where = tmp_path / "monday.csv", ("--broker", service.url)
    monday = duedate_json(
        "solve", "examples/week/monday.csv", *SHOP, "--start", "2027-05-03", "-o", plan
    )
    wednesday = duedate_json(
        *("search", "examples/week/wednesday.csv", *SHOP, "--start", "2027-05-05"),
        *("--promises", plan, "--method", "heuristic", "--time-limit", 0.2, *where),
        program=patient_duedate(),
    )
    told, now = ({job["id"]: job["due_at"] for job in each["jobs"]} for each in (monday, wednesday))
    assert [job for job in sorted(now) if now[job] != told.get(job)] == wednesday["changes"]["new"]
    assert wednesday["changes"]["new"] == ["SO-520", "SO-521", "SO-522"]
    assert wednesday["cost"] <= wednesday["input_order_cost"]
    assert wednesday.items() <= duedate_json("status", wednesday["run_id"], *where).items()


def test_a_runs_id_is_not_reused_for_other_dates(service):
    search = "search", "examples/paper.csv", "--unit", "h", "--method", "enumerate", "--detach"
    named = "--run-id", "weekly", "--broker", service.url, "--start"
    assert run_duedate(*search, *named, "2027-05-03").returncode == 0
    refused = run_duedate(*search, *named, "2027-05-10")
    assert (refused.returncode, "weekly" in refused.stderr) == (2, True)


def test_the_search_task_counts_by_the_calendar_of_its_shop(service):
    request = {
        "processing_times": [10],
        "promised_dates": ["2027-03-27T10:00Z"],
        "unit": "hours",
        "start": "2027-03-26",
        "shop": {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}, "timezone": "Europe/Rome"}},
    }
    with Celery(broker=service.url, set_as_current=False) as app:
        task = app.send_task("duedate.search", [request], queue="duedate")
    (job,) = task_result(service, task.id)["jobs"]
    assert (job["due_at"], job["completion_at"], job["lateness"]) == (
        "2027-03-26T16:00:00+01:00",
        "2027-03-29T10:00:00+02:00",
        2,
    )
