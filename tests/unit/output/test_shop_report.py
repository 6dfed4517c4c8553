import re
from datetime import datetime

import pytest

from duedate.output.loads import machine_workloads
from duedate.output.report.lanes import LaneDrawing
from duedate.output.report.page import render_notebook, render_report
from duedate_worker.engines.sequencing.orders import listed_order
from tests.facts import assert_names, line_with
from tests.shops import FEATURES, problem_of, random_shop
from tests.unit.output.shop_plans import paragraphs, planned, printed, read, solved, workshop


def test_a_lane_has_its_jobs_set_ups_and_waits_where_the_plan_has_them():
    plan = planned(workshop())
    (chart,) = LaneDrawing(machine_workloads(plan.result), plan).whole()
    lathe, mill, saw = chart.rows

    def bars(row):
        return [piece for block in row.bars for piece in block.pieces]

    def times(spans):
        scale = 10 / (chart.axis.x.last - chart.axis.x.first)
        edges = [
            (span.x - chart.axis.x.first, span.x + span.width - chart.axis.x.first)
            for span in spans
        ]
        return [(round(left * scale, 2), round(right * scale, 2)) for left, right in edges]

    assert (times(lathe.not_free), times(lathe.setups), lathe.waits) == ([(0, 1)], [(3, 4)], [])
    assert times(bars(lathe)) == [(1, 3), (4, 6)]
    assert (times(mill.waits), times(bars(mill))) == ([(0, 2)], [(2, 5), (5, 10)])
    shown = [(bar.labels[0].text, bar.kind, bar.late_by) for bar in lathe.bars + mill.bars]
    assert shown[:3] == [("A", "quoted", ""), ("B", "missed", "+1.5"), ("C", "promised", "")]
    assert [row.load for row in chart.rows] == ["56% · 2 jobs", "80% · 2 jobs", "no jobs"]
    assert not saw.bars


@pytest.mark.parametrize("seed", range(10))
def test_a_machines_time_adds_up(seed):
    result = solved(problem_of(random_shop(seed, 12, 3, idle=seed % 2, digits=1)))
    for lane in machine_workloads(result):
        spent = lane.waits.sum() + lane.setups.sum() + lane.durations.sum()
        assert lane.free_from + spent == pytest.approx(lane.finish or lane.free_from)
        assert 0 <= lane.load <= 1


def test_the_report_lists_missed_promises_loads_and_the_gain():
    plan = planned(workshop(facts={}), unit="hours", start=datetime(2027, 1, 4, 6))
    text, lines = read(plan), paragraphs(plan)
    assert line_with(lines, "kept", "1 of 2", "1 h 30 min")
    assert "Late by B Lathe Mon 4 Jan 10:30 Mon 4 Jan 12:00 1 h 30 min" in text
    assert "Mill 2 8 h 0 2 h Mon 4 Jan 06:00 Mon 4 Jan 16:00 80%" in text
    assert line_with(lines, "dispatch", "48%", "less", 20)
    assert not re.search(r"optimal|\d", line_with(lines, "Status"))
    assert line_with(lines, "early 19%", "late 62%", "α 19%")


def test_with_every_job_promised_the_report_has_no_multiplier():
    text = read(planned(workshop(promised_dates=[3, 6, 7, 10])))
    assert_names(text, "kept", "4 of 4")
    assert not re.search(r"k\*|[Mm]ultiplier|α|Late by", text)


def test_completion_times_alone_give_missed_promises_but_no_lanes():
    text = read(planned(solved(workshop()._problem, completion=[3, 6, 5, 10])))
    assert "Late by B 4.5 6 1.5" in text
    assert "Lathe" not in text


@pytest.mark.parametrize("render", [render_report, render_notebook])
def test_a_shops_page_is_escaped_and_needs_nothing_else(render):
    tags = [f"<i>{count}\x00" for count in range(4)]
    page = render(planned(workshop(tags[:3], tags)))
    assert r"&lt;i&gt;2\x00" in page
    assert 'class="gantt lanes"' in page
    assert not re.search(r"<i>|\x00|<script|<link|src=|href=|url\(|@import", page)


def test_close_ups_name_the_jobs_that_the_whole_chart_cannot():
    plan = planned(solved(problem_of(random_shop(1, 1000, 20))))
    lanes = LaneDrawing(machine_workloads(plan.result), plan)

    def named(charts):
        blocks = [block for chart in charts for row in chart.rows for block in row.bars]
        return {label.text for block in blocks for label in block.labels}

    assert len(named(lanes.whole())) < 500
    assert len(named(chart for _, charts in lanes.close_ups() for chart in charts)) > 750


@pytest.mark.parametrize("jobs", [2001, pytest.param(10_000, marks=pytest.mark.slow)])
def test_a_large_shop_stays_small_and_has_every_lane(jobs):
    problem = problem_of(random_shop(1, jobs, 200, FEATURES - {"eligible"}))
    page = render_report(planned(solved(problem, listed_order(problem))))
    assert len(page) < 2_000_000
    assert len(re.findall(r">Machine \d+</text>", page)) == 200


@pytest.mark.parametrize("seed", range(24))
def test_any_shop_is_shown_with_finite_numbers(seed):
    features = {name for bit, name in enumerate(sorted(FEATURES)) if (seed * 37) >> bit & 1}
    features |= {"all promised"} if seed % 5 == 0 else set()
    shop = random_shop(seed, 1 + seed % 6, 1 + seed % 4, features, idle=seed % 3 == 0)
    plan = planned(solved(problem_of(shop), facts={}))
    assert not re.search(r"\b(nan|inf|None)\b", render_report(plan) + "".join(printed(plan)))
