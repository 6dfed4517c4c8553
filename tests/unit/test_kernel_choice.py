"""A search warms up every kernel that it can reach, and few others."""

import itertools
import multiprocessing
import pkgutil
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.engines.operations.proof.prover import SET_SEARCH
from duedate_worker.engines.registry import all_kernels, engine_for
from duedate_worker.kernels.loading import warm_up
from duedate_worker.model.problem import Problem
from tests import exact_driver, job_shops, plan_driver, shops


def book(seed, jobs, **options):
    rng = np.random.default_rng(seed)
    times = rng.uniform(1, 30, jobs) if seed % 2 else rng.integers(1, 30, jobs)
    return Problem.checked(times, late_weights=rng.integers(1, 9, jobs), **options)


def shop(seed, jobs, idle=False):
    options = {"idle": idle, "longest": 20, "digits": 3 * (seed % 2)}
    return shops.problem_of(shops.random_shop(seed, jobs, 1 + seed % 3, **options))


PROBLEMS = {
    "a small book": lambda seed: book(seed, 12),
    "a book with promises": lambda seed: book(seed, 12, promised_dates=np.arange(12) * 9.0),
    "a book": lambda seed: book(seed, 32, exponent=0.5),
    "a large book": lambda seed: book(seed, 63),
    "a small shop": lambda seed: shop(seed, 18),
    "a shop": lambda seed: shop(seed, 19),
    "a large shop": lambda seed: shop(seed, 50),
    "a few jobs with idle time": lambda seed: shop(seed, 6, idle=True),
    "a shop with idle time": lambda seed: shop(seed, 11, idle=True),
}


def proof_parts(problem):
    engine = engine_for(problem)
    names = set(engine.kernels("prove")) - set(engine.kernels("improve"))
    return {name.partition(":")[2] for name in names}


def test_every_warm_up_exists_and_is_among_those_of_a_worker():
    named = {
        name
        for make in PROBLEMS.values()
        for purpose in ("improve", "prove", "enumerate")
        for name in engine_for(make(0)).kernels(purpose)
    }
    assert named <= set(all_kernels())
    assert all(callable(pkgutil.resolve_name(name)) for name in all_kernels())


def test_a_small_shop_needs_neither_graphs_nor_the_kernels_of_one_machine():
    assert proof_parts(shop(1, 18)) == {"tables", "bundle", "shop_pseudo_schedules", "shop_sets"}
    assert not any("single_machine" in name for name in engine_for(shop(1, 18)).kernels("prove"))


def test_a_few_jobs_with_idle_time_need_only_partitions():
    assert proof_parts(shop(1, 10, idle=True)) == {"partitions"}


@pytest.mark.parametrize("memory", [0, 4 * 10**8, 10**11])
@pytest.mark.parametrize("jobs", [2, 18, 19, 29, 30, 40, 41, 62, 63])
def test_no_strategy_uses_a_means_that_was_ruled_out(jobs, memory):
    for seed in range(4):
        for problem in book(seed, jobs), shop(seed, jobs), shop(seed, jobs, idle=True):
            chosen = strategy.BoundingStrategy.of(problem, memory, 2.0)
            if chosen is None:
                assert strategy.may_use_capacity_bound(problem) == problem.runs_back_to_back
            else:
                assert strategy.may_use_graphs(problem) or not chosen.by_graphs
                assert strategy.may_use_sets(problem) or not chosen.by_sets


def kernels_missed_by_the_warm_up(kind):
    """Search in a new process, and list the kernels that it then has to load or compile."""
    from duedate_worker.kernels.dispatchers import EntryPoint

    problems, missed, compile_kernel = list(map(PROBLEMS[kind], range(4))), [], EntryPoint.compile
    [kernels] = {engine_for(problem).kernels("prove") for problem in problems}
    warm_up(kernels)

    def record(kernel, signature):
        missed.append(f"{kernel.__module__}.{kernel.__name__}{signature}")
        return compile_kernel(kernel, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(EntryPoint, "compile", record)
        exact_driver.stop_tuning(patch)  # So that the last stages have work, too.
        for problem in problems:
            engine, looks = engine_for(problem), itertools.count()
            budget = Budget(1e6, cancelled=lambda looks=looks: next(looks) > 60)
            engine.improve(engine.first_schedules().as_listed, 1, budget)
            list(itertools.islice(exact_driver.steps(problem, budget=lambda: Budget(0.2)), 10))
    return missed


@pytest.mark.slow
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_search_needs_no_kernel_beyond_its_warm_up(kind):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(kernels_missed_by_the_warm_up, kind).result() == []


def kernels_missed_by_the_proofs_of_plans():
    from duedate_worker.kernels.dispatchers import EntryPoint

    warm_up(SET_SEARCH)
    missed = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(EntryPoint, "compile", lambda *call: missed.append(repr(call)))
        for name, value in plan_driver.AS_IF_LARGE.items():
            patch.setattr(*name, value)
        for seed in range(60):
            plan_driver.prove(plan_driver.problem_of(plan_driver.mixed_shop(seed, 1 + seed % 8)))
    return missed


@pytest.mark.slow
def test_the_proofs_of_a_small_plan_need_no_kernel_beyond_their_warm_ups():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(kernels_missed_by_the_proofs_of_plans).result() == []


def kernels_missed_by_the_search_of_job_shops():
    from duedate_worker.kernels.dispatchers import EntryPoint

    missed, plain = [], {"machines": 2, "jobs": [{"operations": [[[0, 2]], [[1, 3]]]}] * 3}
    for shop in plain, *map(job_shops.seeded_shop, range(8)):
        for objective in {}, {"margin": 1}:
            engine, looks = engine_for(job_shops.problem_of(shop, **objective)), itertools.count()
            warm_up(engine.kernels("improve"))
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(EntryPoint, "compile", lambda *call: missed.append(repr(call)))
                budget = Budget(1e3, cancelled=lambda looks=looks: next(looks) > 30)
                engine.improve(engine.first_schedules().as_listed, 1, budget)
    return missed


@pytest.mark.slow
def test_the_search_of_a_job_shop_needs_no_kernel_beyond_its_warm_ups():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(kernels_missed_by_the_search_of_job_shops).result() == []
