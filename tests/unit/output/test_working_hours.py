"""What people see of a shop with a calendar."""

import re
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import duedate
from duedate.output.loads import machine_workloads
from duedate.output.report.axes import Axis
from duedate.output.report.gantt import gantt
from duedate.output.report.lanes import LaneDrawing
from duedate.output.report.page import render_report
from duedate.output.report.time_axis import TimeAxis
from duedate.output.times import length, when
from tests.facts import line_with
from tests.unit.output.shop_plans import paragraphs, printed, read

HOUR, DAY = 3600, 86400
OFFICE = {"hours": {"mon-fri": ["08:00-16:00"]}, "timezone": "Europe/Berlin"}
ALWAYS = {"hours": {"mon-sun": ["00:00-24:00"]}, "timezone": "Europe/Berlin"}
FRIDAY = "2027-01-08 08:00"


def plan_of(times, calendar=OFFICE, start=FRIDAY, machines=None, k=1, **table):
    jobs = duedate.Jobs(times, unit="hours", start=start, **table)
    return duedate.solve(jobs, shop=duedate.Shop(machines=machines, calendar=calendar), k=k)._plan


def scale(jobs, days):
    """On this axis, a pixel is a thousandth of the days."""
    ticks, headings = TimeAxis.of(jobs, Axis(0, days * DAY, 0, 1000)).scale()
    return [tick for tick in ticks if tick.label], [heading.label for heading in headings]


