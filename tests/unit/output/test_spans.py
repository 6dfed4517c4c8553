import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from duedate.output.spans import duration, span

HOUR = 3600


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((76.2, "hours"), "3 d 4 h"),
        ((14768.76, "minutes"), "10 d 6 h"),
        ((14768.76, "hours"), "615 d"),
        ((14768.76, None), "14,769"),
        ((2.0833, "hours"), "2 h 5 min"),
        ((0.7501, "hours"), "45 min"),
        ((4.5, "minutes"), "4 min 30 s"),
        ((0.111, "hours"), "7 min"),
        ((0.005, "hours"), "18 s"),
        ((0.9999, "hours"), "1 h"),
        ((23.999, "hours"), "1 d"),
        ((47.7, "hours"), "2 d"),
        ((-26, "hours"), "−1 d 2 h"),
        ((0, "hours"), "0"),
        ((1e-9, "hours"), "<1 s"),
        ((20, "hours", 8 * HOUR), "2 d 4 h"),
        ((14.9, "hours", 7.5 * HOUR), "2 d"),
        ((1.5, "days", 8 * HOUR), "1 d 4 h"),
        ((1.5, "days"), "1.5 d"),
        ((1.5, "weeks", 8 * HOUR), "1.5 wk"),
        ((30.5, "hours", math.inf), "30 h 30 min"),
        ((1200.4, "hours", math.inf), "1,200 h"),
        ((1e12, "seconds"), "31,688 years"),
    ],
)
def test_a_span_reads_as_a_planner_says_it(arguments, text):
    assert span(*arguments) == text


def test_a_precise_span_goes_down_to_the_minute():
    assert span(76.34, "hours", precise=True) == "3 d 4 h 20 min"


def test_a_run_is_timed_to_a_hundredth_of_a_second_at_most():
    assert list(map(duration, [0.0012, 0.256, 4.26, 125])) == [
        "0.01 s",
        "0.26 s",
        "4.3 s",
        "2 min 5 s",
    ]


@given(st.floats(1, 3e8), st.sampled_from([600, 7.5 * HOUR, 7.75 * HOUR, 16 * HOUR, 24 * HOUR]))
def test_a_span_has_two_parts_at_most_and_is_right_to_half_of_its_last(seconds, day):
    sizes = {"d": day, "h": HOUR, "min": 60, "s": 1}
    parts = re.findall(r"([\d,.]+) (\w+)", span(seconds, "seconds", day))
    said = sum(float(count.replace(",", "")) * sizes[name] for count, name in parts)
    assert 1 <= len(parts) <= 2
    assert abs(said - seconds) <= 0.5 * min(sizes[parts[-1][1]], day)
    assert said == pytest.approx(seconds, rel=0.07) or day < HOUR
