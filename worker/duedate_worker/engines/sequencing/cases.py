"""Tells the paper's case from a shop, for the code that both engines share."""

from duedate_worker.model.problem import Problem


def is_papers_case(problem: Problem) -> bool:
    """Do the jobs run back to back on one machine, each due at k·t^m for any k ≥ 0?"""
    objective = problem.objective
    return problem.runs_back_to_back and not (objective.has_dates or objective.limits_k)
