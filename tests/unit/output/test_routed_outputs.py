import re

import pytest

import duedate
from duedate.output.loads import machine_workloads
from duedate.output.report.gantt import gantt
from duedate.output.report.lanes import LaneDrawing
from duedate.output.report.page import render_notebook, render_report
from tests.job_shops import arguments_of, seeded_shop
from tests.unit.output.plan_results import DAY_SHIFT, MONDAY, in_turn
from tests.unit.output.routed_plans import routed_book, two_orders
from tests.unit.output.shop_plans import paragraphs, printed, read
from tests.unit.output.test_work_lists import sheets


def times(axis, spans, unit=1):
    scale = (axis.x.high - axis.x.low) / (axis.x.last - axis.x.first) / unit
    edges = ((span.x - axis.x.first, span.x + span.width - axis.x.first) for span in spans)
    return [(round(left * scale, 1), round(right * scale, 1)) for left, right in edges]


def lanes(plan):
    (chart,) = LaneDrawing(machine_workloads(plan.result), plan).whole()
    return chart


def test_a_lane_has_its_downtime_and_work_pauses_over_it():
    chart = lanes(two_orders())
    saw, mill = chart.rows
    assert (saw.down, times(chart.axis, mill.down)) == ([], [(5, 8)])
    assert [times(chart.axis, bar.pieces) for bar in mill.bars] == [[(3, 5), (8, 10)], [(10, 12)]]
    assert times(chart.axis, mill.waits) == [(0, 3)]
    assert [bar.has_flag for bar in saw.bars + mill.bars] == [False, False, False, True]
    assert "operation 20 (2 of 2)\n3 h to 10 h, pausing for 3 h\nfrom Saw" in mill.bars[0].tooltip


def test_a_set_up_pauses_too():
    jobs = duedate.Jobs([2, 1], families=["a", "b"])
    shop = {"machines": [{"name": "Oven", "down": [[3, 6]]}], "setups": {"default": 2}}
    chart = lanes(in_turn(jobs, shop=shop)._plan)
    assert (times(chart.axis, chart.rows[0].setups), chart.rows[0].waits) == ([(2, 3), (6, 7)], [])


def test_work_pauses_outside_a_machines_own_hours():
    oven = {"name": "Oven", "hours": {"mon-fri": ["12:00-16:00"]}}
    jobs = duedate.Jobs([6], unit="hours", start=MONDAY)
    plan = in_turn(jobs, shop={"machines": [oven], **DAY_SHIFT})._plan
    chart = lanes(plan)
    assert times(chart.axis, chart.rows[0].down, 3600) == [(0, 4), (24, 28)]
    assert times(chart.axis, chart.rows[0].bars[0].pieces, 3600) == [(4, 8), (28, 30)]
    assert "Oven works only in its own hours." in read(plan)
    assert "Down: " not in read(plan)


def test_a_repair_is_not_lost_among_the_daily_stops_of_own_hours(tmp_path):
    days = [[day, day] for day in ("2027-03-03", "2027-06-01")]
    oven = {"name": "Oven", "hours": {"mon-fri": ["12:00-16:00"]}, "down": days}
    jobs = duedate.Jobs([30], unit="hours", start=MONDAY)
    plan = in_turn(jobs, shop={"machines": [oven], **DAY_SHIFT})._plan
    when = "from Wed 3 Mar 08:00 to 16:00."
    assert f"Down: Oven {when} Oven works only in its own hours." in read(plan)
    assert [row[0] for row in sheets(plan, tmp_path / "plan.xlsx")["Oven"][2:4]] == [
        f"The machine is down {when}",
        "The machine works only in its own hours.",
    ]


def test_a_job_waits_longest_where_downtime_pauses_it():
    jobs = duedate.Jobs(
        [1, 2, 2],
        ids="ABB",
        operations=[1, 1, 2],
        machines=["Saw", "Saw", "Mill"],
        promised_dates=[None, 5, 5],
        unit="hours",
    )
    plan = in_turn(jobs, shop={"machines": ["Saw", {"name": "Mill", "down": [[4, 10]]}]})._plan
    assert "Mill (6 h)" in read(plan)


def test_operations_keep_their_names_when_each_job_has_only_one(tmp_path):
    plan = in_turn(duedate.Jobs([1, 2], ids="AB", operations=["Drill", "Deburr"]), machines=1)._plan
    assert "Deburr" in read(plan)
    assert "Deburr" in str(printed(plan))
    rows = sheets(plan, tmp_path / "plan.xlsx")["Machine 1"]
    assert ["B", "Deburr"] in [row[1:3] for row in rows]


def test_downtime_that_outlasts_the_plan_is_cut_off():
    shop = {"machines": [{"name": "Saw"}, {"name": "Oven", "down": [[1, 50], [60, 70]]}]}
    plan = in_turn(duedate.Jobs([6], machines=["Saw"], unit="hours", start=MONDAY), shop=shop)._plan
    assert "Down: Oven from Mon 1 Mar 09:00 to the plan's end." in read(plan)


def test_the_chart_of_due_dates_shows_only_the_work_of_a_job():
    plan = two_orders(for_plan=False, k=1)
    chart = gantt(list(plan.rows()), plan)
    assert times(chart.axis, chart.bars[0].pieces) == [(0, 2), (3, 5), (8, 10)]


