"""Perturbations: the random changes that take iterated local search out of a local optimum."""

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import Move, apply_move
from duedate_worker.engines.single_machine.heuristic.parameters import TUNING
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    gradient,
    penalty,
    set_due_dates,
)
from duedate_worker.kernels.compiler import kernel


@kernel
def perturb_order(sequence: WorkingSequence, rng: np.random.Generator) -> int:
    """Move a few jobs, whatever it costs. Returns the work done."""
    count = len(sequence)
    work = 0
    for _ in range(1 + int(TUNING.most_perturbing_moves * rng.random())):
        source = int(count * rng.random())
        distance = int(count * rng.random() ** 2)
        if rng.random() < TUNING.long_insertion_share:
            chosen = _cheapest_long_insertion(sequence, source, distance // 2)
        else:
            target = (source + distance) % count
            chosen = Move(0.0, source, target, rng.random() < 0.5)
        work += apply_move(sequence, chosen, count)
    return work


@kernel
def perturb_k(
    sequence: WorkingSequence, k: float, k_range: tuple[float, float], rng: np.random.Generator
) -> None:
    """Set the due dates for a random multiplier near `k`.

    A descent makes jobs end on their due dates, which puts many breakpoints at the present k. So
    k* stays there, and alternating between the sequence and k* alone would hardly move it.
    """
    k *= np.exp(TUNING.k_spread * (2 * rng.random() - 1) / len(sequence))
    set_due_dates(sequence, min(max(k, k_range[0]), k_range[1]))
    for slot in sequence:
        slot.radius = TUNING.radius_after_new_k


@kernel
def _cheapest_long_insertion(sequence: WorkingSequence, source: int, distance: int) -> Move:
    """Find the insertion beyond `distance` that is cheapest if costed by gradients alone.

    A long insertion shifts every on-time job that it passes off its due date, so the descent
    rejects it. But most of that cost can be repaired afterwards, and gradients leave it out.
    """
    moving = sequence[source]
    best = Move(np.inf, source, source, False)
    for step, stop in ((1, len(sequence)), (-1, -1)):
        end, gradients = moving.end, 0.0
        for target in range(source + step, stop, step):
            end += step * sequence[target].time
            gradients += gradient(sequence[target])
            change = penalty(moving, end) - moving.cost - step * moving.time * gradients
            if change < best.change and abs(target - source) > distance:
                best = Move(change, source, target, False)
    return best
