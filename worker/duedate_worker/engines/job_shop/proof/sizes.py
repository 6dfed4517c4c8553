"""What is tried at which size of shop: a search, prices alone, or nothing."""

from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.nodes import MOST_CELLS, MOST_MOVES, MOST_PRICES
from duedate_worker.engines.job_shop.proof.remainder import Remainder

FEWEST_CELLS = 16
_MOST_ENTRIES = 4_000_000
"""Choices × cells. One round of the relaxation then takes about a hundredth of a second."""
_MOST_JOBS_IN_A_SEARCH, _MOST_CHOICES_IN_A_SEARCH = 200, 400
_MOST_OPEN_JOBS, _MOST_OPEN_JOBS_WITH_EARLINESS = 30, 16
_MOST_MOVES_WITH_EARLINESS = 30


def most_cells(rest: Remainder) -> int:
    """Those of the finest grid."""
    if not rest.choices:
        return 0
    return min(_MOST_ENTRIES // rest.choices, MOST_PRICES // len(rest.machines), MOST_CELLS)


def difficulty(goal: Goal) -> float:
    """How large a shop is, as a share of the largest that is searched."""
    rest, is_regular = goal.rest, goal.costs.is_regular
    open_jobs = len(set(goal.problem.operations.jobs[rest.operations].tolist()))
    return max(
        len(rest.operations) / (MOST_MOVES if is_regular else _MOST_MOVES_WITH_EARLINESS),
        open_jobs / (_MOST_OPEN_JOBS if is_regular else _MOST_OPEN_JOBS_WITH_EARLINESS),
        len(rest.jobs) / _MOST_JOBS_IN_A_SEARCH,
        rest.choices / _MOST_CHOICES_IN_A_SEARCH,
    )


def can_be_searched(goal: Goal) -> bool:
    """The order of starts is strict only if no duration is lost in the rounding of a time."""
    if not goal.rest.choices:
        return True
    return difficulty(goal) <= 1 and bool(
        goal.rest.shop.durations.min() > 1e-10 * goal.problem.horizon
    )
