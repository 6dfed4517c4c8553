"""Local search at a fixed k: move one job, or swap two, until neither helps.

Only a job with a `reach` is tried, and a move gives reach to just the jobs that it affects. So
repairing a small change to a good schedule takes little work, however long the schedule is.
Work is counted in slots visited.
"""

from typing import NamedTuple

from duedate_worker.engines.single_machine.heuristic.schedule import (
    Schedule,
    Slot,
    gradient,
    move,
    penalty,
)
from duedate_worker.kernels.compiler import kernel

NEAR = 4
"""The reach of a job that a move has only shifted in time."""


class Move(NamedTuple):
    change: float
    """What the move adds to the cost."""
    source: int
    target: int
    swap: bool


class Descent(NamedTuple):
    reach: int
    """The reach of a job that has just moved."""
    tolerance: float
    """A smaller gain may be a rounding error, and taking it could go round in circles."""


@kernel
def descend(schedule: Schedule, descent: Descent, position: int, limit: int) -> tuple[int, int]:
    """Go round from `position`, making each job's best move, until no job has any reach left.

    Returns the work done and the position reached. Work of `limit` or more means unfinished.
    """
    last = len(schedule) - 1
    work = idle = 0
    while idle <= last and work < limit:
        reach = schedule[position].reach
        idle += 1
        if reach:
            schedule[position].reach = 0
            best = Move(-descent.tolerance, position, position, False)
            best, ahead = _scan(schedule, best, 1, min(position + reach, last))
            best, behind = _scan(schedule, best, -1, max(position - reach, 0))
            work += ahead + behind
            if best.target != position:
                work += make(schedule, best, descent.reach)
                idle = 0
        position = position + 1 if position < last else 0
        work += position % 4 == 0  # Passing over a job is cheap, but not free.
    return work, position


@kernel
def make(schedule: Schedule, chosen: Move, reach: int) -> int:
    """Make a move, give reach to the jobs that it affects, and return the work done."""
    move(schedule, chosen.source, chosen.target, chosen.swap)
    first, last = min(chosen.source, chosen.target), max(chosen.source, chosen.target)
    for position in range(max(first - 1, 0), min(last + 2, len(schedule))):
        schedule[position].reach = max(schedule[position].reach, NEAR)
    schedule[chosen.source].reach = schedule[chosen.target].reach = reach
    return 2 * (last - first)


@kernel
def _scan(schedule: Schedule, best: Move, step: int, stop: int) -> tuple[Move, int]:
    """Look for a better move of the job at `best.source`, in direction `step` as far as `stop`.

    Each insertion is priced from the one before in O(1). A swap shifts all the jobs in between;
    their gradients bound its price from below in O(1), which rules out nearly every swap.
    """
    source = best.source
    mover = schedule[source]
    work = abs(stop - source)
    end = mover.end
    passed = gradients = 0.0
    for target in range(source + step, stop + step, step):
        other = schedule[target]
        end += step * other.time
        own = penalty(mover, end) - mover.cost

        shift = step * (other.time - mover.time)
        other_end = mover.end + shift if step > 0 else mover.end
        change = own + penalty(other, other_end) - other.cost + shift * gradients
        between = source + step
        while change < best.change and between != target:
            change += _crossing_cost(schedule[between], shift)
            between += step
            work += 1
        if change < best.change:
            best = Move(change, source, target, True)

        passed += penalty(other, other.end - step * mover.time) - other.cost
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
