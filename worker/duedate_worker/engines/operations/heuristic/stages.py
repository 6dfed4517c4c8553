"""One unit of search while the tardiness may still fall, with the help of an older engine."""

from duedate_worker.engines.allowance import Clock
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.operations.heuristic.beam import beam_search
from duedate_worker.engines.operations.heuristic.dispatching import is_avoidably_late
from duedate_worker.engines.operations.heuristic.improve import improve_plan
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.protocol import Improvement
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_MOST_JOBS_IN_A_SMALL_SHOP = 150
_SMALL_SHARES, _LARGE_SHARES = (0.04, 0.9), (0.2, 0.5)
"""A unit's share for the first annealing, and the share of the rest for the tardiness alone.

The older engine is the better at the last fraction of a percent in a small shop. In a large one,
annealing is as good, and it lowers the flow time too.
"""
_BEAM_SHARE, _LEAST_BEAM_SECONDS_PER_JOB = 0.8, 0.0012
_UNITS_PER_PLAIN_ONE = 3
"""One unit in so many has no beam search, and so spends its time near the best plan."""


def improve_both_costs(problem: Problem, start: Schedule, seed: int, budget: Budget) -> Improvement:
    """Anneal, search for the least tardiness alone, and anneal again from the better of the two."""
    first, alone = _SMALL_SHARES if len(problem) <= _MOST_JOBS_IN_A_SMALL_SHOP else _LARGE_SHARES
    best, evaluated = improve_plan(problem, start, seed, Clock(budget.part(first)))
    needs_help = is_avoidably_late(problem, best) and not budget.spent()
    if needs_help and (tardiness := TardinessProblem.of(problem)):
        found, count = _least_tardy(tardiness, best, seed, budget.part(alone))
        best, evaluated = best_of(problem, best, tardiness.from_derived(found)), evaluated + count
    is_settled = not is_avoidably_late(problem, best)
    best, count = improve_plan(problem, best, seed + 1, Clock(budget), is_settled=is_settled)
    return Improvement(best, evaluated + count)


def _least_tardy(
    tardiness: TardinessProblem, best: Schedule, seed: int, budget: Budget
) -> Improvement:
    """Improve on the derived problem, from a plan of the beam search if it finds one."""
    start, part = tardiness.to_derived(best), budget.part(_BEAM_SHARE)
    has_time = part.seconds >= _LEAST_BEAM_SECONDS_PER_JOB * len(tardiness.jobs)
    if has_time and seed % _UNITS_PER_PLAIN_ONE and tardiness.suits_a_beam:
        start = beam_search(tardiness.derived, start, seed, part) or start
    return tardiness.engine.improve(start, seed, budget.part(1.0))
