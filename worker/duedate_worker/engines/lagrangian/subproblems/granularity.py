"""The step between the costs that plans can have, if there is one."""

import numpy as np

from duedate_worker.engines.lagrangian.subproblems.grid import common_tick
from duedate_worker.engines.lagrangian.subproblems.shop_grid import ShopTimes
from duedate_worker.model.problem import Problem

_MOST_TICKS = 2**21
_MOST_STEPS = 2.0**38
"""Up to so many steps, floating point adds up to far less than one."""


def cost_granularity(problem: Problem) -> float:
    """With every job promised, each cost is whole ticks times whole weights. Else this is zero."""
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
