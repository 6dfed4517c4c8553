"""Routings and downtime on real workers: as tasks, by `Cluster`, and in runs that are resumed."""

import csv
import json

import pytest

import duedate
from duedate.service.replies import PlanReply
from duedate_worker.store.keys import run_keys
from tests.facts import assert_names
from tests.gate import Gate
from tests.integration.site import complaint
from tests.processes import DUEDATE, duedate_json, wait_for

SHOP = {
    "machines": [
        "Saw",
        "Laser",
        {"name": "Mill", "down": [["2027-03-01 12:00", "2027-03-01 14:00"]]},
        {"name": "Oven", "hours": {"mon-fri": "13:00-16:00"}},
    ],
    "calendar": {"timezone": "Europe/Berlin", "hours": {"mon-fri": "08:00-16:00"}},
}
DATED = {"unit": "hours", "start": "2027-03-01 08:00"}
JOBS = DATED | {
    "processing_times": [2, 3, 4, 5, 4],
    "ids": ["A", "A", "B", "B", "B"],
    "operations": [10, 20, "cut", "cut", "bake"],
    "machines": ["Saw", "Mill", "Saw", "Laser", "Oven"],
    "waits": [1, None, None, None, 0.5],
    "running": [True, False, False, False, False],
    "late_weights": [2, None, 1, 1, 1],
    "promised_dates": ["2027-03-01 16:00", None, "2027-03-02 14:30", None, None],
}
ONLY_PLAN_ON_TIME = {
    ("A", "10"): ("Saw", 0, 2),
    ("A", "20"): ("Mill", 3, 8),
    ("B", "cut"): ("Laser", 0, 5),
    ("B", "bake"): ("Oven", 5, 14),
}
ROUTE = {"cut": "Saw;Laser", "mill": "Mill", "trim": "Saw", "bake": "Oven"}
ROWS = [
    {"id": f"W{job}", "operation": step, "machine": machine, "hours": 1 + job * len(machine) % 7}
    | {"note": f"{step} for W{job}"}
    for job in range(40)
    for step, machine in ROUTE.items()
]
"""Far too many to prove."""


def by_step(reply, *fields):
    return {
        (each["id"], each["operation"]): tuple(each[field] for field in fields)
        for each in reply["operations"]
    }


def places(reply):
    return by_step(reply, "assigned_machine", "start_time", "completion_time")


def as_json(result):
    return json.loads(json.dumps(result.to_dict()))


@pytest.mark.parametrize("task", ["plan", "search"])
def test_a_task_and_a_cluster_give_the_operations_of_the_best_plan(site, task):
    site.worker()
    reply = site.ask(task, JOBS | {"shop": SHOP, "time_limit": 1e6})
    assert (reply["status"], places(reply)) == ("optimal", ONLY_PLAN_ON_TIME)
    assert by_step(reply, "completion_at")["B", "bake"] == ("2027-03-02T14:00:00+01:00",)
    with site.cluster() as cluster:
        own = as_json(getattr(cluster, task)(duedate.Jobs(**JOBS), shop=SHOP, time_limit=1e6))
        assert as_json(cluster.status(reply["run_id"]).result) == reply
    assert all(own[key] == reply[key] for key in ("jobs", "operations", "shop"))
    assert task == "search" or PlanReply.model_validate_json(json.dumps(reply), strict=True)


def test_a_reply_with_routings_serves_as_the_promises_of_the_next_request(site):
    site.worker()
    request = JOBS | {"shop": SHOP, "time_limit": 1e6, "promised_dates": None}
    first = site.ask("plan", request)
    again = site.ask("plan", request | {"promises": first, "freeze": "4 h"})
    assert [job["promised_date"] for job in again["jobs"]] == [j["due_date"] for j in first["jobs"]]
    assert (places(again), again["moved"]["changed_machine"]) == (places(first), [])
    with site.cluster() as cluster:
        assert as_json(cluster.status(again["run_id"]).result) == again
    never_up = {"machines": [*SHOP["machines"][:3], {"name": "Oven", "hours": {}}]}
    assert_names(complaint(site.ask("plan", request | {"shop": never_up})), "Oven", "never up")


def test_a_later_turn_answers_with_the_operations_names_and_dates(site):
    site.worker(DUEDATE_LEASE_SECONDS=1)
    columns = {"ids": "id", "operations": "operation", "machines": "machine"}
    columns["processing_times"] = "hours"
    request = {field: [row[name] for row in ROWS] for field, name in columns.items()}
    reply = site.ask("plan", request | DATED | {"shop": SHOP, "time_limit": 2.5})
    assert reply["stopped_by"] == "time_limit"
    starts = by_step(reply, "start_at")
    assert starts.keys() == {(row["id"], row["operation"]) for row in ROWS}
    assert all(at[11:] >= "13:00" for (_, step), (at,) in starts.items() if step == "bake")
    assert site.ask("plan", {"run_id": reply["run_id"]}) == reply


def test_a_resumed_run_has_the_routings_of_its_file(site):
    gate, folder = Gate(site.lab.folder / "gate"), site.lab.folder
    (folder / "shop.json").write_text(json.dumps(SHOP))
    with (folder / "orders.csv").open("w", newline="") as file:
        csv.writer(file).writerows([ROWS[0].keys(), *(row.values() for row in ROWS)])
    gate.shut()
    site.worker(gate=gate, DUEDATE_LEASE_SECONDS=1)
    flags = "--shop", folder / "shop.json", "--start", DATED["start"], "--time-limit", "inf"
    flags += "--run-id", "week", "--broker", site.url
    command = site.lab.start(
        *DUEDATE, "plan", folder / "orders.csv", *flags, DUEDATE_LEASE_SECONDS=1
    )
    command.wait_until(gate.waiting, "the run was held")
    command.kill()
    gate.open()
    with site.cluster() as cluster, site.cluster() as other:
        wait_for(lambda: cluster.status("week").state == "abandoned")
        resumed = as_json(cluster.resume("week", on_progress=lambda _: other.cancel("week")))
    assert by_step(resumed, "machine", "note") == {
        (row["id"], row["operation"]): (row["machine"], row["note"]) for row in ROWS
    }
    assert min(by_step(resumed, "start_at").values()) == ("2027-03-01T08:00:00+01:00",)
    assert resumed.items() <= duedate_json("status", "week", "--broker", site.url).items()


def test_the_slices_of_a_run_hand_a_population_on(site):
    site.worker()
    (file := site.lab.folder / "orders.json").write_text(json.dumps(ROWS))
    flags = "--time-limit", "3600", "--run-id", "week", "--broker", site.url
    command = site.lab.start(*DUEDATE, "plan", file, *flags)

    def ages():
        stored = site.redis.hgetall(run_keys("duedate", "week").best)
        return [json.loads(text)["seconds"] for name, text in stored.items() if ":" in name]

    longest_slice = 1.0
    command.wait_until(lambda: max(ages(), default=0) > 2 * longest_slice, "a population grew old")
