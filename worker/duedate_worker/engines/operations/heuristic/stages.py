"""One unit of search while the tardiness may still fall, with the help of an older engine."""

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.heuristic.allowance import Clock
from duedate_worker.engines.operations.heuristic.dispatching import best_of, is_avoidably_late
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


def improve_both_costs(problem: Problem, start: Schedule, seed: int, budget: Budget) -> Improvement:
    """Anneal, search for the least tardiness alone, and anneal again from the better of the two."""
    first, alone = _SMALL_SHARES if len(problem) <= _MOST_JOBS_IN_A_SMALL_SHOP else _LARGE_SHARES
    best, evaluated = improve_plan(problem, start, seed, Clock(_part(budget, first)))
    needs_help = is_avoidably_late(problem, best) and not budget.spent()
    if needs_help and (tardiness := TardinessProblem.of(problem)):
        part = _part(budget, alone)
        found, count = tardiness.engine.improve(tardiness.to_derived(best), seed, part)
        best, evaluated = best_of(problem, best, tardiness.from_derived(found)), evaluated + count
    is_settled = not is_avoidably_late(problem, best)
    best, count = improve_plan(problem, best, seed + 1, Clock(budget), is_settled=is_settled)
    return Improvement(best, evaluated + count)


def _part(budget: Budget, share: float) -> Budget:
    """A share of what is left."""
    return Budget(share * budget.remaining(), budget.memory_bytes, budget.cancelled)
