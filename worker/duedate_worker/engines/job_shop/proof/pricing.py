"""Tune the relaxation on ever finer grids: to guide a search, or as a large shop's only bound."""

import math

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.nodes import PriceNode
from duedate_worker.engines.job_shop.proof.relaxation import Guide, Relaxation, finer
from duedate_worker.engines.job_shop.proof.remainder import Remainder
from duedate_worker.engines.job_shop.proof.sizes import FEWEST_CELLS, most_cells
from duedate_worker.engines.protocol import Exploration
from duedate_worker.model.schedule import Schedule

_ROUNDS, _ROUNDS_FOR_A_GUIDE = 300, 80
_CELLS_FOR_A_GUIDE = (32, 64, 128, 256, 512)
_MOST_TRIES = 4
_LEAST_GAIN = 0.005
"""A finer grid is tried only if the last one gained this share of the best cost."""


def raise_bound(goal: Goal, node: PriceNode, best: Schedule, budget: Budget) -> Exploration:
    """One unit's work on a large shop. The node closes once its bound stops rising."""
    rest, cost = goal.rest, target(goal, best)
    machines, finest, limits = len(rest.machines), most_cells(rest), goal.limits(rest)
    bound, tries, span = node.bound, node.tries, node.span or _span(rest, best)
    prices = node.unpacked(machines, finest) if node.span else np.zeros((machines, FEWEST_CELLS))
    while True:
        cells, before = prices.shape[1], bound
        relaxation = Relaxation(rest, goal.costs, limits, span, cells)
        prices, value, is_final = relaxation.tuned(prices, cost, _ROUNDS, budget)
        bound = max(bound, min(value, cost) if math.isfinite(value) else 0.0)
        if is_final or tries >= _MOST_TRIES:
            is_fine = cells >= 256 and not tries and 0 < before > bound - _LEAST_GAIN * cost
            if is_fine or 2 * cells > finest or bound >= cost:
                return Exploration((), bound, best, 0)
            prices, tries = finer(prices), 0
        else:
            tries += 1
        if budget.spent():
            return Exploration((PriceNode.of(bound, span, prices, tries).as_open(),), None, best, 0)


def guide(
    rest: Remainder, costs: Costs, limits: Floats, cost: float, best: Schedule, budget: Budget
) -> tuple[Guide, float]:
    """Prices for the search of a small shop, and their bound."""
    span, prices = _span(rest, best), np.zeros((len(rest.machines), _CELLS_FOR_A_GUIDE[0] // 2))
    for cells in _CELLS_FOR_A_GUIDE:
        relaxation = Relaxation(rest, costs, limits, span, cells)
        prices, bound, _ = relaxation.tuned(finer(prices), cost, _ROUNDS_FOR_A_GUIDE, budget)
        if bound >= cost:
            break
    return relaxation.guide(prices), bound


def target(goal: Goal, best: Schedule) -> float:
    """What `best` costs, even if this worker has not heard of a schedule with the settled cost."""
    cost, second_cost = goal.problem.objective.score(best.completion_times(goal.problem))
    if goal.settled is None or second_cost is None:
        return cost
    return second_cost


def _span(rest: Remainder, best: Schedule) -> float:
    """About how long the remainder takes. Any length gives a valid bound."""
    shop, state = rest.shop, rest.state
    has_work = np.diff(shop.first_operations) > 0
    start = max(state.ready[has_work].min(), state.free.min(), state.clock)
    return float(max(best.ends[rest.operations].max() - start, shop.durations.min() * 2) * 1.1)
