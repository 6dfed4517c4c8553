"""Plans of shops, made without a search."""

import html
import io
import re

import numpy as np
from rich.console import Console

from duedate import SearchResult, Solution
from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.output.report.page import render_report
from duedate.output.terminal.summary import print_plan
from duedate_worker.engines.sequencing.orders import as_order, as_sequences
from duedate_worker.model.dispatch import by_due_date
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import timed

FACTS = {
    "status": "feasible",
    "stopped_by": "time_limit",
    "lower_bound": 0.0,
    "method": "heuristic",
    "schedules_evaluated": 120,
    "seconds": 4.0,
    "run_id": "run",
    "input_order_cost": 40.0,
    "shortest_first_cost": 30.0,
    "dispatch_cost": 20.0,
}


def solved(problem, order=None, completion=None, facts=None):
    """By default the dispatch rule's plan. With `facts`, it is a search's result."""
    schedule = None
    if completion is None:
        urgent = by_due_date(problem, problem.objective.due_dates(1))
        schedule = timed(problem, urgent if order is None else as_sequences(problem, order))
        completion = schedule.ends
    completion = np.array(completion, dtype=float)
    best = (*problem.objective.evaluate(completion), completion, problem)
    if facts is None:
        return Solution(*best, _schedule=schedule)
    return SearchResult(*best, _schedule=schedule, **FACTS | facts)


def planned(result, **table):
    return Plan(result, Jobs(result.processing_times, ids=result.ids, **table))


def workshop(names=("Lathe", "Mill", "Saw"), ids="ABCD", facts=None, **changes):
    """Lathe: free at 1, A 1-3, set-up 3-4, B 4-6. Mill: waits, C 2-5, D 5-10. Saw: nothing.

    B was promised for 4.5 and C for 7. A and D are quoted, at k = 1.
    """
    machines = Machines.checked(
        4,
        tuple(names),
        speeds=[2, 1, 1],
        free_from=[1, 0, 0],
        setups=[[0, 1], [3, 0]],
        families=[0, 1, 0, 0],
    )
    usual = {"release_times": [-1, 0, 2, 0], "promised_dates": [None, 4.5, 7, None], "alpha": 1}
    problem = Problem.checked([4, 4, 3, 5], ids=list(ids), machines=machines, **usual | changes)
    return solved(problem, as_order(problem, [[0, 1], [2, 3], []]), facts=facts)


def printed(subject, show=print_plan):
    """The lines of the terminal, each with single spaces."""
    console = Console(file=io.StringIO(), width=80, force_terminal=False)
    show(subject, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def paragraphs(plan):
    """What a reader of the report sees: a line for each heading, paragraph, figure and row."""
    body = render_report(plan).partition("<body>")[2]
    parts = re.split(r"<(?=(?:h\d|p|div|tr|summary|section|footer)\b)", body)
    texts = (html.unescape(re.sub("<[^>]*>", " ", f"<{part}")) for part in parts[1:])
    return [line for text in texts if (line := " ".join(text.split()))]


def read(plan):
    """The same, as one line."""
    return " ".join(paragraphs(plan))
