"""The tests of wording rest on `tests.facts`, so a wrong fact must not get past it."""

import pytest

from tests.facts import line_with, names, numbers


@pytest.mark.parametrize(
    ("fact", "right", "wrong"),
    [
        (2, "It has 2.", ["12", "2.5", "0.2", "−2", "2,000", "J2"]),
        ("--k", "give --k.", ["--max-k", "--keep", "--k-limit"]),
        ("job B", "Job B: late", ["job b", "job B2"]),
    ],
)
def test_a_fact_is_found_only_as_a_whole(fact, right, wrong):
    assert names(right, fact)
    assert [text for text in wrong if names(text, fact)] == []


def test_the_facts_must_share_a_line_in_any_order():
    assert line_with("A is 1\n2 for A", "A", 2) == "2 for A"
    with pytest.raises(AssertionError):
        line_with("A is 1\nB is 2", "A", 2)


def test_numbers_are_read_as_they_are_written():
    assert numbers("J7 has 1,200.5, then −3 and 40%.") == [1200.5, -3, 40]
