"""Which version of the stored formats a problem is written in. docs/formats.md describes each."""

from typing import Literal, TypeAlias

from duedate_worker.model.problem import Problem

Version: TypeAlias = Literal[1, 2, 3]


def format_version(problem: Problem) -> Version:
    """The oldest that can hold the problem, so that as many releases as possible can read it."""
    if problem.is_job_shop or problem.has_pinned_work or problem.puts_promises_first:
        return 3
    objective = problem.objective
    is_a_shop = problem.machines or problem.idle or objective.has_dates or objective.limits_k
    return 2 if is_a_shop else 1
