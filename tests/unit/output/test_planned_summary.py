"""What a planner reads about a result of `plan`, in the terminal and in the report."""

import re

import pytest

import duedate
from duedate.output.date_lists import date_lists, headline
from duedate.output.report.page import render_report
from tests.facts import assert_names, line_with, names
from tests.unit.output.plan_results import (
    DAY_SHIFT,
    FIRST_RUNS,
    MONDAY,
    book,
    in_turn,
    large_book,
    replanned,
)
from tests.unit.output.shop_plans import paragraphs, printed

IN_HOURS = {"unit": "hours", "start": MONDAY}


@pytest.fixture(params=[printed, paragraphs], ids=["terminal", "report"])
def shown(request):
    return lambda result: request.param(result._plan)


def lists_of(result):
    lists = date_lists(result._plan, result)
    return {each.kind: [result.ids[job] for job in each.jobs] for each in lists}


def place(lines, *facts):
    return lines.index(line_with(lines, *facts))


def test_each_job_is_in_one_list_and_the_most_pressing_is_first():
    assert lists_of(in_turn(book(promises=(5, 7, 12, None, 18, None)), margin=0.25)) == {
        "quote": ["NEW", "SMALL"],
        "missed": ["SAFE", "LATE"],
        "tight": ["TIGHT", "EXACT"],
    }


def test_slack_of_half_the_median_job_is_not_little():
    lists = lists_of(in_turn(book(promises=(6, 9.9, None, None, None, None))))
    assert (lists["tight"], lists["kept"]) == (["LATE"], ["EXACT"])


def test_planning_again_with_the_usual_margin_finds_few_promises_tight():
    jobs = duedate.Jobs(large_book(200, 1).processing_times, ids=range(200))
    lists = lists_of(in_turn(jobs, promises=in_turn(jobs)))
    assert set(lists) == {"tight", "kept"}
    assert len(lists["tight"]) < len(lists["kept"]) / 2


@pytest.mark.parametrize(
    ("promises", "expected"),
    [
        ((None, None), "2 dates to quote."),
        ((9, None), "1 date to quote. The one promise is kept."),
        ((4, None), "1 date to quote. The one promise is kept, with little slack."),
        ((3, None), "1 date to quote. The one promise will be missed."),
        ((9, 8), "Nothing to quote. Both promises are kept, 1 with little slack."),
        ((3, 8), "Nothing to quote. 1 of 2 promises will be missed, and 1 has little slack."),
    ],
)
def test_the_headline_counts_the_lists(promises, expected):
    result = in_turn(duedate.Jobs([4, 4], promised_dates=promises))
    assert " ".join(headline(date_lists(result._plan, result))) == expected


def test_dates_come_before_machines_and_costs(shown):
    lines = shown(in_turn(book(**IN_HOURS), shop=DAY_SHIFT))
    places = [
        place(lines, "NEW", "Wed 3 Mar 12:00", "Tue 2 Mar 16:00"),
        place(lines, "LATE", "Mon 1 Mar 15:00", "1 h"),
        place(lines, "little slack", "2 h", "median"),
        place(lines, "TIGHT", "Tue 2 Mar 13:00", "1 h"),
        place(lines, "SAFE"),
        place(lines, "weighted"),
    ]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("jobs", "keywords"),
    [
        ([3], {}),
        (book(late_weights=[1, 2, 3, 4, 5, 6]), {"exponent": 0.5}),
        (book(promises=[50] * 6, unit="days"), {"machines": 8}),
        (book(promises=None, **IN_HOURS), {"margin": 0, "whole_days": True}),
        (book(running=FIRST_RUNS, **IN_HOURS), {"exponent": 0, "shop": DAY_SHIFT, "frozen": [1]}),
        (large_book(500, 3, **IN_HOURS), {"machines": 3, "shop": DAY_SHIFT}),
    ],
    ids=["one job", "no unit", "all promised", "none promised", "pinned", "500 jobs"],
)
def test_any_plan_fits_the_terminal_and_has_none_of_the_papers_terms(jobs, keywords):
    result = in_turn(jobs, **keywords)
    lines = printed(result._plan)
    assert max(map(len, lines)) <= 80
    assert len(lines) < 130
    for text in lines, paragraphs(result._plan), [result._repr_html_().partition("</style>")[2]]:
        assert not re.findall(r"k\*|α|f\(k\)|early|multiplier|\bcosts?\b", " ".join(text), re.I)


def test_long_names_are_shortened_and_no_row_is_folded():
    ids = [f"An order with a very long name, number {number}" for number in "ABC"]
    jobs = duedate.Jobs(
        [200] * 3, ids=ids, promised_dates=[100, 401, None], unit="days", start=MONDAY
    )
    shop = {"machines": [{"name": "A machine with a long name"}, {"name": "Saw", "speed": 0.1}]}
    rows = [line for line in printed(in_turn(jobs, shop=shop)._plan) if "An or" in line]
    assert [len(re.findall(r"\d\d:\d\d", row)) for row in rows] == [2] * 6


def test_a_long_list_says_how_many_it_leaves_out():
    result = in_turn(duedate.Jobs([1] * 100))
    assert line_with(printed(result._plan), 70, "not shown")
    assert line_with(paragraphs(result._plan), 12, 100)
    assert "<details" in render_report(result._plan)
    assert "<details" not in result._repr_html_()


