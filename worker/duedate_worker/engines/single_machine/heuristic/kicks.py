"""The random changes that push a schedule out of a local optimum."""

import numpy as np

from duedate_worker.engines.single_machine.heuristic.descent import Move, make
from duedate_worker.engines.single_machine.heuristic.schedule import (
    Schedule,
    gradient,
    penalty,
    quote,
)
from duedate_worker.kernels.compiler import kernel

_MOST_MOVES = 3
_AIMED_SHARE = 0.5
_K_SPREAD = 2.0
"""A kick changes k by at most this much over n, which moves a due date by a job or two."""
_REACH_AFTER_NEW_K = 16


@kernel
def kick_order(schedule: Schedule, rng: np.random.Generator) -> int:
    """Move a few jobs, whatever it costs. Returns the work done."""
    count = len(schedule)
    work = 0
    for _ in range(1 + int(_MOST_MOVES * rng.random())):
        source = int(count * rng.random())
        distance = int(count * rng.random() ** 2)
        if rng.random() < _AIMED_SHARE:
            kick = _most_promising(schedule, source, distance // 2)
        else:
            target = (source + distance) % count
            kick = Move(0.0, source, target, rng.random() < 0.5)
        work += make(schedule, kick, count)
    return work


@kernel
def kick_k(schedule: Schedule, k: float, rng: np.random.Generator) -> None:
    """Quote a k near `k`. The jobs that end on time pin k*, so it hardly moves unless pushed."""
    quote(schedule, k * np.exp(_K_SPREAD * (2 * rng.random() - 1) / len(schedule)))
    for slot in schedule:
        slot.reach = _REACH_AFTER_NEW_K


@kernel
def _most_promising(schedule: Schedule, source: int, distance: int) -> Move:
    """Find the insertion beyond `distance` that is cheapest if priced by gradients alone.

    A long insertion knocks every punctual job that it passes off its due date, so the descent
    refuses it. Most of that damage can be repaired, and gradients leave it out.
    """
    mover = schedule[source]
    best = Move(np.inf, source, source, False)
    for step, stop in ((1, len(schedule)), (-1, -1)):
        end, gradients = mover.end, 0.0
        for target in range(source + step, stop, step):
            end += step * schedule[target].time
            gradients += gradient(schedule[target])
            change = penalty(mover, end) - mover.cost - step * mover.time * gradients
            if change < best.change and abs(target - source) > distance:
                best = Move(change, source, target, False)
    return best
