"""The orders and plans that `quote` refuses."""

from datetime import timedelta

import pytest

import duedate
from duedate import InputError
from tests.facts import naming
from tests.unit.quoted_plans import three_days


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({}, ["--work"]),
        ({"work": 0}, ["--work", "zero"]),
        ({"work": -1}, ["--work"]),
        ({"work": float("nan")}, ["--work"]),
        ({"work": True}, ["--work"]),
        ({"work": "soon"}, ["--work", "'soon'"]),
        ({"work": "1 week"}, ["--work", "weeks"]),
        ({"work": 1, "id": "B"}, ["'B'", "--id"]),
        ({"work": 1, "id": " "}, ["--id"]),
        ({"work": 1, "machine": "Lahte"}, ["'Lahte'", "'Lathe'"]),
        ({"work": 1, "late_weight": -1}, ["--late-weight"]),
        ({"work": 1, "margin": -1}, ["margin"]),
        ({"work": 1, "wanted": "Friday"}, ["--wanted", "'Friday'"]),
        ({"work": 1, "wanted": "14:00"}, ["--wanted", "'14:00'"]),
        ({"work": 1, "wanted": "20270305"}, ["--wanted", "date"]),
        ({"work": 1, "wanted": "03/04/2027"}, ["--wanted", "--date-order"]),
        ({"work": 1, "wanted": "2027-03-05T10:00Z"}, ["--wanted", "time zone"]),
        ({"work": 1, "start": "2027-02-30"}, ["--start"]),
        ({"jobs": duedate.Jobs([1], ids=["X"]), "work": 1, "family": "a"}, ["--work", "--family"]),
        ({"jobs": duedate.Jobs([1, 2], ids=["X", "C"])}, ["'C'"]),
        ({"jobs": [1, "soon"]}, ["'soon'"]),
        ({"work": 1, "wanted": timedelta(days=2)}, ["--wanted", "'2 d'", "'48 h'"]),
        ({"work": 1, "wanted": "999999 weeks"}, ["--wanted", "9999"]),
        ({"work": 1, "sheet": "Plan"}, ["--sheet"]),
        ({"jobs": [1], "skip_empty": True}, ["--skip-empty"]),
    ],
)
def test_a_bad_order_is_refused_by_name(keywords, named):
    with pytest.raises(InputError, match=naming(*named)):
        duedate.quote(three_days(), **keywords)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"work": "2 h"}, ["--work", "unit"]),
        ({"work": 1, "machine": "Saw"}, ["'Saw'", "one machine"]),
        ({"work": 1, "wanted": "2027-03-05"}, ["--wanted", "--start"]),
        ({"work": 1, "start": "now"}, ["--start"]),
    ],
)
def test_a_plan_of_bare_numbers_takes_only_numbers(keywords, named):
    with pytest.raises(InputError, match=naming(*named)):
        duedate.quote(duedate.solve([1, 2]), **keywords)


def test_what_is_not_a_plan_is_refused(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("id,hours\nA,1\n")
    for plan in (path, {"jobs": [{"id": "A", "hours": 1}]}, {}, duedate.Jobs([1]), None):
        with pytest.raises(InputError, match="plan") as refusal:
            duedate.quote(plan, work=1)
        assert "--promises" not in str(refusal.value)
    with pytest.raises(InputError, match=naming("'1'", "machine")):
        duedate.quote(duedate.solve([1, 1], [1, 1], machines=2), work=1)
    with pytest.raises(TypeError, match="wnated"):
        duedate.quote(three_days(), work=1, wnated=3)
