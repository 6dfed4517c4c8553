"""The step between the costs that schedules can have, which lets a node close sooner."""

import numpy as np

from duedate_worker.engines.lagrangian.subproblems.grid import common_tick
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.model.problem import Problem

_MOST_TICKS = 2**21
_MOST_STEPS = 2.0**38
"""Up to this many steps, rounding errors add up to far less than one step."""


def cost_granularity(problem: Problem) -> float:
    """Return a number of which every schedule's cost is a multiple, or zero if none is known.

    With every job promised, and times and weights on grids, it is a tick times a unit of weight.
    """
    if problem.objective.quoted.any():
        return 0.0
    times = ShopTimes.of(problem, 0.0)
    weights = np.append(problem.objective.early_weights, problem.objective.late_weights)
    tick = times.tick(_MOST_TICKS, np.abs(problem.objective.bases))
    weight = common_tick(weights[weights > 0], _MOST_TICKS) if weights.any() else None
    if tick is None or weight is None:
        return 0.0
    most = weights.sum() * (times.horizon + np.abs(problem.objective.bases).max())
    return tick * weight if most <= _MOST_STEPS * tick * weight else 0.0
