"""What belongs to a job and what to an operation, in files and from code."""

from datetime import date, timedelta

import numpy as np
import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.model.candidates import Scheduler
from duedate_worker.errors import InputError
from tests.facts import line_with
from tests.unit.reading.routed import steps, waits

HEAD = "order,operation,machine,hours"
MILLS = {"machines": ["Saw", {"name": "M1", "group": "Mill"}, {"name": "M2", "group": "Mill"}]}


def with_column(name, *cells):
    rows = ["A,10,Saw,2", "A,20,M1,6", "A,30,M2,1", "B,10,M1,1"]
    return "\n".join([f"{HEAD},{name}", *map("{},{}".format, rows, cells)])


def two_steps(**given):
    rows = {"ids": "AAB", "operations": [10, 20, 10], "machines": ["Saw", "M1", "M2"]}
    return duedate.Jobs(given.pop("times", [2, 6, 1]), **rows | given)


@pytest.mark.parametrize(
    ("column", "field", "otherwise"),
    [
        ("release", "release_times", 0),
        ("promised", "promised_dates", np.nan),
        ("late_weight", "late_weights", 1),
        ("early_weight", "early_weights", 1),
    ],
)
def test_a_value_in_one_row_holds_for_the_job(read, refusal, column, field, otherwise):
    for jobs in (
        read(with_column(column, "", 5, "", ""), routings=True),
        read(with_column(column, 5, "", "", ""), routings=True, where="machine!=Saw"),
        two_steps(**{field: [None, 5, None]}),
    ):
        np.testing.assert_equal(getattr(jobs, field), [5, otherwise])
    message = refusal(with_column(column, 4, "", 5, 6), routings=True)
    assert line_with(message.splitlines(), f"'{column}'", "job 'A' in row 2 ('4'), row 4 ('5');")
    with pytest.raises(InputError, match=f"{field} differs .* job 'A' in position 0, position 1;"):
        two_steps(**{field: [4, 5, 6]})


@pytest.mark.parametrize(
    ("column", "remedy", "field", "times"),
    [
        ("Promised", "--column 'promised_date=max(Promised)'", "promised_dates", [9, 3]),
        ("Release", "--column 'release_time=min(Release)'", "release_times", [4, 3]),
    ],
)
def test_the_operations_own_dates_have_a_remedy(
    refusal, read_as_told, column, remedy, field, times
):
    text = with_column(column, 4, 7, 9, 3)
    message = refusal(text, for_plan=True)
    assert remedy in message
    jobs = read_as_told(text, f"--routings {remedy}", f"--routings {remedy}")
    assert getattr(jobs, field).tolist() == times


def test_plan_reads_the_cells_again_as_the_command_does(read):
    text = with_column("Due Date,running", "9,x", ",", ",", ",")
    asked = ProblemKeywords(for_plan=True, shop=MILLS)
    for jobs in read(text, routings=True), read(text, for_plan=True, for_shop=MILLS):
        problem, _ = problem_and_jobs(jobs, asked)
        np.testing.assert_equal(problem.objective.promised_dates, [9, np.nan])
        assert problem.shop.running.tolist() == [True, False, False, False]
    problem, planned = problem_and_jobs(read("id,hours,wait\nA,1,4\n"), asked)
    assert (problem.operations.waits.tolist(), planned.warnings) == ([4], [])


def test_a_filter_that_drops_operations_for_empty_cells_draws_a_warning(read):
    jobs = read(with_column("status", "Open", "", "", "Open"), routings=True, where="status=Open")
    assert line_with(jobs.warnings, "--where left out row 3, row 4")


@pytest.mark.parametrize(
    ("statuses", "running"),
    [
        (["Busy", "Open", "Open"], [True, False, False, False]),
        (["Busy", "Busy", "Busy"], [True, False, False, False]),
        (["Done", "Busy", "Open"], [True, False, False]),
    ],
)
def test_a_running_job_is_at_its_first_operation(read, statuses, running):
    text = with_column("status", *statuses, "Open")
    jobs = read(text, for_plan=True, running="status=Busy", where="status!=Done")
    assert jobs._routings.operations.running.tolist() == running
    assert jobs.running.tolist() == [True, False]


@pytest.mark.parametrize("marks", [("", "x", ""), ("x", "x", "")])
def test_a_later_operation_cannot_be_running(refusal, marks):
    message = refusal(with_column("running", *marks, ""), for_plan=True)
    assert "operation '20' of job 'A' in row 3; leave out the finished" in message


def test_the_alternative_that_is_marked_is_the_one_at_work(read):
    text = f"{HEAD},running\nA,10,M1,2,{{}}\nA,10,M2,3,x\n"
    jobs = read(text.format(""), for_plan=True)
    assert (steps(jobs), jobs._routings.operations.machines) == ({"A": [("10", 3)]}, [("M2",)])
    with pytest.raises(InputError, match="several machines may run the running job 'A'"):
        duedate.solve(read(text.format("x"), for_plan=True))


