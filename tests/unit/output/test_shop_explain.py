import json

import numpy as np
import pytest

from duedate.output.report.curves import cost_curve
from duedate.output.terminal.explain import print_explanation
from duedate_worker.model.problem import Problem
from tests.facts import assert_names, line_with, names, numbers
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
    assert numbers(line_with(lines, "promised")) == [3.5]
    assert line_with(lines, "(C − r) / t^m", "quoted")
    assert "A 10.5 [1, 2] 9.5 + k ← k*" in lines


def test_with_every_job_promised_there_is_nothing_to_explain():
    (line,) = explained(workshop(promised_dates=[3, 6, 7, 9]))
    assert_names(line, "promised", "k")


@pytest.mark.parametrize(
    ("limit", "facts", "better"),
    [
        ({"max_k": 0.125}, ["−184", "limit", "k* = 1/8 = 0.125", "f(k*) = 28"], []),
        ({"k": 0}, ["fixed", 0, "f(k) = 51"], ["larger"]),
        ({"k": 2}, ["fixed", 2, "f(k) = 321"], ["smaller"]),
        ({"k": 0.25}, ["fixed", "1/4 = 0.25", "f(k) = 7"], []),
    ],
)
def test_a_limit_on_k_is_given_as_the_reason(limit, facts, better):
    conclusion = "\n".join(explained(paper(**limit))).rpartition("\n\n")[2]
    assert_names(conclusion, *facts)
    assert [word for word in ("larger", "smaller") if names(conclusion, word)] == better


def test_a_flat_optimum_ends_at_the_limit():
    result = solved(Problem.checked([1, 1], max_k=1.5), np.arange(2))
    assert_names(explained(result)[-1], "3/2 = 1.5", "k*")


def test_the_curve_is_solid_only_where_k_may_lie():
    capped, fixed = cost_curve(paper(max_k=0.125)), cost_curve(paper(k=2))
    assert capped.line == capped.place([(0, 51), (0.125, 28)])
    assert capped.place([(0.25, 7)])[0] in capped.dashed_line
    assert fixed.line == [fixed.mark[:2]]
    assert fixed.mark.label == "k = 2"
