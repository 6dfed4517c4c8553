"""What earlier releases offered and stored still works. Never rewrite the files in `v1`."""

import json
import math
from pathlib import Path

import pytest

import duedate
from tests.compatibility.surface import RECORD, surface
from tests.processes import duedate_json

V1 = Path(__file__).with_name("v1")
RUNS = json.loads((V1 / "runs.json").read_text())


def test_nothing_leaves_the_public_surface_and_nothing_joins_it_unnoticed():
    recorded = set(RECORD.read_text().splitlines())
    assert recorded - surface() == set(), "programs that use these would break"
    assert surface() - recorded == set(), "run: python -m tests.compatibility.surface"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_saved_plan_opens_whole(kind):
    saved, opened = (
        json.loads((V1 / "plan.json").read_text()),
        duedate_json("solve", V1 / f"plan.{kind}"),
    )
    assert opened["cost"] == pytest.approx(saved["cost"], rel=1e-12)
    for before, after in zip(saved["jobs"], opened["jobs"], strict=True):
        assert {name: after[name] for name in before} == pytest.approx(before)


@pytest.fixture(scope="module")
def cluster(service):
    for key, fields in RUNS["keys"].items():
        service.client.hset(key, mapping=fields)
    with duedate.Cluster(service.url) as cluster:
        yield cluster


def test_a_finished_run_shows_the_result_that_it_printed(cluster, service):
    printed = json.loads((V1 / "plan.json").read_text())
    shown = duedate_json("status", "v1-finished", "--broker", service.url)
    assert {name: shown[name] for name in printed if name != "jobs"} == {
        name: value for name, value in printed.items() if name != "jobs"
    }
    assert all(
        old.items() <= new.items() for old, new in zip(printed["jobs"], shown["jobs"], strict=True)
    )


@pytest.mark.parametrize("method", ["enumerate", "publish", "exact", "rank"])
def test_an_unfinished_run_resumes(cluster, method):
    assert cluster.status(f"v1-{method}").state == "interrupted"
    result = cluster.resume(f"v1-{method}", RUNS["candidates"] if method == "rank" else None)
    assert (result.status, result.cost) == ("optimal", pytest.approx(RUNS["costs"][method]))
    if method in ("enumerate", "publish"):
        assert result.schedules_evaluated == math.factorial(len(result.ids))