@pytest.mark.parametrize("second", ["m1", "M2;M1", "any", ""])
def test_an_operation_twice_for_one_machine_is_refused(refusal, second):
    message = refusal(f"{HEAD}\nA,10,M1,2\nA,10,{second},3\n", for_plan=True)
    assert line_with([message], "twice", "operation '10' of job 'A' in row 2 ('M1'), row 3")


def test_so_is_one_that_is_there_through_its_group():
    jobs = two_steps(operations=[10, 10, 10], machines=["Mill", "M2", "Saw"])
    with pytest.raises(InputError, match="'10' of job 'A' is listed twice for machine 'M2'"):
        duedate.solve(jobs, shop=MILLS)


def test_one_per_id_keeps_each_operation_once(read):
    jobs = read(f"{HEAD}\nA,10,M1,2\nA,10,M1,2\nA,20,M1,2\n", routings=True, one_per_id=True)
    assert (steps(jobs), jobs.warnings) == ({"A": [("10", 2), ("20", 2)]}, [])


@pytest.mark.parametrize("column", ["wait", "family"])
def test_alternatives_must_agree(read, refusal, column):
    text = f"{HEAD},{column}\nA,10,M1,2,{{}}\nA,10,M2,3,4\n"
    jobs = read(text.format(""), for_plan=True)
    assert waits(jobs) == [4] or jobs._routings.operations.families == ["4"]
    message = refusal(text.format(1), for_plan=True)
    assert line_with([message], f"'{column}'", "operation '10' of job 'A' in row 2 ('1'), row 3")


def test_an_unknown_machine_is_named_with_its_job():
    with pytest.raises(InputError, match="job A: the shop has no machine or group 'Sawe'"):
        duedate.solve(two_steps(machines=["Sawe", "Sawe", "M1"]), shop=MILLS)


def test_from_code_waits_may_be_durations_and_steps_may_have_no_time():
    jobs = two_steps(times=[2, 0, 1], waits=[timedelta(minutes=30), 4, None], unit="hours")
    assert (steps(jobs), waits(jobs)) == ({"A": [("10", 2)], "B": [("10", 1)]}, [4.5, 0])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"waits": [1, 2]}, "each of the 3 operations"),
        ({"waits": [1, -2, 0]}, "job A: the wait"),
        ({"waits": [timedelta(hours=1), 0, 0]}, "unit"),
        ({"ids": None}, "needs ids"),
        ({"times": [2, 6, 0]}, "no work: job 'B'"),
        ({"completion_times": [2, 8, None]}, "empty: job 'B'"),
    ],
)
def test_bad_arguments_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        two_steps(**given)


def test_dates_from_code_follow_the_calendar():
    tuesday = [None, date(2027, 3, 2), None]
    given = {"times": [0, 6, 1], "waits": [3, 0, 0], "unit": "hours", "start": "2027-03-01 08:00"}
    jobs = two_steps(promised_dates=tuesday, release_times=tuesday, **given)
    shop = MILLS | {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}}}
    problem, _ = problem_and_jobs(jobs, ProblemKeywords(shop=shop))
    np.testing.assert_equal(problem.objective.promised_dates, [16, np.nan])
    assert problem.releases.tolist() == [8 + 3, 0]


@pytest.mark.parametrize("ends", [(2, 8, 9), (10, 10, 10), ("", "", 10)])
def test_completion_times_are_the_operations_or_the_jobs(read, ends):
    cells = [f"{end},{wait}" for end, wait in zip((*ends, 1), (0, 0, 1, 0), strict=True)]
    jobs = read(with_column("end,wait", *cells), routings=True)
    assert duedate.solve(jobs).completion_times.tolist() == [10, 1]


def test_fit_takes_total_work_and_the_last_completion(saved):
    rows = (
        "A,10,Saw,1,0,2\nA,20,M1,2,,\nA,20,M2,3,,9\n"  # M2 was chosen, and M1 has the least time.
        "B,10,Saw,2,1,5\nB,20,M1,2,5,13\nC,10,Saw,1,3,6\nC,20,M1,9,,\n"
    )
    path = saved(f"{HEAD},release,finish\n{rows}")
    fit = duedate.fit(path, routings=True, exponent=1)
    assert (fit.k, fit._history.unfinished_count) == (3, 1)
    jobs = two_steps(release_times=[1, None, 2], completion_times=[5, 17, 4])
    assert duedate.fit(jobs, exponent=1).k == 2


def test_a_candidate_has_the_jobs_completion_times_or_their_order():
    jobs = two_steps(machines=["Saw", "M1", "M1"], waits=[1, 0, 0])
    scheduler = Scheduler(problem_and_jobs(jobs, ProblemKeywords())[0])
    for candidate, times in (
        ([12, 3], [12, 3]),
        (duedate.Candidate(order=[0, 1]), [9, 10]),
        (duedate.Candidate(order=[1, 0]), [9, 1]),
    ):
        assert scheduler.schedule(candidate, None).completion_times.tolist() == [times]
    with pytest.raises(InputError, match="no machines"):
        scheduler.schedule(duedate.Candidate(order={"Saw": [0], "M1": [1]}), None)
