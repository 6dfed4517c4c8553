"""Enumeration in a shop: cost every order in a lexicographic range that respects eligibility."""

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.lexicographic import Scan, advance, rounded
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays, best_k
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel
from duedate_worker.model.problem import Problem

_STEPS_PER_CALL = 500_000
"""Orders × jobs between two checks of the budget."""


def scan_shop(problem: Problem, first: Ints, count: int, budget: Budget) -> Scan:
    """Evaluate `count` orders from `first` on; fewer only if the budget is cancelled.

    The cost is infinite if every one of them has a job on a machine where it may not run.
    """
    shop, order, best = ShopArrays.of(problem), first.copy(), first.copy()
    cost, evaluated = np.inf, 0
    while evaluated < count and not budget.cancelled():
        step = min(count - evaluated, max(1, _STEPS_PER_CALL // len(order)))
        cost, done = _scan(shop, order, step, shop.workspace(), best, cost)
        evaluated += done
        if done < step:
            break
    return Scan(best, cost, evaluated)


def warm_up() -> None:
    scan_shop(Problem.checked([1, 2], k=1), np.arange(2), 2, Budget(seconds=1))


@lean_kernel
def _scan(
    shop: ShopArrays, order: Ints, count: int, workspace: Floats, best: Ints, best_cost: float
) -> tuple[float, int]:
    k = 0.0
    for done in range(1, count + 1):
        if _is_allowed(shop.durations, order):
            k, cost = best_k(shop, order, k, workspace)
            if rounded(cost) < best_cost:
                best_cost = rounded(cost)
                for position in range(len(order)):
                    best[position] = order[position]
        if advance(order) < 0:
            return best_cost, done
    return best_cost, count


@inner_kernel
def _is_allowed(durations: Floats, order: Ints) -> bool:
    machine = 0
    for job in order:
        if job == durations.shape[1]:
            machine += 1
        elif durations[machine, job] == np.inf:
            return False
    return True
