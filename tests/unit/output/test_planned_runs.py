"""How a run of `plan` is shown while it is under way."""

from dataclasses import replace

import pytest

from duedate.model.run_facts import cancelled_unbegun
from duedate.output.terminal.runs import print_run, print_runs
from tests.facts import assert_names, line_with, names
from tests.unit.output.shop_plans import printed
from tests.unit.output.test_terminal_progress import HALF_WAY, shown

RUN = replace(cancelled_unbegun("week"), state="running", method="auto", job_count=18)


@pytest.mark.parametrize(
    ("tardiness", "bound", "facts", "absent"),
    [
        (20.0, None, ["keeping promises", "tardiness 20"], "at least"),
        (20.0, 15.0, ["keeping promises", "tardiness 20", "at least 15"], "flow time"),
        (20.0, 20.0, ["flow time 345", "not every promise"], "keeping promises"),
        (0.0, None, ["flow time 345"], "not every promise"),
    ],
)
def test_a_run_says_which_of_its_two_aims_it_works_on(tardiness, bound, facts, absent):
    standing = {"cost": tardiness, "lower_bound": bound, "weighted_flow_time": 345.0}
    progress = replace(HALF_WAY, **standing)
    status = " ".join(printed(replace(RUN, **standing), print_run))
    for text in shown(progress), shown(progress, terminal=True), status:
        assert_names(text, *facts)
        assert not any(names(text, word) for word in (absent, "cost", "exact", "auto"))


def test_the_list_of_runs_tells_a_plan_from_a_search():
    plan = replace(RUN, cost=0.0, weighted_flow_time=345.0)
    runs = [plan, replace(plan, run_id="late", cost=7.0), replace(RUN, run_id="paper", cost=9.0)]
    lines = printed(runs, print_runs)
    assert line_with(lines, "week", "plan", "flow time 345")
    assert line_with(lines, "late", "plan", "tardiness 7")
    assert line_with(lines, "paper", "auto", 9)


def test_only_the_status_of_a_plan_has_a_flow_time_in_json():
    assert "weighted_flow_time" not in RUN.summary()
    assert replace(RUN, weighted_flow_time=345.0).summary()["weighted_flow_time"] == 345
