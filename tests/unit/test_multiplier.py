import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import duedate
from duedate_worker.batches.ranking import best_multipliers
from duedate_worker.engines.sequencing.orders import listed_order, time_order
from duedate_worker.model.problem import Problem
from tests import oracles
from tests.facts import naming

PAPER = [1, 2, 4, 8, 10]


@st.composite
def schedules(draw):
    """Small numbers, so that tied breakpoints and flat optima are common."""
    count = draw(st.integers(1, 7))

    def each(*values):
        return draw(st.lists(st.sampled_from(values), min_size=count, max_size=count))

    return {
        "times": each(1, 2, 3, 4, 0.1, 0.3, 2.5),
        "completion": each(0, 1, 2, 3, 4, 6, 12, 0.2, 7.5),
        "exponent": draw(st.sampled_from([-2, -1, 0, 1, 2, 3])),
        "alpha": draw(st.sampled_from([0, 0, 0.1, 0.2, 1, 50])),
        "early": each(0, 1, 1, 2, 0.1, 0.2),
        "late": each(0, 1, 1, 3, 0.1, 0.3),
    }


def problem_of(case):
    return Problem.checked(
        *(case[name] for name in ("times", "exponent", "alpha", "early", "late"))
    )


@pytest.mark.parametrize("solve", [duedate.solve, duedate.solve_cheng])
def test_the_papers_example(solve):
    solution = solve(PAPER, exponent=2, alpha=0.2)
    assert (solution.k, solution.cost) == (0.25, 7)
    assert solution.due_dates.tolist() == [0.25, 1, 4, 16, 25]


def test_the_papers_linear_pieces():
    problem = Problem.checked(PAPER, 2, 0.2)
    pieces = list(
        zip(*problem.objective.pieces(time_order(problem, listed_order(problem))), strict=True)
    )
    assert pieces[:3] == [(0, 51, -184), (15 / 64, 21, -56), (1 / 4, -29, 144)]


@pytest.mark.parametrize("solve", [duedate.solve, duedate.solve_cheng])
@given(schedules())
def test_k_is_the_smallest_optimum_in_exact_fractions(solve, case):
    k, cost = oracles.best_k(**case)
    solution = solve(
        case["times"],
        case["completion"],
        exponent=case["exponent"],
        alpha=case["alpha"],
        early_weights=case["early"],
        late_weights=case["late"],
    )
    assert solution.k == pytest.approx(float(k), rel=1e-13)
    assert solution.cost == pytest.approx(float(cost), rel=1e-12, abs=1e-12)


@given(schedules())
def test_a_batch_gives_each_row_its_own_optimum(case):
    rows = [case["completion"], case["completion"][::-1]]
    found = best_multipliers(problem_of(case), np.array(rows, dtype=float))
    expected = [oracles.best_k(**case | {"completion": row}) for row in rows]
    assert np.transpose(found) == pytest.approx(np.array(expected, dtype=float), abs=1e-11)


@pytest.mark.parametrize("exponent", [-0.7, 0, 0.5, 1, 1.8])
def test_the_cost_is_that_of_the_linear_programme(exponent):
    random = np.random.default_rng(1)
    times, ends, early, late = random.uniform(0.5, 20, (4, 60))
    rows = np.hstack([times[:, None] ** exponent, -np.eye(60), np.eye(60)])
    optimum = linprog([60 * 0.3, *early, *late], A_eq=rows, b_eq=ends)
    solution = duedate.solve(
        times, ends, exponent=exponent, alpha=0.3, early_weights=early, late_weights=late
    )
    assert (solution.k, solution.cost) == pytest.approx((optimum.x[0], optimum.fun))


