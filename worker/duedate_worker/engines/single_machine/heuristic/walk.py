"""Iterated local search: kick the schedule, descend, solve k*, and keep or drop the result."""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import Descent, descend
from duedate_worker.engines.single_machine.heuristic.kicks import kick_k, kick_order
from duedate_worker.engines.single_machine.heuristic.multiplier import best_k
from duedate_worker.engines.single_machine.heuristic.schedule import Schedule, copy_into, quote
from duedate_worker.kernels.compiler import kernel

_K_KICK_SHARE = 0.2
_MOST_WORK_IN_A_DESCENT = 3_000_000
_PASSES_IN_A_ROUND = 4
"""Copying, solving k* and quoting cost about as much as visiting each slot this many times."""


class Rules(NamedTuple):
    slope: float
    """n·α: the cost of one unit of k."""
    temperature: float
    """The mean rise in cost that is accepted."""
    descent: Descent


class Standing(NamedTuple):
    """Where a walk stands between two slices of work."""

    k: float
    cost: float
    least: float
    """The cost of the best schedule so far."""
    rounds: int = 0
    last_gain: int = 0
    """The round that found the best schedule."""
    work: int = 0


@kernel
def walk(
    current: Schedule,
    best: Schedule,
    rules: Rules,
    standing: Standing,
    rng: np.random.Generator,
    limit: int,
) -> Standing:
    """Carry a walk on for about `limit` more work, changing `current` and `best` in place."""
    k, cost, least, rounds, last_gain, work = standing
    trial = np.empty_like(current)
    while work < standing.work + limit:
        rounds += 1
        copy_into(trial, current)
        if rng.random() < _K_KICK_SHARE:
            kick_k(trial, k, rng)
        work += kick_order(trial, rng) + _PASSES_IN_A_ROUND * len(trial)
        work += descend(trial, rules.descent, 0, _MOST_WORK_IN_A_DESCENT)[0]
        trial_k = best_k(trial, rules.slope, k)
        trial_cost = rules.slope * trial_k + quote(trial, trial_k)
        if trial_cost <= cost - rules.temperature * np.log(1 - rng.random()):
            copy_into(current, trial)
            k, cost = trial_k, trial_cost
            if cost < least - rules.descent.tolerance:
                copy_into(best, trial)
                least, last_gain = cost, rounds
    return Standing(k, cost, least, rounds, last_gain, work)
