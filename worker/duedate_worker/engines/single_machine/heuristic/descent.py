"""Descent at a fixed k: insert one job elsewhere, or swap two, until no such move helps.

Each job has a *radius*: how many positions to either side it still has to be tried. This
generalises don't-look bits. Trying a job sets its radius to 0, and a move raises it only for the
jobs that it affects. So a small change to a good sequence is repaired quickly, however long it is.
"""

from typing import NamedTuple

from duedate_worker.engines.single_machine.heuristic.parameters import TUNING
from duedate_worker.engines.single_machine.heuristic.working_sequence import (
    Slot,
    WorkingSequence,
    gradient,
    move,
    penalty,
)
from duedate_worker.kernels.compiler import kernel


class Move(NamedTuple):
    change: float
    """What the move adds to the cost."""
    source: int
    target: int
    swap: bool
    """Swap the jobs at the two positions, or insert the one at `source` at `target`?"""


class DescentParameters(NamedTuple):
    radius: int
    """The radius of a job that has just moved."""
    tolerance: float
    """A smaller gain may be a rounding error, and taking it could make the descent cycle."""


@kernel
def descend(
    sequence: WorkingSequence, descent: DescentParameters, position: int, limit: int
) -> tuple[int, int]:
    """Sweep cyclically from `position`, making each job's best move, until every radius is 0.

    Returns the work done and the position reached. Work of `limit` or more means that the descent
    is unfinished, and can be resumed from that position.
    """
    last = len(sequence) - 1
    work = passed_over = 0
    while passed_over <= last and work < limit:
        radius = sequence[position].radius
        passed_over += 1
        if radius:
            sequence[position].radius = 0
            best = Move(-descent.tolerance, position, position, False)
            best, ahead = _best_move_towards(sequence, best, 1, min(position + radius, last))
            best, behind = _best_move_towards(sequence, best, -1, max(position - radius, 0))
            work += ahead + behind
            if best.target != position:
                work += apply_move(sequence, best, descent.radius)
                passed_over = 0
        position = position + 1 if position < last else 0
        work += position % 4 == 0  # Passing over a job is cheap, but not free.
    return work, position


@kernel
def apply_move(sequence: WorkingSequence, chosen: Move, radius: int) -> int:
    """Make a move, raise the radius of the jobs that it affects, and return the work done."""
    move(sequence, chosen.source, chosen.target, chosen.swap)
    first, last = min(chosen.source, chosen.target), max(chosen.source, chosen.target)
    for position in range(max(first - 1, 0), min(last + 2, len(sequence))):
        sequence[position].radius = max(sequence[position].radius, TUNING.shifted_radius)
    sequence[chosen.source].radius = sequence[chosen.target].radius = radius
    return 2 * (last - first)


@kernel
def _best_move_towards(
    sequence: WorkingSequence, best: Move, step: int, stop: int
) -> tuple[Move, int]:
    """Look for a better move of the job at `best.source`, in direction `step` as far as `stop`.

    Returns the best move and the work done. Each insertion is costed from the one before in O(1).
    A swap shifts all the jobs in between. Penalties are convex, so the sum of those jobs' gradients
    bounds its cost from below in O(1), and that rules out nearly every swap.
    """
    source = best.source
    moving = sequence[source]
    work = abs(stop - source)
    end = moving.end
    # Of the jobs passed so far: what an insertion adds to their cost, and their gradients.
    passed = gradients = 0.0
    for target in range(source + step, stop + step, step):
        other = sequence[target]
        end += step * other.time
        own = penalty(moving, end) - moving.cost

        shift = step * (other.time - moving.time)
        other_end = moving.end + shift if step > 0 else moving.end
        change = own + penalty(other, other_end) - other.cost + shift * gradients
        between = source + step
        while change < best.change and between != target:
            change += _crossing_cost(sequence[between], shift)
            between += step
            work += 1
        if change < best.change:
            best = Move(change, source, target, True)

        passed += penalty(other, other.end - step * moving.time) - other.cost
        if own + passed < best.change:
            best = Move(own + passed, source, target, False)
        gradients += gradient(other)
    return best, work


@kernel
def _crossing_cost(slot: Slot, shift: float) -> float:
    """What a shift costs beyond its gradient, by carrying the job across its due date."""
    lateness = slot.end + shift - slot.due
    crossed = -lateness if slot.end > slot.due else lateness
    cost: float = max(crossed, 0.0) * (slot.early + slot.late)
    return cost