@pytest.mark.parametrize("shape", ["uniform", "tied", "one giant", "no late", "no early", "sorted"])
@pytest.mark.parametrize("alpha", [0, 7, 1000])
def test_narrowing_a_long_schedule_changes_nothing(shape, alpha):
    random, count = np.random.default_rng(2), 50_000
    times, early, late = random.integers(1, 9, (3, count))
    ends = random.integers(0, 4 if shape == "tied" else 10**6, count)
    if shape == "one giant":  # No sample is likely to hold the job that decides.
        early[123] = late[123] = 10**9
    early, late = early * (shape != "no early"), late * (shape != "no late")
    ends = np.sort(ends) if shape == "sorted" else ends

    slope, k = count * alpha - int(late @ times), 0.0
    for point, jump in sorted(
        zip((ends / times).tolist(), ((early + late) * times).tolist(), strict=True)
    ):
        if slope < 0:
            slope, k = slope + jump, point
    cost = (
        count * alpha * k + np.maximum(early * (k * times - ends), late * (ends - k * times)).sum()
    )

    solution = duedate.solve(times, ends, alpha=alpha, early_weights=early, late_weights=late)
    assert solution.k == k
    assert solution.cost == pytest.approx(cost, rel=1e-12, abs=1e-9)


def test_a_light_job_still_tips_the_balance_between_much_heavier_ones():
    solution = duedate.solve([1, 1], [1, 5], early_weights=[0, 1e30], late_weights=[1e30, 1e-9])
    assert (solution.k, solution.cost) == (5, 0)


def test_a_completion_time_may_be_below_the_processing_time():
    assert duedate.solve([10, 20], [5, 10]).k == 0.5


def test_pandas_columns_go_in_and_records_come_out_in_order_of_completion():
    book = pd.DataFrame({"job": ["007", "b"], "t": [2, 1], "end": [3, 1]}, index=[9, 4])
    solution = duedate.solve(book["t"], book["end"], ids=book["job"], late_weights=book["t"])
    assert pd.DataFrame(solution.to_records()).to_dict("list") == {
        "id": ["b", "007"],
        "processing_time": [1, 2],
        "completion_time": [1, 3],
        "due_date": [1.5, 3],
        "lateness": [-0.5, 0],
    }


def test_a_solution_does_not_follow_later_changes_to_its_input():
    times = np.array([1.0, 2.0])
    solution = duedate.solve(times)
    times[:] = 9
    assert solution.due_dates.tolist() == [1.5, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"processing_times": []}, "no jobs"),
        ({"processing_times": [1, 0]}, naming("job 2", "processing time", "positive", 0)),
        (
            {"processing_times": [-1, 2], "ids": ["x", "y"]},
            naming("job x", "processing time", "positive"),
        ),
        ({"processing_times": [1, np.nan]}, naming("job 2", "processing time", "finite")),
        ({"processing_times": [np.inf, 1]}, naming("job 1", "processing time", "finite")),
        ({"processing_times": [1, "soon"]}, naming("job 2", "processing time", "number")),
        ({"processing_times": [0] * 9}, "and 4 more"),
        ({"processing_times": [[1, 2]]}, "flat list"),
        ({"processing_times": pd.Series(pd.to_timedelta(["1h"]))}, "unit"),
        ({"processing_times": np.ma.array([1, 2], mask=[0, 1])}, "job 2"),
        ({"completion_times": [1, -1]}, naming("job 2", "completion time", "positive")),
        ({"completion_times": [1]}, naming("2 processing times", "1 completion times")),
        ({"early_weights": [1, -2]}, naming("job 2", "early weight", "positive")),
        ({"late_weights": [1, 2, 3]}, naming("2 processing times", "3 late weights")),
        ({"late_weights": -1}, naming("late weight", "positive")),
        ({"ids": ["a"]}, naming("2 processing times", "1 ids")),
        ({"alpha": -1}, naming("alpha", "positive")),
        ({"exponent": np.nan}, naming("exponent", "finite")),
        ({"exponent": 2000}, r"job 2: t\^m = 2\^2000 overflows"),
        ({"exponent": -2000}, "job 2: .* underflows"),
        ({"processing_times": [1e-300, 1e10]}, "job 1: completion time / t.m overflows"),
        ({"processing_times": [1e-100, 1e100], "exponent": 1.5}, "job 2: the cost overflows"),
        ({"late_weights": [1e308, 1]}, "the cost overflows"),
    ],
)
def test_bad_input_names_the_job_and_the_cause(arguments, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.solve(**{"processing_times": [1, 2]} | arguments)


def test_breakpoints_that_all_underflow_are_refused_rather_than_costed_as_zero():
    with pytest.raises(duedate.InputError, match=r"job 1.*underflows"):
        duedate.solve([1e-170, 2e-170], exponent=-1, alpha=1e180)