def test_on_a_boundary_a_job_ends_before_the_weekend_and_the_next_starts_after_it(tmp_path):
    plan = plan_of([8, 12], machines=["Saw"], release_times=[0, 8], promised_dates=[None, 8])
    assert "2 2 12 h Mon 11 Jan 08:00 Mon 11 Jan 08:00 Tue 12 Jan 12:00 Fri 8 Jan 16:00" in read(
        plan
    )
    tooltips = re.findall("<title>(.*?)</title>", render_report(plan), re.DOTALL)
    assert line_with(
        tooltips, "Mon 11 Jan 08:00", "Tue 12 Jan 12:00", "promised", "Fri 8 Jan 16:00"
    )
    assert "2 Fri 8 Jan 16:00 Tue 12 Jan 12:00 1 d 4 h" in printed(plan)
    plan.result.save(tmp_path / "plan.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_name("Saw").to_python()
    first, second = (dict(zip(rows[3], row, strict=True)) for row in rows[4:])
    assert (first["Finish"], second["Start"]) == (
        datetime(2027, 1, 8, 16),
        datetime(2027, 1, 11, 8),
    )
    assert second["Late by"] == "1 d 4 h"


def test_the_length_of_a_day_is_said_once():
    plan = plan_of([8, 12], machines=2)
    for lines in printed(plan), paragraphs(plan):
        assert line_with(lines, "Fri 8 Jan 2027 08:00", "1 d", "8 h")
        assert " ".join(lines).count("Fri 8 Jan 2027 08:00") == 1


def test_a_shift_that_ends_at_midnight_ends_on_its_own_day():
    jobs = plan_of([8], {"hours": {"fri": ["16:00-24:00"]}}).jobs
    assert (when(jobs, 8), when(jobs, 8, begins=True)) == ("Fri 8 Jan 24:00", "Fri 15 Jan 16:00")


def test_a_date_has_its_year_when_far_and_its_seconds_when_they_are_the_unit():
    hours, seconds = (duedate.Jobs([1], unit=unit, start=FRIDAY) for unit in ("hours", "seconds"))
    assert when(hours, 24 * 365 + 0.9999) == "Sat 8 Jan 2028 09:00"
    assert when(seconds, 45) == "Fri 8 Jan 08:00:45"


def test_hours_per_day_is_the_day_of_a_plan_without_dates(tmp_path):
    (tmp_path / "jobs.csv").write_text("id,hours\nA,20\n")
    assert length(duedate.read(tmp_path / "jobs.csv", hours_per_day=8), 20) == "2 d 4 h"


def test_a_bar_pauses_where_the_closed_time_is_shaded():
    plan = plan_of([4, 8], machines=["Saw"])
    (lanes,) = LaneDrawing(machine_workloads(plan.result), plan).whole()
    rows = gantt(list(plan.rows()), plan)
    for chart, bar in (lanes, lanes.rows[0].bars[1]), (rows, rows.bars[1]):
        spans = [bar.pieces[0], *chart.axis.shades, bar.pieces[1]]
        edges = [edge for span in spans for edge in (span.x, span.x + span.width)]
        expected = [chart.axis.x(hour * HOUR) for hour in (4, 8, 8, 72, 72, 76)]
        assert edges == pytest.approx(expected, abs=0.11)
    assert read(plan).count(" closed ") == 2


@pytest.mark.parametrize(("day", "hours"), [("2027-03-27", 5), ("2027-10-30", 7)])
def test_ticks_follow_the_wall_clock_over_a_change_of_summer_time(day, hours):
    ticks, headings = scale(plan_of([1], ALWAYS, day).jobs, days=4)
    assert [tick.label for tick in ticks[:8]] == ["00:00", "06:00", "12:00", "18:00"] * 2
    steps = [round((b.at - a.at) * 96 / 1000) for a, b in pairwise(ticks[:7])]
    assert steps == [6, 6, 6, 6, hours, 6]
    assert [heading[:3] for heading in headings] == ["Sat", "Sun", "Mon", "Tue"]


def test_an_hour_that_the_clock_skips_has_no_tick():
    ticks, _ = scale(plan_of([1], ALWAYS, "2027-03-28").jobs, days=0.75)
    assert [tick.label for tick in ticks[:3]] == ["00:00", "01:00", "03:00"]


@pytest.mark.parametrize(
    ("days", "labels", "heading"),
    [
        (15, ["Sat 9", "Sun 10"], ["Jan 2027"]),
        (60, ["Mon 11", "Mon 18"], ["Jan 2027"]),
        (500, ["Feb", "Mar"], ["2027"]),
        (7000, ["2028", "2029"], []),
    ],
)
def test_a_longer_plan_has_coarser_ticks(days, labels, heading):
    ticks, headings = scale(plan_of([1]).jobs, days)
    assert ([tick.label for tick in ticks[:2]], headings[:1]) == (labels, heading)


def test_a_plan_of_years_shades_weekends_at_most_and_stays_small():
    plan = plan_of(np.full(60, 60.0), machines=["Saw"])
    shades = gantt(list(plan.rows()), plan).axis.shades
    assert 85 <= len(shades) <= 90
    assert line_with(paragraphs(plan), "closed", "shaded")
    assert len(render_report(plan_of(np.full(60, 6000.0), machines=["Saw"]))) < 200_000


@pytest.mark.parametrize("start", ["0001-01-01", "9999-12-31"])
def test_a_plan_at_the_edge_of_the_calendar_is_drawn(start):
    result = duedate.solve(duedate.Jobs([5, 6], unit="hours", start=start), k=0)
    assert "11 h late" in read(result._plan)


def test_a_shop_that_is_only_a_calendar_looks_like_the_papers_case():
    plan = plan_of([8, 12], k=None)
    assert not re.search("[Mm]achine|Load", read(plan) + "".join(printed(plan)))


@pytest.mark.parametrize("hours", [7.9, 790.9])
def test_every_table_fits_80_columns_with_long_names_and_far_dates(hours):
    plan = plan_of(
        np.full(12, hours),
        machines=[{"name": f"Five-axis machining centre {n}", "free_from": n} for n in (1, 2)],
        ids=[f"SO-2027-NORTH-WEST-{n:04}" for n in range(12)],
        promised_dates=[0.3, None] * 6,
        release_times=np.full(12, 2.4),
    )
    rows = [line for line in printed(plan) if "…" in line and "Warning" not in line]
    assert len(rows) == 12 + 2 + 6
    assert all(re.search(r"(late|early|on time|%|\d (d|h|min))$", row) for row in rows)
    assert all(re.search(r"\w{3} \d+ \w{3}( \d{4})? \d\d:\d\d", row) for row in rows)
