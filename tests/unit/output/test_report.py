import re
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from duedate import SearchResult
from duedate.api.solving import solve
from duedate.model.jobs import Jobs, with_fields
from duedate.model.origin import Origin
from duedate.model.outcome import Milestone, RankedSchedule
from duedate.model.plan import Plan
from duedate.output.report.axes import Axis, label_width, without_overlaps
from duedate.output.report.curves import cost_curve, search_history
from duedate.output.report.gantt import gantt
from duedate.output.report.page import render_report
from duedate_worker.errors import InputError
from tests.facts import line_with, names, numbers
from tests.unit.output.shop_plans import paragraphs, read


def planned(result, source="jobs.csv", **table):
    jobs = Jobs(result.processing_times, ids=result.ids, **table)
    return Plan(result, with_fields(jobs, _origin=Origin(source)))


def paper(**extra):
    return solve([1, 2, 4, 8, 10], exponent=2, alpha=0.2, **extra)


def searched(best, **facts):
    usual = {
        "status": "optimal",
        "stopped_by": "completed",
        "lower_bound": best.cost,
        "method": "exact",
        "schedules_evaluated": 120,
        "seconds": 4.0,
        "run_id": "run",
        "input_order_cost": 2 * best.cost,
        "shortest_first_cost": 1.25 * best.cost,
    }
    return SearchResult(best.k, best.cost, best.completion_times, best._problem, **usual | facts)


def test_the_headline_gives_the_figures_of_the_paper():
    lines = paragraphs(planned(paper()))
    assert line_with(lines, "k*", 0.25, "m = 2", "α = 0.2")
    assert line_with(lines, "Cost", 7, "early 14%", "late 82%")
    assert line_with(lines, "40%", "1 early", "1 on time", "3 late")
    assert not names(" ".join(lines), "optimal")


def test_a_search_adds_its_proof_gains_and_notes():
    lines = paragraphs(planned(searched(paper(), notes=("Read me.",))))
    assert line_with(lines, "Status", "optimal")
    assert line_with(lines, "file", "50%", "less", 14)
    assert line_with(lines, "shortest-first", "20%", "less", 8.75)
    assert line_with(lines, "Read me.")


@pytest.mark.parametrize(("bound", "figures"), [(6.3, [6.3, 10]), (None, [])])
def test_a_stopped_search_claims_no_proof(bound, figures):
    result = searched(paper(), status="feasible", stopped_by="interrupt", lower_bound=bound)
    assert (
        sorted(numbers(line_with(paragraphs(planned(result)), "Status", "interrupted"))) == figures
    )
    assert not names(read(planned(result)), "optimal")


def test_a_ranking_lists_its_candidates():
    top = (RankedSchedule(4, "night", 0.25, 7.0), RankedSchedule(0, None, 0.5, 9.0))
    lines = paragraphs(planned(searched(paper(), method="rank", top=top)))
    assert not names(line_with(lines, "Status", "candidate"), "optimal")
    assert {"1 night (#5) 0.25 7", "2 #1 0.5 9"} <= set(lines)


def test_the_table_keeps_other_columns_and_weights_with_their_jobs():
    result = solve([2, 3], [5, 3], late_weights=[1, 4], ids=["A", "B"])
    text = read(planned(result, other_columns={"part": np.array(["axle", "bolt"])}))
    assert "1 B bolt 1 / 4 3 0 3 3 on time 2 A axle 1 / 1 2 3 5 2 3 late" in text


def test_a_start_gives_dates_in_the_table_and_on_the_axis():
    text = read(planned(paper(), unit="hours", start=datetime(2027, 1, 4, 6)))
    assert "Mon 4 Jan 13:00 Mon 4 Jan 21:00 Mon 4 Jan 22:00 1 h early" in text
    assert "04:00 06:00 Mon 4 Jan Tue 5 Jan" in text


