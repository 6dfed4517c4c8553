"""Running and frozen work in the model: its checks, the first plans and the messages."""

import numpy as np
import pytest

from duedate import InputError
from duedate_worker.messages.units import Instance
from duedate_worker.model import dispatch
from duedate_worker.model.check import broken_rule
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import timed
from tests.facts import assert_names, naming

IDS = ["on", "held", "short", "other"]


def lists(*sequences):
    return [np.array(each, dtype=np.int64) for each in sequences]


def shop(running=(1, 0, 0, 0), eligible=((1, 0), (1, 1), (1, 1), (1, 1)), **more):
    machines = Machines.checked(
        4,
        ("Saw", "Mill"),
        free_from=[2, 0],
        setups=[[1, 3], [3, 1]],
        families=[1, 1, 0, 0],
        eligible=eligible,
        running=running,
        ids=IDS,
    )
    problem = Problem.checked([5, 4, 1, 2], ids=IDS, machines=machines, margin=0.5, **more)
    return problem.with_frozen(lists([1], []))


def test_running_work_starts_when_its_machine_is_free_and_needs_no_set_up():
    schedule = timed(shop(), lists([0, 1], [2, 3]))
    assert schedule.starts.tolist() == [2, 8, 1, 3]
    assert broken_rule(shop(), schedule, may_wait=False) is None


@pytest.mark.parametrize(
    ("sequences", "named"),
    [
        (([1, 0], [2, 3]), ["job held", "Saw"]),
        (([0, 2, 1], [3]), ["job short", "Saw"]),
        (([0], [1, 2, 3]), ["job held", "Mill"]),
    ],
)
def test_the_check_names_work_that_has_left_its_place(sequences, named):
    assert_names(broken_rule(shop(), timed(shop(), lists(*sequences)), may_wait=True), *named)


def test_running_work_may_not_wait_even_where_machines_may():
    schedule = timed(shop(), lists([0, 1], [2, 3]))
    later = type(schedule)(schedule.sequences, schedule.starts + 1, schedule.ends + 1)
    assert_names(broken_rule(shop(), later, may_wait=True), "job on", 3)


@pytest.mark.parametrize(
    "rule",
    [
        dispatch.as_listed,
        dispatch.shortest_first,
        lambda problem: dispatch.by_due_date(problem, np.array([9.0, 8, 0, 0])),
    ],
)
def test_every_dispatch_rule_begins_with_the_pinned_work(rule):
    assert rule(shop())[0][:2].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"running": (1, 0, 0, 1)}, ["job other"]),
        ({"running": (1, 0, 0, 1), "eligible": (1, 0)}, ["job on", "job other", "Saw"]),
        ({"release_times": [3, 0, 0, 0]}, ["job on"]),
    ],
)
def test_running_work_that_cannot_be_is_refused_by_name(changes, named):
    with pytest.raises(InputError, match=naming(*named)):
        shop(**changes)


@pytest.mark.parametrize("frozen", [([1],), ([0], []), ([1], [1]), ([4], []), ([-1], [])])
def test_frozen_work_that_cannot_be_is_refused(frozen):
    with pytest.raises(InputError, match="frozen"):
        shop().with_frozen(lists(*frozen))


def test_an_instance_carries_all_of_it_as_version_3():
    sent = Instance.of(shop(), 10**9)
    problem = Instance.loads(sent.dumps()).problem()
    assert [each.tolist() for each in problem.pinned] == [[0, 1], []]
    assert (sent.version, problem.objective.margin) == (3, 0.5)
    assert Instance.of(problem, 10**9).dumps() == sent.dumps()


def test_a_job_that_is_late_by_rounding_alone_is_on_time():
    objective = Problem.checked([0.1, 0.2], promised_dates=[None, 0.3], margin=0).objective
    assert objective.score(np.array([0.1, 0.1 + 0.2])).cost == 0
    assert objective.score(np.array([0.1, 0.300001])).cost == pytest.approx(1e-6)


def test_a_flow_time_that_would_overflow_is_refused():
    problem = Problem.checked(
        [1], 1, 0, 1, 1e10, release_times=[-1e305], promised_dates=[5], margin=1
    )
    with pytest.raises(InputError, match="overflows"):
        problem.require_computable(problem.horizon)
