"""The two special cases in which sorting the jobs gives an optimal order, with no search."""

import math

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.sequencing.cases import is_papers_case_but_for_k
from duedate_worker.engines.sequencing.orders import shortest_first_order, time_order
from duedate_worker.model.problem import Problem
from duedate_worker.paper.multiplier import best_multiplier


def closed_form_order(problem: Problem) -> Ints | None:
    """Return a provably optimal order in O(n log n), or None if neither closed form applies."""
    if not is_papers_case_but_for_k(problem):
        return None
    objective = problem.objective
    least_k, most_k = objective.k_range
    if least_k == 0 and (most_k == 0 or _quoting_never_pays(problem)):
        return _smith_order(problem)
    if all(map(_uniform, (objective.powers, objective.early_weights, objective.late_weights))):
        order = _common_due_date_order(problem)
        if not objective.limits_k or least_k <= _free_k(problem, order) <= most_k:
            return order
    return None


def _free_k(problem: Problem, order: Ints) -> float:
    """The order's k* if k had no limits.

    Limits can only raise the optimum. So an order that is optimal without them stays optimal if
    they allow this k. If they do not, the common due date is restrictive, which is NP-hard.
    """
    terms = problem.objective.terms(time_order(problem, order))
    return best_multiplier(terms._replace(k_range=(0.0, math.inf))).k


def _quoting_never_pays(problem: Problem) -> bool:
    """Is n·α ≥ Σ b·t^m? Then f never falls, and k* = 0 whatever the order."""
    return len(problem) * problem.objective.alpha >= float(
        (problem.objective.late_weights * problem.objective.powers).sum()
    )


def _smith_order(problem: Problem) -> Ints:
    """At k = 0 the cost is Σ b·C, which is least in order of t / b (Smith, 1956)."""
    # Mantissas and exponents are divided apart, so that no ratio overflows into a false tie.
    time, time_exponent = np.frexp(problem.processing_times)
    weight, weight_exponent = np.frexp(problem.objective.late_weights)
    ratio, carry = np.frexp(weight / time)
    return np.lexsort((-ratio, time_exponent - weight_exponent - carry, weight == 0))


def _common_due_date_order(problem: Problem) -> Ints:
    """Give the longest job the lightest position (Panwalkar, Smith and Seidmann, 1982).

    The time of a job before the due date delays that date and adds to the earliness of the jobs
    ahead of it. The time of a job after the due date adds to its own lateness and that of the rest.
    """
    count = len(problem)
    ahead = np.arange(count)
    price_of_delay = count * problem.objective.alpha / float(problem.objective.powers[0])
    weights = np.minimum(
        price_of_delay + ahead * problem.objective.early_weights[0],
        (count - ahead) * problem.objective.late_weights[0],
    )
    order = np.empty(count, dtype=np.int64)
    order[np.argsort(-weights, kind="stable")] = shortest_first_order(problem)
    return order


def _uniform(values: Floats) -> bool:
    return bool(values.min() == values.max())
