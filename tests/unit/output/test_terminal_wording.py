from datetime import datetime

import numpy as np
import pytest

from duedate.output.wording import clipped, column_format, number, percent, timestamp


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
        (percent, 0.1234, "12.3%"),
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
        ([1.5, 1234567.5], ["1.5", "1,234,568"]),
    ],
)
def test_a_column_shares_its_decimals_but_rounds_nothing_away(values, texts):
    assert list(map(column_format(np.array(values)), values)) == texts


def test_a_long_id_keeps_both_ends():
    assert clipped("ORDER-2027-NORTH-0042", 13) == "ORDER-20…0042"
    assert clipped("注文番号注文番号", 7) == "注文…号"


def test_a_date_is_rounded_to_the_minute_unless_the_unit_is_seconds():
    moment = datetime(2027, 1, 4, 23, 59, 45)
    assert timestamp(moment, "hours") == "2027-01-05 00:00"
    assert timestamp(moment, "seconds") == "2027-01-04 23:59:45"
