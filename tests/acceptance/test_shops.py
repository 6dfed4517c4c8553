"""A shop through the commands and the search task, on real workers."""

import json

import pytest
from celery import Celery

import duedate
from tests import shops
from tests.facts import assert_names, naming
from tests.processes import ROOT, duedate_json, patient_duedate, run_duedate, task_result, wait_for
from tests.shop_inputs import arguments_of, shop_file_of

START = "2027-01-04 06:00"
EXAMPLE = ("tests/data/shop-orders.csv", "--shop", "tests/data/shop.toml", "--start", START)
SMALL = shops.random_shop(3, 5, 2)
TWO = {"machines": ["Saw", {"name": "Laser", "speed": 2}], "setups": {"default": 1}}
THREE = duedate.Jobs(
    [4, 2, 6], ids="ABC", families=["red", "blue", "red"], machines=["", "Saw", ""]
)


@pytest.fixture(scope="module")
def cluster(service):
    with duedate.Cluster(service.url) as cluster:
        yield cluster


def test_the_command_gives_what_the_library_does():
    jobs = duedate.read(ROOT / EXAMPLE[0], start=START)
    result = duedate.solve(jobs, shop=ROOT / EXAMPLE[2], idle=True, max_k=3)
    assert duedate_json("solve", *EXAMPLE, "--idle", "--max-k", 3) == result.to_dict()
    (too_soon,) = result.warnings
    assert_names(too_soon, "SO-503", "--column release_time=")


def test_a_misspelt_key_ends_the_command_with_its_name(tmp_path):
    (shop := tmp_path / "shop.toml").write_text("[[machines]]\nspeeed = 2")
    done = run_duedate("search", "examples/paper.csv", "--shop", shop)
    assert (done.returncode, done.stdout) == (2, "")
    assert_names(done.stderr, "'speeed'", "'speed'")


@pytest.mark.slow
def test_a_detached_search_is_shown_whole_and_its_plan_is_a_job_file(service, cluster, tmp_path):
    where, plan = ("--broker", service.url), tmp_path / "plan.xlsx"
    search = "search", "--method", "heuristic", "--time-limit", 0.3, *where
    run = duedate_json(*search, *EXAMPLE, "--alpha", 0.5, "--detach")["run_id"]
    wait_for(lambda: cluster.status(run).result, "the run's end")
    shown, listed = duedate_json("status", run, *where, "-o", plan), duedate_json("solve", *EXAMPLE)
    assert shown["cost"] < shown["input_order_cost"]
    assert (shown["shop"], list(shown["jobs"][0])) == (listed["shop"], list(listed["jobs"][0]))
    assert duedate.solve(duedate.read(plan)).cost == pytest.approx(shown["cost"])
    again = duedate_json(*search, plan, program=patient_duedate())
    assert again["input_order_cost"] == pytest.approx(shown["cost"])


def test_rank_takes_every_form_of_candidate(cluster, tmp_path):
    lines = [
        {"name": "dealt", "sequence": ["A", "B", "C"]},
        {"name": "lanes", "sequence": {"Saw": ["B"], "Laser": ["C", "A"]}},
        {
            "name": "timed",
            "completion_times": [2, 3, 9],
            "assigned_machines": ["Laser", "Saw", "Laser"],
        },
        {"name": "bare", "completion_times": [20, 20, 20]},
    ]
    (path := tmp_path / "candidates.jsonl").write_text("\n".join(map(json.dumps, lines)))
    result = cluster.rank(THREE, path, shop=TWO, k=1, top=4)
    costs = [(each.name, each.cost) for each in result.top]
    assert costs == [("dealt", 3), ("lanes", 4), ("timed", 6), ("bare", 48)]
    assert (result.assigned_machines, result.warnings) == (["Laser", "Saw", "Laser"], [])
    assert "not checked" in cluster.rank(THREE, [[4, 2, 6]], shop=TWO).warnings[0]


@pytest.mark.parametrize(
    ("fields", "facts"),
    [
        ({"order": {"Laser": [0, 1, 2]}}, ["job B", "Laser"]),
        ({"order": {"Saw": [1], "Lazer": [0, 2]}}, ["'Lazer'", "'Laser'"]),
        ({"order": {"Saw": [1], "Laser": [0]}}, ["order"]),
        (
            {"completion_times": [4, 6, 3], "assigned_machines": ["Saw", "Saw", "Laser"]},
            ["job B", 4, "Saw"],
        ),
        ({"completion_times": [4, 7, 3], "assigned_machines": ["Saw"]}, ["machines", "3 jobs"]),
    ],
)
def test_a_candidate_that_breaks_a_rule_is_refused_with_its_index(cluster, fields, facts):
    candidates = [duedate.Candidate(order=[0, 1, 2]), duedate.Candidate(**fields)]
    with pytest.raises(duedate.InputError, match=naming("index 1", *facts)):
        cluster.rank(THREE, candidates, shop=TWO)


def test_the_search_task_takes_a_shop_and_a_bad_one_fails_alone(service):
    jobs, keywords = arguments_of(SMALL)
    names = "processing_times early_weights late_weights release_times promised_dates families"
    request = {name: SMALL[name] for name in names.split()} | keywords
    request |= {"machines": jobs.machines, "shop": shop_file_of(SMALL), "method": "enumerate"}
    with Celery(broker=service.url, set_as_current=False) as app:
        tasks = [
            app.send_task("duedate.search", [each], queue="duedate")
            for each in (request | {"shop": {"machine": []}}, request)
        ]
    bad, good = (task_result(service, task.id) for task in tasks)
    assert_names(bad["exc_message"][0], "'machine'", "'machines'")
    assert (good["status"], good["cost"]) == ("optimal", pytest.approx(shops.optimum(SMALL)))
    assert {"assigned_machine", "start_time", "completion_time"} <= set(good["jobs"][0])
