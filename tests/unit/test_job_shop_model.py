"""Timing, forward loading, the check and the messages, with routings and downtime."""

import random
from dataclasses import replace

import numpy as np
import pytest

from duedate_worker.errors import InputError
from duedate_worker.messages.units import Incumbent, Instance
from duedate_worker.model import dispatch
from duedate_worker.model.check import broken_rule
from duedate_worker.model.downtime import Downtime
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import earliest_ends, timed
from tests.job_shops import problem_of, seeded_shop

SEEDS = range(150)


def shuffled(problem, seed):
    turns = random.Random(seed).sample(range(len(problem.operations)), len(problem.operations))
    return timed(problem, dispatch.in_turn(problem, np.array(turns)))


def ends_tick_by_tick(shop, sequences):
    """Run the shop one whole unit of time after another, with none of the product's code."""
    steps = [(job, at) for job in shop["jobs"] for at in range(len(job["operations"]))]
    lists, ends = [each.tolist() for each in sequences], {}
    left = [[] for _ in lists]
    for machine, sequence in enumerate(lists):
        family = None
        for step in sequence:
            job, at = steps[step]
            setup = 0 if family is None else shop["setups"][family][job["families"][at]]
            left[machine] += [None] * setup + [step] * dict(job["operations"][at])[machine]
            family = job["families"][at]
    for now in range(1000):
        for machine, ticks in enumerate(left):
            if not ticks or any(start <= now < end for start, end in shop["down"][machine]):
                continue
            if (step := ticks[0]) is not None:
                job, at = steps[step]
                if now < (ends.get(step - 1, 1e9) + job["waits"][at - 1] if at else job["release"]):
                    continue
            if ticks.pop(0) not in (None, *ticks):
                ends[step] = now + 1
    return [ends[step] for step in range(len(steps))]


@pytest.mark.parametrize("scale", [1, 0.1, 1 / 60])
def test_timing_agrees_with_a_simulation_and_passes_the_check_in_any_unit(scale):
    for seed in SEEDS:
        shop = seeded_shop(seed, jobs=4)
        sequences = shuffled(problem_of(shop), seed).sequences
        problem = problem_of(seeded_shop(seed, jobs=4, scale=scale))
        schedule = timed(problem, sequences)
        assert schedule.ends / scale == pytest.approx(ends_tick_by_tick(shop, sequences)), seed
        assert broken_rule(problem, schedule, may_wait=False) is None, seed
        completion = schedule.completion_times(problem)
        assert (earliest_ends(problem) <= completion + 1e-9).all()
        assert completion.max() <= problem.horizon + 1e-9
        again = Schedule.ending_at(problem, sequences, schedule.ends)
        assert again.starts == pytest.approx(schedule.starts)


def test_the_check_refuses_any_time_that_is_moved():
    for seed in SEEDS:
        problem = problem_of(seeded_shop(seed))
        schedule = shuffled(problem, seed)
        for one in np.eye(len(schedule.ends)):
            for start, end in (1, 1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0):
                starts, ends = schedule.starts + start * one, schedule.ends + end * one
                moved = replace(schedule, starts=starts, ends=ends)
                assert broken_rule(problem, moved, may_wait=False), (seed, one, start, end)


def test_forward_loading_fills_a_gap_but_delays_nothing():
    jobs = [[[[0, 5]], [[1, 2]]], [[[1, 5]]], [[[1, 6]]]]
    problem = problem_of({"machines": 2, "jobs": [{"operations": each} for each in jobs]})
    assert timed(problem, forward_loaded(problem, np.arange(3))).ends.tolist() == [5, 7, 5, 13]
    for seed in SEEDS:
        problem = problem_of(seeded_shop(seed, jobs=6, machines=3))
        schedule = timed(problem, forward_loaded(problem, np.arange(6)))
        assert broken_rule(problem, schedule, may_wait=False) is None, seed


def test_a_job_shop_and_its_schedules_survive_the_messages():
    for seed in SEEDS:
        problem = problem_of(seeded_shop(seed), margin=1)
        schedule = shuffled(problem, seed)
        problem = replace(problem, given_sequences=schedule.sequences)
        read = Instance.loads(Instance.of(problem, 1).dumps()).problem()
        assert timed(read, read.given_sequences).ends.tolist() == schedule.ends.tolist()
        stored = Incumbent.loads(Incumbent.of(problem, schedule).dumps())
        assert stored.to_start_from(read).starts.tolist() == schedule.starts.tolist()


def test_sequences_that_wait_for_each_other_are_refused():
    jobs = [{"operations": [[[0, 1]], [[1, 1]]]}, {"operations": [[[1, 1]], [[0, 1]]]}]
    with pytest.raises(InputError, match="contradict the routings"):
        timed(problem_of({"machines": 2, "jobs": jobs}), [np.array([3, 0]), np.array([1, 2])])


def test_periods_are_sorted_joined_and_cut_off_at_time_zero():
    downtime = Downtime.checked([[[8, 9], [-3, 2], [2, 4], [3, 3.5], [6, 6], [-5, -4]], []])
    assert [each.tolist() for each in downtime.periods] == [[[0, 4], [8, 9]], []]
    assert downtime.before(0, np.array([2, 6, 8.5, 20])).tolist() == [2, 4, 4.5, 5]
    assert (downtime.run(0, 1, 6), downtime.start_for(0, 11, 6)) == ((4, 11), 4)


@pytest.mark.parametrize(
    ("shop", "name"),
    [
        ({"jobs": [{"operations": [[[0, 1]], [[0, 1]]]}]}, "routings"),
        ({"jobs": [{"operations": [[[0, 1]]]}], "down": [[[1, 2]]]}, "downtime"),
    ],
)
def test_idle_time_is_refused_by_name(shop, name):
    with pytest.raises(InputError, match=f"--idle cannot be used with {name}"):
        problem_of(shop | {"machines": 1}, idle=True)
