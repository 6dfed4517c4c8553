"""Iterated local search: kick the schedule, descend, solve k*, and keep or drop the result."""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import DescentParameters, descend
from duedate_worker.engines.single_machine.heuristic.multiplier import select_k
from duedate_worker.engines.single_machine.heuristic.perturbation import perturb_k, perturb_order
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    copy_into,
    set_due_dates,
)
from duedate_worker.kernels.compiler import kernel

_K_KICK_SHARE = 0.2
_MOST_WORK_IN_A_DESCENT = 3_000_000
_PASSES_IN_A_ROUND = 4
"""Copying, solving k* and quoting cost about as much as visiting each slot this many times."""


class IlsParameters(NamedTuple):
    slope: float
    """n·α: the cost of one unit of k."""
    temperature: float
    """The mean rise in cost that is accepted."""
    descent: DescentParameters


class IlsState(NamedTuple):
    """Where a walk stands between two slices of work."""

    k: float
    cost: float
    best_cost: float
    """The cost of the best schedule so far."""
    iterations: int = 0
    best_iteration: int = 0
    """The round that found the best schedule."""
    work: int = 0


@kernel
def iterated_local_search(
    current: WorkingSequence,
    best: WorkingSequence,
    parameters: IlsParameters,
    state: IlsState,
    rng: np.random.Generator,
    limit: int,
) -> IlsState:
    """Carry a walk on for about `limit` more work, changing `current` and `best` in place."""
    k, cost, best_cost, iterations, best_iteration, work = state
    trial = np.empty_like(current)
    while work < state.work + limit:
        iterations += 1
        copy_into(trial, current)
        if rng.random() < _K_KICK_SHARE:
            perturb_k(trial, k, rng)
        work += perturb_order(trial, rng) + _PASSES_IN_A_ROUND * len(trial)
        work += descend(trial, parameters.descent, 0, _MOST_WORK_IN_A_DESCENT)[0]
        trial_k = select_k(trial, parameters.slope, k)
        trial_cost = parameters.slope * trial_k + set_due_dates(trial, trial_k)
        if trial_cost <= cost - parameters.temperature * np.log(1 - rng.random()):
            copy_into(current, trial)
            k, cost = trial_k, trial_cost
            if cost < best_cost - parameters.descent.tolerance:
                copy_into(best, trial)
                best_cost, best_iteration = cost, iterations
    return IlsState(k, cost, best_cost, iterations, best_iteration, work)
