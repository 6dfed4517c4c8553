import io
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from rich.console import Console

from duedate import SearchResult
from duedate.api.solving import solve
from duedate.model.jobs import Jobs
from duedate.model.outcome import RankedSchedule
from duedate.model.plan import Plan
from duedate.output.terminal.summary import print_plan
from duedate.output.terminal.text import plain
from tests.facts import assert_names, line_with, names, numbers

PAPER = [1, 2, 4, 8, 10]


def planned(times, unit=None, start=None, **rule):
    result = solve(times, **rule)
    table = Jobs(result.processing_times, ids=result.ids, unit=unit, start=start)
    return Plan(result, table)


def searched(**facts):
    """The paper's example, which costs 7, as the result of a search."""
    plan = planned(PAPER, exponent=2, alpha=0.2)
    usual = {
        "status": "optimal",
        "stopped_by": "completed",
        "lower_bound": 7.0,
        "method": "exact",
        "schedules_evaluated": 1200,
        "seconds": 2.5,
        "run_id": "run",
        "input_order_cost": 14.0,
        "shortest_first_cost": 7.0,
    }
    best = plan.result
    result = SearchResult(best.k, best.cost, best.completion_times, best._problem, **usual | facts)
    return Plan(result, plan.jobs)


def printed(plan, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_plan(plan, Console(file=stream, width=80, force_terminal=False))
    stream.seek(0)
    return stream.read()


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        (planned([2, 2, 2]), "2 × processing time"),
        (planned(PAPER, exponent=2, alpha=0.2), "0.25 × (processing time)^2"),
        (planned([2], "hours", exponent=-1), "4 × (processing time in hours)^−1"),
        (planned(PAPER, exponent=0), "7"),
        (planned(PAPER, "days", exponent=0), "7 d"),
        (planned(PAPER, alpha=100), "start"),
    ],
)
def test_one_sentence_says_what_to_quote(plan, rule):
    assert numbers(line_with(printed(plan), "quote", rule)) == numbers(rule)


def test_the_table_and_figures_are_those_of_the_paper():
    lines = words(printed(planned(PAPER, exponent=2, alpha=0.2)))
    assert "4 4 8 7 15 16.00 1.00" in lines
    assert "Cost 7" in lines
    assert line_with(lines, "1 early", "1 on time", "3 late")


def test_the_rule_is_short_and_k_can_be_given_to_the_flag():
    lines = words(printed(planned([1000.01], "minutes", exponent=0)))
    assert line_with(lines, "quote", "16 h 40 min")
    lines = words(printed(planned([3], "hours", exponent=-6.5)))
    assert line_with(lines, "quote", "3,788 × (processing time in hours)^−6.5")
    assert line_with(lines, "k* 3787.995", "m = −6.5", "α = 0", "hours")


def test_a_start_turns_times_into_dates():
    text = printed(planned([2, 2, 2], "hours", datetime(2027, 1, 4, 21)))
    assert "3 3 2 h Tue 5 Jan 03:00 Tue 5 Jan 01:00 2 h late" in words(text)


def test_a_due_date_before_the_processing_time_is_warned_of():
    result = solve(Jobs(PAPER), exponent=2, alpha=0.2)
    assert list(map(numbers, result.warnings)) == [[1, 2]]
    assert line_with(printed(result._plan), "Check", "1 warning")
    assert line_with(solve(Jobs(PAPER), alpha=100).warnings, "1, 2, 3", "2 more")
    assert solve(Jobs([0.1])).warnings == []


def test_a_search_shows_its_proof_gains_effort_and_notes():
    text = printed(searched(notes=("Read me.",)))
    assert line_with(text, "optimal", "proven")
    assert line_with(text, "50%", "less", "file", 14)
    assert numbers(line_with(text, "shortest-first")) == [7]
    assert line_with(text, "1,200", "2.5 s", "exact")
    assert line_with(text, "Read me.")


def test_a_stopped_search_gives_its_gap_and_claims_no_proof():
    text = printed(searched(status="feasible", stopped_by="time_limit", lower_bound=6.3))
    assert line_with(text, "feasible", "10%", 6.3)
    assert line_with(text, "time limit")
    assert not any(names(text, claim) for claim in ("optimal", "proven"))


def test_a_ranking_lists_its_candidates_and_may_lose_to_the_file():
    top = (RankedSchedule(4, "night", 0.25, 7.0), RankedSchedule(0, None, 0.5, 9.0))
    lines = words(printed(searched(method="rank", top=top, input_order_cost=5.0)))
    assert {"1 night (#5) 0.25 7", "2 #1 0.5 9"} <= set(lines)
    assert line_with(lines, "optimal", "candidate")
    assert line_with(lines, "40%", "more", "file", 5)


def test_a_long_plan_keeps_its_ends_and_wraps_no_number():
    text = printed(planned(np.full(100_000, 1000.0)))
    assert line_with(text, "99,980", "-o", "--json")
    assert "100,000 100000 1,000 100,000,000 50,000,000 50,000,000" in words(text)


def test_ids_are_shown_and_never_obeyed():
    text = printed(planned([1, 2, 3], ids=["[red]x[/]", ":smile:", "\x1b[2J"]))
    assert all(shown in text for shown in ("[red]x[/]", ":smile:", r"\x1b[2J"))
    assert "\x1b" not in text


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_terminal_without_unicode_gets_stand_ins(encoding):
    text = printed(planned([2] * 51, ids=["注"] + ["x" * 99] * 50), encoding)
    assert_names(text, "26 x processing time")
    assert r"\u6ce8" in text


def test_plain_spells_out_controls_and_keeps_newlines_only_if_asked():
    assert plain("é\n\x9b\u202e\udcff") == r"é\n\x9b\u202e\udcff"
    assert plain("a\r\nb", keep_newlines=True) == "a\\r\nb"


def test_the_terminal_loads_no_heavy_library():
    code = (
        "import sys; from duedate.output.terminal import explain, progress, summary;"
        "sys.exit(bool({'jinja2', 'numba', 'celery'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