def test_the_next_jobs_of_every_machine_are_shown():
    lines = printed(in_turn(large_book(200, 5), machines=5)._plan)
    table = lines[lines.index("What runs first") + 3 :][:20]
    assert [line.split()[0] for line in table] == [str(1 + row // 4) for row in range(20)]


def test_a_miss_is_called_unavoidable_only_with_a_proof(shown):
    assert line_with(shown(in_turn(book())), "may exist")
    proven = shown(in_turn(book(), facts={"lower_bound": 0.5}))
    assert line_with(proven, "proven", "no plan can keep")
    assert line_with(proven, "Tardiness", "50%", 0.5)


def test_a_proof_with_frozen_work_says_that_it_rests_on_that(shown):
    facts = {"lower_bound": 1.0, "_second_bound": 82.0, "status": "optimal"}
    lines = shown(in_turn(book(), frozen=[0, 1], facts=facts))
    assert line_with(lines, "frozen", "can keep")
    assert line_with(lines, "optimal", "frozen")


def test_a_late_job_without_weight_is_a_missed_promise_all_the_same(shown):
    result = in_turn(book(late_weights=[1, 0, 1, 1, 1, 1]))
    text = " ".join(shown(result))
    assert result.weighted_tardiness == 0
    assert_names(text, "1 of 4 promises will be missed", "LATE has a late weight of 0")
    assert not any(names(text, claim) for claim in ("is kept", "may exist", "can keep"))


def test_without_a_proof_the_gap_on_flow_time_is_given(shown):
    lines = shown(in_turn(book(promises=[50] * 6), facts={"_second_bound": 41.0}))
    assert line_with(lines, "every promise is kept")
    assert line_with(lines, "Flow time", 82, "50%", 41)
    assert line_with(lines, "feasible", "not proven")


@pytest.mark.parametrize("shop", [DAY_SHIFT, None], ids=["ends at 16:00", "ends at midnight"])
def test_whole_days_have_no_time_unless_one_was_promised(shop, shown):
    jobs = duedate.Jobs([1, 2], ids="AB", promised_dates=["2027-03-01 09:30", None], **IN_HOURS)
    lines = shown(in_turn(jobs, shop=shop, whole_days=True))
    assert line_with(lines, "B", "Mar").startswith("B Mon 1 Mar Mon 1 Mar 11:00")
    assert line_with(lines, "A", "Mon 1 Mar 09:30")


@pytest.mark.parametrize("for_plan", [True, False], ids=["plan", "search"])
def test_running_work_is_marked(for_plan, shown):
    lines = shown(in_turn(book(running=FIRST_RUNS), for_plan=for_plan))
    assert line_with(lines, "EXACT", "running")
    assert not any(names(line, "SAFE", "running") and len(line) < 80 for line in lines)


def test_frozen_work_is_marked_in_the_table_and_the_lanes():
    result = in_turn(book(running=FIRST_RUNS), frozen=[1, 2])
    frozen = [line.split()[0] for line in printed(result._plan) if line.endswith("frozen")]
    assert frozen == ["LATE", "TIGHT"]
    marks = re.findall(
        r'<path class="(running|frozen)"[^>]* d="(.*?)"', render_report(result._plan)
    )
    assert {state: path.count("M") for state, path in marks} == {"running": 1, "frozen": 2}


def test_what_moved_since_the_last_plan_is_named(shown):
    lines = shown(replanned())
    assert line_with(lines, "New: E")
    assert line_with(lines, "Gone: F")
    assert line_with(lines, "4 jobs in both", "2 changed")
    assert line_with(lines, "another machine: C")
    assert line_with(lines, "another order: B")
    assert line_with(lines, "2 jobs finish later", "up to 3", "(D)")
    assert line_with(lines, "2 jobs finish sooner", "up to 6", "(C)")


def test_a_plan_that_stays_says_so(shown):
    assert line_with(shown(in_turn(book(), promises=in_turn(book()))), "6 jobs", "none has moved")


def test_the_report_names_the_part_beside_its_date_and_escapes_it():
    result = in_turn(book(other_columns={"part": ["a", "b", "c", "<b>hub", "e", "f"]}))
    assert line_with(paragraphs(result._plan), "NEW") == "NEW 20 16 4 <b>hub"


def test_the_report_of_a_quote_leads_with_the_new_order_and_claims_no_search():
    result = duedate.quote(in_turn(book()), duedate.Jobs([3], ids=["CALL"]))
    lines = paragraphs(result._plan)
    assert line_with(lines, "1 date to quote", "1 of 6 promises will be missed")
    assert place(lines, "CALL") < place(lines, "LATE")
    assert line_with(lines, "Status", "quote")
    assert not any(names(" ".join(lines), claim) for claim in ("evaluated", "found", "run"))


def test_explain_is_refused_with_the_rule_of_the_quotes():
    with pytest.raises(duedate.InputError, match="margin"):
        in_turn(book()).explain()


@pytest.mark.parametrize(
    ("promises", "k", "reason"),
    [
        ((4, 7, 13, None, 40, None), 20, "promises"),
        ((4, 8, 13, None, 40, None), 1, "quotes"),
        ((4, 7, 13, None, 40, None), 1, "late jobs"),
        (None, None, "quotes"),
    ],
)
def test_a_search_with_late_jobs_points_to_plan_in_one_line(promises, k, reason, shown):
    result = in_turn(book(promises), for_plan=False, k=k)
    (tip,) = [line for line in shown(result) if "duedate plan" in line]
    assert_names(tip, reason)
    assert len(tip) <= 80
    assert (result.warnings, result.notes) == ([], ())


def test_nothing_else_points_to_plan(shown):
    on_time = in_turn(book(promises=None), for_plan=False, k=20)
    ranked = in_turn(book(), for_plan=False, facts={"method": "rank"})
    for result in on_time, ranked, duedate.solve(book()), in_turn(book()):
        assert "duedate plan" not in " ".join(shown(result))
