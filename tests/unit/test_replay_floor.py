"""One replay: what the floor does with its lists, and what each plan is told."""

import json

import numpy as np
import pytest

import duedate
from duedate.model.replay_sums import are_kept
from duedate_worker.messages.replays import FloorFacts
from duedate_worker.replay import policies, review
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.replaying import go_on
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Trial
from tests.facts import naming
from tests.job_shops import problem_of, seeded_shop
from tests.streams import request_for

POLICIES = ["plan", "forward_loading", "rule"]


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    monkeypatch.setattr(policies, "MOVES_PER_OPERATION", 100)


def stream_of(jobs, every, **keywords):
    request, _ = request_for(jobs, every=every, **keywords)
    return request.replay.stream(request.problem)


def seeded(seed, spread=0.0):
    """Every feature by chance. Times are inexact, and some set-ups are within a family too."""
    scale = 0.1 if seed % 2 else 1
    shop = seeded_shop(seed, 14, 1 + seed % 4, 1 + seed % 3, scale)
    for number, job in enumerate(shop["jobs"]):
        job |= {"running": False, "promised": None, "release": number * (seed % 9) * scale}
    shop["speeds"] = [1.25, 1, 0.7][: shop["machines"]]
    shop["free_from"] = [0, 9 * scale, 0][: shop["machines"]]
    shop["setups"] = np.add(shop["setups"], scale * (seed % 5 == 0)).tolist()
    problem = problem_of(shop, margin=1)
    unknown = np.full(len(problem.operations), np.nan)
    return Stream.checked(problem, (3 + seed % 7) * scale, unknown, spread)


def replayed(stream, policy, margin=0.0, seed=0):
    floor = Floor.empty(stream)
    go_on(stream, Trial(policy, margin, seed), floor, lambda: False)
    assert review.rule_broken_on(stream, seed, floor) is None
    return floor


def test_an_order_is_quoted_at_the_next_plan_and_takes_its_actual_time():
    jobs = duedate.Jobs([4, 2, 3], release_times=[0, 10, 10.5], actual_times=[6, None, 1])
    stream = stream_of(jobs, 10)
    floor = replayed(stream, "forward_loading")
    assert stream.quoted_at.tolist() == [10, 10, 20]
    assert floor.planned_finishes.tolist() == [16, 12, 23]
    assert (floor.starts.tolist(), floor.ends.tolist()) == ([12, 10, 20], [18, 12, 21])


@pytest.mark.parametrize(("estimate", "left"), [(25, 15), (10, 1), (8, 0.8)])
def test_running_work_is_planned_with_what_is_left_of_its_estimate_or_a_tenth(estimate, left):
    jobs = duedate.Jobs([estimate, 5], release_times=[1, 11], actual_times=[40, 5])
    floor = replayed(stream_of(jobs, 10), "plan")
    assert floor.planned_finishes.tolist() == pytest.approx([10 + estimate, 20 + left + 5])
    assert floor.ends.tolist() == [50, 55]


def test_time_that_a_machine_is_down_is_not_time_spent():
    jobs = duedate.Jobs([24, 4], release_times=[1, 11], actual_times=[30, 4])
    shop = {"machines": [{"name": "Saw", "speed": 2, "down": [[12, 16]]}]}
    floor = replayed(stream_of(jobs, 10, shop=shop), "plan")
    assert (floor.planned_finishes.tolist(), floor.ends.tolist()) == ([26, 28], [29, 31])


def test_a_machine_keeps_to_its_list_even_if_other_work_could_start():
    jobs = duedate.Jobs(
        [1, 1, 9],
        ids="AAB",
        machines=["Saw", "Mill", "Mill"],
        release_times=[1, 1, 1],
        actual_times=[7, 1, 9],
    )
    stream = stream_of(jobs, 100)
    floor = replayed(stream, "plan")
    assert floor.starts.tolist() == [100, 107, 108]
    delays = review.delays(stream, 0, floor)
    assert (delays.queues.tolist(), delays.overruns.tolist()) == ([0, 8], [6, 0])
    assert stream.problem.shop.names[delays.machines[1]] == "Mill"


