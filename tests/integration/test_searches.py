"""Every method, through a real server and real workers."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import duedate
from tests import oracles, reference
from tests.facts import line_with, naming
from tests.processes import wait_for


@pytest.fixture(scope="module")
def cluster(service):
    with duedate.Cluster(service.url) as cluster:
        yield cluster


def small_instance(seed):
    pick = random.Random(seed)
    count = pick.randint(1, 8)
    times = pick.choice([range(1, 101), [2, 2, 3], [0.1, 0.25, 1.5, 7.75], [math.pi, math.e, 1]])
    weights = pick.choice([[1], [0, 1, 2], [0.3, 1, 10]])
    return {
        "processing_times": pick.choices(times, k=count),
        "early_weights": pick.choices(weights, k=count),
        "late_weights": pick.choices(weights, k=count),
        "exponent": pick.choice([-1, -0.5, 0, 0.5, 1, 1, 2]),
        "alpha": pick.choice([0, 0, 0.01, 0.2, 3, 1000]),
    }


def random_times(count, seed=0):
    return np.random.default_rng(seed).integers(1, 101, count)


@pytest.mark.parametrize("method", ["publish", "enumerate", "exact", "auto"])
def test_the_best_order_is_that_of_brute_force(cluster, method):
    times, early, late = [2, 7.5, 4, 6, 3], [1, 2, 0, 1, 3], [2, 1, 1, 5, 1]
    result = cluster.search(times, alpha=0.2, early_weights=early, late_weights=late, method=method)
    rule = {"alpha": 0.2, "early": early, "late": late}
    best = oracles.best_order_cost(times, **rule)
    assert oracles.order_cost(times, result.order, **rule) == best
    assert (result.status, result.stopped_by) == ("optimal", "completed")
    assert (result.cost, result.lower_bound) == pytest.approx((best, best), rel=1e-9)
    assert result.input_order_cost == pytest.approx(oracles.order_cost(times, range(5), **rule))


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 200), marks=pytest.mark.slow)])
def test_exact_equals_enumerate(cluster, seeds):
    for seed in seeds:
        every = cluster.search(**small_instance(seed), method="enumerate")
        exact = cluster.search(**small_instance(seed), method="exact")
        assert exact.status == "optimal", seed
        assert exact.cost == pytest.approx(every.cost, rel=1e-9, abs=1e-12), seed
        assert all(
            (step.lower_bound or 0) <= every.cost * (1 + 1e-12) + 1e-12 for step in exact.history
        )


def test_one_task_for_each_schedule(cluster, service):
    result = cluster.search([2, 3, 4, 6], method="publish", batch_size=1)
    assert (result.sequence, result.cost, result.schedules_evaluated) == (list("2134"), 5.5, 24)
    assert wait_for(lambda: service.worker.stderr.count(result.run_id) >= 24, "a line for each")


@pytest.mark.slow
def test_enumerate_gives_the_published_costs(cluster):
    ten_jobs = [i for i in reference.sequences().values() if len(i["processing_times"]) == 10]
    for instance in reference.sch(10) + ten_jobs:
        result = cluster.search(**reference.problem_of(instance), method="enumerate")
        assert result.cost == pytest.approx(instance["cost"], rel=1e-12), instance["name"]
        assert (result.status, result.schedules_evaluated) == ("optimal", 3_628_800)


@pytest.mark.parametrize("part", [slice(3), pytest.param(slice(3, None), marks=pytest.mark.slow)])
def test_exact_proves_the_reference_costs(cluster, part):
    instances = [i for i in reference.sequences().values() if len(i["processing_times"]) <= 30]
    assert len(instances) == 13
    for instance in instances[part]:
        result = cluster.search(**reference.problem_of(instance), method="exact")
        assert result.status == "optimal"
        assert result.cost == pytest.approx(instance["cost"], rel=1e-9), instance["name"]


def test_a_gap_stops_the_run_with_a_valid_bound(cluster):
    instance = reference.sequences()["wt50-14-n50-m1"]
    result = cluster.search(**reference.problem_of(instance), method="exact", gap=0.5)
    assert result.gap <= 0.5
    assert result.lower_bound <= instance["cost"] <= result.cost * (1 + 1e-12)


@pytest.mark.usefixtures("held_clock")
def test_the_heuristic_beats_shortest_first_and_never_loses_a_warm_start(cluster):
    times = random_times(150)
    first = cluster.search(times, method="heuristic", time_limit=0.3, seed=-7)
    assert (first.status, first.stopped_by, first.gap) == ("feasible", "time_limit", None)
    assert first.cost < first.shortest_first_cost
    again = cluster.search(times[first.order], method="heuristic", time_limit=0.001)
    assert again.cost <= first.cost * (1 + 1e-12)


@pytest.mark.usefixtures("held_clock")
def test_the_result_says_when_the_time_grid_rules_out_a_proof(cluster):
    times = np.random.default_rng(0).uniform(1, 100, 250)
    result = cluster.search(times, method="exact", time_limit=0.3)
    assert result.status == "feasible"
    assert "grid" in result.notes[0]


@pytest.mark.usefixtures("held_clock")
def test_a_time_limit_leaves_an_enumeration_feasible(cluster):
    seen = []
    result = cluster.search(
        range(1, 21), method="enumerate", time_limit=0.2, on_progress=seen.append
    )
    assert (result.status, result.stopped_by, result.lower_bound) == (
        "feasible",
        "time_limit",
        None,
    )
    assert result.cost <= result.shortest_first_cost
    assert (seen[-1].fraction, seen[-1].seconds_left) == (1, 0)


def test_rank_lists_the_best_candidates_in_order(cluster):
    times = [2, 3, 4, 6, 6]
    orders = list(itertools.permutations(range(5)))
    candidates = (duedate.Candidate(order=order, name=str(order)) for order in orders)
    result = cluster.rank(times, candidates, top=7, batch_size=9)
    best = sorted((oracles.order_cost(times, order), at) for at, order in enumerate(orders))[:7]
    assert [(entry.position, entry.name) for entry in result.top] == [
        (at, str(orders[at])) for _, at in best
    ]
    assert [entry.cost for entry in result.top] == pytest.approx([cost for cost, _ in best])
    assert tuple(result.order) == orders[best[0][1]]


def test_rank_copes_with_an_engine_that_reuses_its_buffer(cluster):
    def engine():
        buffer = np.zeros(2)
        for ends in ([9, 1], [2, 4], [5, 5]):
            buffer[:] = ends
            yield buffer

    result = cluster.rank([1, 2], engine())
    assert (result.cost, result.completion_times.tolist()) == (0, [2, 4])


def test_rank_reads_an_endless_source_only_a_window_ahead(cluster):
    read, leads = itertools.count(), []
    pulled = 0

    def source():
        nonlocal pulled
        for pulled in read:
            yield [1, 3 + pulled]

    def watch(progress):
        leads.append(pulled - progress.schedules_evaluated)
        if progress.schedules_evaluated > 1000:
            cluster.cancel(progress.run_id)

    result = cluster.rank([1, 2], source(), batch_size=10, on_progress=watch)
    assert (result.status, result.top[0].position) == ("feasible", 0)
    assert max(leads) <= 8 * 10 < result.schedules_evaluated


@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ([], "no candidates"),
        ([[1, 3], [1]], "index 1: lengths differ"),
        ([[1, 3], [1, -3]], "index 1: job 2: completion time"),
        ([duedate.Candidate(order=[0, 0])], "index 0: .*order"),
    ],
)
def test_a_bad_candidate_is_named(cluster, candidates, message):
    with pytest.raises(duedate.InputError, match=message):
        cluster.rank([1, 2], candidates)


def test_a_short_run_gets_through_beside_an_endless_one_and_cancel_ends_that(cluster):
    for_ever = {"method": "heuristic", "time_limit": math.inf, "run_id": "endless"}
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(cluster.search, range(1, 16), **for_ever)
        try:
            wait_for(
                lambda: any(r.run_id == "endless" and r.schedules_evaluated for r in cluster.runs())
            )
            short = cluster.search([2, 3, 4, 6], method="publish", batch_size=6)
            assert (short.cost, short.schedules_evaluated) == (5.5, 24)
            with pytest.raises(duedate.ServiceError, match=naming("producer", "endless")):
                cluster.resume("endless")
        finally:
            cancelled = cluster.cancel("endless")
    assert cancelled.state == "cancelled"
    assert (endless.result().stopped_by, endless.result().status) == ("cancelled", "feasible")
    assert cluster.status("endless").result.cost == endless.result().cost


def test_a_run_id_gives_back_its_own_result_and_refuses_other_jobs(cluster):
    first = cluster.search([2, 3, 4, 6], method="enumerate", run_id="named", ids="abcd")
    again = cluster.search([2, 3, 4, 6], method="enumerate", run_id="named", ids="abcd")
    assert again.to_dict() == first.to_dict() == cluster.status("named").result.to_dict()
    with pytest.raises(duedate.InputError, match="named"):
        cluster.search([2, 3, 4, 7], method="enumerate", run_id="named", ids="abcd")


def test_a_rank_run_resumes_from_its_source_and_from_no_other(cluster):
    rows = [[1, 3 + abs(number - 70)] for number in range(100)]

    def breaking():
        yield from rows[:60]
        raise OSError("the engine broke")

    with pytest.raises(OSError, match="the engine broke"):
        cluster.rank([1, 2], breaking(), batch_size=2, run_id="ranking")
    assert cluster.status("ranking").state == "interrupted"
    with pytest.raises(duedate.InputError, match="candidates"):
        cluster.resume("ranking")
    with pytest.raises(duedate.InputError, match="candidates"):
        cluster.resume("ranking", rows[::-1])
    result = cluster.resume("ranking", rows)
    assert cluster.resume("ranking", rows).to_dict() == result.to_dict()
    for others in (rows[::-1], [*rows, [1, 2]]):
        with pytest.raises(duedate.InputError, match=naming("candidates", 100)):
            cluster.rank([1, 2], others, batch_size=2, run_id="ranking")
    assert (result.status, result.schedules_evaluated, result.top[0].position) == (
        "optimal",
        100,
        70,
    )


def test_a_rank_run_that_only_lacks_its_reports_still_checks_its_source(cluster):
    def give_up(_):
        raise OSError("the producer broke")

    with pytest.raises(OSError, match="the producer broke"):
        cluster.rank([1, 2], [[1, 3]], run_id="all-sent", on_progress=give_up)
    with pytest.raises(duedate.InputError, match="candidates"):
        cluster.resume("all-sent", [[1, 2]])
    assert cluster.resume("all-sent", [[1, 3]]).cost == 0.5


def test_a_run_that_cannot_be_read_does_not_hide_the_others(cluster, service, caplog):
    for run_id in ("sound", "spoilt"):
        cluster.search([2, 3, 4], method="publish", run_id=run_id)
    service.client.hset("duedate:v1:run:spoilt", "spec", '{"version": 2}')
    assert "sound" in [run.run_id for run in cluster.runs()]
    assert line_with(caplog.text, "spoilt", "Spec", "version 2")
    service.client.delete("duedate:v1:run:spoilt")
