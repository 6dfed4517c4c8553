"""A refusal puts the cause first, is short, and offers an option that works on that file."""

import json

import pytest

from tests.unit.reading.workbooks import xlsx

REPEATS = "id,p\n" + "".join(f"J{row // 3},2\n" for row in range(900))
TWO_LISTS = json.dumps({"open": [{"p": 1}], "closed": [{"p": 2}, {"p": 3}]})
DATED = "id,p,end\nA,1,2027-05-04 10:00\nB,2,2027-05-03 09:00\n"


@pytest.mark.parametrize(
    ("content", "fact", "flags", "total"),
    [
        (REPEATS, "column 'id'", "--operations", 1800),
        (REPEATS, "column 'id'", "--one-per-id", 600),
        (REPEATS, "column 'id'", "--column id=", 1800),
        ("id,p\nA,4\nB,0\nC,7\n", "column 'p' is zero", "--skip-empty", 11),
        ("id,p\nA,4\n" + "B,\n" * 999, "column 'p' is empty", "--skip-empty", 4),
        ("id,p\nA,4\nB,tbd\nC,n/a\n", "row 3 ('tbd'), row 4 ('n/a')", "--where 'p!=tbd,n/a'", 4),
        ("id,p\n,[h]\nA,4\nB,-1\n", "column 'p [h]' is negative", "--where 'p!=-1'", 4),
        ("id,p\nA,4\n,1\nC,2\n", "column 'id' is empty", "--column id=", 7),
        ("p,end\n4,4\n1,\n", "column 'end' is empty", "--column completion_time=", 5),
        ("p,late_weight\n4,high\n", "row 2 ('high')", "--column late_weight=", 4),
        ("id,p\nA,1 day\nB,2 h\n", "row 2 ('1 day')", "--hours-per-day 8", 10),
        ("id,p\nA,1\nB,2 h\n", "row 2 ('1')", "--unit hours", 3),
        (DATED, "column 'end'", "--start 2027-05-03 --unit hours", 3),
        (
            "Nr,Zeit je Los\n7,3\n",
            "'Nr', 'Zeit je Los'",
            "--column 'processing_time=Zeit je Los'",
            3,
        ),
        ("Nr,\nA,3\n", "'Nr'", "--column processing_time=column_2", 3),
        ("A,3\nB,4\n", "row 1 ('A', '3')", "--column processing_time=column_2", 7),
        ("1,5\n2,5\n", "1,5", "--column processing_time=column_2", 10),
        ("p,p\n1,2\n", "'p', 'p'", "--column processing_time=column_2", 2),
        ("Hours,Min\n1,30\n", "'Hours'", "--column 'processing_time=Hours + Min'", 1.5),
        ("id,p\nA,3\nB,8\nMax,8\n", "row 4 ('Max')", "--where 'id!=Max'", 11),
        (TWO_LISTS, "'open', 'closed'", "--sheet open", 1),
        (xlsx(A=[["p"], [1]], B=[["p"], [2]]), "'A', 'B'", "--sheet A", 1),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_the_option_that_is_offered_works(refusal, read_as_told, content, fact, flags, total):
    message = refusal(content)
    assert message.startswith("jobs: ")
    assert fact in message
    assert max(map(len, message.splitlines())) < 300
    assert read_as_told(content, flags, message).processing_times.sum() == total


def test_a_few_rows_are_named_and_the_rest_are_counted(refusal):
    assert "row 6 ('J1') and 895 more; " in refusal(REPEATS)
