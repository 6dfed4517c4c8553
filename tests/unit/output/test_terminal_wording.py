import pytest
from hypothesis import given
from hypothesis import strategies as st

from duedate.output.verdict import cost_and_bound
from duedate.output.wording import aligned, at_least, clipped, number, percent, percent_at_most


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (number, -0.0, "0"),
        (number, 0.1 + 0.2, "0.3"),
        (number, -1200.5, "−1,200.5"),
        (number, 123456789.2, "123,456,789"),
        (number, 2.5e-9, "2.5e-9"),
        (number, 1e100, "1e100"),
        (percent, 0.0, "0%"),
        (percent, 1e-7, "<0.01%"),
        (percent, 0.1234, "12%"),
        (percent, 0.996, "99.6%"),
        (percent_at_most, 0.1204, "13%"),
        (percent_at_most, 0.7 / 7, "10%"),
        (percent_at_most, 1e-12, "<0.01%"),
        (percent, 0.99999, ">99.9%"),
    ],
)
def test_numbers_are_short_and_do_not_mislead(write, value, text):
    assert write(value) == text


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1, 20], ["1", "20"]),
        ([1.5, 20], ["1.5", "20.0"]),
        ([0.0001, 100 / 3], ["0.0001", "33.33"]),
        ([0.04, 14768.76], ["0.04", "14,769"]),
    ],
)
def test_a_column_shares_its_decimals_but_rounds_nothing_away(values, texts):
    assert aligned(values) == texts


def test_a_long_id_keeps_both_ends():
    assert clipped("ORDER-2027-NORTH-0042", 13) == "ORDER-20…0042"
    assert clipped("注文番号注文番号", 7) == "注文…号"


@pytest.mark.parametrize(
    ("bound", "text"),
    [(742.99, "742.9"), (14768.76, "14,768"), (6.3, "6.3"), (9.99999e-9, "9.999e-9"), (0.0, "0")],
)
def test_a_lower_bound_is_rounded_down(bound, text):
    assert at_least(bound) == text


@given(st.floats(1e-30, 1e30), st.integers(4, 9))
def test_no_lower_bound_reads_as_more_than_it_is(bound, digits):
    said = float(at_least(bound, digits).replace(",", ""))
    assert 0.999 * bound <= said <= bound


def test_a_cost_has_the_digits_that_it_takes_to_see_its_gap():
    assert cost_and_bound(742.9135, 600.06) == ("742.9", "600")
    assert cost_and_bound(742.9135, 742.906) == ("742.913", "742.906")
