"""Iterated local search (ILS): perturb, descend, solve k*, and accept or reject the result."""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import DescentParameters, descend
from duedate_worker.engines.single_machine.heuristic.multiplier import select_k
from duedate_worker.engines.single_machine.heuristic.parameters import TUNING
from duedate_worker.engines.single_machine.heuristic.perturbation import perturb_k, perturb_order
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    copy_into,
    set_due_dates,
)
from duedate_worker.kernels.compiler import kernel


class IlsParameters(NamedTuple):
    slope: float
    """n·α: the cost of one unit of k."""
    k_range: tuple[float, float]
    temperature: float
    """A result that is worse by Δ is accepted with probability exp(−Δ / temperature)."""
    descent: DescentParameters


class IlsState(NamedTuple):
    """What a search carries over from one call of the kernel to the next."""

    k: float
    cost: float
    """The cost of the current sequence at its multiplier `k`."""
    best_cost: float
    iterations: int = 0
    best_iteration: int = 0
    """The iteration that found the best sequence."""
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
    """Continue a search for about `limit` more work, changing `current` and `best` in place."""
    k, cost, best_cost, iterations, best_iteration, work = state
    trial = np.empty_like(current)
    k_is_free = parameters.k_range[0] < parameters.k_range[1]
    while work < state.work + limit:
        iterations += 1
        copy_into(trial, current)
        if k_is_free and rng.random() < TUNING.k_perturbation_share:
            perturb_k(trial, k, parameters.k_range, rng)
        work += perturb_order(trial, rng) + TUNING.overhead_per_position * len(trial)
        work += descend(trial, parameters.descent, 0, TUNING.work_per_repair)[0]
        trial_k = select_k(trial, parameters.slope, parameters.k_range, k)
        trial_cost = parameters.slope * trial_k + set_due_dates(trial, trial_k)
        if trial_cost <= cost - parameters.temperature * np.log(1 - rng.random()):
            copy_into(current, trial)
            k, cost = trial_k, trial_cost
            if cost < best_cost - parameters.descent.tolerance:
                copy_into(best, trial)
                best_cost, best_iteration = cost, iterations
    return IlsState(k, cost, best_cost, iterations, best_iteration, work)
