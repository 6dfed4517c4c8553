"""Tells the paper's case from a shop, for the code that both engines share."""

from duedate_worker.model.problem import Problem


def is_papers_case(problem: Problem) -> bool:
    """Do the jobs run back to back on one machine, each due at k·t^m for any k ≥ 0?"""
    return is_papers_case_but_for_k(problem) and not problem.objective.limits_k


def is_papers_case_but_for_k(problem: Problem) -> bool:
    """The same, except that k may be fixed or capped."""
    has_other_dates = problem.objective.has_dates or problem.puts_promises_first
    return problem.runs_back_to_back and not has_other_dates