def test_a_set_up_that_has_begun_is_finished_and_counts_in_the_next_plan():
    jobs = duedate.Jobs([9, 20, 1], families=[*"aba"], release_times=[1, 1, 11])
    stream = stream_of(jobs, 10, shop={"setups": {"default": 3}})
    # The change to b takes from 19 to 22. The short order then needs another, and b a third.
    assert replayed(stream, "plan", margin=1).starts.tolist() == [10, 29, 25]
    assert replayed(stream, "forward_loading").starts.tolist() == [10, 22, 45]


def test_a_margin_lets_a_later_short_order_pass_under_plan_alone():
    stream = stream_of(duedate.Jobs([12, 20, 2], release_times=[1, 1, 11]), 10)
    ends = {(p, k): replayed(stream, p, k).ends.tolist() for p in POLICIES[:2] for k in (0, 0.1)}
    assert ends.pop(("plan", 0.1)) == [22, 44, 24]
    assert all(each == [22, 42, 44] for each in ends.values())


@pytest.mark.parametrize(("k", "ends"), [(0.5, [22, 42, 44]), (1, [22, 44, 24])])
def test_the_rule_runs_the_earliest_due_date_first(k, ends):
    stream = stream_of(duedate.Jobs([12, 20, 2], release_times=[1, 1, 11]), 10)
    assert replayed(stream, "rule", k).ends.tolist() == ends


@pytest.mark.parametrize("seed", range(60))
def test_with_actual_times_as_estimated_every_promise_is_kept_without_a_margin(seed):
    stream = seeded(seed)
    loaded, floor = replayed(stream, "forward_loading"), replayed(stream, "plan")
    for each in loaded, floor:
        assert are_kept(stream, each.planned_finishes, review.completion_times(stream, each)).all()
    if not stream.problem.shop.has_setups:  # An order in a gap may shorten the next one's set-up.
        assert review.completion_times(stream, loaded) == pytest.approx(loaded.planned_finishes)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(10))
def test_a_replay_that_is_stored_after_every_plan_ends_the_same(seed, policy):
    stream = seeded(seed, spread=0.5)
    whole, floor = replayed(stream, policy, 0.5, seed), Floor.empty(stream)
    while not floor.is_finished:
        assert go_on(stream, Trial(policy, 0.5, seed), floor, lambda: True) == 1
        stored = FloorFacts.of(floor).model_dump_json()
        floor = FloorFacts.model_validate_json(stored).floor(stream)
    assert FloorFacts.of(floor).model_dump_json() == FloorFacts.of(whole).model_dump_json()


def test_drawn_times_have_the_estimates_as_their_mean_and_leave_given_ones_alone():
    actual = [3, *[None] * 9999]
    jobs = duedate.Jobs([2] * 10_000, release_times=range(10_000), actual_times=actual)
    first, *drawn = stream_of(jobs, 10, machines=3, spread=0.3).drawn_factors(0)
    assert (first, np.mean(drawn), np.log(drawn).std()) == pytest.approx((1.5, 1, 0.3), abs=0.01)


def test_the_independent_check_finds_a_floor_that_could_not_have_been():
    stream = seeded(3, spread=0.3)
    floor = replayed(stream, "plan")
    assert "takes" in review.rule_broken_on(stream, 1, floor)
    floor.starts, floor.ends = floor.starts - 0.01, floor.ends - 0.01
    assert review.rule_broken_on(stream, 0, floor)


@pytest.mark.parametrize("change", [{"waiting": [0, 0]}, {"waiting": [9999]}, {"family": 77}])
def test_a_stored_floor_that_does_not_fit_is_refused(change):
    stream = seeded(1)
    stored = json.loads(FloorFacts.of(Floor.empty(stream)).model_dump_json())
    stored["stations"][0] |= change
    with pytest.raises(duedate.InputError, match="does not fit"):
        FloorFacts.model_validate(stored).floor(stream)


def test_quiet_times_cost_no_plans_but_too_long_a_history_is_refused():
    jobs = duedate.Jobs([1, 1], release_times=[1e9, 1e9 + 1e5])
    stream = stream_of(jobs, 10)
    assert go_on(stream, Trial("plan", 0, 0), Floor.empty(stream), lambda: False) == 2
    with pytest.raises(duedate.InputError, match=naming("--every", "20,000")):
        stream_of(jobs, 4)
