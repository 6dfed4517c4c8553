from datetime import datetime

import numpy as np
import pytest

from duedate import solve
from duedate.model.outcome import RankedSchedule
from duedate.model.progress import Progress
from duedate.output.advice import advice, advice_detail, parameters
from duedate.output.result_warnings import result_warnings
from duedate.output.terminal.progress import ProgressDisplay
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from tests.facts import assert_names, line_with, names, numbers
from tests.shops import problem_of, random_shop
from tests.unit.output.shop_plans import planned, printed, solved, workshop


def two_jobs(**rule):
    """They end at 2 and 4."""
    return planned(solved(Problem.checked([2, 2], **rule), np.arange(2)), unit="hours")


@pytest.mark.parametrize(
    ("rule", "facts"),
    [
        ({"release_times": [0, 1]}, ["release time + 1 × processing time"]),
        ({"release_times": [0, 1], "exponent": 0}, ["release time + 2 h"]),
        ({"release_times": [0, 1], "alpha": 9}, ["release"]),
        ({"release_times": [0, 1], "promised_dates": [None, 3]}, ["1 × processing time"]),
        ({"promised_dates": [None, 3], "alpha": 9}, ["promise", "start"]),
        ({"promised_dates": [2, 9]}, ["kept"]),
        ({"promised_dates": [-1, 9]}, ["1 of 2", "missed"]),
    ],
)
def test_the_advice_fits_releases_and_promises(rule, facts):
    sentence, expected = advice(two_jobs(**rule)), " ".join(facts)
    assert_names(sentence, *facts)
    assert numbers(sentence) == numbers(expected)
    assert names(sentence, "release") == names(expected, "release")


@pytest.mark.parametrize(
    ("rule", "fact"), [({"k": 3}, "fixed"), ({"max_k": 0.5}, "limit"), ({"max_k": 5}, 5)]
)
def test_a_limit_on_k_is_named(rule, fact):
    assert_names(parameters(two_jobs(**rule)), fact, "m = 1", "α = 0")


def test_a_k_that_was_fixed_at_zero_is_not_called_the_best():
    fixed, free, best = (
        set(advice_detail(two_jobs(**rule))) for rule in ({"k": 0}, {}, {"alpha": 9})
    )
    assert fixed == free < best
    assert line_with(printed(two_jobs(k=0)), "k 0", "fixed")


def too_soon(**rule):
    return " ".join(result_warnings(two_jobs(**rule).result, None))


def test_only_a_quote_can_be_too_short_and_a_fast_machine_counts():
    assert not too_soon(promised_dates=[-1, 0])
    assert not too_soon(k=0.5, machines=Machines.checked(2, speeds=2))
    assert numbers(too_soon(k=0.5, release_times=[0, 9])) == [1, 2]


def test_a_quote_that_ran_out_before_the_start_is_warned_of():
    warning = too_soon(k=3, release_times=[-5, -4])
    assert numbers(warning) == [1]
    assert_names(warning, "--column release_time=")


def test_the_summary_has_machines_loads_and_missed_promises():
    lines = printed(planned(workshop()))
    assert line_with(lines, "Missed", "1 of 2", 1.5)
    assert {
        "# Job Machine Set-up Time Start Finish Due * Early Late",
        "3 B Lathe 1 2 4 6 4.5 * 1.5",
        "Machine Jobs Working Set-up Waiting Free from Finish Load",
        "Lathe 2 4 1 0 1 6 56%",
        "Mill 2 8 0 2 0 10 80%",
        "Saw 0 0 0 0 0 0%",
        "B Lathe 4.5 6 1.5",
    } <= set(lines)


def test_a_date_before_the_start_is_shown_as_one():
    result = workshop(promised_dates=[None, -30, 7, None])
    lines = printed(planned(result, unit="hours", start=datetime(2027, 1, 4, 6)))
    assert "B Lathe Sat 2 Jan 24:00 Mon 4 Jan 12:00 1 d 12 h" in lines


def test_a_search_is_measured_against_the_dispatch_rule():
    lines = printed(planned(workshop(facts={"lower_bound": 8.4})))
    assert line_with(lines, "48%", "less", "dispatch", 20)
    assert line_with(lines, "feasible", "20%", 8.4)
    assert "shortest-first" not in "".join(lines)


def test_a_bound_of_zero_is_no_bound_to_speak_of():
    assert numbers(line_with(printed(planned(workshop(facts={}))), "feasible")) == []


@pytest.mark.parametrize(("cost", "figures"), [(0.0, [0, 0, 0]), (5.0, [5])])
def test_progress_shows_a_bound_of_zero_only_once_it_is_met(cost, figures):
    facts = {"run_id": "run", "method": "exact", "seconds": 1.0, "schedules_evaluated": 0}
    facts |= {"fraction": None, "seconds_left": None, "workers": 0}
    progress = Progress(cost=cost, lower_bound=0.0, **facts)
    lines = printed(progress, lambda progress, console: ProgressDisplay(console).update(progress))
    assert list(map(numbers, lines)) == [[1, *figures]]  # The seconds, cost, bound and gap.


def test_with_every_job_promised_nothing_is_said_of_k():
    facts = {"method": "rank", "top": (RankedSchedule(0, "night", 0.0, 3.0),)}
    text = "\n".join(printed(planned(workshop(promised_dates=[3, 6, 7, 9], facts=facts))))
    assert "1 night (#1) 3" in text
    assert not any(word in text for word in ("k*", "Quote", "α", "Warning"))


def test_a_large_shop_is_cut_down():
    lines = printed(planned(solved(problem_of(random_shop(1, 300, 30)))))
    assert line_with(lines, 6, "machines", "-o FILE.html")
    assert len(lines) < 90


def test_completion_times_alone_name_no_machine():
    result = solved(workshop()._problem, completion=[3, 6, 5, 10])
    text = "\n".join(printed(planned(result)))
    assert line_with(text, "Missed", "1 of 2", 1.5)
    assert "Machine" not in text
    assert "assigned_machine" not in result.to_records()[0]


def test_records_of_a_shop_say_where_and_when_a_job_starts():
    starts = [(r["id"], r["assigned_machine"], r["start_time"]) for r in workshop().to_records()]
    assert starts == [("A", "Lathe", 1), ("C", "Mill", 2), ("B", "Lathe", 4), ("D", "Mill", 5)]


def test_in_the_papers_case_starts_are_drawn_back_from_completions():
    assert solve([4, 3, 9], [4, 5, 6]).start_times.tolist() == [0, 2, 0]
    rounded = solve([0.1, 0.2, 0.3])
    assert rounded.start_times[1:].tolist() == rounded.completion_times[:-1].tolist()


def test_the_job_that_sets_k_is_on_time_however_early_its_release():
    problem = Problem.checked([0.3], release_times=[-1e6 - 0.7])
    assert solved(problem).lateness.tolist() == [0]
