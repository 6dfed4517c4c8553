import json
import re

import numpy as np
import pytest

from duedate.service.schemas import schemas
from duedate_worker import InputError, limits, tasks
from duedate_worker.messages.searching import PlanRequest, SearchRequest
from duedate_worker.messages.units import Batch, Incumbent, Ticket, Unit
from tests.facts import naming
from tests.processes import ROOT

PAPER = {"processing_times": [1, 2, 4, 8, 10], "exponent": 2, "alpha": 0.2}
ONE = {"processing_times": [1]}


def test_the_solve_task_takes_and_gives_plain_json():
    assert json.dumps(tasks.solve(PAPER)) == '{"k": 0.25, "cost": 7.0}'


def test_the_batch_task_gives_the_first_of_the_best_schedules():
    worse, best = [25, 24, 22, 18, 10], [1, 3, 7, 15, 25]
    reply = tasks.solve_batch(PAPER | {"completion_times": [worse, best, best]})
    assert reply == {"k": 0.25, "cost": 7, "index": 1}


@pytest.mark.parametrize(
    ("task", "message", "complaint"),
    [
        (tasks.solve, PAPER | {"version": 2, "new": 1}, "SolveRequest version 2"),
        (Ticket.parse, {"version": 9}, "Ticket version 9"),
        (Ticket.parse, {"run_id": "a:best", "unit_id": "1"}, "run_id"),
        (PlanRequest.parse, PAPER, "PlanRequest: alpha"),
        (PlanRequest.parse, {"run_id": "a", "margin": 2}, "give processing_times"),
        (PlanRequest.parse, ONE | {"margin": -1}, "margin"),
        (PlanRequest.parse, ONE | {"running": ["yes"]}, "running"),
        (PlanRequest.parse, ONE | {"freeze": True}, "freeze"),
        (PlanRequest.parse, ONE | {"promises": "plan.json"}, "promises.*the plan itself"),
        (PlanRequest.parse, ONE | {"promises": {"jobs": [{"id": "\ud800"}]}}, "promises.*Unicode"),
        (PlanRequest.parse, ONE | {"shop": "shop.toml"}, "shop"),
        (SearchRequest.parse, ONE | {"margin": 1}, "SearchRequest: margin"),
        (tasks.solve, [1, 2], "malformed SolveRequest"),
        (tasks.solve, {}, "processing_times: Field required"),
        (tasks.solve, PAPER | {"exponnent": 3}, "exponnent"),
        (tasks.solve, {"processing_times": [1, "2"]}, "job 2"),
        (tasks.solve, {"processing_times": [True]}, "job 1"),
        (tasks.solve, {"processing_times": [1, float("nan")]}, "job 2.*finite"),
        (tasks.solve, {"processing_times": [1, -1]}, "job 2: processing time"),
        (tasks.solve, {"processing_times": [1] * (limits.JOBS_PER_SOLVE + 1)}, "at most 1000000"),
        (tasks.solve_batch, PAPER | {"completion_times": []}, "at least 1"),
        (
            tasks.solve_batch,
            PAPER | {"completion_times": [[1] * 5, [1]]},
            "index 1: lengths differ",
        ),
        (tasks.solve_batch, PAPER | {"completion_times": [[1, 1, -1, 1, 1]]}, "index 0: job 3"),
        (
            tasks.solve_batch,
            {"processing_times": [1] * 100, "completion_times": [[1] * 100] * 50_001},
            "limit is 5,000,000",
        ),
    ],
)
def test_a_malformed_message_is_refused_with_its_cause(task, message, complaint):
    with pytest.raises(InputError, match=complaint):
        task(message)


def test_an_oversized_message_is_refused_on_both_sides(monkeypatch):
    unit = Unit(serial=0, work=Batch(first=0, completion_times=np.ones(200)))
    text = unit.dumps()
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 1000)
    for action in (unit.dumps, lambda: Unit.loads(text)):
        with pytest.raises(InputError, match=naming("bytes", "Unit", "1,000")):
            action()


def test_numbers_travel_without_loss():
    values = np.array([0.1 + 0.2, 5e-324, 1.7e308])
    arrived = Incumbent.loads(Incumbent(cost=0.1 + 0.2, completion_times=values).dumps())
    assert (arrived.cost, arrived.completion_times.tolist()) == (0.1 + 0.2, values.tolist())


def test_a_search_request_has_only_the_fields_of_0_2_unless_it_needs_more():
    surface = (ROOT / "tests/compatibility/releases/0.2.0/surface.txt").read_text()
    known = set(re.findall(r"task duedate.search.request (\w+)", surface))
    assert set(SearchRequest(run_id="a").model_dump()) == known
    assert set(SearchRequest(**ONE, running=[True]).model_dump()) == known | {"running"}


def test_the_shipped_schemas_are_those_of_the_models():
    folder = ROOT / "docs" / "schemas"
    shipped = {file.name: json.loads(file.read_text()) for file in folder.iterdir()}
    assert shipped == schemas(), "run: python -m duedate.service.schemas docs/schemas"


def test_the_solve_tasks_take_releases_promises_and_limits_on_k():
    jobs = {"processing_times": [2, 2], "release_times": [1, None], "promised_dates": [None, 4]}
    assert tasks.solve(jobs) == {"k": 1, "cost": 1}
    assert tasks.solve(jobs | {"max_k": 0.5}) == {"k": 0.5, "cost": 2}
    batch = jobs | {"k": 2, "completion_times": [[3, 5], [6, 4]]}
    assert tasks.solve_batch(batch) == {"k": 2, "cost": 1, "index": 1}
    with pytest.raises(InputError, match=naming("job 1", "release")):
        tasks.solve(jobs | {"completion_times": [0.5, 4]})


@pytest.mark.parametrize("fault", [[1, 3, "x", 15, 25], [1, 3], [-1, 3, 7, 15, 25]])
def test_a_fault_far_down_a_batch_is_named_by_its_index(fault):
    schedules = [[1, 3, 7, 15, 25]] * 12_345 + [fault, [1, 3, 7, 15, 25]]
    with pytest.raises(InputError, match="schedule at index 12345"):
        tasks.solve_batch(PAPER | {"completion_times": schedules})


def test_the_best_of_a_long_batch_is_named_by_its_index():
    schedules = [[25, 24, 22, 18, 10]] * 12_345 + [[1, 3, 7, 15, 25]] * 2
    reply = tasks.solve_batch(PAPER | {"completion_times": schedules})
    assert reply == {"k": 0.25, "cost": 7, "index": 12_345}
