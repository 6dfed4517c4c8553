"""`Jobs`, `Shop` and `solve`, for a shop that is built in code."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.model.candidates import Scheduler
from tests import shops
from tests.facts import assert_names, naming
from tests.shop_inputs import arguments_of


def lanes_of(result, count):
    machines = result.assigned_machines
    return [
        [job for job in result.order.tolist() if machines[job] == str(machine + 1)]
        for machine in range(count)
    ]


@pytest.mark.parametrize("idle", [False, True])
def test_solve_prices_its_plan_as_the_oracle_does(idle):
    for seed in range(30):
        shop = shops.random_shop(seed, 7, 1 + seed % 3, idle=idle, digits=seed % 2)
        jobs, keywords = arguments_of(shop)
        result = duedate.solve(jobs, **keywords)
        lanes = lanes_of(result, len(shop["speeds"]))
        assert all(lane == sorted(lane) for lane in lanes)
        assert all(at in shop["eligible"][job] for at, lane in enumerate(lanes) for job in lane)
        assert result.cost == pytest.approx(shops.plan_cost(shop, lanes))


@pytest.mark.parametrize("idle", [False, True])
def test_solve_puts_running_work_first_whatever_its_row(idle):
    for seed in range(30):
        shop = shops.with_running_work(shops.random_shop(seed, 7, 1 + seed % 3, idle=idle), seed)
        jobs, keywords = arguments_of(shop)
        result = duedate.solve(jobs, **keywords)
        lanes = lanes_of(result, len(shop["speeds"]))
        assert all(lanes[shop["eligible"][job][0]][0] == job for job in shop["running"])
        assert result.cost == pytest.approx(shops.plan_cost(shop, lanes))


def busy_saw():
    return duedate.Jobs([4, 2], ids=["on", "next"], machines=["Saw"] * 2, running=[True, False])


@pytest.mark.parametrize(("ends", "start"), [([6, 2], 2), ([5, 7], 1)])
def test_completion_times_that_move_or_delay_running_work_are_refused(ends, start):
    with pytest.raises(duedate.InputError, match=naming("job on", "running", start)):
        duedate.solve(busy_saw(), ends)
    assert duedate.solve(busy_saw(), [4, 7]).start_times.tolist() == [0, 5]


@pytest.mark.parametrize(
    ("candidate", "named"),
    [
        ({"completion_times": [6, 2]}, [2]),
        ({"order": {"Saw": [1, 0]}}, ["job next", "Saw"]),
        ({"order": [1, 0]}, ["job next", "Saw"]),
    ],
)
def test_a_candidate_that_moves_running_work_is_refused(candidate, named):
    scheduler = Scheduler(problem_and_jobs(busy_saw(), ProblemKeywords())[0])
    with pytest.raises(duedate.InputError, match=naming("job on", "running", *named)):
        scheduler.schedule(duedate.Candidate(**candidate), None)
    kept = scheduler.schedule(duedate.Candidate(order={"Saw": [0, 1]}), None)
    assert kept.completion_times.tolist() == [[4, 6]]


def test_one_order_for_several_machines_is_dealt_out_behind_their_running_work():
    jobs = duedate.Jobs([4, 2, 5], machines=["1", "", ""], running=[True, False, False])
    scheduler = Scheduler(problem_and_jobs(jobs, ProblemKeywords(machines=2))[0])
    block = scheduler.schedule(duedate.Candidate(order=[2, 1, 0]), None)
    assert block.completion_times.tolist() == [[4, 6, 5]]


START = "2027-01-04 06:00"
TWO = {"machines": [{"name": "Saw", "group": "Cut"}, {"name": "Laser", "group": "CUT", "speed": 2}]}


def test_each_job_goes_to_its_assigned_machine_or_to_the_one_that_ends_it_first():
    jobs = duedate.Jobs(
        [4, 4, 4], machines=["cut", None, "Saw; Laser"], assigned_machines=["", "", "Laser"]
    )
    result = duedate.solve(jobs, shop=TWO)
    assert result.assigned_machines == ["Laser", "Saw", "Laser"]
    assert result.completion_times.tolist() == [2, 4, 4]


def test_without_a_shop_the_jobs_name_the_machines():
    result = duedate.solve(duedate.Jobs([3, 2, 1], machines=["Saw", "Mill", "saw"]))
    assert result.assigned_machines == ["Saw", "Mill", "Saw"]
    assert result.completion_times.tolist() == [3, 2, 4]


def test_numbers_alone_can_be_given_machines_and_a_limit_on_k():
    result = duedate.solve([2, 2, 2, 2], machines=2, max_k=0.5)
    assert (result.k, result.cost) == (0.5, 8)
    assert [job["assigned_machine"] for job in result.to_dict()["jobs"]] == ["1", "2", "1", "2"]


def test_the_default_setup_is_between_different_families_and_not_for_a_job_without_one():
    jobs = duedate.Jobs([1] * 6, families=["a", "a", "b", None, "a", "c"], unit="hours")
    setups = {"default": "30 min", "from": {"a": {"c": 2}, "unused": {"a": 9}}}
    result = duedate.solve(jobs, shop={"machines": [{"family": "z"}], "setups": setups})
    assert result.changeovers.tolist() == [0.5, 0, 0.5, 0, 0, 2]
    assert_names(result.warnings[0], "job 4", "family")


@pytest.mark.parametrize(
    ("free_from", "hours"),
    [
        *[(3, 3), ("90 min", 1.5), (timedelta(hours=2), 2), ("1:30 h", 1.5)],
        *[("2027-01-04 10:00", 4), (datetime(2027, 1, 5), 18), (date(2026, 12, 1), 0)],
    ],
)
def test_a_machine_is_free_from_a_number_a_duration_or_a_moment(free_from, hours):
    jobs = duedate.Jobs([1], unit="hours", start=START)
    result = duedate.solve(jobs, shop=duedate.Shop(machines=[{"free_from": free_from}]))
    assert result.start_times.tolist() == [hours]


@pytest.mark.parametrize(
    ("given", "release", "promise"),
    [
        ([date(2027, 1, 4), None], -6, 18),
        (["2027-01-04", ""], -6, 18),
        (np.array(["2027-01-04", "NaT"], dtype="datetime64[D]"), -6, 18),
        ([datetime(2027, 1, 5), np.nan], 18, 18),
        (["2027-01-03 06:00", None], -24, -24),
        ([timedelta(minutes=90), None], 1.5, 1.5),
    ],
)
def test_a_day_is_released_at_its_beginning_and_promised_for_its_end(given, release, promise):
    jobs = duedate.Jobs([1, 1], release_times=given, promised_dates=given, unit="h", start=START)
    assert jobs.release_times.tolist() == [release, 0]
    np.testing.assert_array_equal(jobs.promised_dates, [promise, np.nan])


@pytest.mark.parametrize(
    ("fields", "keywords", "message"),
    [
        (
            {"promised_dates": [None, date(2027, 1, 4)]},
            {},
            naming("job B", "promised date", "start"),
        ),
        ({"promised_dates": [1, "soon"]}, {}, naming("job B", "promised date", "'soon'")),
        ({"release_times": [1]}, {}, naming("2 processing times", "1 release times")),
        ({"families": "ab"}, {}, "families"),
        ({"machines": ["Saw", "Lazer"]}, {"shop": TWO}, naming("job B", "'Lazer'", "'Laser'")),
        ({"machines": ["Saw, Lazer", ""]}, {"shop": TWO}, naming("job A", "'Lazer'", "'Laser'")),
        ({"machines": ["3", ""]}, {"machines": 2}, naming("job A", "'3'", "'1'", "'2'")),
        ({"assigned_machines": ["", "Sow"]}, {"shop": TWO}, naming("job B", "'Sow'", "'Saw'")),
        (
            {"machines": ["Saw", ""], "assigned_machines": ["Laser", ""]},
            {"shop": TWO},
            naming("job A", "Laser"),
        ),
        ({}, {"shop": TWO, "machines": 2}, "--machines"),
        *[({}, {"machines": count}, "--machines") for count in (0, 1.5, True, "2")],
        ({}, {"machines": 10**9}, "too many machines"),
        ({}, {"idle": True}, naming("--alpha", "--max-k", "--k")),
        ({}, {"shop": {"setups": {"default": "5 min"}}}, naming("default", "--unit")),
        ({"unit": "h"}, {"shop": {"setups": {"default": "1 day"}}}, "--hours-per-day"),
        ({}, {"shop": {"machines": [{"free_from": START}]}}, "machines.1.free_from .*--start"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(fields, keywords, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.solve(duedate.Jobs([1, 2], ids="AB", **fields), **keywords)


@pytest.mark.parametrize(
    ("families", "listed", "warning"),
    [
        (["steel", "brass"], "stel", "'stel' and 'steel'"),
        (["Steel", "brass"], "steel", "'steel' and 'Steel'"),
        (["steel", "STEEL"], "steel", "'steel' and 'STEEL'"),
        (["steel", "stel"], "steel", "'steel' and 'stel'"),
        (["steel", "steel."], "steel", "'steel' and 'steel.'"),
        (["steel A", "steel B"], "steel A", "'brass' apply to no job"),
        (["Gra\u0308u", "brass"], "Gräu", None),
        (["oak", "ash"], "steel", "'oak', 'ash'"),
        (None, "steel", "no job has a family"),
        (["steel", "brass"], "titanium", "'titanium' apply to no job"),
        (["brass", "brass"], "titanium", None),
        (["steel 304", "brass"], "steel 316", "'steel 316' apply to no job"),
    ],
)
def test_families_that_miss_their_setups_draw_a_warning(families, listed, warning):
    setups = {"from": {listed: {"brass": 1}}}
    result = duedate.solve(duedate.Jobs([1, 2], families=families), shop={"setups": setups})
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_completion_times_without_machines_are_priced_with_a_warning():
    result = duedate.solve([4, 4], [4, 4], machines=2)
    assert (result.cost, result.assigned_machines) == (0, None)
    assert "not checked" in result.warnings[0]


def test_completion_times_on_the_only_machine_are_checked():
    with pytest.raises(duedate.InputError, match=naming("job 1", 0, "machine 1")):
        duedate.solve([4, 4], [4, 9], shop={"machines": [{"free_from": 1}]})


@pytest.mark.parametrize(
    "field", ["release_times", "promised_dates", "machines", "families", "assigned_machines"]
)
@pytest.mark.parametrize("values", [{1: 7, 0: 9}, {7, 9}])
def test_values_in_no_order_are_refused(field, values):
    with pytest.raises(duedate.InputError, match=naming(field, "list")):
        duedate.Jobs([1, 2], **{field: values})


def test_a_word_does_not_let_machines_wait():
    with pytest.raises(duedate.InputError, match=naming("idle", True, False)):
        duedate.solve([1, 2], alpha=1, idle="no")


def test_an_input_that_changes_nothing_is_pointed_out(caplog):
    caplog.set_level("INFO", "duedate")
    duedate.solve(duedate.Jobs([1, 2], families=["a", "b"]), [1, 3], k=1, idle=True)
    families, idle = caplog.messages
    assert_names(families, "families")
    assert_names(idle, "completion times")
