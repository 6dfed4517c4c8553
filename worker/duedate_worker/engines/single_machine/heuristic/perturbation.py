"""The random changes that push a schedule out of a local optimum."""

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import Move, apply_move
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    WorkingSequence,
    gradient,
    penalty,
    set_due_dates,
)
from duedate_worker.kernels.compiler import kernel

_MOST_MOVES = 3
_AIMED_SHARE = 0.5
_K_SPREAD = 2.0
"""A kick changes k by at most this much over n, which moves a due date by a job or two."""
_REACH_AFTER_NEW_K = 16


@kernel
def perturb_order(sequence: WorkingSequence, rng: np.random.Generator) -> int:
    """Move a few jobs, whatever it costs. Returns the work done."""
    count = len(sequence)
    work = 0
    for _ in range(1 + int(_MOST_MOVES * rng.random())):
        source = int(count * rng.random())
        distance = int(count * rng.random() ** 2)
        if rng.random() < _AIMED_SHARE:
            chosen = _cheapest_long_insertion(sequence, source, distance // 2)
        else:
            target = (source + distance) % count
            chosen = Move(0.0, source, target, rng.random() < 0.5)
        work += apply_move(sequence, chosen, count)
    return work


@kernel
def perturb_k(sequence: WorkingSequence, k: float, rng: np.random.Generator) -> None:
    """Quote a k near `k`. The jobs that end on time pin k*, so it hardly moves unless pushed."""
    set_due_dates(sequence, k * np.exp(_K_SPREAD * (2 * rng.random() - 1) / len(sequence)))
    for slot in sequence:
        slot.radius = _REACH_AFTER_NEW_K


@kernel
def _cheapest_long_insertion(sequence: WorkingSequence, source: int, distance: int) -> Move:
    """Find the insertion beyond `distance` that is cheapest if priced by gradients alone.

    A long insertion knocks every punctual job that it passes off its due date, so the descent
    refuses it. Most of that damage can be repaired, and gradients leave it out.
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
