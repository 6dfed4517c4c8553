"""Routings in a task's request, and in the run that is stored for it."""

import json
from dataclasses import replace

import pytest

import duedate
from duedate.api import given_plan
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.results import Solution
from duedate.model.options import Options
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored, to_stored
from duedate.service.requests import request_of
from duedate_worker.errors import InputError
from duedate_worker.messages.searching import PlanRequest, SearchRequest
from tests.facts import naming
from tests.job_shops import arguments_of, seeded_shop

ROUTED = {
    "processing_times": [3, 4, 6, 5],
    "ids": ["A", "A", "A", 7],
    "operations": [20, 10, 10, None],
    "machines": ["Mill", "Saw", "Laser", "Mill"],
    "waits": [None, 1, 1, 0.5],
    "late_weights": [2, None, 2, 3],
}


def assert_stored_whole(given, **keywords):
    problem, jobs = problem_and_jobs(given, ProblemKeywords(**keywords))
    table = json.loads(json.dumps(to_stored(jobs), allow_nan=False))
    request = Request.checked(problem, Options.for_plan(1, seed=0), 10**9, table)
    request = replace(request, problem=request.instance.problem(request.spec.ids))
    again, result = from_stored(request), duedate.solve(given, **keywords)
    schedule = given_plan.as_listed(request.problem, again)
    ends = schedule.completion_times(request.problem)
    stored = Solution(result.k, result.cost, ends, request.problem, _schedule=schedule, _jobs=again)
    assert stored.to_dict() | {"warnings": result.warnings} == result.to_dict()
    assert "operations" in result.to_dict()
    assert to_stored(again) == to_stored(jobs)


@pytest.mark.parametrize("seed", range(20))
def test_a_stored_run_keeps_a_seeded_shop(seed):
    jobs, shop = arguments_of(seeded_shop(seed, jobs=4, machines=3))
    assert_stored_whole(jobs, shop=shop)


@pytest.mark.parametrize("ids", ["ABAB", "ABCD"])
def test_a_stored_run_keeps_names_dates_and_other_columns(ids):
    jobs = duedate.Jobs(
        [4, 3, 5, 2],
        ids=ids,
        operations=["saw", "saw", "mill", "bake"],
        machines=["Saw", "Saw", "Mill", "Oven"],
        other_columns={"note": ["first", 2, "", "last"]},
        unit="hours",
        start="2027-03-01 08:00",
    )
    calendar = {"hours": {"mon-fri": "08:00-16:00"}, "holidays": "DE-BY"}
    assert_stored_whole(jobs, shop={"machines": ["Saw", "Mill", "Oven"], "calendar": calendar})


@pytest.mark.parametrize("kind", [PlanRequest, SearchRequest])
def test_a_requests_lists_are_by_operation(kind):
    problem = request_of(kind.parse(ROUTED), 10**9).problem
    assert (problem.ids, problem.objective.late_weights.tolist()) == (["A", "7"], [2, 3])
    assert problem.shop.names == ("Laser", "Mill", "Saw")
    assert problem.durations[0].tolist() == [6, float("inf"), 4]
    assert problem.operations.waits.tolist() == [1, 0, 0.5]


def test_shared_ids_alone_are_a_routing_only_for_plan():
    message = {"processing_times": [3, 4, 5], "ids": [1, "1", 2], "machines": 2}
    assert len(request_of(PlanRequest.parse(message), 10**9).problem) == 2
    assert len(request_of(SearchRequest.parse(message), 10**9).problem) == 3


@pytest.mark.parametrize(
    ("fields", "facts"),
    [
        ({"ids": None}, ["operations", "ids"]),
        ({"operations": [10, 20]}, ["operations", 4]),
        ({"waits": [1]}, [4]),
        ({"waits": [0, -1, 0, 0]}, ["A", "wait"]),
        ({"operations": None, "waits": None}, ["A", "late weight"]),
        ({"operations": [1] * 100_001}, ["operations", "100000"]),
        ({"late_weights": [2, 3]}, ["late weights"]),
        ({"late_weights": [2, 5, 2, 3]}, ["A"]),
        ({"machines": ["Mill", "Saw", "Saw", "Mill"]}, ["A", 10, "twice"]),
        ({"idle": True, "k": 1}, ["idle", "routings"]),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(fields, facts):
    with pytest.raises(InputError, match=naming(*facts)):
        request_of(SearchRequest.parse(ROUTED | fields), 10**9)


def test_a_request_without_routings_is_written_as_older_workers_read_it():
    assert not {"operations", "waits"} & SearchRequest(processing_times=[1]).model_dump().keys()
