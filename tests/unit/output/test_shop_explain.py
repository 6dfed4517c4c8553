import json

import numpy as np
import pytest

from duedate.output.report.curves import cost_curve
from duedate.output.terminal.explain import print_explanation
from duedate_worker.model.problem import Problem
from tests.shops import problem_of, random_shop
from tests.unit.output.shop_plans import printed, solved, workshop


def explained(result):
    return printed(result, print_explanation)


def paper(**limit):
    return solved(Problem.checked([1, 2, 4, 8, 10], 2, 0.2, **limit), np.arange(5))


def cost_at(k, shop, ends):
    total = 0.0
    for job, end in enumerate(ends):
        due = shop["promised_dates"][job]
        if due is None:
            due = shop["release_times"][job] + k * shop["processing_times"][job] ** shop["exponent"]
            total += shop["alpha"] * k
        early, late = shop["early_weights"][job], shop["late_weights"][job]
        total += max(early * (due - end), late * (end - due))
    return total


@pytest.mark.parametrize("seed", range(40))
def test_the_pieces_are_the_cost_of_the_shop(seed):
    shop = random_shop(seed, 2 + seed % 7, 1 + seed % 3, idle=seed % 2)
    result = solved(problem_of(shop))
    data = json.loads(json.dumps(result.explain(), allow_nan=False))
    for piece in data["pieces"]:
        for k in (piece["start"], piece["end"] or piece["start"] + 1):
            expected = cost_at(k, shop, result.completion_times)
            assert piece["intercept"] + piece["slope"] * k == pytest.approx(expected, abs=1e-6)
    best = data["pieces"][data["optimal_piece"]]
    assert (best["start"], best["cost_at_start"]) == (result.k, result.cost)
    quoted = [str(job + 1) for job, date in enumerate(shop["promised_dates"]) if date is None]
    assert sorted(job for piece in data["pieces"] for job in piece["jobs"]) == quoted


def test_promised_jobs_are_a_constant_and_quotes_count_from_releases():
    lines = explained(workshop())
    assert "It includes 3.5 for the promised jobs, whatever k is." in lines
    assert "(C − r) / t^m of the quoted jobs" in lines[0]
    assert "A 10.5 [1, 2] 9.5 + k ← k*" in lines


def test_with_every_job_promised_there_is_nothing_to_explain():
    lines = explained(workshop(promised_dates=[3, 6, 7, 9]))
    assert lines == ["Every job has a promised date, so the cost does not depend on k."]


@pytest.mark.parametrize(
    ("limit", "ending"),
    [
        (
            {"max_k": 0.125},
            ["The slope is still −184 at the limit on k.", "So k* = 1/8 = 0.125 and f(k*) = 28."],
        ),
        ({"k": 0}, ["k is fixed at 0, where f(k) = 51.", "A larger k would cost less."]),
        ({"k": 2}, ["k is fixed at 2, where f(k) = 321.", "A smaller k would cost less."]),
        ({"k": 0.25}, ["", "k is fixed at 1/4 = 0.25, where f(k) = 7."]),
    ],
)
def test_a_limit_on_k_is_given_as_the_reason(limit, ending):
    assert explained(paper(**limit))[-2:] == ending


def test_a_flat_optimum_ends_at_the_limit():
    result = solved(Problem.checked([1, 1], max_k=1.5), np.arange(2))
    assert explained(result)[-1] == "Every k up to 3/2 = 1.5 costs the same; k* is the smallest."


def test_the_curve_is_solid_only_where_k_may_lie():
    capped, fixed = cost_curve(paper(max_k=0.125)), cost_curve(paper(k=2))
    assert capped.line == capped.place([(0, 51), (0.125, 28)])
    assert capped.place([(0.25, 7)])[0] in capped.dashed_line
    assert fixed.line == [fixed.mark[:2]]
    assert fixed.mark.label == "k = 2"
