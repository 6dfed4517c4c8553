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
from duedate.model.plan import Plan
from duedate.model.results import RankedSchedule
from duedate.output.terminal.summary import print_plan
from duedate.output.terminal.text import plain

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
    ("plan", "sentence"),
    [
        (planned([2, 2, 2]), "Quote 2 × processing time."),
        (planned(PAPER, exponent=2, alpha=0.2), "Quote 0.25 × (processing time)^2."),
        (planned([2], "hours", exponent=-1), "Quote 4 × (processing time in hours)^−1."),
        (planned(PAPER, exponent=0), "Quote one common due date: time 7."),
        (planned(PAPER, "days", exponent=0), "Quote one common due date: 7 d after the start."),
        (planned(PAPER, alpha=100), "Quote every job as due at the start."),
    ],
)
def test_one_sentence_says_what_to_quote(plan, sentence):
    assert sentence in printed(plan).splitlines()


def test_the_table_and_figures_are_those_of_the_paper():
    lines = words(printed(planned(PAPER, exponent=2, alpha=0.2)))
    assert "4 4 8 7 15 16.00 1.00" in lines
    assert {"Cost 7", "Jobs 1 early, 1 on time, 3 late"} <= set(lines)


def test_the_rule_is_short_and_k_can_be_given_to_the_flag():
    lines = words(printed(planned([1000.01], "minutes", exponent=0)))
    assert "Quote one common due date: 16 h 40 min after the start." in lines
    lines = words(printed(planned([3], "hours", exponent=-6.5)))
    assert "Quote 3,788 × (processing time in hours)^−6.5." in lines
    assert "k* 3787.995 (m = −6.5, α = 0, times in hours)" in lines


def test_a_start_turns_times_into_dates():
    text = printed(planned([2, 2, 2], "hours", datetime(2027, 1, 4, 21)))
    assert "3 3 2 h Tue 5 Jan 03:00 Tue 5 Jan 01:00 2 h late" in words(text)


def test_a_due_date_before_the_processing_time_is_warned_of():
    assert "Jobs 1 and 2 are due before" in printed(planned(PAPER, exponent=2, alpha=0.2))
    assert "Jobs 1, 2, 3 and 2 more are due before" in printed(planned(PAPER, alpha=100))
    assert "Warning" not in printed(planned([0.1]))


def test_a_search_shows_its_proof_gains_effort_and_notes():
    assert {
        "Status optimal: proven, no order costs less",
        "Gain 50% less than the file's order (14)",
        "the same as shortest-first (7)",
        "Search 1,200 schedules evaluated in 2.5 s (exact)",
        "Note: Read me.",
    } <= set(words(printed(searched(notes=("Read me.",)))))


def test_a_stopped_search_gives_its_gap_and_claims_no_proof():
    text = printed(searched(status="feasible", stopped_by="time_limit", lower_bound=6.3))
    assert "gap 10%, no order costs less than 6.3" in text
    assert "stopped at its time limit" in text
    assert "proven" not in text


def test_a_ranking_lists_its_candidates_and_may_lose_to_the_file():
    top = (RankedSchedule(4, "night", 0.25, 7.0), RankedSchedule(0, None, 0.5, 9.0))
    lines = words(printed(searched(method="rank", top=top, input_order_cost=5.0)))
    assert {"1 night (#5) 0.25 7", "2 #1 0.5 9"} <= set(lines)
    assert "Status optimal: no candidate costs less" in lines
    assert "Gain 40% more than the file's order (5)" in lines


def test_a_long_plan_keeps_its_ends_and_wraps_no_number():
    text = printed(planned(np.full(100_000, 1000.0)))
    assert "99,980 jobs not shown; -o FILE or --json gives all." in text
    assert "100,000 100000 1,000 100,000,000 50,000,000 50,000,000" in words(text)


def test_ids_are_shown_and_never_obeyed():
    text = printed(planned([1, 2, 3], ids=["[red]x[/]", ":smile:", "\x1b[2J"]))
    assert all(shown in text for shown in ("[red]x[/]", ":smile:", r"\x1b[2J"))
    assert "\x1b" not in text


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_terminal_without_unicode_gets_stand_ins(encoding):
    text = printed(planned([2] * 51, ids=["注"] + ["x" * 99] * 50), encoding)
    assert "Quote 26 x processing time." in text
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
