import doctest
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import duedate
from duedate.api import solving
from duedate_worker.paper import piecewise
from tests import oracles

kinks = st.lists(st.tuples(st.integers(-6, 6), st.integers(0, 3)), max_size=6)


@given(kinks, st.integers(-9, 3), st.integers(-8, 2), st.integers(0, 10), st.booleans())
def test_the_smallest_optimum_on_an_interval_is_found(kinks, slope, lower, width, maximize):
    def convex(x):
        return 5 + slope * x + sum(change * max(0, x - point) for point, change in kinks)

    value, x = min((convex(x), x) for x in range(lower, lower + width + 1))
    sign = -1 if maximize else 1
    found = duedate.optimize_piecewise(
        [point for point, _ in kinks],
        [sign * change for _, change in kinks],
        slope=sign * slope,
        intercept=sign * 5,
        lower=lower,
        upper=lower + width,
        maximize=maximize,
    )
    assert found == (x, sign * value)


@pytest.mark.parametrize(
    ("changes", "slope", "maximize", "message"),
    [
        ([1], -2, False, "falls for ever as x goes to inf"),
        ([1], 2, False, "falls for ever as x goes to -inf"),
        ([-1], 2, True, "rises for ever as x goes to inf"),
    ],
)
def test_an_unbounded_function_is_reported(changes, slope, maximize, message):
    with pytest.raises(duedate.UnboundedError, match=message):
        duedate.optimize_piecewise([0], changes, slope=slope, maximize=maximize)


def test_a_function_that_is_flat_to_one_side_has_its_optimum_at_the_breakpoint():
    assert duedate.optimize_piecewise([4], [1], slope=0) == (4, 0)
    assert duedate.optimize_piecewise([4], [1], slope=-1) == (4, -4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"slope_changes": [-1]}, "not convex: its slope falls at 2"),
        ({"maximize": True}, "not concave"),
        ({"slope_changes": [1, 1]}, "lengths differ"),
        ({"breakpoints": [math.nan]}, "finite"),
        ({"lower": 3, "upper": 2}, "no number lies between"),
    ],
)
def test_a_function_of_the_wrong_shape_is_refused(arguments, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.optimize_piecewise(
            **{"breakpoints": [2], "slope_changes": [1]} | arguments, slope=0
        )


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 4)), min_size=1, max_size=8))
def test_the_common_due_date_is_the_earliest_weighted_median(jobs):
    ends, weights = zip(*jobs, strict=True)
    expected = oracles.best_k([1] * len(jobs), ends, early=weights, late=weights)
    assert duedate.common_due_date(ends, weights) == expected


@pytest.mark.parametrize("module", [piecewise, solving])
def test_the_examples_in_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
