"""Groups take their keywords by name, so a name that differs would be dropped in silence."""

import inspect

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords
from duedate.api.replay_request import ReplayKeywords
from duedate.api.searching import ClusterKeywords

OF_PLAN = {"for_plan", "for_replay", "margin", "whole_days", "freeze"}
NOT_OF_PLAN = {"alpha", "early_weights", "k", "max_k", "idle", "for_plan", "for_replay"}


@pytest.mark.parametrize(
    ("function", "group", "absent"),
    [
        (duedate.solve, ProblemKeywords, OF_PLAN),
        (duedate.search, ProblemKeywords, OF_PLAN),
        (
            duedate.plan,
            ProblemKeywords,
            NOT_OF_PLAN,
        ),
        (duedate.rank, ProblemKeywords, {"machines", "idle", "promises", *OF_PLAN}),
        (
            duedate.Cluster.submit,
            ProblemKeywords,
            {"early_weights", "late_weights", "ids", *OF_PLAN},
        ),
        (duedate.Cluster.submit_plan, ProblemKeywords, {"late_weights", "ids", *NOT_OF_PLAN}),
        (duedate.search, ClusterKeywords, set()),
        (duedate.rank, ClusterKeywords, set()),
        (duedate.plan, ClusterKeywords, set()),
        (duedate.replay, ClusterKeywords, set()),
        (duedate.replay, ReplayKeywords, set()),
        (duedate.Cluster.submit_replay, ReplayKeywords, set()),
    ],
)
def test_a_group_is_filled_from_the_keywords_of_a_call(function, group, absent):
    filled = vars(group.among({name: name for name in inspect.signature(function).parameters}))
    assert {name for name, value in filled.items() if value != name} == absent
