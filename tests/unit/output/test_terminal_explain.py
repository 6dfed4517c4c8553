import io
import json

import numpy as np
import pytest
from rich.console import Console

from duedate.api.solving import solve
from duedate.output.terminal.explain import print_explanation
from tests.facts import line_with, numbers

PAPER = solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2)


def explained(solution):
    console = Console(file=io.StringIO(), width=80, force_terminal=False)
    print_explanation(solution, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_pieces_are_written_as_in_the_paper():
    assert {
        "0 51 [0, 15/64] 51 − 184k",
        "4 15/64 = 0.234375 7.875 [15/64, 1/4] 21 − 56k",
        "5 1/4 = 0.25 7 [1/4, 7/16] −29 + 144k ← k*",
        "1 1 135 [1, ∞) −51 + 186k",
    } <= set(explained(PAPER))
    assert line_with(explained(PAPER), "k* = 1/4 = 0.25", "f(k*) = 7")


def test_the_same_pieces_come_as_plain_data():
    data = json.loads(json.dumps(PAPER.explain(), allow_nan=False))
    assert [piece["slope"] for piece in data["pieces"]] == [-184, -56, 144, 176, 184, 186]
    assert data["pieces"][-1]["end"] is None
    assert data["pieces"][data["optimal_piece"]] == {
        "start": 0.25,
        "end": 7 / 16,
        "intercept": -29,
        "slope": 144,
        "cost_at_start": 7,
        "jobs": ["5"],
    }


def test_jobs_with_one_breakpoint_share_a_piece():
    pieces = solve([1, 2, 3], [2, 4, 9]).explain()["pieces"]
    assert [piece["jobs"] for piece in pieces] == [[], ["1", "2"], ["3"]]


def test_an_optimum_that_is_flat_but_for_rounding_is_called_flat():
    weights = [0.1, 0.2, 0.3]
    solution = solve([1, 1, 1], exponent=0, early_weights=weights, late_weights=weights)
    assert numbers(explained(solution)[-1]) == [3]  # The end of the flat piece.


def test_a_zero_multiplier_is_explained_by_the_first_slope():
    lines = explained(solve([1, 2], alpha=5))
    assert numbers(line_with(lines, "slope")) == [7]


def test_an_irrational_breakpoint_is_not_passed_off_as_a_fraction():
    assert line_with(explained(solve([2], exponent=0.5)), "k* = 1.414214", "f(k*) = 0")


@pytest.mark.parametrize(("alpha", "left_out"), [(0, [493, 493]), (9, [0, 986])])
def test_a_long_explanation_is_cut_down_around_the_optimum(alpha, left_out):
    lines = explained(solve(np.ones(1000), alpha=alpha))
    assert numbers(line_with(lines, "--json")) == left_out
    assert sum(line.endswith("← k*") for line in lines) == 1
