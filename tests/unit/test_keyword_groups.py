"""Groups take their keywords by name, so a name that differs would be dropped in silence."""

import inspect

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords
from duedate.api.searching import ClusterKeywords


@pytest.mark.parametrize(
    ("function", "group", "absent"),
    [
        (duedate.solve, ProblemKeywords, set()),
        (duedate.search, ProblemKeywords, set()),
        (duedate.rank, ProblemKeywords, {"machines", "idle", "promises"}),
        (duedate.Cluster.submit, ProblemKeywords, {"early_weights", "late_weights", "ids"}),
        (duedate.search, ClusterKeywords, set()),
        (duedate.rank, ClusterKeywords, set()),
    ],
)
def test_a_group_is_filled_from_the_keywords_of_a_call(function, group, absent):
    filled = vars(group.among({name: name for name in inspect.signature(function).parameters}))
    assert {name for name, value in filled.items() if value != name} == absent
