"""Routings that reach a command otherwise than in a job file: as ids alone, or in a saved plan."""

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs


def test_for_plan_entries_with_one_id_are_a_routing():
    given = duedate.Jobs(
        [1, 2, 3], ids="AAB", release_times=[4, None, None], promised_dates=[None, 9, None]
    )
    problem, jobs = problem_and_jobs(given, ProblemKeywords(for_plan=True))
    assert (jobs.ids, problem.operations.counts.tolist()) == (["A", "B"], [2, 1])
    assert (problem.releases.tolist(), jobs.promised_dates[0]) == ([4, 0], 9)
    problem, _ = problem_and_jobs([1, 2, 3], ProblemKeywords(ids="AAB", for_plan=True))
    assert problem.processing_times.tolist() == [3, 3]
    assert duedate.solve(given).completion_times.tolist() == [5, 7, 10]


def test_for_quote_entries_with_one_id_are_a_routing():
    plan = duedate.solve(duedate.Jobs([1, 1], machines=["Saw", "Mill"], promised_dates=[1, 1]))
    quoted = duedate.quote(plan, duedate.Jobs([2, 3], ids="NN", machines=["Saw", "Mill"]))
    steps = [each for each in quoted.to_dict()["operations"] if each["id"] == "N"]
    assert [each["completion_time"] for each in steps] == [3, 6]


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_fit_takes_the_completions_and_the_least_work_of_a_saved_plan(tmp_path, kind):
    jobs = duedate.Jobs(
        [2, 6, 9, 1],
        ids="AAAB",
        operations=[1, 2, 2, 1],
        machines=["Saw", "Mill", "Oven", "Saw"],
        waits=[1, 3, 3, None],
        release_times=[1, None, None, 2],
    )
    duedate.solve(jobs).save(path := tmp_path / f"plan.{kind}")
    assert duedate.fit(path, exponent=1).k == (13 - 1) / 8