def test_a_reader_can_follow_a_job_and_see_where_it_waits():
    lines = paragraphs(two_orders())
    summary, _, *rows = lines[lines.index("B · late") + 1 :][:4]
    assert summary == (
        "Done at 16 h, promised for 15 h: 1 h late. "
        "It is worked on for 5 h, and is in queues for 7 h, longest at Mill."
    )
    assert rows == ["10 Saw 2 h A 2 h 5 h", "20 Mill 5 h A, downtime 10 h 12 h 4 h"]
    assert "B 15 h 16 h 1 h Mill (5 h) Bolt" in lines


def test_a_table_of_jobs_has_routes_and_no_column_that_belongs_to_operations():
    text = read(two_orders())
    assert "A 16 h 10 h 6 h Saw → Mill Acme" in text
    assert "Task" not in text


def test_the_terminal_lists_each_machines_operations():
    lines = printed(two_orders())
    assert lines[lines.index("What runs when") + 3 :][:4] == [
        "Saw A 10 0 2 h Mill",
        "Saw B 10 2 h 5 h Mill",
        "Mill A 20 3 h 10 h (finished)",
        "Mill B 20 10 h 12 h (finished)",
    ]


def test_a_work_list_says_where_each_piece_comes_from_and_goes_to(tmp_path):
    book = sheets(two_orders(), tmp_path / "plan.xlsx")

    def table(sheet, *headers):
        header, *rows = book[sheet][-3:]
        return [[row[header.index(each)] for each in headers] for row in rows]

    headers = ("Job", "Operation", "Task", "Comes from", "Goes to", "Finish")
    assert table("Saw", *headers) == [
        ["A", "10 (1 of 2)", "w", "(start)", "Mill, after 1 h", "2 h"],
        ["B", "10 (1 of 2)", "y", "(start)", "Mill", "5 h"],
    ]
    assert table("Mill", *headers, "Pauses for", "Promise") == [
        ["A", "20 (2 of 2)", "x", "Saw", "(finished)", "10 h", "3 h", ""],
        ["B", "20 (2 of 2)", "z", "Saw", "(finished), after 4 h", "12 h", "", "missed"],
    ]
    assert book["Mill"][2][0] == "The machine is down from 5 h to 8 h."


def test_a_quote_that_leaves_no_time_for_a_wait_gets_a_warning():
    jobs = duedate.Jobs([2, 2], ids="AA", waits=[3, 0])
    assert "even in an empty shop" in duedate.solve(jobs, k=1.5).warnings[0]
    assert not duedate.solve(jobs, k=1.75).warnings


@pytest.mark.parametrize("for_plan", [True, False])
@pytest.mark.parametrize("render", [render_report, render_notebook])
def test_the_page_is_escaped_and_needs_nothing_else(render, for_plan):
    tags = [f'<i>"{count}\x00' for count in range(8)]
    page = render(two_orders(tags[:2], tags[2:4], tags[4:], for_plan=for_plan))
    assert all(rf"&lt;i&gt;&#34;{count}\x00" in page for count in range(8))
    assert not re.search(r'<i>|\x00|<script|<link|src=|href="(?!#)|url\(|@import', page)
    assert set(re.findall(r'href="#(.*?)"', page)) == set(re.findall(r' id="(.*?)"', page))


def test_two_thousand_operations_stay_small_and_every_job_can_be_followed():
    plan = routed_book(200, 10, 50)
    page = render_report(plan)
    assert len(page) < 2_500_000
    assert (
        len(set(re.findall(r'href="#(.*?)"', page))) == page.count('<details name="route"') == 200
    )
    assert len(lanes(plan).rows) == 50
    assert len(printed(plan)) < 100


def test_of_too_many_operations_the_report_says_what_it_leaves_out():
    text = read(routed_book(101, 100, 5))
    assert "ends with the first 10,000 operations" in text
    assert "the 50 most pressing of 101 jobs" in text


@pytest.mark.parametrize("seed", range(24))
def test_any_job_shop_is_shown_with_finite_numbers(seed, tmp_path):
    jobs, shop = arguments_of(seeded_shop(seed, 1 + seed % 8, 1 + seed % 3, 1 + seed % 4, 0.1))
    result = in_turn(jobs, shop=shop) if seed % 2 else duedate.solve(jobs, shop=shop)
    plan = result._plan
    lists = [sheets(plan, tmp_path / "plan.xlsx")[each["name"]] for each in shop["machines"][:1]]
    shown = (render_report(plan), render_notebook(plan), printed(plan), lists)
    assert not re.search(r"\b(nan|inf|None)\b", str(shown))


def test_completion_times_alone_give_a_report_without_lanes():
    jobs = duedate.Jobs([2, 4, 3], ids="AAB", operations=[1, 2, 1], machines=["S;M", "M", "S"])
    plan = duedate.solve(jobs, [9, 5])._plan
    assert not re.search("Bottleneck|Follow a job", read(plan) + "".join(printed(plan)))
    assert "the end of every operation" in plan.result.warnings[0]


def test_a_search_says_why_the_files_own_routed_schedule_is_cheaper():
    def warnings(ends):
        route = {"ids": "AA", "operations": [1, 2], "machines": ["S", "M"]}
        jobs = duedate.Jobs([2, 4], **route, completion_times=ends, promised_dates=[9, 9])
        return in_turn(jobs, for_plan=False).warnings

    assert "It may hold work back" in warnings([2, 9])[0]
    assert not warnings([8, 9])  # The mill would have to start before the saw is done.