def test_all_user_text_is_escaped():
    tag = "<i>\x00\udcff"
    top = (RankedSchedule(0, tag, 0.25, 7.0),)
    result = searched(paper(ids=[tag] * 5), notes=(tag,), top=top, run_id=tag)
    columns = {tag: np.array([tag] * 5, dtype=object)}
    page = render_report(planned(result, tag, other_columns=columns)).encode()
    assert b"<i>" not in page
    assert b"\x00" not in page
    assert rb"&lt;i&gt;\x00\udcff" in page


def test_the_page_needs_no_script_and_no_network():
    page = render_report(planned(searched(paper(), history=(Milestone(1, 9, None),))))
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", page)


def test_a_thousand_jobs_are_all_named_in_close_ups_and_the_table():
    page = render_report(planned(solve(np.ones(1000), ids=[f"J{job}" for job in range(1000)])))
    assert len(re.findall(r">J\d+</text>", page)) == 1000
    assert len(re.findall(r">J\d+<td", page)) == 1000


def test_a_huge_plan_stays_small_and_says_what_is_left_out():
    columns = {f"c{index}": np.zeros(100_000) for index in range(12)}
    page = render_report(planned(solve(np.ones(100_000)), other_columns=columns))
    assert len(page) < 2_000_000
    captions = re.findall(r'<p class="caption">(.*?)</p>', page, re.DOTALL)
    assert line_with(captions, 100)  # One job in so many is drawn.
    assert line_with(captions, "2,000", "100,000", "CSV")
    assert line_with(captions, 2, "columns", "CSV")


def test_gantt_bars_and_due_dates_are_where_the_plan_has_them():
    plan = planned(paper())
    chart = gantt(list(plan.rows()), plan)
    assert [bar.state for bar in chart.bars] == ["late", "late", "late", "early", "on-time"]
    assert chart.bars[3][1:4] == (chart.axis.x(7), chart.axis.x(15), chart.axis.x(16))


def test_a_far_due_date_is_pointed_to_instead_of_squeezing_the_bars():
    plan = planned(solve([1, 10], exponent=3, early_weights=0))
    assert [bar.off_chart for bar in gantt(list(plan.rows()), plan).bars] == ["", "after"]
    assert line_with(paragraphs(plan), "arrow", "due date")


def test_the_curve_passes_through_the_corners_and_is_lowest_at_the_mark():
    chart = cost_curve(paper())
    corners = [(0, 51), (15 / 64, 7.875), (0.25, 7), (7 / 16, 34), (0.5, 45)]
    assert chart.line == chart.place(corners)
    assert chart.mark[:3] == (*chart.line[2], "k* = 0.25")


def test_the_history_is_drawn_as_steps_up_to_the_result():
    chart = search_history(searched(paper(), history=(Milestone(1, 9, None), Milestone(2, 7, 5))))
    assert chart.line[:3] == chart.place([(1, 9), (2, 9), (2, 7)])
    assert chart.dashed_line == chart.place([(2, 5), (4, 5), (4, 7)])
    assert search_history(searched(paper())) is None


@given(st.floats(0, 1e200), st.floats(0, 1e200))
def test_axis_labels_never_touch(low, span):
    axis = Axis.covering(low, low + span, 40, 440)
    ticks = without_overlaps(axis.ticks(axis.round_step(12)), 464)
    assert ticks
    assert all(right.at - left.at > label_width(ticks) for left, right in pairwise(ticks))


@settings(max_examples=60)
@given(
    jobs=st.lists(st.tuples(st.floats(1e-90, 1e90), st.floats(0, 1e90)), min_size=1, max_size=4),
    exponent=st.sampled_from([-1, 0, 0.5, 1, 3]),
    alpha=st.sampled_from([0, 1, 1e9]),
    weight=st.sampled_from([0, 1]),
)
def test_any_valid_schedule_is_drawn_with_finite_numbers(jobs, exponent, alpha, weight):
    try:
        best = solve(*zip(*jobs, strict=True), exponent=exponent, alpha=alpha, late_weights=weight)
    except InputError:
        reject()
    result = searched(best, seconds=0.0, history=(Milestone(0.0, best.cost, None),))
    assert not re.search(r"\b(nan|inf)\b", render_report(planned(result)))
